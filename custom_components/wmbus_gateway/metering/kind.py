"""What a kind of dial can do between two readings."""

from collections.abc import Sequence
from datetime import UTC, tzinfo
from itertools import pairwise
from typing import Final, NamedTuple

from .entries import HOUR, Entry, Origin

# Nothing runs flat out for longer than this. Over a longer silence a tenth of the rate is usual.
FLAT_OUT_HOURS: Final = 3
# So many steps in a row show a habit: a large meter's leaps, or a dial that runs backwards.
HABIT: Final = 3
_ALIKE: Final = 3
_MARGIN: Final = 4


class Pace(NamedTuple):
    """How far a dial may advance without confirmation: at once, and with each hour."""

    step: float
    per_hour: float
    # What a large meter has shown beyond that.
    learnt_step: float = 0
    learnt_rate: float = 0

    @property
    def trifle(self) -> float:
        """A change too small to be told from ordinary use."""
        return self.step / 100

    def limit(self, start: Entry, end: Entry) -> float:
        """Return the largest plausible rise between two readings."""
        slack = max(start.resolution, end.resolution)
        return max(self.step, self.learnt_step) + slack + self._with_time(start, end)

    def gentle(self, start: Entry, end: Entry) -> float:
        """Return the largest change that the time between two readings explains by itself."""
        return (
            self.trifle + max(start.resolution, end.resolution) + 0.3 * self._with_time(start, end)
        )

    def flat_out(self, start: Entry, end: Entry) -> float:
        """Return the largest rise if the meter never rested."""
        return self.limit(start, end) + self.per_hour * (end.time - start.time) / HOUR

    def learn(self, readings: Sequence[Entry]) -> Pace | None:
        """Make room for a large meter, if these readings leap by about as much each time."""
        pairs = list(pairwise(readings))
        rises = [end.value - start.value for start, end in pairs]
        if len(rises) < HABIT or min(rises) <= 0:
            return None
        rates = [(b.value - a.value) * HOUR / max(b.time - a.time, 1) for a, b in pairs]
        if max(rates) <= _ALIKE * min(rates):
            return self._replace(learnt_rate=max(self.learnt_rate, _MARGIN * max(rates)))
        if max(rises) <= _ALIKE * min(rises):
            return self._replace(learnt_step=max(self.learnt_step, 2 * max(rises)))
        return None

    def falls_steadily(self, readings: Sequence[Entry]) -> bool:
        """Whether these readings run backwards, as no replay or glitch does."""
        return len(readings) > HABIT and all(
            0 < a.value - b.value <= self.gentle(a, b) for a, b in pairwise(readings)
        )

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

    def follows(self, start: Entry, end: Entry, pace: Pace) -> bool:
        """Whether one reading leads to the next with nothing to explain."""
        change = end.value - start.value
        if start.origin is Origin.BILLED:
            return False
        if change < 0:
            return self.two_way and -change <= pace.gentle(start, end)
        if not start.value and start.is_live and not (self.restarts or self.two_way):
            # A faulty telegram shows zero, and a new meter does not leave zero in a bound.
            return change <= pace.step / 10 + pace.gentle(start, end)
        return change <= pace.step or change <= pace.limit(start, end)
