"""The actions that reach a Range Extender over LoRaWAN or on a cable."""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from typing import Any, Final

import voluptuous as vol
from homeassistant.const import ATTR_CONFIG_ENTRY_ID, WEEKDAYS
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_register_admin_service
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..coordinator import HUB
from ..helpers.errors import invalid
from ..keyfiles import InvalidValue, parse_id
from ..lorawan import readable
from ..lorawan.checks import Finding, check_airtime, check_calendar, estimate_battery
from ..lorawan.remote import Command, Resource, Service, write_list
from ..lorawan.requests import QUESTIONS, Action
from ..lorawan.resources import MAX_ITEMS, CalendarEvent, Event, Options, PayloadError, Repeat
from ..lorawan.schedule import LEAD_TIME, reading_calendar
from ..lorawan.servers import Server
from ..receivers.extender import cable
from ..receivers.extender.cable import Changes
from ..receivers.extender.lorawan import LorawanExtender
from ..receivers.extender.remote import describe_request
from ..receivers.extender.serial import SerialExtender
from .targets import TARGET_SCHEMA, target_receiver

_MODES: Final = {
    "ct": [Event.RECORD_CT],
    "s": [Event.RECORD_S],
    "both": [Event.RECORD_CT, Event.RECORD_S],
}


type _Extender = LorawanExtender | SerialExtender


@dataclass(frozen=True, slots=True)
class _Plan:
    """What an action writes, and what it tells the caller at once."""

    changes: Changes
    response: dict[str, Any] = field(default_factory=dict)


def _set_clock(call: ServiceCall, extender: _Extender) -> _Plan:
    return _Plan(Changes(clock=True))


def _set_options(call: ServiceCall, extender: _Extender) -> _Plan:
    changes = {name: value for name, value in call.data.items() if name in readable.OPTION_FIELDS}
    if not changes:
        raise invalid("no_options")
    return _Plan(Changes(options=changes))


def _set_calendar(call: ServiceCall, extender: _Extender) -> _Plan:
    calendar = call.data["calendar"]
    warnings = _accept(check_calendar(calendar, dt_util.utcnow()))
    warnings += _over_limits(extender, calendar, min(len(extender.wanted()), MAX_ITEMS), None)
    return _Plan(Changes(calendar=calendar), {"warnings": warnings})


def _set_filters(call: ServiceCall, extender: _Extender) -> _Plan:
    filters = call.data["filters"]
    return _Plan(Changes(filters), {"warnings": [] if filters else [Finding.NO_FILTER.value]})


def _schedule_readings(call: ServiceCall, extender: _Extender) -> _Plan:
    filters = [readable.id_filter(each) for each in _ids_on_air(call, extender)]
    calendar = reading_calendar(
        _first_reading(call),
        Repeat.WEEKLY if "weekday" in call.data else Repeat.DAILY,
        timedelta(minutes=call.data["duration"]),
        _MODES[call.data["mode"]],
    )
    drops = call.data.get("drop_duplicates")
    if drops is None and _over_limits(extender, calendar, len(filters), None):
        drops = True
    changes = {} if drops is None else {"drop_duplicates": drops, "compare_content": False}
    options = Options.DROP_DUPLICATES if drops else None
    battery = estimate_battery(calendar, dt_util.utcnow(), meters=len(filters), options=options)
    return _Plan(
        Changes(filters, calendar, changes),
        {
            "calendar": [readable.describe_event(event) for event in calendar],
            "filters": [readable.describe_filter(item) for item in filters],
            "options": changes,
            "battery_years": round(battery.years, 1),
            "uplinks_a_day": round(battery.uplinks_a_day),
            "warnings": _over_limits(extender, calendar, len(filters), options),
        },
    )


def _over_limits(
    extender: _Extender, calendar: list[CalendarEvent], meters: int, options: Options | None
) -> list[str]:
    contact = extender.state.contact if isinstance(extender, LorawanExtender) else None
    may_be_public = contact and contact.route.server is Server.THINGS_STACK
    findings = check_airtime(calendar, dt_util.utcnow(), meters=meters, options=options)
    return [each.value for each in findings if may_be_public or each is not Finding.OVER_FAIR_USE]


def _ids_on_air(call: ServiceCall, extender: _Extender) -> list[str]:
    """Return the ids to let in: each meter's own, and its radio module's where that is known."""
    hub = call.hass.data[HUB]
    try:
        ids = {
            parse_id(text)
            for text in call.data.get("meter_ids", (meter.id for meter in extender.wanted()))
        }
    except InvalidValue as error:
        raise invalid("invalid_meter_ids") from error
    receptions = [reception for each in ids for reception in hub.heard.receptions_of(each)]
    for meter in hub.meters:
        if meter.settings.air_id in ids:
            receptions += [
                *hub.directory.samples(meter),
                *(heard.reception for heard in meter.recent),
            ]
    ids |= {sender[1] for each in receptions if (sender := hub.decoder.identify(each.frame))}
    if not 0 < len(ids) <= MAX_ITEMS:
        raise invalid("meter_count", limit=str(MAX_ITEMS))
    return sorted(ids)


def _first_reading(call: ServiceCall) -> datetime:
    """Return the next such local time that leaves room for the events before it."""
    now = dt_util.now()
    today = datetime.combine(now.date(), call.data["time"], now.tzinfo)
    return next(
        dt_util.as_utc(time)
        for time in (today + timedelta(days=days) for days in range(9))
        if time - 2 * LEAD_TIME > now
        and call.data.get("weekday") in (None, WEEKDAYS[time.weekday()])
    )


def _accept(findings: Iterable[Finding]) -> list[str]:
    """Refuse a calendar that has an error, and return its warnings."""
    warnings = []
    for finding in findings:
        if finding.is_error:
            raise invalid(f"calendar_{finding}")
        warnings.append(finding.value)
    return warnings


type _Planner = Callable[[ServiceCall, _Extender], _Plan]

_READING: Final = (
    Action.GET_CLOCK,
    Action.GET_OPTIONS,
    Action.GET_CALENDAR,
    Action.GET_FILTERS,
    Action.GET_STATUS,
)
_WRITING: Final[dict[Action, tuple[_Planner, dict[Any, Any]]]] = {
    Action.SET_CLOCK: (_set_clock, {}),
    Action.SET_OPTIONS: (_set_options, readable.OPTION_FIELDS),
    Action.SET_CALENDAR: (_set_calendar, {vol.Required("calendar"): readable.CALENDAR}),
    Action.SET_FILTERS: (_set_filters, {vol.Required("filters"): readable.FILTERS}),
    Action.SCHEDULE_READINGS: (
        _schedule_readings,
        {
            vol.Optional("meter_ids"): vol.All(cv.ensure_list_csv, [cv.string]),
            vol.Required("time"): cv.time,
            vol.Optional("weekday"): vol.In(WEEKDAYS),
            vol.Optional("duration", default=15): vol.All(vol.Coerce(int), vol.Range(1, 240)),
            vol.Optional("mode", default="ct"): vol.In(_MODES),
            vol.Optional("drop_duplicates"): cv.boolean,
        },
    ),
}
_COMMAND_FIELDS: Final[dict[Any, Any]] = {
    vol.Required("command"): readable.named(Service),
    vol.Required("resource"): readable.named(Resource),
    vol.Optional("index"): vol.All(vol.Coerce(int), vol.Range(0, MAX_ITEMS - 1)),
    vol.Optional("data", default=""): vol.All(cv.string, bytes.fromhex),
}


def _target(call: ServiceCall) -> _Extender:
    """Return the extender that a call names, or else the only one, over LoRaWAN before all."""
    wanted = call.data.get(ATTR_CONFIG_ENTRY_ID)
    if any(
        isinstance(entry.runtime_data, LorawanExtender) and wanted in (None, entry.entry_id)
        for entry in call.hass.config_entries.async_loaded_entries(DOMAIN)
    ):
        return target_receiver(call, LorawanExtender)
    return target_receiver(call, SerialExtender)


async def _async_read(call: ServiceCall) -> ServiceResponse:
    extender, action = _target(call), Action(call.service)
    if isinstance(extender, SerialExtender):
        answer = await cable.async_read(extender, action)
        return {"last_answer": answer | {"answered": dt_util.utcnow().isoformat()}}
    last_answer = extender.state.answers.get(action)
    request = await extender.remote.async_request(action, [QUESTIONS[action]], {})
    return describe_request(request) | {"last_answer": last_answer}


async def _async_write(planner: _Planner, call: ServiceCall) -> ServiceResponse:
    extender, action = _target(call), Action(call.service)
    plan = planner(call, extender)
    changes = plan.changes
    if isinstance(extender, SerialExtender):
        await cable.async_write(extender, changes)
        return plan.response
    commands = [] if changes.filters is None else write_list(Resource.FILTERS, changes.filters)
    if changes.calendar is not None:
        commands += write_list(Resource.CALENDAR, changes.calendar)
    remote = extender.remote
    if commands and changes.options:
        remote.check_room(2)
        question = QUESTIONS[Action.SET_OPTIONS]
        await remote.async_request(Action.SET_OPTIONS, [question], changes.options)
    request = await remote.async_request(action, commands or [QUESTIONS[action]], changes.options)
    return describe_request(request) | plan.response


async def _async_send_command(call: ServiceCall) -> ServiceResponse:
    extender, data = target_receiver(call, LorawanExtender), call.data
    try:
        command = Command(data["command"], data["resource"], data.get("index"), data["data"])
    except PayloadError as error:
        raise invalid("invalid_command", reason=str(error)) from error
    return describe_request(await extender.remote.async_request(Action.SEND_COMMAND, [command], {}))


async def _async_trigger(call: ServiceCall) -> ServiceResponse:
    verdict = await cable.async_trigger(target_receiver(call, SerialExtender), call.data["event"])
    return {"result": verdict.value}


async def _async_maintain(
    operation: Callable[[SerialExtender], Awaitable[None]], call: ServiceCall
) -> ServiceResponse:
    await operation(target_receiver(call, SerialExtender))
    return {}


@callback
def async_setup_actions(hass: HomeAssistant) -> None:
    """Register the actions. Those that change the device are for administrators."""
    for action in _READING:
        hass.services.async_register(
            DOMAIN, action, _async_read, TARGET_SCHEMA, SupportsResponse.OPTIONAL
        )
    changing: dict[str, tuple[Callable[[ServiceCall], Any], dict[Any, Any]]] = {
        **{
            name: (partial(_async_write, plan), fields) for name, (plan, fields) in _WRITING.items()
        },
        Action.SEND_COMMAND: (_async_send_command, _COMMAND_FIELDS),
        "trigger_extender_event": (_async_trigger, {vol.Required("event"): readable.named(Event)}),
        "reset_extender_counters": (partial(_async_maintain, cable.async_reset_counters), {}),
        "restart_extender": (partial(_async_maintain, cable.async_restart), {}),
    }
    for name, (handler, fields) in changing.items():
        async_register_admin_service(
            hass, DOMAIN, name, handler, TARGET_SCHEMA.extend(fields), SupportsResponse.OPTIONAL
        )
