"""What a dial showed at both ends of a period, and what was used."""

from itertools import pairwise
from typing import NamedTuple

from .entries import DAY, FAR, HOUR, INSTANT, Event, Origin
from .numbers import exact
from .timeline import ALL_TIME, UNKNOWN, Point, Span, Timeline

# Among a day's values, the last of the best rank is its dial. All other origins have rank 0.
_RANKS: dict[int, int] = {Origin.STORED: 1, Origin.BILLED: 1, Origin.TAKEN_OVER: -1}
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
    end = _dial(timeline, dated, span.end, span.end) if span.end <= now else _present(timeline, now)
    # A reading from before the period says nothing of its end.
    if end and start and end.time <= span.start + _SAME_MOMENT:
        end = timeline.at(span.end) if timeline[-1].time > span.end else None
    return _between(timeline, start, end, span)


def known_part(timeline: Timeline, whole: Period, span: Span) -> Period:
    """Narrow a period to where the readings begin or end within it."""
    if whole.consumption is not None or not timeline:
        return whole
    first, last = timeline[0], timeline[-1]
    start = whole.start or (first if span.start < first.time <= span.end else None)
    end = whole.end or (last if span.start + _SAME_MOMENT < last.time <= span.end else None)
    return _between(timeline, start, end, span)


def by_meter(timeline: Timeline, whole: Period, span: Span) -> dict[int, Period]:
    """Split a period at its replacements. The timeline's last meter is 0, the one before it -1."""
    changes: list[tuple[Point | None, Point | None]] = [(None, None)]
    changes += [
        (_removed(before, after), after)
        for before, after in timeline.events(ALL_TIME)
        if after.event == Event.REPLACEMENT
    ]
    lives = [(first, last) for (_, first), (last, _) in pairwise([*changes, (None, None)])]
    since = whole.start.time if whole.start else span.start
    until = min(whole.end.time, span.end) if whole.end else span.end
    parts = {}
    for place, (first, last) in enumerate(lives, 1 - len(lives)):
        if (first and first.time > until) or (last and last.time <= since):
            continue
        start = first if first and first.time > since else whole.start
        end = last if last and last.time < (whole.end.time if whole.end else until) else whole.end
        parts[place] = _between(timeline, start, end, span)
    # All of it may lie between the old meter's last reading and the new one's first.
    fitted_later = sum(first.time > until for first, _ in lives if first)
    return parts or {-fitted_later: whole}


def _removed(last: Point, successor: Point) -> Point:
    """What an old meter counted after its last reading is its own use all the same."""
    if last.total == successor.total:
        return last
    end = last.advanced(successor.time - INSTANT, successor.total - last.total, Origin.ESTIMATE)
    return end._replace(dial=UNKNOWN)


def _between(timeline: Timeline, start: Point | None, end: Point | None, span: Span) -> Period:
    if not (start and end):
        return Period(start, end, None, False)
    has_hole = any(
        after.event in (Event.NEW_COUNT, Event.REPLACEMENT) and after.time - before.time > FAR
        for before, after in timeline.events(span)
    )
    estimated = has_hole or Origin.ESTIMATE in (start.origin, end.origin)
    return Period(start, end, exact(end.total - start.total), estimated)


def _present(timeline: Timeline, now: float) -> Point | None:
    """Return the newest reading of the last day, though one before it was stored or typed in."""
    before, after = timeline.around(now)
    return before if before and now - before.time < DAY else after


def _dial(timeline: Timeline, dated: list[Point], midnight: float, latest: float) -> Point | None:
    """Prefer a value kept for that day, then its last reading, then one soon after it."""
    # The zero of a restart at the midnight before is not this day's value.
    day = Span(midnight - DAY + _SAME_MOMENT, latest)
    of_the_day = [p for p in (*timeline.within(day), *dated) if day.start < p.time <= day.end]
    if of_the_day:
        return max(of_the_day, key=lambda point: (_RANKS.get(point.origin, 0), point.time))
    before, after = timeline.around(midnight)
    is_spread = before and after and after.time - before.time > FAR
    if after and after.time - midnight < (HOUR if is_spread else DAY):
        return after
    return timeline.at(midnight) if before and after else None
