"""Read an older sensor's statistics, to take them over."""

from typing import Final

from homeassistant.components.recorder import statistics
from homeassistant.core import HomeAssistant
from homeassistant.helpers.recorder import DATA_INSTANCE

from ..helpers.errors import invalid
from ..helpers.units import ratio
from ..metering.entries import HOUR
from ..metering.timeline import ALL_TIME
from .reading import async_rows
from .rows import Row

# As other programs spell them.
_SPELLINGS: Final = {
    "m3": "m³",
    "m^3": "m³",
    "ft3": "ft³",
    "l": "L",
    "kwh": "kWh",
    "mwh": "MWh",
    "wh": "Wh",
}


async def async_history(
    hass: HomeAssistant, statistic_id: str, unit: str | None, step: float
) -> tuple[list[Row], float]:
    """Return a statistic's rows, and what a total of our unit is multiplied by in them."""
    if (recorder := hass.data.get(DATA_INSTANCE)) is None:
        raise invalid("no_such_statistic", statistic_id=statistic_id)
    found = await recorder.async_add_executor_job(
        lambda: statistics.get_metadata(hass, statistic_ids={statistic_id})
    )
    if not found:
        raise invalid("no_such_statistic", statistic_id=statistic_id)
    number, metadata = found[statistic_id]
    if (scale := _scale(unit, theirs := metadata["unit_of_measurement"])) is None:
        raise invalid("unit_does_not_convert", theirs=str(theirs), ours=str(unit))
    rows = (
        await async_rows(recorder, number, ALL_TIME, stateless_too=True)
        if metadata["has_sum"]
        else []
    )
    if not rows:
        raise invalid("statistic_without_sums", statistic_id=statistic_id)
    # A sensor whose program has stopped keeps its last state, and the recorder repeats that.
    while len(rows) > 1 and rows[-1].sum == rows[-2].sum:
        rows.pop()
    # The dashboard counts the first row from zero. A large first sum is a dial, not an hour's use.
    first = rows[0]
    if 0 < first.sum <= step * scale:
        rows.insert(0, first._replace(end=first.end - HOUR, state=first.state - first.sum, sum=0))
    return rows, scale


def _scale(ours: str | None, theirs: str | None) -> float | None:
    theirs = _SPELLINGS.get((theirs or "").lower(), theirs)
    # An allocator's units and pulses go by many names, or none.
    if not any(
        unit in statistics.STATISTIC_UNIT_TO_UNIT_CONVERTER for unit in (ours, theirs) if unit
    ):
        return 1
    return ratio(ours, theirs)
