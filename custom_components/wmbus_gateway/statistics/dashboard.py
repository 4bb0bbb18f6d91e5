"""Put our sensor in an older one's place in the Energy dashboard, and keep its costs right."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, Final, cast

from homeassistant.components.energy.const import DOMAIN as ENERGY
from homeassistant.components.energy.data import EnergyPreferencesUpdate, async_get_manager
from homeassistant.components.recorder import statistics
from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.recorder import DATA_INSTANCE

from ..const import DOMAIN, LOGGER
from ..helpers.markdown import as_text
from ..metering.timeline import ALL_TIME
from .reading import async_rows
from .tasks import NotDoneError, async_run, put_in_front

SWAP_IN_DASHBOARD: Final = "swap_in_dashboard"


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
    """Put one statistic in another's place, with its prices and costs. None is listed twice."""
    manager = await async_get_manager(hass)
    update = {}
    for section, items in (manager.data or {}).items():
        if isinstance(items, list) and _mentions(items, old):
            others = [
                item for item in items if _mentions(item, old) or not _is_only_about(item, new)
            ]
            update[section] = _swapped(others, old, new)
    cost_sensors = hass.data[ENERGY]["cost_sensors"]
    old_costs = cost_sensors.get(old)
    await manager.async_update(cast(EnergyPreferencesUpdate, update))
    withdraw_swap(hass, new)
    if old_costs and new in cost_sensors:
        await _async_copy_costs(hass, old_costs, cost_sensors[new])


@asynccontextmanager
async def free_of_cost(hass: HomeAssistant, entity_id: str | None) -> AsyncIterator[None]:
    """Let a sensor move without a price, which Home Assistant puts on every change of state."""
    if not entity_id or entity_id not in hass.data.get(ENERGY, {}).get("cost_sensors", ()):
        yield
        return
    # Only an entity has a cost sensor, and a new one starts from the state that it finds.
    stand_in = f"{DOMAIN}:{entity_id.partition('.')[2]}"
    try:
        await _async_rename_source(hass, entity_id, stand_in)
        yield
    finally:
        await _async_rename_source(hass, stand_in, entity_id)


async def _async_rename_source(hass: HomeAssistant, old: str, new: str) -> None:
    manager = await async_get_manager(hass)
    assert manager.data
    update = {"energy_sources": _swapped(manager.data["energy_sources"], old, new)}
    await manager.async_update(cast(EnergyPreferencesUpdate, update))


async def _async_copy_costs(hass: HomeAssistant, old: str, new: str) -> None:
    """Home Assistant keeps a statistic of costs for each sensor, so the new one's has no past."""
    recorder = hass.data[DATA_INSTANCE]
    found = await recorder.async_add_executor_job(
        partial(statistics.get_metadata, hass, statistic_ids={old})
    )
    for number, metadata in found.values():
        rows = await async_rows(recorder, number, ALL_TIME)
        try:
            await async_run(
                recorder, partial(put_in_front, new, metadata["unit_of_measurement"], rows)
            )
        except NotDoneError:
            LOGGER.warning("The database is busy; the past of %s is not copied to %s", old, new)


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
