"""A report's rows: what each physical meter showed at both ends of a period."""

import datetime as dt
import math
from dataclasses import dataclass, field, replace
from enum import StrEnum, auto
from typing import Final

from homeassistant.util import dt as dt_util

from ..coordinator import HUB
from ..journal.database import Database
from ..journal.series import Series
from ..journal.update import Update
from ..metering.derive import typed_entries
from ..metering.entries import Event, Origin, standing
from ..metering.numbers import exact
from ..metering.period import Period, by_meter, period
from ..metering.timeline import ALL_TIME, Point, Span, Timeline
from ..meters.memory.counting import in_unit
from ..meters.meter import Meter
from ..meters.preview import preview
from ..services.descriptions import origin_name
from ..wmbus import Medium

MAX_DECIMALS: Final = 6
# These have no dial, so no row is missed.
NO_METERS: Final = {
    Medium.BREAKER,
    Medium.DISPLAY,
    Medium.GATEWAY,
    Medium.PRESSURE,
    Medium.REPEATER,
    Medium.VALVE,
    *(medium for medium in Medium if medium.endswith(("sensor", "detector"))),
}


class Remark(StrEnum):
    """What a reader of a row should know."""

    REMOVED = auto()
    FITTED = auto()
    ESTIMATED = auto()
    # These three say why the use is not the difference of the readings.
    BILLING_RESTART = auto()
    ROLL_OVER = auto()
    NEW_COUNT = auto()
    # These say why it is missing. The first two come with a date.
    FIRST_READING = auto()
    LAST_READING = auto()
    NO_READING = auto()


_BREAKS: Final = {
    Event.BILLING_RESTART: Remark.BILLING_RESTART,
    Event.ROLL_OVER: Remark.ROLL_OVER,
    Event.NEW_COUNT: Remark.NEW_COUNT,
}


@dataclass(frozen=True, slots=True)
class Dial:
    """A reading, and how it is known."""

    value: float | None
    date: dt.date
    origin: str


@dataclass(frozen=True, slots=True)
class Row:
    """One physical meter. What is not known is None."""

    # The config subentry, which a replaced meter shares with its successor.
    meter: str
    name: str
    number: str
    medium: Medium
    factor: float | None = None
    unit: str | None = None
    decimals: int = 0
    start: Dial | None = None
    end: Dial | None = None
    use: float | None = None
    rated: float | None = None
    remarks: dict[Remark, dt.date | None] = field(default_factory=lambda: {Remark.NO_READING: None})


def total_key(meter: Meter) -> str | None:
    """Name the main total. A pulse counter has none, and its first one stands in."""
    series = meter.totals.series()
    return series.label.key if series else next(iter(meter.memory.registers.totals), None)


def empty_row(meter: Meter, name: str, series: Series | None) -> Row:
    """Return what a meter's row holds whatever the period."""
    settings, medium = meter.settings, _medium(meter)
    factor = settings.factor or (1 if medium is Medium.HEAT_COST_ALLOCATOR else None)
    row = Row(meter.subentry_id, name, settings.air_id, medium, factor)
    if series is None:
        return row
    total = in_unit(meter.memory.registers.totals[series.label.key].field, series.unit)
    return replace(row, unit=series.unit, decimals=min(max(total.decimals, 0), MAX_DECIMALS))


def read_rows(row: Row, span: Span, now: float, view: Update, database: Database) -> list[Row]:
    """Fill a row in, once for each physical meter that has counted in the period."""
    timeline, dated, _ = view.shown(database)
    if not timeline:
        return [row]
    meters, newest = _counted_meters(view, database, timeline), len(view.label.meters) - 1
    parts = by_meter(timeline, period(timeline, dated, span, now), span)
    rows = []
    for place, part in parts.items():
        meter, remarks = meters[max(place - 1, -len(meters))], _remarks(timeline, part, span)
        if place - 1 in parts:
            remarks = {Remark.FITTED: None} | remarks
        if place + 1 in parts:
            remarks = {Remark.REMOVED: None} | remarks
        number = row.number if meter == newest else view.label.meters[meter].partition("-")[2]
        rows.append(_filled(replace(row, number=number, remarks=remarks), part))
    # The new meter has been announced, and has sent nothing yet.
    is_awaited = meters[-1] != newest and timeline[-1].time < span.end
    return [*rows, row] if is_awaited else rows


def day_of(time: float) -> dt.date:
    """Return the date of a value. One of midnight closes the day before."""
    return dt_util.as_local(dt_util.utc_from_timestamp(time - 1e-4)).date()


def _medium(meter: Meter) -> Medium:
    """A meter whose key has never fitted tells its kind all the same, as any sender does."""
    hub, settings = meter.hass.data[HUB], meter.settings
    if meter.memory.medium is Medium.UNKNOWN:
        receptions = hub.heard.receptions_of(settings.air_id, settings.manufacturer)
        if (telegram := preview(hub.decoder, receptions, None)) and (
            telegram.medium not in NO_METERS
        ):
            return telegram.medium
    return meter.memory.medium


def _counted_meters(view: Update, database: Database, timeline: Timeline) -> list[int]:
    """List the physical meters of the timeline, which skips one that was never heard."""
    last = view.head.meter
    if not last:
        return [last]
    if sum(after.event == Event.REPLACEMENT for _, after in timeline.events(ALL_TIME)) == last:
        return list(range(last + 1))
    entries = *view.entries(database), *typed_entries(standing(view.decisions(database)))
    return sorted(
        {e.meter for e in entries if e.origin is not Origin.TAKEN_OVER and e.meter <= last}
    )


def _remarks(timeline: Timeline, part: Period, span: Span) -> dict[Remark, dt.date | None]:
    start, end, use, is_estimated = part
    remarks: dict[Remark, dt.date | None] = {Remark.ESTIMATED: None} if is_estimated else {}
    if start is None and timeline[0].time > span.start:
        remarks[Remark.FIRST_READING] = day_of(timeline[0].time)
    if end is None and timeline[-1].time < span.end:
        remarks[Remark.LAST_READING] = day_of(timeline[-1].time)
    if start and end and use is not None and not _adds_up(part):
        events = (after.event for _, after in timeline.events(Span(start.time, end.time)))
        remarks |= {_BREAKS[Event(event)]: None for event in events if event in _BREAKS}
    return remarks


def _adds_up(part: Period) -> bool:
    start, end, use, _ = part
    return bool(start and end and use is not None and abs(end.dial - start.dial - use) < 1e-5)


def _filled(row: Row, part: Period) -> Row:
    start, end = _dial(part.start, row.decimals), _dial(part.end, row.decimals)
    use = part.consumption
    if start and end and start.value is not None and end.value is not None and _adds_up(part):
        # Estimates are rounded, and the reader's subtraction must come out all the same.
        use = exact(end.value - start.value)
    elif use is not None and part.estimated:
        use = round(use, row.decimals)
    # A reading that was typed in may have more digits than the meter sends.
    values = (use, *(dial.value for dial in (start, end) if dial))
    decimals = max(row.decimals, *map(_decimals, values))
    rated = None if use is None or row.factor is None else exact(use * row.factor)
    return replace(row, start=start, end=end, use=use, rated=rated, decimals=decimals)


def _dial(point: Point | None, decimals: int) -> Dial | None:
    if point is None:
        return None
    value = round(point.dial, decimals) if point.origin == Origin.ESTIMATE else point.dial
    origin = origin_name(Origin(point.origin))
    return Dial(None if math.isnan(value) else value, day_of(point.time), origin)


def _decimals(value: float | None) -> int:
    return len(f"{value or 0:.{MAX_DECIMALS}f}".rstrip("0").partition(".")[2])
