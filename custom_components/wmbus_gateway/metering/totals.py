"""Follow a meter's dial, and let nothing into the total that the dial cannot have done."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

from .numbers import exact
from .track import Point, Track

CONFIRMATIONS = 2
# For so long, and over so many jumps, a dial may come back to where it was.
RETURN_TIME = timedelta(days=14)
TRACKS_KEPT = 4
# A period's count that falls by less than a tenth has been corrected, not restarted.
RESTART_BELOW = 0.9
# Meters differ by a day in when they take their billing date to end.
BILLING_SLACK = timedelta(days=2)


class Dial(NamedTuple):
    """What one telegram says of a dial."""

    point: Point
    resolution: float
    capacity: float | None = None
    # It may be older than its time says, so its being lower means nothing.
    late: bool = False


class Abandoned(NamedTuple):
    """A track, and when the dial jumped off it."""

    track: Track
    time: datetime


@dataclass(slots=True)
class Total:
    """A sum that never jumps: the dial, plus what earlier dials had counted."""

    track: Track
    # True for a count that starts again in each billing period, as an allocator's does.
    restarts: bool = False
    billed_at: datetime | None = None
    replaced: bool = False
    abandoned: list[Abandoned] = field(default_factory=list)
    held: list[Point] = field(default_factory=list)

    @property
    def value(self) -> float:
        """The total to show."""
        return self.track.total

    def offer(self, dial: Dial) -> list[Point]:
        """Take a dial value, and return those that are believed from now on."""
        point, track = dial.point, self.track
        change = exact(point.value - track.dial.value)
        if self.replaced:
            self.replaced, self.abandoned = False, []
            track = track.carried_over_to(point)
        elif 0 < -change < exact(dial.resolution):
            # The same count, told with fewer digits.
            point = Point(point.time, track.dial.value)
        elif change < 0 and (dial.late or not (point.value or self.restarts)):
            return []
        elif not track.pace.allows(track.dial, point, dial.resolution) or self._undoes_dip(point):
            return self._hold(dial)
        elif not track.pace.is_small(change, track.dial.value):
            self._abandon(point.time)
        self.held.clear()
        self.track = track._replace(dial=point)
        return [point]

    def _hold(self, dial: Dial) -> list[Point]:
        if self.held and not self._confirms(dial):
            self.held.clear()
        self.held[CONFIRMATIONS:] = [dial.point]
        first, last = self.held[0], self.held[-1]
        # Zeros are what a faulty telegram shows. A count that has restarted stays at zero.
        only_zeros = not (last.value or self._is_billed() or last.time - first.time > BILLING_SLACK)
        if len(self.held) <= CONFIRMATIONS or only_zeros:
            return []
        track = self._after_jump(first, dial.capacity)
        if not track.pace.allows(first, last):
            track = track._replace(pace=track.pace.having_seen(first.rate_to(last)))
        self.track = track._replace(dial=last)
        confirmed, self.held = self.held, []
        return confirmed

    def _confirms(self, dial: Dial) -> bool:
        pace, believed = self.track.pace, self.track.dial.value
        point, previous, leap = dial.point, self.held[-1], self.held[0].value - believed
        if (point.value > believed) != (leap > 0):
            return False
        # A large meter leaps with every telegram, by about as much.
        slack = dial.resolution + 2 * max(leap, 0)
        may_fall = dial.resolution if leap > 0 else pace.step
        return pace.allows(previous, point, slack) or 0 < previous.value - point.value < may_fall

    def _after_jump(self, point: Point, capacity: float | None) -> Track:
        if earlier := self._return_to(point):
            del self.abandoned[self.abandoned.index(earlier) :]
            return earlier.track
        has_restarted = self.restarts and (self.billed_at is None or self._is_billed())
        if has_restarted and point.value < RESTART_BELOW * self.track.dial.value:
            self.abandoned.clear()
            return self.track.restarted_at(point)
        self._abandon(point.time)
        return self.track.after_jump(point, capacity)

    def _is_billed(self) -> bool:
        """Whether the meter's billing date has come since the last believed value."""
        return self.billed_at is not None and self.billed_at > self.track.dial.time - BILLING_SLACK

    def _abandon(self, time: datetime) -> None:
        self.abandoned = [*self.abandoned, Abandoned(self.track, time)][-TRACKS_KEPT:]

    def _return_to(self, point: Point) -> Abandoned | None:
        """Find the track that a value continues better than it does the present one."""

        def distance(track: Track) -> float:
            return abs(point.value - track.dial.value)

        fitting = (
            earlier
            for earlier in self.abandoned
            if point.time - earlier.time < RETURN_TIME
            and earlier.track.pace.allows(earlier.track.dial, point)
            and distance(earlier.track) < distance(self.track)
        )
        return min(fitting, key=lambda earlier: distance(earlier.track), default=None)

    def _undoes_dip(self, point: Point) -> bool:
        """Whether a rise, however plausible, mostly takes back a fall that was carried over."""
        if not (self.abandoned and (earlier := self._return_to(point))):
            return False
        dip = self.track.offset - earlier.track.offset
        return 0 < dip < 2 * (point.value - self.track.dial.value)
