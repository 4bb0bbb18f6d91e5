"""The actions that correct the journal, and the registration of all that use it."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import Final

import voluptuous as vol
from homeassistant.const import Platform
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.service import async_register_admin_service
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..coordinator import HUB
from ..helpers.errors import invalid
from ..helpers.units import ratio
from ..metering.entries import Act
from ..metering.timeline import Span
from ..meters.entities.entity import unique_id
from ..statistics.dashboard import async_offer_swap, async_swap, free_of_cost, withdraw_swap
from ..statistics.reading import as_entries
from ..statistics.takeover import async_history
from .consumption import (
    CONSUMPTION_SCHEMA,
    LIST_SCHEMA,
    async_get_consumption,
    async_list_readings,
    journal_errors,
)
from .fields import moment, number
from .journal_targets import METER_SCHEMA, Target, is_named, meter_id, target

type _Handler = Callable[[ServiceCall], Awaitable[ServiceResponse]]

DIAL_UNITS: Final = ["m³", "L", "kWh", "MWh", "MJ", "GJ"]
# A clock or a typed time may be this many seconds ahead.
_CLOCK_SLACK: Final = 300


async def _async_add_reading(call: ServiceCall) -> ServiceResponse:
    found = target(call)
    correction = await found.corrections.async_add_reading(
        call.data["value"], _past(call), found.earlier
    )
    return await _async_shown(call, found, correction)


async def _async_strike_readings(call: ServiceCall) -> ServiceResponse:
    found, start, end = target(call), call.data["start"], call.data["end"]
    if end < start:
        raise invalid("end_before_start")
    if start > _now():
        raise invalid("time_in_future")
    # Times are given and listed in whole seconds. What comes after this call is not struck.
    end = min(end + 0.999, max(_now(), found.series.head.newest))
    await call.hass.data[HUB].statistics.async_release(found.series, Span(start, end))
    return await _async_shown(call, found, await found.corrections.async_strike(start, end))


async def _async_match_dial(call: ServiceCall) -> ServiceResponse:
    found = target(call)
    own, value, factor = found.series.label.unit, call.data["value"], call.data["factor"]
    unit = call.data.get("unit", found.series.unit)
    if (scale := ratio(unit, own)) is not None:
        value, unit = value * scale, ""
    time = _past(call)
    async with free_of_cost(call.hass, _entity_id(call, found)):
        correction = await found.corrections.async_match_dial(value, time, factor, unit or "")
        found.meter.publish_waiting()
    if medium := call.data.get("medium"):
        subentries = call.hass.data[HUB].entries[found.meter.entry_id]
        subentries.update(found.meter, replace(found.meter.settings, medium=medium))
    return await _async_shown(call, found, correction)


async def _async_take_over_history(call: ServiceCall) -> ServiceResponse:
    found, hass, old = target(call), call.hass, call.data["statistic_id"].strip()
    series, new = found.series, _entity_id(call, found)
    if old == new:
        raise invalid("own_statistic")
    if not found.meter.options.imports_history:
        raise invalid("history_switched_off")
    assert series.kind
    rows, scale = await async_history(hass, old, series.unit, series.kind.pace.step)
    correction = await found.corrections.async_take_over(old, partial(as_entries, rows, scale))
    response = await _async_shown(call, found, correction)
    is_listed = bool(new and await async_offer_swap(hass, old, new))
    if new and is_listed and call.data["replace_in_dashboard"]:
        await async_swap(hass, old, new)
    return (response or {}) | {"hours": len(rows), "was_in_dashboard": is_listed}


async def _async_undo_correction(call: ServiceCall) -> ServiceResponse:
    found = target(call)
    correction = await found.corrections.async_find(call.data.get("correction"))
    entity_id = _entity_id(call, found)
    async with free_of_cost(call.hass, entity_id if correction.act is Act.MATCH_DIAL else None):
        await found.corrections.async_undo(correction)
        found.meter.publish_waiting()
    if correction.act is Act.TAKE_OVER:
        withdraw_swap(call.hass, entity_id or "")
    return await _async_shown(call, found, correction.number)


async def _async_erase_journal(call: ServiceCall) -> ServiceResponse:
    journal = call.hass.data[HUB].journal
    named = [
        series for series in journal if any(is_named(call, name) for name in series.label.meters)
    ]
    if not named:
        raise invalid("no_such_meter", meter_id=meter_id(call))
    for series in named:
        journal.erase(series)
    await journal.async_settle()
    return None


_ACTIONS: Final[dict[str, tuple[_Handler, vol.Schema, SupportsResponse]]] = {
    "get_consumption": (async_get_consumption, CONSUMPTION_SCHEMA, SupportsResponse.ONLY),
    "list_readings": (async_list_readings, LIST_SCHEMA, SupportsResponse.ONLY),
    "add_reading": (
        _async_add_reading,
        METER_SCHEMA.extend({vol.Required("value"): number, vol.Optional("time"): moment}),
        SupportsResponse.OPTIONAL,
    ),
    "strike_readings": (
        _async_strike_readings,
        METER_SCHEMA.extend(
            {vol.Required("start"): partial(moment, end_of_day=False), vol.Required("end"): moment}
        ),
        SupportsResponse.OPTIONAL,
    ),
    "match_dial": (
        _async_match_dial,
        METER_SCHEMA.extend(
            {
                vol.Required("value"): number,
                vol.Optional("time"): moment,
                vol.Optional("factor", default=1): vol.All(number, vol.Range(1e-6, 1e6)),
                vol.Optional("unit"): vol.In(DIAL_UNITS),
                vol.Optional("medium"): vol.In(["water", "gas"]),
            }
        ),
        SupportsResponse.OPTIONAL,
    ),
    "take_over_history": (
        _async_take_over_history,
        METER_SCHEMA.extend(
            {
                vol.Required("statistic_id"): cv.string,
                vol.Optional("replace_in_dashboard", default=False): cv.boolean,
            }
        ),
        SupportsResponse.OPTIONAL,
    ),
    "undo_correction": (
        _async_undo_correction,
        METER_SCHEMA.extend({vol.Optional("correction"): cv.positive_int}),
        SupportsResponse.OPTIONAL,
    ),
    "erase_journal": (_async_erase_journal, METER_SCHEMA, SupportsResponse.NONE),
}


@callback
def async_setup_actions(hass: HomeAssistant) -> None:
    """Register the actions, which are all for administrators."""
    for name, (handler, schema, response) in _ACTIONS.items():
        async_register_admin_service(
            hass, DOMAIN, name, partial(_async_call, handler), schema, response
        )


async def _async_call(handler: _Handler, call: ServiceCall) -> ServiceResponse:
    with journal_errors():
        return await handler(call)


async def _async_shown(call: ServiceCall, found: Target, correction: int) -> ServiceResponse:
    """Answer once the sensor and its statistics show a correction."""
    found.meter.publish_waiting()
    await call.hass.data[HUB].statistics.async_wait(found.series)
    return {"correction": correction}


def _entity_id(call: ServiceCall, found: Target) -> str | None:
    own = unique_id(found.meter, found.series.label.key)
    return er.async_get(call.hass).async_get_entity_id(Platform.SENSOR, DOMAIN, own)


def _past(call: ServiceCall) -> float:
    time: float = call.data.get("time", _now())
    if time > _now() + _CLOCK_SLACK:
        raise invalid("time_in_future")
    return min(time, _now())


def _now() -> float:
    return dt_util.utcnow().timestamp()
