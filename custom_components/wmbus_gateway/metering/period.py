"""What a dial showed at both ends of a period, and what was used."""

from typing import NamedTuple

from .entries import DAY, FAR, Event, Origin
from .numbers import exact
from .timeline import Point, Span, Timeline

_FOR_A_DATE = (Origin.STORED, Origin.BILLED, Origin.TYPED)
# Within this, two points are the two sides of a restart or a replacement.
_SAME_MOMENT = 1


class Period(NamedTuple):
    """What is not known is None."""

    start: Point | None
    end: Point | None
    consumption: float | None
    estimated: bool


def period(timeline: Timeline, dated: list[Point], span: Span, now: float) -> Period:
    """Answer for a span between two midnights. One that is still running ends now."""
    if span.start > now:
        return Period(None, None, None, False)
    start = _dial(timeline, dated, span.start, span.start + _SAME_MOMENT)
    end = _dial(timeline, dated, min(span.end, now), min(span.end, now))
    # A reading from before the period says nothing of its end.
    if end and start and end.time <= span.start + _SAME_MOMENT:
        end = timeline.at(span.end) if timeline[-1].time > span.end else None
    if not (start and end):
        return Period(start, end, None, False)
    has_hole = any(
        after.event in (Event.NEW_COUNT, Event.REPLACEMENT) and after.time - before.time > FAR
        for before, after in timeline.events(span)
    )
    estimated = has_hole or Origin.ESTIMATE in (start.origin, end.origin)
    return Period(start, end, exact(end.total - start.total), estimated)


def _dial(timeline: Timeline, dated: list[Point], midnight: float, latest: float) -> Point | None:
    """Prefer a value kept for that day, then its last reading, then the next day's first."""
    # The zero of a restart at the midnight before is not this day's value.
    day = Span(midnight - DAY + _SAME_MOMENT, latest)
    of_the_day = [p for p in (*timeline.within(day), *dated) if day.start < p.time <= day.end]
    if of_the_day:
        return max(of_the_day, key=lambda point: (point.origin in _FOR_A_DATE, point.time))
    before, after = timeline.around(midnight)
    if after and after.time - midnight < DAY:
        return after
    return timeline.at(midnight) if before and after else None
