"""Fit values of the past into a total's hourly statistics, without touching what was recorded.

Every row's sum is derived from a neighbour's, so nothing is counted twice, the sum at the present
stays as it is, and booking the same values again changes nothing.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from homeassistant.util import dt as dt_util

from ..metering.numbers import exact

HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
MONTH = timedelta(days=31)
_START = attrgetter("start")


class Entry(NamedTuple):
    """A total at the end of an hour, as the meter told it."""

    start: datetime
    value: float
    # A month-end or billing value, as opposed to a reading that arrived late.
    periodic: bool = False


class Row(NamedTuple):
    """An hour of the statistics. An estimate is stored without its state."""

    start: datetime
    state: float
    sum: float
    estimate: bool = False

    def at(self, start: datetime, state: float, *, estimate: bool = False) -> Row:
        """Return the row of another hour in the same count."""
        return Row(start, exact(state), exact(self.sum + state - self.state), estimate)


def hour_of(time: datetime) -> datetime:
    """Return the start of the statistics' hour in which a time lies."""
    return dt_util.as_utc(time).replace(minute=0, second=0, microsecond=0)


def book(
    entries: Iterable[Entry], known: list[Row], estimated: list[datetime], present: Row
) -> list[Row]:
    """Return the rows to write, oldest first.

    `known` are the rows that hold a state, `estimated` the hours of the others, and `present`
    the first hour that the recorder has not closed.
    """
    rows = [row for row in known if row.start < present.start] + [present]
    past = sorted((entry for entry in entries if entry.start < present.start), reverse=True)
    written = {row.start: row for entry in past for row in _insert(entry, rows)}

    periodic = {entry.start for entry in past if entry.periodic}
    estimates = [
        row
        for before, after in pairwise(rows)
        if before.start in written or after.start in written
        for row in _spread(before, after, estimated, periodic)
    ]
    return sorted([*written.values(), *estimates])


def _insert(entry: Entry, rows: list[Row]) -> list[Row]:
    """Put an entry among the rows if it fits between its neighbours; return what changed."""
    first = last = bisect_right(rows, entry.start, key=_START)
    neighbour = rows[max(first - 1, 0)]
    value = exact(entry.value)
    if first:
        # While a meter is not heard, the recorder repeats its last state hour after hour.
        while last < len(rows) - 1 and rows[last].state == neighbour.state:
            last += 1
        if value < neighbour.state or (entry.start, value) == (neighbour.start, neighbour.state):
            return []
    if value > rows[last].state:
        return []
    hours = [entry.start, *(row.start for row in rows[first:last])]
    changed = [neighbour.at(hour, value) for hour in hours]
    rows[bisect_left(rows, entry.start, key=_START) : last] = changed
    return changed


def _spread(
    before: Row, after: Row, estimated: list[datetime], periodic: set[datetime]
) -> Iterator[Row]:
    """Share out the use since a periodic value, lest months of it show as one hour's."""
    hours = set(
        estimated[bisect_right(estimated, before.start) : bisect_left(estimated, after.start)]
    )
    # Where readings take over, their first hour keeps only its own use.
    joint = after.start not in periodic
    end = after.start - HOUR if joint else after.start
    if before.start in periodic and after.state > before.state:
        hours.update(_marks(before.start, after.start, finely=joint))
    for hour in hours:
        share = (hour - before.start) / (end - before.start)
        yield before.at(hour, before.state + share * (after.state - before.state), estimate=True)


def _marks(start: datetime, end: datetime, *, finely: bool) -> Iterator[datetime]:
    """Yield each month's last hour; if `finely`, also the last 31 days' and the last 24 hours."""
    hour = end - HOUR
    while finely and hour > max(start, end - DAY):
        yield hour
        hour -= HOUR
    day = dt_util.as_local(end).date()
    while (hour := hour_of(dt_util.start_of_local_day(day) - timedelta.resolution)) > start:
        if day.day == 1 or (finely and end - hour <= MONTH):
            yield hour
        day -= DAY
