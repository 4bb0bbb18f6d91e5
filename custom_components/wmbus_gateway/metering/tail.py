"""The end of a timeline, which takes an ordinary reading without looking back."""

import math
from typing import NamedTuple

from .entries import Entry, Origin
from .kind import Kind, Pace
from .screening import in_full
from .timeline import Point


class Tail(NamedTuple):
    """All that it takes to know that a reading overturns nothing."""

    reading: Entry
    pace: Pace
    two_way: bool
    # None while the readings at the end are set aside.
    point: Point | None
    factor: float = 1
    # Rising to this level would undo a fall.
    ceiling: float = math.inf
    # If all its readings are zeros: the time from which that means something.
    blank_until: float | None = None

    def extended(self, entry: Entry, kind: Kind) -> Tail | None:
        """Return the tail after one more entry, or None if the whole series must be judged."""
        last = self.reading
        if entry.origin > Origin.LATE or entry.time <= last.time or entry.meter != last.meter:
            return None
        reading = in_full(last, entry)
        if self.blank_until is not None and (reading.value or reading.time > self.blank_until):
            return None
        if reading.value < last.value and entry.origin is Origin.LATE:
            return None
        if self.two_way:
            kind = kind._replace(two_way=True)
        if reading.value >= self.ceiling or not kind.is_ordinary(last, reading, self.pace):
            return None
        return self._after(reading)

    def replayed(self, entry: Entry) -> Tail:
        """Return the tail after an entry that has been found ordinary before."""
        return self._after(in_full(self.reading, entry))

    def _after(self, reading: Entry) -> Tail:
        use = (reading.value - self.reading.value) * self.factor
        point = self.point and self.point.advanced(reading.time, use, reading.origin)
        return Tail(reading, self.pace, self.two_way, point, *self[4:])
