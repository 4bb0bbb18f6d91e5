"""Cut a meter's readings into runs, within which each step is an ordinary one."""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import Final

from .entries import HOUR, Entry, Origin
from .habits import HABIT, Habits, falls_steadily, moves
from .kind import Kind, Pace
from .screening import DATE_SLACK

# So many telegrams confirm a jump.
CONFIRMED: Final = 3
# How many runs a burst of faults may put between two that belong together.
REACH: Final = 10
_VOTES: Final = {
    Origin.RECORDED: CONFIRMED,
    Origin.TYPED: CONFIRMED,
    Origin.STORED: 0,
    Origin.BILLED: 0,
}


@dataclass(eq=False)
class Run:
    """Readings that stand or fall together."""

    readings: list[Entry]
    pace: Pace
    kind: Kind
    # It begins with a step that undoes a fall.
    returns: bool = False

    @cached_property
    def first(self) -> Entry:
        return self.readings[0]

    @cached_property
    def last(self) -> Entry:
        return self.readings[-1]

    @property
    def duration(self) -> float:
        return self.last.time - self.first.time

    @cached_property
    def usual_rate(self) -> float:
        """Its use an hour, or 0 if it is too short to tell."""
        rise = self.last.value - self.first.value
        return rise * HOUR / self.duration if self.duration >= HOUR else 0

    @cached_property
    def votes(self) -> int:
        """How many telegrams vouch for it, up to enough."""
        votes = 0
        for reading in self.readings:
            if (votes := votes + _VOTES.get(reading.origin, 1)) >= CONFIRMED:
                return CONFIRMED
        return votes

    @cached_property
    def is_blank(self) -> bool:
        """Whether it has only zeros, as faulty telegrams do. A restarted count may stay there."""
        if self.kind.restarts and self.duration > DATE_SLACK:
            return False
        return not any(r.value or r.origin in (Origin.TYPED, Origin.BILLED) for r in self.readings)


def cut(readings: list[Entry], kind: Kind) -> list[Run]:
    """Cut where a step needs explaining, and where the dial passes either end of a fall."""
    runs = _cut_at_odd_steps(readings, kind)
    if kind.two_way:
        return runs
    cuts: list[dict[int, bool]] = [{0: False} for _ in runs]
    for later, after in enumerate(runs):
        for earlier in range(max(later - REACH, 0), later):
            before = runs[earlier]
            level = before.last.value
            if before.last.origin is Origin.BILLED:
                continue
            if level > after.first.value:
                cuts[earlier].setdefault(_departure(before, after.first.value), False)
                if index := _return(after, level):
                    undoes = _undoes(level, after.first, *after.readings[index - 1 : index + 1])
                    cuts[later][index] = undoes or cuts[later].get(index, False)
            elif (low := runs[later - 1]).last.value < level:
                cuts[later][0] |= _undoes(level, low.first, low.last, after.first)
    return [
        Run(run.readings[start:end], run.pace, kind, places[start])
        for run, places in zip(runs, cuts, strict=True)
        for start, end in pairwise([*sorted(places), len(run.readings)])
    ]


def _cut_at_odd_steps(readings: list[Entry], kind: Kind) -> list[Run]:
    runs: list[Run] = []
    habits, pace, start = Habits(readings, kind), kind.pace, 0
    for index, (previous, reading) in enumerate(pairwise(readings), 1):
        if kind.is_ordinary(previous, reading, pace):
            continue
        pace = habits.lately(index, pace)
        if previous.origin is not Origin.BILLED:
            if kind.is_ordinary(previous, reading, pace):
                continue
            if kind.is_ordinary(previous, reading, learnt := habits.from_now(index, pace)):
                pace = learnt
                continue
            if not kind.two_way and _runs_backwards(readings, start, index, pace):
                continue
        runs.append(Run(readings[start:index], pace, kind))
        # What a run has taught ends with it, so garbage teaches nothing that lasts.
        pace, start = habits.lately(index, kind.pace), index
    return [*runs, Run(readings[start:], pace, kind)]


def _runs_backwards(readings: list[Entry], start: int, index: int, pace: Pace) -> bool:
    previous, reading = readings[index - 1 : index + 1]
    if not 0 < previous.value - reading.value <= pace.gentle(previous, reading):
        return False
    *_, before = islice(moves(readings[n] for n in range(index - 1, start - 1, -1)), 2)
    ahead = islice(moves(readings[n] for n in range(index - 1, len(readings))), HABIT + 1)
    return before.value > previous.value or falls_steadily(list(ahead), pace)


def _departure(run: Run, level: float) -> int:
    """Find where a run left the level that the dial later fell back to, or 0."""
    if run.first.value > level:
        return 0
    return next(n for n in range(len(run.readings), 0, -1) if run.readings[n - 1].value <= level)


def _return(run: Run, level: float) -> int:
    """Find where a run got back to the level that the dial had fallen from, or 0."""
    if run.last.value < level:
        return 0
    return next(n for n, reading in enumerate(run.readings) if reading.value >= level)


def _undoes(level: float, fallen: Entry, low: Entry, high: Entry) -> bool:
    """Whether one step makes up most of the fall from a level."""
    return high.value - low.value >= (level - fallen.value) / 2
