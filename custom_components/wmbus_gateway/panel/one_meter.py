"""The commands of one meter's page. Most corrections are actions, which the page performs."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any, Final

import voluptuous as vol
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.util import dt as dt_util

from ..coordinator import HUB
from ..helpers.errors import invalid
from ..helpers.words import Words
from ..journal.database import Database
from ..journal.series import Series
from ..journal.update import Update
from ..metering.entries import Act, Entry, Event, Origin, Verdict, standing
from ..metering.period import known_part, period
from ..metering.timeline import ALL_TIME, Span
from ..meters.meter import Meter
from ..meters.status import status_of
from ..meters.totals.corrections import Account, Corrections
from ..services.consumption import async_read_timelines, journal_errors
from ..services.descriptions import (
    describe_correction,
    describe_dial,
    describe_entries,
    local_time,
    select_entries,
)
from ..services.fields import YEARS, day, days, midnight, number
from ..wmbus import manufacturer_name
from .commands import Message, find_meter, register
from .meter_radio import describe_radio, name_field
from .report import PERIOD_FIELDS, async_rows
from .report_rows import Row, day_of, empty_row, total_key

MAX_PAGE: Final = 200
LEAST_FACTOR: Final = 0.001
MOST_FACTOR: Final = 10_000
METER: Final[dict[Any, Any]] = {vol.Required("meter"): str}
_TOTAL: Final = {**METER, vol.Optional("total"): str}
_ANSWERS: Final = {
    "real_use": Act.REAL_USE,
    "new_count": Act.NEW_COUNT,
    "wrong_since": Act.WRONG_READINGS,
    "wrong_before": Act.STRIKE,
}
_FILTERS: Final[dict[str, Callable[[Entry, Verdict | None], bool]]] = {
    "all": lambda entry, verdict: True,
    "set_aside": lambda entry, verdict: verdict is not None,
    "stored": lambda entry, verdict: entry.origin in (Origin.STORED, Origin.BILLED),
}


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the commands."""
    page = {
        vol.Optional("show", default="all"): vol.In(_FILTERS),
        vol.Optional("until"): day,
        vol.Optional("skip", default=0): vol.All(int, vol.Range(min=0)),
        vol.Required("limit"): vol.All(int, vol.Range(1, MAX_PAGE)),
    }
    year = {vol.Required("year"): vol.All(int, vol.In(YEARS))}
    answer = {vol.Required("time"): str, vol.Required("answer"): vol.In(_ANSWERS)}
    factor = {vol.Required("factor"): vol.Any(None, number)}
    register(hass, "meter/describe", _async_describe, _TOTAL | {vol.Required("language"): str})
    register(hass, "meter/months", _async_months, _TOTAL | year)
    register(hass, "meter/period", _async_period, _TOTAL | PERIOD_FIELDS)
    register(hass, "meter/journal", _async_journal, _TOTAL | page)
    register(hass, "meter/explain_jump", _async_explain_jump, _TOTAL | answer)
    register(hass, "meter/set_factor", _async_set_factor, METER | factor)


async def _async_describe(hass: HomeAssistant, msg: Message) -> dict[str, Any]:
    """Say what is in memory, which is cheap enough to be asked for every few seconds."""
    words = await Words.async_for_user(hass, msg["language"])
    meter = find_meter(hass, msg["meter"])
    device, address = dr.async_get(hass).async_get(meter.device_id), meter.settings.address
    series = meter.totals.series(msg.get("total") or total_key(meter))
    row = empty_row(meter, (device and device.name_by_user) or meter.name, series)
    totals = meter.memory.registers.totals
    return {
        "name": row.name,
        "number": row.number,
        "medium": row.medium,
        "factor": row.factor,
        "decimals": row.decimals,
        "unit": row.unit,
        "manufacturer": address and address.manufacturer,
        "maker": address and manufacturer_name(address.manufacturer),
        "device": meter.device_id,
        "area": device and device.area_id,
        "status": status_of(meter),
        "alarms": sorted(alarm for alarm, is_raised in meter.memory.alarms.items() if is_raised),
        "totals": {
            key: name_field(words, total.field, row.medium) for key, total in totals.items()
        },
        "total": series and _describe_total(series),
    } | describe_radio(hass, meter, words)


def _describe_total(series: Series) -> dict[str, Any]:
    head, jump = series.head, series.head.jump
    return {
        "key": series.label.key,
        "dial": describe_dial(head.point) if head.meter == series.meter else None,
        "waiting": [value * head.match.factor + head.match.shift for value in head.waiting],
        "jump": jump
        and {
            "time": local_time(jump.time),
            "before": jump.before,
            "after": jump.after,
            "counted_as": "new_count" if jump.event is Event.NEW_COUNT else "real_use",
        },
        "earlier_numbers": [name.partition("-")[2] for name in series.label.meters[:-1]],
        # The page reads the journal again when this changes.
        "revision": f"{head.changed} {head.newest} {head.decisions} {head.point}",
    }


async def _async_months(hass: HomeAssistant, msg: Message) -> dict[str, Any]:
    """Give the use in each month of a year and of the year before."""
    _, series = _find(hass, msg)
    firsts = [dt.date(msg["year"] - 1 + n // 12, n % 12 + 1, 1) for n in range(25)]
    spans = [Span(*pair) for pair in pairwise(map(midnight, firsts))]
    now = dt_util.utcnow().timestamp()

    def read(view: Update, database: Database) -> dict[str, Any]:
        timeline, dated, _ = view.shown(database)
        months = []
        for first, span in zip(firsts, spans, strict=False):
            whole = period(timeline, dated, span, now)
            start, end, use, is_estimated = known_part(timeline, whole, span)
            is_partial = whole.consumption is None
            # A reading at a month's very end says nothing of that month.
            if use is not None and not (is_partial and start == end):
                marks = {"estimated": is_estimated, "partial": is_partial or span.end > now}
                months.append({"month": first, "use": use} | marks)
        replacements = [
            {"removed": describe_dial(before), "fitted": describe_dial(after)}
            for before, after in timeline.events(ALL_TIME)
            if after.event == Event.REPLACEMENT
        ]
        return {
            "months": months,
            "first_day": day_of(timeline[0].time + 1) if timeline else None,
            "replacement": replacements[-1] if replacements else None,
        }

    return (await async_read_timelines(hass.data[HUB].journal, [series], read))[series]


async def _async_period(hass: HomeAssistant, msg: Message) -> list[Row]:
    meter, series = _find(hass, msg)
    empty = {series: empty_row(meter, meter.name, series)}
    return (await async_rows(hass, empty, days(msg["start"], msg["end"])))[series]


async def _async_journal(hass: HomeAssistant, msg: Message) -> dict[str, Any]:
    """Give a page of readings, newest first, and the newest corrections."""
    _, series = _find(hass, msg)
    with journal_errors():
        account = await Corrections(hass.data[HUB].journal, series).async_account()
    return await hass.async_add_executor_job(_page, account, msg)


def _page(account: Account, msg: Message) -> dict[str, Any]:
    is_shown, verdicts = _FILTERS[msg["show"]], account.derivation.verdicts
    until = (days(msg["until"], msg["until"]) if "until" in msg else ALL_TIME).end
    entries = select_entries(account, lambda e: e.time <= until and is_shown(e, verdicts.get(e)))
    page = entries[::-1][msg["skip"] :][: msg["limit"]]
    return {
        "count": len(entries),
        "readings": [
            described | {"date": day_of(entry.time), "billed": entry.origin is Origin.BILLED}
            for entry, described in zip(page, describe_entries(account, page), strict=True)
        ],
        "corrections": list(map(describe_correction, standing(account.decisions)[::-1][:MAX_PAGE])),
    }


async def _async_explain_jump(hass: HomeAssistant, msg: Message) -> None:
    meter, series = _find(hass, msg)
    # The dial may have come back, or jumped again, while the page stood open.
    if not (jump := series.head.jump) or local_time(jump.time) != msg["time"]:
        raise invalid("jump_gone")
    await Corrections(hass.data[HUB].journal, series).async_explain_jump(_ANSWERS[msg["answer"]])
    meter.publish_waiting()


async def _async_set_factor(hass: HomeAssistant, msg: Message) -> None:
    meter, factor = find_meter(hass, msg["meter"]), msg["factor"]
    if factor is not None and not LEAST_FACTOR <= factor <= MOST_FACTOR:
        raise invalid("factor_out_of_range", least=f"{LEAST_FACTOR:g}", most=f"{MOST_FACTOR:g}")
    hass.data[HUB].entries[meter.entry_id].update(meter, replace(meter.settings, factor=factor))


def _find(hass: HomeAssistant, msg: Message) -> tuple[Meter, Series]:
    meter = find_meter(hass, msg["meter"])
    if (series := meter.totals.series(msg.get("total") or total_key(meter))) is None:
        raise invalid("no_total", meter_id=meter.settings.air_id)
    return meter, series
