"""The actions that reach a Range Extender over LoRaWAN."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from typing import Any, Final

import voluptuous as vol
from homeassistant.const import WEEKDAYS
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
from ..lorawan.checks import Finding, check_calendar, estimate_battery
from ..lorawan.remote import Command, Resource, Service, write_list
from ..lorawan.requests import QUESTIONS, Action
from ..lorawan.resources import MAX_ITEMS, Event, PayloadError, Repeat
from ..lorawan.schedule import LEAD_TIME, reading_calendar
from ..receivers.extender.lorawan import LorawanExtender
from ..receivers.extender.remote import describe_request
from .targets import TARGET_SCHEMA, target_receiver

_MODES: Final = {
    "ct": [Event.RECORD_CT],
    "s": [Event.RECORD_S],
    "both": [Event.RECORD_CT, Event.RECORD_S],
}


@dataclass(frozen=True, slots=True)
class _Plan:
    """What an action sends, and what it tells the caller at once."""

    commands: list[Command]
    option_changes: dict[str, bool] = field(default_factory=dict)
    response: dict[str, Any] = field(default_factory=dict)


def _read(call: ServiceCall, extender: LorawanExtender) -> _Plan:
    action = Action(call.service)
    return _Plan([QUESTIONS[action]], response={"last_answer": extender.state.answers.get(action)})


def _set_clock(call: ServiceCall, extender: LorawanExtender) -> _Plan:
    return _Plan([QUESTIONS[Action.SET_CLOCK]])


def _set_options(call: ServiceCall, extender: LorawanExtender) -> _Plan:
    changes = {name: value for name, value in call.data.items() if name in readable.OPTION_FIELDS}
    if not changes:
        raise invalid("no_options")
    return _Plan([QUESTIONS[Action.SET_OPTIONS]], changes)


def _set_calendar(call: ServiceCall, extender: LorawanExtender) -> _Plan:
    calendar = call.data["calendar"]
    warnings = _accept(check_calendar(calendar, dt_util.utcnow()))
    return _Plan(write_list(Resource.CALENDAR, calendar), response={"warnings": warnings})


def _set_filters(call: ServiceCall, extender: LorawanExtender) -> _Plan:
    filters = call.data["filters"]
    warnings = [] if filters else [Finding.NO_FILTER.value]
    return _Plan(write_list(Resource.FILTERS, filters), response={"warnings": warnings})


def _schedule_readings(call: ServiceCall, extender: LorawanExtender) -> _Plan:
    filters = [readable.id_filter(each) for each in _ids_on_air(call, extender)]
    calendar = reading_calendar(
        _first_reading(call),
        Repeat.WEEKLY if "weekday" in call.data else Repeat.DAILY,
        timedelta(minutes=call.data["duration"]),
        _MODES[call.data["mode"]],
    )
    battery = estimate_battery(calendar, dt_util.utcnow(), meters=len(filters))
    return _Plan(
        write_list(Resource.FILTERS, filters) + write_list(Resource.CALENDAR, calendar),
        response={
            "calendar": [readable.describe_event(event) for event in calendar],
            "filters": [readable.describe_filter(item) for item in filters],
            "battery_years": round(battery.years, 1),
        },
    )


def _send_command(call: ServiceCall, extender: LorawanExtender) -> _Plan:
    data = call.data
    try:
        return _Plan([Command(data["command"], data["resource"], data.get("index"), data["data"])])
    except PayloadError as error:
        raise invalid("invalid_command", reason=str(error)) from error


def _ids_on_air(call: ServiceCall, extender: LorawanExtender) -> list[str]:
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


type _Planner = Callable[[ServiceCall, LorawanExtender], _Plan]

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
        },
    ),
    Action.SEND_COMMAND: (
        _send_command,
        {
            vol.Required("command"): readable.named(Service),
            vol.Required("resource"): readable.named(Resource),
            vol.Optional("index"): vol.All(vol.Coerce(int), vol.Range(0, MAX_ITEMS - 1)),
            vol.Optional("data", default=""): vol.All(cv.string, bytes.fromhex),
        },
    ),
}


async def _async_run(planner: _Planner, call: ServiceCall) -> ServiceResponse:
    extender = target_receiver(call, LorawanExtender)
    plan = planner(call, extender)
    request = await extender.remote.async_request(
        Action(call.service), plan.commands, plan.option_changes
    )
    return describe_request(request) | plan.response


@callback
def async_setup_actions(hass: HomeAssistant) -> None:
    """Register the actions. Those that change the device are for administrators."""
    for action in _READING:
        hass.services.async_register(
            DOMAIN, action, partial(_async_run, _read), TARGET_SCHEMA, SupportsResponse.OPTIONAL
        )
    for action, (planner, fields) in _WRITING.items():
        async_register_admin_service(
            hass,
            DOMAIN,
            action,
            partial(_async_run, planner),
            TARGET_SCHEMA.extend(fields),
            SupportsResponse.OPTIONAL,
        )
