"""The actions that ask the journal."""

import datetime as dt
import math
from typing import Any, Final

import voluptuous as vol
from homeassistant.core import ServiceCall, ServiceResponse
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util

from ..const import CONF_METER_ID
from ..coordinator import HUB
from ..helpers.errors import invalid
from ..helpers.words import Words
from ..journal.database import Database
from ..journal.update import Update
from ..metering.derive import typed_entries
from ..metering.entries import Act, Decision, Origin, Verdict, standing
from ..metering.numbers import exact
from ..metering.period import Period, period
from ..metering.timeline import Point, Span
from .journal_targets import (
    CONF_TOTAL,
    METER_FIELDS,
    METER_SCHEMA,
    day,
    midnight,
    moment,
    named_meters,
    target,
)

MAX_LISTED: Final = 1000
CONSUMPTION_SCHEMA: Final = vol.Schema(
    {
        vol.Required("start"): day,
        vol.Required("end"): day,
        vol.Optional(CONF_METER_ID): cv.string,
        **METER_FIELDS,
    }
)
LIST_SCHEMA: Final = METER_SCHEMA.extend(
    {
        vol.Optional("start"): lambda value: moment(value, end_of_day=False),
        vol.Optional("end"): moment,
        vol.Optional("only_set_aside", default=False): cv.boolean,
    }
)
_ORIGINS: Final = {Origin.LATE: Origin.TELEGRAM, Origin.BILLED: Origin.STORED}
_UNKNOWN: Final = Period(None, None, None, False)


async def async_get_consumption(call: ServiceCall) -> ServiceResponse:
    """Tell what each meter's dial showed at both ends of a period, and what was used."""
    hub, now = call.hass.data[HUB], dt_util.utcnow().timestamp()
    if call.data["end"] < call.data["start"]:
        raise invalid("end_before_start")
    span = Span(midnight(call.data["start"]), midnight(call.data["end"] + dt.timedelta(1)))
    meters = named_meters(call) if CONF_METER_ID in call.data else hub.meters
    totals = {meter: meter.totals.series(call.data.get(CONF_TOTAL)) for meter in meters}
    series = [each for each in totals.values() if each]

    def read(view: Update, database: Database) -> Period:
        shown = view.shown(database)
        return period(shown.timeline, shown.dated, span, now)

    for each in series:
        if each.needs_judging:
            await hub.journal.async_judged(each)
    periods = dict(zip(series, await hub.journal.async_read(series, read), strict=True))
    answers: list[Any] = []
    for meter, total in totals.items():
        found = periods[total] if total else _UNKNOWN
        answers.append(
            {
                CONF_METER_ID: meter.settings.air_id,
                "name": meter.name,
                "unit": total.unit if total else None,
                "consumption": found.consumption,
                "estimated": found.estimated,
                "start": _dial(found.start),
                "end": _dial(found.end),
            }
        )
    return {"meters": answers}


async def async_list_readings(call: ServiceCall) -> ServiceResponse:
    """List a total's newest readings, each with why it counts or does not, and the corrections."""
    _, series, corrections, _ = target(call)
    entries, decisions, derivation = await corrections.async_account()
    decided, words = standing(decisions), Words(call.hass)
    matches = {d.meter: d for d in decided if d.act is Act.MATCH_DIAL}
    start, end = call.data.get("start", -math.inf), call.data.get("end", math.inf)
    taken_over = {0, *(d.number for d in decided)}

    def select() -> list[Any]:
        return sorted(
            entry
            for entry in (*entries, *typed_entries(decided))
            if start <= entry.time <= end
            and (entry.origin is not Origin.TAKEN_OVER or entry.meter in taken_over)
            and (entry in derivation.verdicts or not call.data["only_set_aside"])
        )

    selected = await call.hass.async_add_executor_job(select)
    readings: list[Any] = []
    for entry in selected[-MAX_LISTED:]:
        verdict = derivation.verdicts.get(entry, Verdict.COUNTED)
        match = None if entry.origin is Origin.TAKEN_OVER else matches.get(entry.meter)
        readings.append(
            {
                "time": _time(entry.time),
                "value": exact(entry.value * match.factor + match.value) if match else entry.value,
                "origin": _origin(entry.origin),
                "verdict": verdict.value,
                "reason": words("verdict", verdict),
            }
        )
    return {
        "unit": series.unit,
        "readings": readings,
        "older_readings": len(selected) - len(readings),
        "corrections": [_correction(decision) for decision in decided],
    }


def _dial(point: Point | None) -> dict[str, Any] | None:
    if point is None:
        return None
    value = None if math.isnan(point.dial) else point.dial
    return {"value": value, "time": _time(point.time), "origin": _origin(Origin(point.origin))}


def _correction(decision: Decision) -> dict[str, Any]:
    details: dict[Act, dict[str, Any]] = {
        Act.ADD_READING: {"value": decision.value},
        Act.STRIKE: {"end": _time(decision.end)},
        Act.MATCH_DIAL: {"factor": decision.factor, "added": decision.value},
        Act.TAKE_OVER: {"statistic_id": decision.text},
    }
    common = {
        "correction": decision.number,
        "kind": decision.act.value,
        "time": _time(decision.start),
    }
    return common | details.get(decision.act, {})


def _origin(origin: Origin) -> str:
    return _ORIGINS.get(origin, origin).name.lower()


def _time(seconds: float) -> str:
    return dt_util.as_local(dt_util.utc_from_timestamp(seconds)).isoformat(timespec="seconds")
