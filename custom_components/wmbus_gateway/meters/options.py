"""A receiver's options for the meters under it."""

from typing import Final

import voluptuous as vol
from homeassistant.const import UnitOfTime
from homeassistant.helpers import selector
from homeassistant.helpers.typing import VolDictType

CONF_IMPORT_HISTORY: Final = "import_history"
CONF_MIN_INTERVAL: Final = "min_interval"

METER_OPTIONS: Final[VolDictType] = {
    vol.Optional(CONF_IMPORT_HISTORY, default=True): selector.BooleanSelector(),
    vol.Optional(CONF_MIN_INTERVAL, default=0): selector.NumberSelector(
        selector.NumberSelectorConfig(
            min=0,
            max=3600,
            mode=selector.NumberSelectorMode.BOX,
            unit_of_measurement=UnitOfTime.SECONDS,
        )
    ),
}
