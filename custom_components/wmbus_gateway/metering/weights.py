"""How much speaks for a run: the price, in wrong telegrams, of setting it aside."""

import math
from collections.abc import Collection, Iterator
from itertools import accumulate, pairwise
from typing import Final

from .entries import DAY, HOUR, Entry, Origin
from .runs import CONFIRMED, Run
from .steps import COMMON

# A replay of recorded telegrams is over within this.
BRIEF: Final = 3 * HOUR

_STORED_VALUE: Final = 0.25
_VOUCHED_FOR: Final = 100
# An excursion costs this, and the longer it has lasted the more of `_LASTING`. Both together are
# less than a rare event, so a dial that jumps back may do so at any time.
_EXCURSION: Final = 1.2
_LASTING: Final = 0.6
_WEEK: Final = 7 * DAY
# Without such a jump, a dial earns belief with each day on which it moves, and slowly by staying.
_DAY_OF_USE: Final = 0.3
_SEASON: Final = 90 * DAY


class Weights:
    """Prices for the runs from one position up to, but without, another."""

    def __init__(self, runs: list[Run], vouched: Collection[Run]) -> None:
        self._vouched = vouched
        self._has_votes = any(run.votes for run in runs)
        self._at_an_end = list(accumulate(map(self._by_number, runs), initial=0))
        self._within = list(
            accumulate(map(self._by_behaviour, runs, _replays(runs), strict=True), initial=0)
        )
        self.votes = [0 if run.is_blank else self._votes(run) for run in runs]

    def at_an_end(self, start: int, end: int) -> float:
        """Price runs that begin or end the series."""
        return self._at_an_end[end] - self._at_an_end[start]

    def within(self, start: int, end: int) -> float:
        """Price runs between believed ones."""
        return self._within[end] - self._within[start]

    def _votes(self, run: Run) -> int:
        if run in self._vouched:
            return CONFIRMED
        # A meter that sends only stored values has them count as telegrams.
        return run.votes if self._has_votes else min(len(run.readings), CONFIRMED)

    def _by_number(self, run: Run) -> float:
        if run in self._vouched:
            return _VOUCHED_FOR
        if run.is_blank:
            return COMMON
        votes = self._votes(run)
        return min(votes + _STORED_VALUE * min(len(run.readings) - votes, CONFIRMED), CONFIRMED)

    def _by_behaviour(self, run: Run, is_replay: bool) -> float:
        weight = self._by_number(run)
        if is_replay and run not in self._vouched:
            return COMMON
        if run in self._vouched or weight <= _EXCURSION:
            return weight
        days_of_use = min(len({r.value for r in run.readings}) - 1, run.duration // DAY)
        return excursion(run.duration) + _DAY_OF_USE * days_of_use + run.duration / _SEASON


def _replays(runs: list[Run]) -> Iterator[bool]:
    """Tell for each run whether it breaks in briefly, with values that the dial has gone past."""
    passed: set[float] = set()
    last: list[Entry] = []
    for run in runs:
        is_sent = run.first.origin <= Origin.LATE and run.last.origin <= Origin.LATE
        is_brief = bool(last) and run.last.time - last[0].time <= BRIEF
        yield is_sent and is_brief and all(r.value in passed for r in run.readings)
        joins = last and run.kind.is_ordinary(last[0], run.first, run.pace)
        readings = last + run.readings if joins else run.readings
        passed.update(a.value for a, b in pairwise(readings) if a.value != b.value)
        last = [run.last]


def excursion(duration: float) -> float:
    """Return the price of one fault that has lasted for a time."""
    return _EXCURSION + _LASTING * duration / (duration + _WEEK)


def jumps_back(before: Entry, first: Entry, last: Entry, after: Entry) -> bool:
    """Whether the step from `last` undoes the one to `first`: by as much, or by as many digits."""
    away, back = first.value - before.value, after.value - last.value
    if away * back >= 0:
        return False
    if abs(away + back) <= abs(away) / 4:
        return True
    pairs = [(first.value, before.value), (last.value, after.value)]
    if any(wrong * right <= 0 for wrong, right in pairs):
        return False
    shifts = [math.log10(abs(wrong)) - math.log10(abs(right)) for wrong, right in pairs]
    digits = round(shifts[0])
    return digits != 0 and all(abs(shift - digits) < 0.2 for shift in shifts)


def shifted_digits(wrong: Entry, right: Entry) -> int:
    """Return by how many places one reading shows another's digits shifted, or 0."""
    if not (wrong.value and right.value):
        return 0
    shift = math.log10(abs(wrong.value)) - math.log10(abs(right.value))
    # A value that is shifted down loses its last digits.
    tolerance = min(0.01 + wrong.resolution / abs(wrong.value) / 2, 0.1)
    return abs(round(shift)) if abs(shift - round(shift)) < tolerance else 0
