"""Follow a meter's dial, and let nothing into the total that the dial cannot have done."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from .units import exact

CONFIRMATIONS = 2
# Below this, a fall from just under a power of ten is likelier a fault than a roll-over.
SMALLEST_DIAL = 1000
# A period's count that falls by less than a tenth has been corrected, not restarted.
RESTART_BELOW = 0.9
PACE_MARGIN = 4


class Point(NamedTuple):
    """A value and the time when it held."""

    time: datetime
    value: float


class Pace(NamedTuple):
    """How far a dial may advance without confirmation: at once, and with each hour."""

    step: float
    per_hour: float

    def allows(self, start: Point, end: Point, slack: float = 0) -> bool:
        """Whether a dial can have gone from one point to the other."""
        hours = max((end.time - start.time).total_seconds(), 0) / 3600
        return 0 <= end.value - start.value <= self.step + self.per_hour * hours + slack


class Track(NamedTuple):
    """The dial as last believed, and what carries the total across the dial's jumps."""

    dial: Point
    offset: float = 0
    # Dial values from before this time belong to another offset or period.
    since: datetime | None = None
    last_reset: datetime | None = None


@dataclass(slots=True)
class Total:
    """A sum that never jumps: the dial, plus what earlier dials had counted."""

    track: Track
    pace: Pace
    # True for a count that starts again in each billing period, as an allocator's does.
    restarts: bool = False
    replaced: bool = False
    # The track before the last jump, in case the dial returns to it.
    abandoned: Track | None = None
    held: list[Point] = field(default_factory=list)

    @property
    def value(self) -> float:
        """The total to show."""
        return self.value_of(self.track.dial).value

    def value_of(self, dial: Point) -> Point:
        """Return the total that a value of the present dial stands for."""
        offset = self.track.offset
        return Point(dial.time, exact(dial.value + offset)) if offset else dial

    def covers(self, dial: Point) -> bool:
        """Whether an earlier dial value lies on the present track."""
        since = self.track.since
        return (since is None or dial.time >= since) and self.pace.allows(dial, self.track.dial)

    def offer(
        self, dial: Point, resolution: float, capacity: float | None = None, *, late: bool = False
    ) -> list[Point]:
        """Take a dial value, and return those that are believed from now on.

        A `late` one may be older than its time says, so its being lower means nothing.
        """
        last = self.track.dial
        if self.replaced:
            self.replaced, self.abandoned = False, None
            self.track = self._carried_over(dial)
        elif 0 < exact(last.value - dial.value) < exact(resolution):
            # The same count, told with fewer digits.
            dial = Point(dial.time, last.value)
        elif not self.pace.allows(last, dial, resolution):
            if dial.value < last.value and (late or not (dial.value or self.restarts)):
                return []
            return self._hold(dial, resolution, capacity)
        elif dial.value - last.value > self.pace.step:
            # Only a long silence makes this plausible; the dial may yet turn out to be elsewhere.
            self.abandoned = self.track
        self.held.clear()
        self.track = self.track._replace(dial=dial)
        return [dial]

    def _hold(self, dial: Point, resolution: float, capacity: float | None) -> list[Point]:
        if self.held and not self._confirms(dial, resolution):
            self.held.clear()
        self.held.append(dial)
        if len(self.held) <= CONFIRMATIONS:
            return []
        confirmed, self.held = self.held, []
        self._learn_pace(confirmed[0], dial)
        self.abandoned, self.track = self.track, self._after_jump(confirmed[0], capacity)
        self.track = self.track._replace(dial=dial)
        return confirmed

    def _confirms(self, dial: Point, resolution: float) -> bool:
        previous, believed = self.held[-1], self.track.dial.value
        leap = self.held[0].value - believed
        if leap > 0:
            # A large meter leaps with every telegram, by about as much.
            return self.pace.allows(previous, dial, resolution + 2 * leap)
        still_falling = 0 <= previous.value - dial.value <= self.pace.step
        return dial.value < believed and (
            still_falling or self.pace.allows(previous, dial, resolution)
        )

    def _learn_pace(self, first: Point, last: Point) -> None:
        hours = (last.time - first.time).total_seconds() / 3600
        if hours > 0 and not self.pace.allows(first, last):
            per_hour = PACE_MARGIN * (last.value - first.value) / hours
            self.pace = self.pace._replace(per_hour=max(per_hour, self.pace.per_hour))

    def _after_jump(self, dial: Point, capacity: float | None) -> Track:
        """Explain a confirmed jump, and return the track that follows from it."""
        track = self.track
        fall = track.dial.value - dial.value
        if self.restarts and dial.value < RESTART_BELOW * track.dial.value:
            return Track(dial, since=dial.time, last_reset=dial.time)
        if 0 < fall <= min(self.pace.step, dial.value):
            return track  # back-flow
        if fall > 0 and (turn := self._roll_over(dial, capacity)):
            return track._replace(offset=track.offset + turn, since=dial.time)
        if self.abandoned and self._returns_to(self.abandoned, dial):
            return self.abandoned._replace(last_reset=track.last_reset)
        return self._carried_over(dial) if fall > 0 else track

    def _returns_to(self, earlier: Track, dial: Point) -> bool:
        nearer = abs(dial.value - earlier.dial.value) < abs(dial.value - self.track.dial.value)
        return nearer and self.pace.allows(earlier.dial, dial)

    def _roll_over(self, dial: Point, capacity: float | None) -> float | None:
        """Return the count at which the dial turned to zero, if that is what it did."""
        last = self.track.dial
        # A binary register often wraps with its display, long before it is full.
        display = 10 ** math.ceil(math.log10(max(last.value, SMALLEST_DIAL)))
        for turn in filter(None, (capacity, display)):
            if self.pace.allows(last, Point(dial.time, dial.value + turn)):
                return float(turn)
        return None

    def _carried_over(self, dial: Point) -> Track:
        """Continue the total from an unrelated dial."""
        return self.track._replace(offset=exact(self.value - dial.value), since=dial.time)
