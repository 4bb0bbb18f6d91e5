"""Consumption over time: the believed readings, and what lies between them."""

import math
import zlib
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Container, Iterable, Iterator
from itertools import compress, pairwise
from typing import Final, NamedTuple, Self

from .entries import FAR, HOUR, Event, Origin
from .numbers import exact

UNKNOWN: Final = math.nan


class Point(NamedTuple):
    """The count at a time."""

    time: float
    # Never jumps: the difference between two totals is what was used.
    total: float
    # What the sensor shows. It is the total, except that it restarts with each billing period.
    state: float
    # What the meter's display shows, or UNKNOWN.
    dial: float
    # When the billing period began, or 0 for the one in which the meter was first heard.
    cycle: float = 0
    origin: int = Origin.TELEGRAM
    event: int = Event.NONE

    def advanced(self, time: float, use: float, origin: Origin) -> Point:
        """Return a point of the same dial and period."""
        total, state, dial = (exact(value + use) for value in (self.total, self.state, self.dial))
        return Point(time, total, state, dial, self.cycle, origin)


class Span(NamedTuple):
    """The time after `start`, up to and with `end`."""

    start: float
    end: float


ALL_TIME: Final = Span(-math.inf, math.inf)
_WIDTH: Final = len(Point._fields)


class Timeline:
    """Points in their order. Between two that are far apart, the use is spread evenly.

    It is kept as columns, so that ten years are unpacked and searched in a millisecond.
    """

    def __init__(self, points: Iterable[Point] = ()) -> None:
        columns = list(zip(*points, strict=True)) or [()] * _WIDTH
        self._columns = [array("d", column) for column in columns]

    def __len__(self) -> int:
        return len(self._columns[0])

    def __getitem__(self, index: int) -> Point:
        time, total, state, dial, cycle, origin, event = (c[index] for c in self._columns)
        return Point(time, total, state, dial, cycle, int(origin), int(event))

    def __iter__(self) -> Iterator[Point]:
        return map(Point._make, zip(*self._columns, strict=True))

    @classmethod
    def from_bytes(cls, packed: bytes) -> Self:
        """Undo `to_bytes`."""
        timeline, numbers = cls(), array("d", zlib.decompress(packed))
        timeline._columns = [numbers[n::_WIDTH] for n in range(_WIDTH)]
        return timeline

    def to_bytes(self) -> bytes:
        """Pack it point by point, whose three counts are often equal, in the machine's order."""
        numbers = array("d", [0]) * (len(self) * _WIDTH)
        for n, column in enumerate(self._columns):
            numbers[n::_WIDTH] = column
        return zlib.compress(numbers, level=1)

    def without(self, times: Container[float]) -> Timeline:
        """Return it without the points at some times."""
        timeline, kept = Timeline(), [time not in times for time in self._columns[0]]
        timeline._columns = [array("d", compress(column, kept)) for column in self._columns]
        return timeline

    def append(self, point: Point) -> None:
        """Add a point after the last."""
        for column, value in zip(self._columns, point, strict=True):
            column.append(value)

    def around(self, time: float) -> tuple[Point | None, Point | None]:
        """Return the last point up to a time, and the first after it."""
        index = bisect_right(self._columns[0], time)
        return self[index - 1] if index else None, self[index] if index < len(self) else None

    def within(self, span: Span) -> list[Point]:
        """Return the points of a span, with their neighbour on either side."""
        times = self._columns[0]
        first, last = bisect_right(times, span.start), bisect_left(times, span.end)
        return [self[index] for index in range(max(first - 1, 0), min(last + 1, len(self)))]

    def events(self, span: Span) -> Iterator[tuple[Point, Point]]:
        """Yield the points on both sides of each event that may have happened in a span."""
        times, events = self._columns[0], self._columns[-1]
        last = min(bisect_left(times, span.end) + 1, len(self))
        for index in range(max(bisect_right(times, span.start), 1), last):
            if events[index]:
                yield self[index - 1], self[index]

    def at(self, time: float) -> Point:
        """Return the count at any time. Before the first point and after the last, it rests."""
        before, after = self.around(time)
        if before is None:
            return self[0]
        if after is None or after.time - before.time <= FAR or time == before.time:
            return before
        # The hour in which readings resume keeps only its own use.
        share = min((time - before.time) / (after.time // HOUR * HOUR - before.time), 1)
        point = before.advanced(time, share * (after.total - before.total), Origin.ESTIMATE)
        return point._replace(dial=UNKNOWN) if after.event > Event.BACK_FLOW else point


def changes(old: Timeline, new: Timeline) -> list[Span]:
    """Return the times in which two timelines tell of different use."""
    return merged(Span(*step[:2]) for step in _steps(old) ^ _steps(new))


def merged(spans: Iterable[Span]) -> list[Span]:
    """Join the spans that touch or nearly do."""
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and span.start <= joined[-1].end + HOUR:
            joined[-1] = Span(joined[-1].start, max(joined[-1].end, span.end))
        else:
            joined.append(span)
    return joined


def without(spans: Iterable[Span], other: Span) -> Iterator[Span]:
    """Cut one span out of others."""
    for span in spans:
        if span.start < other.start:
            yield Span(span.start, min(span.end, other.start))
        if span.end > other.end:
            yield Span(max(span.start, other.end), span.end)


def _steps(timeline: Timeline) -> set[tuple[float, ...]]:
    # The first state stands for the level of all, and for the time before it.
    first = timeline.within(Span(-math.inf, -math.inf))
    level = {(-math.inf, point.time, point.state, point.cycle) for point in first}
    return level | {
        (
            a.time,
            b.time,
            round(b.total - a.total, 5),
            round(b.state - a.state, 5),
            b.cycle - a.cycle,
        )
        for a, b in pairwise(timeline)
    }
