"""Where a dial stands, how fast it may move, and what a confirmed jump of it means."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from .numbers import exact

# Below this, a fall from just under a power of ten is likelier a fault than a roll-over.
SMALLEST_DIAL = 1000
PACE_MARGIN = 4


class Point(NamedTuple):
    """A value and the time when it held."""

    time: datetime
    value: float

    def rate_to(self, later: Point) -> float:
        """Return the advance per hour."""
        hours = (later.time - self.time).total_seconds() / 3600
        return (later.value - self.value) / hours if hours > 0 else 0


class Pace(NamedTuple):
    """How far a dial may advance without confirmation: at once, and with each hour."""

    step: float
    per_hour: float

    def allows(self, start: Point, end: Point, slack: float = 0) -> bool:
        """Whether a dial can have gone from one point to the other."""
        hours = max((end.time - start.time).total_seconds(), 0) / 3600
        return 0 <= end.value - start.value <= self.step + self.per_hour * hours + slack

    def is_small(self, change: float, dial: float) -> bool:
        """Whether a change would pass for back-flow: it is no large part of the dial."""
        return abs(change) <= min(self.step, max(dial, self.step / 100))

    def having_seen(self, rate: float) -> Pace:
        """Return a pace with room for a rate that the meter has shown."""
        return Pace(self.step, max(self.per_hour, PACE_MARGIN * rate))


class Track(NamedTuple):
    """The dial as last believed, and what carries the total across the dial's jumps."""

    dial: Point
    pace: Pace
    offset: float = 0
    # Dial values from before this time belong to another offset or period.
    since: datetime | None = None
    last_reset: datetime | None = None

    @property
    def total(self) -> float:
        """The total as it stands."""
        return self.total_of(self.dial)

    def total_of(self, dial: Point) -> float:
        """Return the total that a value of this dial stands for."""
        return exact(dial.value + self.offset) if self.offset else dial.value

    def carried_over_to(self, dial: Point) -> Track:
        """Continue the total from an unrelated dial."""
        offset = exact(self.total - dial.value)
        return self._replace(dial=dial, offset=offset, since=dial.time)

    def restarted_at(self, dial: Point) -> Track:
        """Begin a new billing period."""
        return Track(dial, self.pace, since=dial.time, last_reset=dial.time)

    def after_jump(self, dial: Point, capacity: float | None) -> Track:
        """Explain a confirmed jump: back-flow, a turn through zero, another dial, or real use."""
        last = self.dial
        change = dial.value - last.value
        if change < 0 and self.pace.is_small(change, dial.value):
            return self
        for turn in _turns(max(last.value, dial.value), capacity):
            signed_turn = math.copysign(turn, -change)
            use = change + signed_turn
            if -self.pace.step <= use <= max(self.pace.step, turn / 100):
                return self._replace(offset=self.offset + signed_turn, since=dial.time)
        # A leap from zero means that the zero was made up.
        return self.carried_over_to(dial) if change < 0 or not last.value else self


def _turns(dial: float, capacity: float | None) -> Iterator[float]:
    """Yield the counts at which a dial may turn to zero."""
    if capacity:
        yield capacity
    # A binary register often wraps with its display, long before it is full.
    yield 10 ** math.ceil(math.log10(max(dial, SMALLEST_DIAL)))
