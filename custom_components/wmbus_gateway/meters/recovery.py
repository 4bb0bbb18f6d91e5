"""After a power cut or a damaged storage file, take the totals from the recorder."""

from homeassistant.components.sensor import ATTR_LAST_RESET, ATTR_STATE_CLASS, SensorStateClass
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from ..helpers.units import convert
from ..statistics.recorder import async_last_states
from .memory import Memory
from .registers import Recorded

ATTR_OFFSET = "offset"
ATTR_OFFSET_UNIT = "offset_unit"


async def async_recover_totals(
    hass: HomeAssistant, entry: ConfigEntry, memories: dict[str, Memory]
) -> None:
    """See that no total of the entry starts lower than it was last shown."""
    totals = {
        entity.entity_id: (entity.config_subentry_id, entity.unique_id.rpartition("-")[2])
        for entity in er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id)
        if entity.config_subentry_id
        and (entity.capabilities or {}).get(ATTR_STATE_CLASS) == SensorStateClass.TOTAL
    }
    for entity_id, state in (await async_last_states(hass, list(totals))).items():
        subentry_id, key = totals[entity_id]
        if recorded := _recorded(state):
            memories.setdefault(subentry_id, Memory()).registers.recover(key, recorded)


def _recorded(state: State) -> Recorded | None:
    try:
        value = float(state.state)
    except ValueError:
        return None
    attributes = state.attributes
    # The state is in the unit that the user chose to see.
    unit = attributes.get(ATTR_UNIT_OF_MEASUREMENT)
    offset = convert(attributes.get(ATTR_OFFSET, 0), attributes.get(ATTR_OFFSET_UNIT, unit), unit)
    last_reset = dt_util.parse_datetime(attributes.get(ATTR_LAST_RESET, ""))
    return Recorded(value, offset or 0, unit, last_reset)
