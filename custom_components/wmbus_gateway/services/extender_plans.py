"""Work out what each action writes to a Range Extender, whichever way it is reached."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Final

import voluptuous as vol
from homeassistant.const import WEEKDAYS
from homeassistant.core import (
    ServiceCall,
)
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util

from ..coordinator import HUB
from ..helpers.errors import invalid
from ..keyfiles import InvalidValue, parse_id
from ..lorawan import readable
from ..lorawan.checks import Finding, check_airtime, check_calendar, estimate_battery
from ..lorawan.requests import Action
from ..lorawan.resources import MAX_ITEMS, CalendarEvent, Event, Options, Repeat
from ..lorawan.schedule import LEAD_TIME, reading_calendar
from ..lorawan.servers import Server
from ..receivers.extender.cable import Changes
from ..receivers.extender.lorawan import LorawanExtender
from ..receivers.extender.serial import SerialExtender

_MODES: Final = {
    "ct": [Event.RECORD_CT],
    "s": [Event.RECORD_S],
    "both": [Event.RECORD_CT, Event.RECORD_S],
}


type Extender = LorawanExtender | SerialExtender


@dataclass(frozen=True, slots=True)
class Plan:
    """What an action writes, and what it tells the caller at once."""

    changes: Changes
    response: dict[str, Any] = field(default_factory=dict)


def _set_clock(call: ServiceCall, extender: Extender) -> Plan:
    return Plan(Changes(clock=True))


def _set_options(call: ServiceCall, extender: Extender) -> Plan:
    changes = {name: value for name, value in call.data.items() if name in readable.OPTION_FIELDS}
    if not changes:
        raise invalid("no_options")
    return Plan(Changes(options=changes))


def _set_calendar(call: ServiceCall, extender: Extender) -> Plan:
    calendar = call.data["calendar"]
    warnings = _accept(check_calendar(calendar, dt_util.utcnow()))
    warnings += _over_limits(extender, calendar, min(len(extender.wanted()), MAX_ITEMS), None)
    return Plan(Changes(calendar=calendar), {"warnings": warnings})


def _set_filters(call: ServiceCall, extender: Extender) -> Plan:
    filters = call.data["filters"]
    return Plan(Changes(filters), {"warnings": [] if filters else [Finding.NO_FILTER.value]})


def _schedule_readings(call: ServiceCall, extender: Extender) -> Plan:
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
    return Plan(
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
    extender: Extender, calendar: list[CalendarEvent], meters: int, options: Options | None
) -> list[str]:
    contact = extender.state.contact if isinstance(extender, LorawanExtender) else None
    may_be_public = contact and contact.route.server is Server.THINGS_STACK
    findings = check_airtime(calendar, dt_util.utcnow(), meters=meters, options=options)
    return [each.value for each in findings if may_be_public or each is not Finding.OVER_FAIR_USE]


def _ids_on_air(call: ServiceCall, extender: Extender) -> list[str]:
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


type Planner = Callable[[ServiceCall, Extender], Plan]

WRITING: Final[dict[Action, tuple[Planner, dict[Any, Any]]]] = {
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
