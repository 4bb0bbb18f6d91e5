"""Learn from a meter's readings how much it usually uses, and whether it runs backwards."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from typing import Final

from .entries import DAY, HOUR, Entry, Origin
from .kind import FLAT_OUT_HOURS, Kind, Pace

# So many steps in a row show a habit: a large meter's leaps, or a dial that runs backwards.
HABIT: Final = 3
# What is usual is taken from so many moves. A series' first readings are judged by each other.
MEMORY: Final = 40
# Fewer moves than this may all be faults.
_EVIDENCE: Final = 5
# A move of this many times the median is no habit.
_FAULTY: Final = 20
_SELDOM: Final = 7 * DAY
_ALIKE: Final = 3
_MARGIN: Final = 4


class Habits:
    """The moves of a dial, from which its pace at any reading follows."""

    def __init__(self, readings: list[Entry], kind: Kind) -> None:
        self._readings, self._kind = readings, kind

    def lately(self, index: int, pace: Pace) -> Pace:
        """Make room for the larger moves before a reading. Faults are too few or too large."""
        places, rates = self._moves
        # The reading after a move tells whether it stayed.
        end = bisect_left(places, max(index, MEMORY - 1))
        window = slice(max(end - MEMORY, 0), end)
        steps = [self._readings[place - 1 : place + 1] for place in places[window]]
        pace = self._when_seldom_heard(steps, pace)
        recent = sorted(rates[window])
        if recent:
            recent = recent[: bisect_right(recent, _FAULTY * recent[len(recent) // 2])]
        if len(recent) < _EVIDENCE:
            return pace
        # Moves that are minutes apart add up to more than any one of them shows.
        changes = ((abs(b.value - a.value), self._kind.pace.gentle(a, b)) for a, b in steps)
        observed = steps[-1][1].time - steps[0][0].time
        mean = sum(c for c, most in changes if c <= most) / (observed / HOUR + FLAT_OUT_HOURS)
        rate = max(recent[-max(len(recent) // 4, _EVIDENCE)], mean)
        return _with_rate(pace, rate)._replace(learnt_for=observed)

    def _when_seldom_heard(self, steps: list[list[Entry]], pace: Pace) -> Pace:
        """Few moves tell of a meter that is read monthly, so its second fastest counts."""
        rates = sorted(
            _rate(a, b)
            for a, b in steps
            if b.time - a.time > _SELDOM
            and a.is_live
            and b.is_live
            and abs(b.value - a.value) <= self._kind.pace.flat_out(a, b)
        )
        return _with_rate(pace, rates[-2]) if len(rates) > 1 else pace

    def from_now(self, index: int, pace: Pace) -> Pace:
        """Make room for a step, if the next ones go the same way by about as much."""
        ahead = self._readings[index - 1 : index + HABIT]
        if self._first_sent[ahead[1].value] < index:
            # A replay runs through days in minutes.
            return pace
        may_fall = self._kind.two_way
        if ahead[0].value and (_leaps_alike(ahead, 1) or (may_fall and _leaps_alike(ahead, -1))):
            return _with_rate(pace, max(_rate(a, b) for a, b in pairwise(ahead)))
        return pace

    @cached_property
    def _first_sent(self) -> dict[float, int]:
        return {reading.value: n for n, reading in reversed(list(enumerate(self._readings)))}

    @cached_property
    def _moves(self) -> tuple[list[int], list[float]]:
        readings = self._readings
        values = [reading.value for reading in readings]
        places = [n for n in range(1, len(values) - 1) if values[n - 1] != values[n]]
        if not self._kind.two_way:
            # A rise next to a fall is likely one side of a glitch.
            places = [
                n
                for n in places
                if values[max(n - 2, 0)] <= values[n - 1] < values[n] <= values[n + 1]
            ]
        large = self._kind.pace.step / 10
        places = [
            n
            for n in places
            if abs(values[n] - values[n - 1]) <= large or not self._is_glitch(values, n)
        ]
        return places, [_rate(readings[n - 1], readings[n]) for n in places]

    def _is_glitch(self, values: list[float], n: int) -> bool:
        """Whether a move is to or from zero, is taken back, or takes another back."""
        start, end = values[n - 1 : n + 1]
        if not (start and end):
            return not self._kind.restarts
        near = abs(end - start) / (_FAULTY if self._kind.two_way else 4)
        return any(abs(later - start) < near for later in values[n + 1 : n + MEMORY]) or any(
            abs(earlier - end) < near for earlier in values[max(n - MEMORY, 0) : n - 1]
        )


def runs_both_ways(entries: list[Entry], kind: Kind) -> bool:
    """Whether a dial runs backwards as a matter of course: for several steps in a row, or often."""
    if kind.two_way or not kind.may_be_two_way:
        return kind.two_way
    readings = list(moves(entry for entry in entries if entry.origin is not Origin.LATE))
    falls: list[int] = []
    seen = set()
    for index, (start, end) in enumerate(pairwise(readings)):
        seen.add(start.value)
        if end.value >= start.value:
            continue
        ahead = readings[index : index + HABIT + 1]
        if falls_steadily(ahead, kind.pace) or _leaps_alike(ahead, -1):
            return True
        # A repeated or a coarser telegram is no fall of the dial.
        is_new = end.value not in seen and end.resolution == start.resolution
        if is_new and start.value - end.value <= kind.pace.gentle(start, end):
            falls.append(index)
    return any(b - a < MEMORY for a, b in zip(falls, falls[HABIT - 1 :], strict=False))


def moves(readings: Iterable[Entry]) -> Iterator[Entry]:
    """Yield the first reading of each value that the dial rests at."""
    return (next(same) for _, same in groupby(readings, key=lambda reading: reading.value))


def falls_steadily(readings: Sequence[Entry], pace: Pace) -> bool:
    """Whether these readings run backwards, as no replay or glitch does."""
    return len(readings) > HABIT and all(
        0 < a.value - b.value <= pace.gentle(a, b) for a, b in pairwise(readings)
    )


def _leaps_alike(readings: Sequence[Entry], direction: int) -> bool:
    pairs = list(pairwise(readings))
    if len(pairs) < HABIT or any((b.value - a.value) * direction <= 0 for a, b in pairs):
        return False
    rates = [_rate(a, b) for a, b in pairs]
    return max(rates) <= _ALIKE * min(rates)


def _rate(start: Entry, end: Entry) -> float:
    """Return the use an hour. Use comes in lumps, so a short time counts as a longer one."""
    return abs(end.value - start.value) / ((end.time - start.time) / HOUR + FLAT_OUT_HOURS)


def _with_rate(pace: Pace, rate: float) -> Pace:
    rate = max(pace.learnt_rate, _MARGIN * rate)
    return pace._replace(learnt_step=rate * FLAT_OUT_HOURS, learnt_rate=rate)
