"""A receiver's options for the meters under it."""

from collections.abc import Mapping
from typing import Any, Final, NamedTuple, Self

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


class MeterOptions(NamedTuple):
    """The options as a meter needs them."""

    imports_history: bool = True
    # The least seconds between two updates of a meter's readings.
    min_interval: float = 0

    @classmethod
    def from_entry(cls, options: Mapping[str, Any]) -> Self:
        """Read an entry's options."""
        return cls(
            bool(options.get(CONF_IMPORT_HISTORY, True)), float(options.get(CONF_MIN_INTERVAL, 0))
        )
