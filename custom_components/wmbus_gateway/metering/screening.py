"""Bring one meter's entries to a common form, and set aside those that need no weighing."""

import itertools
import math
from bisect import bisect_left, bisect_right
from operator import attrgetter
from statistics import median
from typing import Final

from .entries import DAY, FAR, HOUR, Entry, Origin, Verdict
from .kind import Kind
from .numbers import exact

# Meters differ by a day in when they take a date to end, and their clocks drift.
DATE_SLACK: Final = 2 * DAY
# The middle one of so many telegrams is right, even if one is wrong.
_WITNESSES: Final = 3
_TIME: Final = attrgetter("time")


def in_full(previous: Entry, entry: Entry) -> Entry:
    """Read a value that is told with fewer digits, at either end, in the light of the last."""
    if 0 < entry.capacity <= previous.value < previous.capacity:
        turns = round((previous.value - entry.value) / entry.capacity)
        whole = exact(entry.value + turns * entry.capacity)
        if abs(whole - previous.value) < entry.capacity / 4:
            entry = entry._replace(value=whole, capacity=previous.capacity)
    fall = previous.value - entry.value
    if fall > 0 and entry.value and exact(fall) < max(entry.resolution, previous.resolution):
        return entry._replace(value=previous.value, resolution=previous.resolution)
    return entry


def until_replaced(entries: list[Entry], verdicts: dict[Entry, Verdict]) -> list[Entry]:
    """Leave out a replaced meter's telegrams from the time when its successor is heard.

    The entries are sorted by meter, and then by time.
    """
    if not entries or entries[0].meter == entries[-1].meter:
        return entries
    kept: list[Entry] = []
    successor = math.inf
    for _, group in itertools.groupby(reversed(entries), key=lambda entry: entry.meter):
        replaced = successor
        for entry in group:
            if entry.origin <= Origin.LATE and entry.time >= replaced:
                verdicts[entry] = Verdict.OVERTAKEN
                continue
            kept.append(entry)
            if entry.origin is Origin.TELEGRAM:
                successor = entry.time
    return kept[::-1]


def without_rivals(entries: list[Entry], verdicts: dict[Entry, Verdict]) -> list[Entry]:
    """Of several values told for one date, keep the likeliest."""
    told: dict[float, list[Entry]] = {}
    for entry in entries:
        if entry.origin in (Origin.STORED, Origin.BILLED):
            told.setdefault(entry.time, []).append(entry)
    disputed = [rivals for rivals in told.values() if rivals[0].value != rivals[-1].value]
    if not disputed:
        return entries
    witnesses = [entry for entry in entries if entry.value]
    live = [entry for entry in witnesses if entry.is_live]
    retold: set[Entry] = set()
    for rivals in disputed:
        likeliest = _likeliest(rivals, witnesses, live)
        retold.update(e for e in rivals if e.retold_at and e._replace(offset=0) in rivals)
        verdicts.update(
            (entry, Verdict.CONTRADICTED if entry.value else Verdict.ZERO)
            for entry in rivals
            if entry.value != likeliest
        )
    return [entry for entry in entries if entry not in verdicts and entry not in retold]


def _likeliest(rivals: list[Entry], entries: list[Entry], live: list[Entry]) -> float:
    """Prefer a value between its neighbours, then the last told, then one near the telegrams."""
    time = rivals[0].time
    # After a billing date, the telegrams tell of the next period.
    is_billed = any(entry.origin is Origin.BILLED for entry in rivals)
    first, last = (find(entries, time, key=_TIME) for find in (bisect_left, bisect_right))
    low = entries[first - 1].value if first else -math.inf
    high = entries[last].value if last < len(entries) and not is_billed else math.inf
    index = bisect_right(live, time, key=_TIME)
    near = live[max(index - _WITNESSES, 0) : index if is_billed else index + _WITNESSES]
    near = sorted(near, key=lambda entry: abs(entry.time - time))[:_WITNESSES]
    level = median(entry.value for entry in near) if near else 0
    return min(
        (not e.value, not low <= e.value <= high, -e.retold_at, abs(e.value - level), e.value)
        for e in rivals
    )[-1]


def screen(entries: list[Entry], kind: Kind, verdicts: dict[Entry, Verdict]) -> dict[Entry, Entry]:
    """Return the readings to weigh, in their order, each with the entry that it stands for."""
    live = [entry for entry in entries if entry.is_live]
    times = [entry.time for entry in live]
    readings: dict[Entry, Entry] = {}
    previous = None
    for entry in entries:
        reading = in_full(previous, entry) if previous else entry
        if entry.origin is Origin.LATE and previous and _is_overtaken(previous, reading):
            verdicts[entry] = Verdict.OVERTAKEN
        elif entry.origin is Origin.STORED and not entry.value and not kind.restarts:
            # Zeros fill the months before a meter or its radio was installed.
            verdicts[entry] = Verdict.ZERO
        elif entry.origin in (Origin.STORED, Origin.TYPED) and _is_nearby(entry, live, times, kind):
            verdicts[entry] = Verdict.NEARBY
        else:
            readings[reading] = entry
            previous = reading
    return readings


def _is_overtaken(previous: Entry, late: Entry) -> bool:
    return late.value < previous.value and late.time - previous.time <= FAR


def _is_nearby(entry: Entry, live: list[Entry], times: list[float], kind: Kind) -> bool:
    """Whether telegrams show another value at its time, but this one within a day or two."""
    index = bisect_right(times, entry.time)
    odds = [_odds(entry, other, kind) for other in live[max(index - 1, 0) : index + 1]]
    if not any(odds):
        return False
    first, last = (bisect_left(times, entry.time + s) for s in (-DATE_SLACK, DATE_SLACK))
    # A telegram that is off by more than those days can explain is a wrong one.
    days_of_use = kind.pace.gentle(entry, entry._replace(time=entry.time + DATE_SLACK))
    is_close = any(0 < gap <= days_of_use for gap in odds) and any(
        abs(other.value - entry.value) <= kind.pace.step / 10 + entry.resolution
        for other in live[first:last]
    )
    return is_close or any(
        _is_passed(entry, side, kind) for side in (live[first:index], live[index:last])
    )


def _odds(entry: Entry, telegram: Entry, kind: Kind) -> float:
    """Return by how much a telegram next to a dated value contradicts it, or 0."""
    start, end = (telegram, entry) if telegram.time <= entry.time else (entry, telegram)
    fall, elapsed = start.value - end.value, end.time - start.time
    if kind.two_way:
        return abs(fall) if elapsed <= HOUR and abs(fall) > kind.pace.gentle(start, end) else 0
    return max(fall, 0) if elapsed <= DATE_SLACK and telegram.value else 0


def _is_passed(entry: Entry, live: list[Entry], kind: Kind) -> bool:
    return any(
        a.value <= entry.value <= b.value and kind.follows(a, b, kind.pace)
        for a, b in itertools.pairwise(live)
    )
