"""Bring one meter's entries to a common form, and set aside those that need no weighing."""

import itertools
from bisect import bisect_left, bisect_right
from typing import Final

from .entries import DAY, FAR, Entry, Origin, Verdict
from .kind import HABIT, Kind
from .numbers import exact

# Meters differ by a day in when they take a date to end, and their clocks drift.
DATE_SLACK: Final = 2 * DAY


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


def runs_both_ways(readings: list[Entry], kind: Kind) -> bool:
    """Whether a dial is known to run backwards as a matter of course."""
    return kind.two_way or (
        kind.may_be_two_way
        and any(
            kind.pace.falls_steadily(readings[index - 1 : index + HABIT])
            for index in range(1, len(readings))
            if readings[index].value < readings[index - 1].value
        )
    )


def _is_overtaken(previous: Entry, late: Entry) -> bool:
    return late.value < previous.value and late.time - previous.time <= FAR


def _is_nearby(entry: Entry, live: list[Entry], times: list[float], kind: Kind) -> bool:
    """Whether telegrams show another value at its time, but this one within a day or two."""
    index = bisect_right(times, entry.time)
    before, after = live[max(index - 1, 0) : index], live[index : index + 1]
    ahead = any(b.value > entry.value and entry.time - b.time <= DATE_SLACK for b in before)
    behind = any(a.value < entry.value and a.time - entry.time <= DATE_SLACK for a in after)
    if not (ahead or behind):
        return False
    first, last = (bisect_left(times, entry.time + s) for s in (-DATE_SLACK, DATE_SLACK))
    return any(
        abs(other.value - entry.value) <= kind.pace.step / 10 + entry.resolution
        for other in live[first:last]
    ) or _is_passed(entry, live[first:last], kind)


def _is_passed(entry: Entry, live: list[Entry], kind: Kind) -> bool:
    return any(
        a.value <= entry.value <= b.value and kind.follows(a, b, kind.pace)
        for a, b in itertools.pairwise(live)
    )
