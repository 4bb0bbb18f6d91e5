"""Read an older sensor's statistics, and put ours in its place in the Energy dashboard."""

from typing import Any, Final, cast

from homeassistant.components.energy.data import EnergyPreferencesUpdate, async_get_manager
from homeassistant.components.recorder import statistics
from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.recorder import DATA_INSTANCE

from ..const import DOMAIN
from ..helpers.errors import invalid
from ..helpers.markdown import as_text
from ..helpers.units import ratio
from ..metering.entries import HOUR
from ..metering.timeline import ALL_TIME
from .reading import async_rows
from .rows import Row

SWAP_IN_DASHBOARD: Final = "swap_in_dashboard"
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


async def async_offer_swap(hass: HomeAssistant, old: str, new: str) -> bool:
    """Raise a repair if the dashboard has the old sensor, and tell whether it has."""
    if "energy" not in hass.config.components:
        return False
    preferences = (await async_get_manager(hass)).data
    if not _mentions(preferences, old):
        return False
    ir.async_create_issue(
        hass,
        DOMAIN,
        f"{SWAP_IN_DASHBOARD}_{new}",
        data={"problem": SWAP_IN_DASHBOARD, "old": old, "new": new},
        is_fixable=True,
        is_persistent=True,
        severity=ir.IssueSeverity.WARNING,
        translation_key=SWAP_IN_DASHBOARD,
        translation_placeholders={"old": as_text(old), "new": as_text(new)},
    )
    return True


def withdraw_swap(hass: HomeAssistant, new: str) -> None:
    """Offer it no more."""
    ir.async_delete_issue(hass, DOMAIN, f"{SWAP_IN_DASHBOARD}_{new}")


async def async_swap(hass: HomeAssistant, old: str, new: str) -> None:
    """Put one statistic in another's place, with its prices and name. None is listed twice."""
    manager = await async_get_manager(hass)
    update = {}
    for section, items in (manager.data or {}).items():
        if isinstance(items, list) and _mentions(items, old):
            others = [
                item for item in items if _mentions(item, old) or not _is_only_about(item, new)
            ]
            update[section] = _swapped(others, old, new)
    await manager.async_update(cast(EnergyPreferencesUpdate, update))
    withdraw_swap(hass, new)


def _scale(ours: str | None, theirs: str | None) -> float | None:
    theirs = _SPELLINGS.get((theirs or "").lower(), theirs)
    # An allocator's units and pulses go by many names, or none.
    if not any(
        unit in statistics.STATISTIC_UNIT_TO_UNIT_CONVERTER for unit in (ours, theirs) if unit
    ):
        return 1
    return ratio(ours, theirs)


def _is_only_about(item: dict[str, Any], statistic_id: str) -> bool:
    counted = {item.get(key) for key in ("stat_energy_from", "stat_energy_to", "stat_consumption")}
    return counted - {None} == {statistic_id}


def _mentions(value: object, text: str) -> bool:
    return bool(_swapped(value, text, "") != value)


def _swapped(value: Any, old: str, new: str) -> Any:
    if isinstance(value, dict):
        return {key: _swapped(inner, old, new) for key, inner in value.items()}
    if isinstance(value, list):
        return [_swapped(inner, old, new) for inner in value]
    return new if value == old else value
