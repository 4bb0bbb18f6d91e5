"""Keep a journal small: drop what is old and ordinary, and no day's consumption changes."""

from collections.abc import Iterator
from datetime import date, datetime
from itertools import groupby, pairwise
from typing import Final

from .derive import Derivation, derive
from .entries import DAY, FAR, HOUR, Decision, Entry, Origin, Verdict
from .kind import Kind
from .timeline import Span, Timeline

# Up to these ages the last reading of each quarter and of each hour stays, then that of each day.
QUARTER: Final = HOUR // 4
QUARTERS_FOR: Final = DAY
HOURS_FOR: Final = 35 * DAY
FAULTS_A_DAY: Final = 20
_TRIES: Final = 3
_THINNED: Final = (Origin.TELEGRAM, Origin.UPLOAD, Origin.LATE, Origin.TAKEN_OVER)


def is_spare(before: Entry, entry: Entry, after: Entry, kind: Kind) -> bool:
    """Whether an ordinary reading says nothing that the next one of its quarter does not."""
    trifle = kind.pace.trifle
    return (
        entry.time // QUARTER == after.time // QUARTER
        and entry.time - before.time <= HOUR
        and entry.resolution >= after.resolution
        and entry.capacity == after.capacity
        and abs(entry.value - before.value) <= 5 * trifle
        and abs(after.value - entry.value) <= trifle
    )


def thin(
    entries: list[Entry], decisions: list[Decision], kind: Kind, full: Derivation, now: float
) -> tuple[set[Entry], Derivation]:
    """Return the entries to drop and what follows from the rest. A day in doubt keeps all."""
    spare = {*_ordinary(entries, kind, full, now), *_chronic(kind, full)}
    for _ in range(_TRIES):
        if not (spare and full.timeline):
            break
        thinned = derive((entry for entry in entries if entry not in spare), decisions, kind)
        changed = _changed_days(full.timeline, thinned.timeline, kind)
        if not changed:
            return spare, thinned
        near = {day + offset for day in changed for offset in (-1, 0, 1)}
        spare = {entry for entry in spare if _day(entry.time, kind).toordinal() not in near}
    return set(), full


def whole_slots(span: Span, now: float, kind: Kind) -> Span:
    """Widen a span to times at which thinning has left the timeline exact."""
    start, end = span.start // HOUR * HOUR, -(-span.end // HOUR) * HOUR
    if start < now - HOURS_FOR:
        start = _midnight(_day(start + 1, kind), kind) // HOUR * HOUR
    if end < now - HOURS_FOR + DAY:
        following = date.fromordinal(_day(end, kind).toordinal() + 1)
        end = -(-_midnight(following, kind) // HOUR) * HOUR
    return Span(start, end)


def _ordinary(entries: list[Entry], kind: Kind, full: Derivation, now: float) -> Iterator[Entry]:
    """Yield the readings that the next one of their quarter, hour or day stands for."""
    sources: dict[tuple[bool, int], list[Entry]] = {}
    for entry in sorted(entries):
        if entry.origin in _THINNED:
            sources.setdefault((entry.is_live, entry.meter), []).append(entry)
    for group in sources.values():
        kept = group[0]
        for entry, after in pairwise(group[1:]):
            if (
                entry not in full.decisive
                and after.time - kept.time <= FAR
                and _slot(entry.time, now, kind) == _slot(after.time, now, kind, entry.time)
                and full.verdicts.get(entry) is full.verdicts.get(after) is full.verdicts.get(kept)
                and (not entry.is_live or _stays_plausible(kept, after, kind, full))
            ):
                yield entry
            else:
                kept = entry


def _chronic(kind: Kind, full: Derivation) -> Iterator[Entry]:
    """Of a meter that sends faults all day, yield all but that day's first and last ones."""
    faults = sorted(
        entry
        for entry, verdict in full.verdicts.items()
        if entry.is_live and entry.origin in _THINNED and verdict is not Verdict.STRUCK
        if entry in full.decisive or verdict is Verdict.OVERTAKEN
    )
    for _, of_a_day in groupby(faults, key=lambda entry: _day(entry.time, kind)):
        yield from list(of_a_day)[FAULTS_A_DAY // 2 : -FAULTS_A_DAY // 2]


def _slot(time: float, now: float, kind: Kind, aged_as: float | None = None) -> object:
    age = now - (aged_as or time)
    if age > HOURS_FOR + DAY:
        return _day(time, kind)
    return -(-time // (HOUR if age > QUARTERS_FOR else QUARTER))


def _stays_plausible(kept: Entry, after: Entry, kind: Kind, full: Derivation) -> bool:
    pace = full.tail.pace if full.tail else kind.pace
    limit = pace.limit if after.value >= kept.value else pace.gentle
    return abs(after.value - kept.value) <= limit(kept, after)


def _changed_days(old: Timeline, new: Timeline, kind: Kind) -> list[int]:
    """Return the ordinals of the days whose use differs."""
    first, last = (_day(point.time, kind).toordinal() for point in (old[0], old[-1]))
    days = range(first, last + 2)
    midnights = (_midnight(date.fromordinal(day), kind) for day in days)
    gaps = [0, *(old.at(time).total - new.at(time).total for time in midnights)]
    return [day - 1 for day, (a, b) in zip(days, pairwise(gaps), strict=True) if abs(b - a) > 1e-5]


def _day(time: float, kind: Kind) -> date:
    """Return the day in which a reading counts. One at midnight closes the day before."""
    return datetime.fromtimestamp(time - 1e-4, kind.zone).date()


def _midnight(day: date, kind: Kind) -> float:
    return datetime(day.year, day.month, day.day, tzinfo=kind.zone).timestamp()
