"""The fields that each kind of Range Extender adds to the options form."""

from typing import Final

import voluptuous as vol
from homeassistant.const import UnitOfTime
from homeassistant.helpers import selector
from homeassistant.helpers.typing import VolDictType

from ...const import ReceiverKind
from .const import CONF_METER_MODE, CONF_REQUEST_DAYS, DEFAULT_REQUEST_DAYS, MeterMode

_LORAWAN_OPTIONS: Final[VolDictType] = {
    vol.Optional(CONF_REQUEST_DAYS, default=DEFAULT_REQUEST_DAYS): selector.NumberSelector(
        selector.NumberSelectorConfig(
            min=1, max=90, mode=selector.NumberSelectorMode.BOX, unit_of_measurement=UnitOfTime.DAYS
        )
    )
}
_SERIAL_OPTIONS: Final[VolDictType] = {
    vol.Optional(CONF_METER_MODE, default=MeterMode.CT.value): selector.SelectSelector(
        selector.SelectSelectorConfig(
            options=[mode.value for mode in MeterMode], translation_key="extender_mode"
        )
    )
}
EXTENDER_OPTIONS: Final = {
    ReceiverKind.LORAWAN_EXTENDER: _LORAWAN_OPTIONS,
    ReceiverKind.SERIAL_EXTENDER: _SERIAL_OPTIONS,
}
