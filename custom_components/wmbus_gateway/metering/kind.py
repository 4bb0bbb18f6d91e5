"""What a kind of dial can do between two readings."""

from datetime import UTC, tzinfo
from typing import Final, NamedTuple

from .entries import HOUR, Entry, Origin

# Nothing runs flat out for longer than this. Over a longer silence a tenth of the rate is usual.
FLAT_OUT_HOURS: Final = 3


class Pace(NamedTuple):
    """How far a dial may advance without confirmation: at once, and with each hour."""

    step: float
    per_hour: float
    # What this meter has shown to be usual, with a margin. A large meter's is beyond the above.
    learnt_step: float = 0
    learnt_rate: float = 0
    # For how many seconds that was observed.
    learnt_for: float = 0

    @property
    def trifle(self) -> float:
        """A change too small to be told from ordinary use."""
        return self.step / 100

    def limit(self, start: Entry, end: Entry) -> float:
        """Return the largest plausible rise between two readings."""
        slack = max(start.resolution, end.resolution)
        return max(self.step, self.learnt_step) + slack + self._with_time(start, end)

    def usual(self, start: Entry, end: Entry) -> float:
        """Return the largest change that is nothing special for this meter."""
        at_once = max(self.step / 10, self.learnt_step) + max(start.resolution, end.resolution)
        return at_once + self.learnt_rate * (end.time - start.time) / HOUR

    def gentle(self, start: Entry, end: Entry) -> float:
        """Return the largest change that the time between two readings explains by itself."""
        return (
            self.trifle + max(start.resolution, end.resolution) + 0.3 * self._with_time(start, end)
        )

    def flat_out(self, start: Entry, end: Entry) -> float:
        """Return the largest rise if the meter never rested."""
        return self.limit(start, end) + self.per_hour * (end.time - start.time) / HOUR

    def _with_time(self, start: Entry, end: Entry) -> float:
        hours = busy = (end.time - start.time) / HOUR
        # A stored value is months old by nature, and no glitch of a meter coming back.
        if hours > FLAT_OUT_HOURS and start.is_live and end.is_live:
            busy = FLAT_OUT_HOURS + (hours - FLAT_OUT_HOURS) / 10
        return max(self.per_hour * busy, self.learnt_rate * hours)


class Kind(NamedTuple):
    """What is known of a dial before any reading."""

    pace: Pace
    # It starts again in each billing period, as an allocator's does.
    restarts: bool = False
    # It runs both ways, as net electricity does; or it may, and its readings will tell.
    two_way: bool = False
    may_be_two_way: bool = False
    zone: tzinfo = UTC

    def is_ordinary(self, start: Entry, end: Entry, pace: Pace) -> bool:
        """Whether one reading leads to the next in a way that casts no doubt on either."""
        change = end.value - start.value
        if start.origin is Origin.BILLED:
            return False
        if self.two_way and start.value and end.value:
            change = abs(change)
        elif self.two_way:
            # It may pass through zero, but a faulty telegram shows zero too.
            return not change
        return change >= 0 and (change <= pace.trifle or change <= pace.usual(start, end))

    def follows(self, start: Entry, end: Entry, pace: Pace) -> bool:
        """Whether one reading leads to the next plausibly, so that it needs no confirming."""
        change = end.value - start.value
        if start.origin is Origin.BILLED:
            return False
        if change < 0:
            most = max(pace.gentle(start, end), pace.usual(start, end))
            return self.two_way and bool(end.value) and -change <= most
        if not start.value and start.is_live and not (self.restarts or self.two_way):
            # A faulty telegram shows zero, and a new meter does not leave zero in a bound.
            return change <= pace.usual(start, end) + pace.gentle(start, end)
        return change <= pace.limit(start, end)
