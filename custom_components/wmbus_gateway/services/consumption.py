"""The actions that ask the journal."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Final

import voluptuous as vol
from homeassistant.core import ServiceCall, ServiceResponse
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util

from ..const import CONF_METER_ID
from ..coordinator import HUB
from ..helpers.errors import failed
from ..helpers.words import Words
from ..journal.database import Database, JournalError
from ..journal.series import Series
from ..journal.update import Update
from ..metering.entries import Entry, standing
from ..metering.period import Period, period
from ..meters.totals.journal import Journal
from .descriptions import describe_correction, describe_dial, describe_entries, select_entries
from .fields import day, days, moment
from .journal_targets import CONF_TOTAL, METER_FIELDS, METER_SCHEMA, named_meters, target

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
_UNKNOWN: Final = Period(None, None, None, False)


async def async_get_consumption(call: ServiceCall) -> ServiceResponse:
    """Tell what each meter's dial showed at both ends of a period, and what was used."""
    hub, now = call.hass.data[HUB], dt_util.utcnow().timestamp()
    span = days(call.data["start"], call.data["end"])
    meters = named_meters(call) if CONF_METER_ID in call.data else hub.meters
    totals = {meter: meter.totals.series(call.data.get(CONF_TOTAL)) for meter in meters}
    series = [each for each in totals.values() if each]

    def read(view: Update, database: Database) -> Period:
        shown = view.shown(database)
        return period(shown.timeline, shown.dated, span, now)

    periods = await async_read_timelines(hub.journal, series, read)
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
                "start": describe_dial(found.start),
                "end": describe_dial(found.end),
            }
        )
    return {"meters": answers}


async def async_list_readings(call: ServiceCall) -> ServiceResponse:
    """List a total's newest readings, each with why it counts or does not, and the corrections."""
    _, series, corrections, _ = target(call)
    account, words = await corrections.async_account(), Words(call.hass)
    start, end = call.data.get("start", -math.inf), call.data.get("end", math.inf)

    def is_wanted(entry: Entry) -> bool:
        is_set_aside = entry in account.derivation.verdicts
        return start <= entry.time <= end and (is_set_aside or not call.data["only_set_aside"])

    selected = await call.hass.async_add_executor_job(select_entries, account, is_wanted)
    readings: list[Any] = [
        reading | {"reason": words("verdict", reading["verdict"])}
        for reading in describe_entries(account, selected[-MAX_LISTED:])
    ]
    return {
        "unit": series.unit,
        "readings": readings,
        "older_readings": len(selected) - len(readings),
        "corrections": [describe_correction(each) for each in standing(account.decisions)],
    }


async def async_read_timelines[T](
    journal: Journal, series: list[Series], read: Callable[[Update, Database], T]
) -> dict[Series, T]:
    """Run a function on each series, once all that has come is judged."""
    for each in series:
        if each.needs_judging:
            await journal.async_judged(each)
    with journal_errors():
        return dict(zip(series, await journal.async_read(series, read), strict=True))


@contextmanager
def journal_errors() -> Iterator[None]:
    """Tell the user why the journal cannot be read."""
    try:
        yield
    except JournalError as error:
        raise failed("journal_unreadable", cause=str(error)) from error
