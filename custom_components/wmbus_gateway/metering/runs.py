"""Cut a meter's readings into runs, within which each reading follows from the last."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Final

from .entries import HOUR, Entry, Origin
from .kind import HABIT, Kind, Pace
from .screening import DATE_SLACK

# So many telegrams confirm a jump.
CONFIRMED: Final = 3
# How many runs apart a jump and its undoing are looked for within runs.
REACH: Final = 4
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
    # It begins with a rise that would be plausible, if it did not just undo a fall.
    returns: bool = False

    @property
    def first(self) -> Entry:
        return self.readings[0]

    @property
    def last(self) -> Entry:
        return self.readings[-1]

    @property
    def duration(self) -> float:
        return self.last.time - self.first.time

    @property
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
    """Cut where a step needs explaining, and where a plausible rise mirrors a fall."""
    runs = _cut_at_odd_steps(readings, kind)
    cuts: list[dict[int, bool]] = [{} for _ in runs]
    for later, after in enumerate(runs):
        for earlier in range(max(later - REACH, 0), later):
            before = runs[earlier]
            if before.last.value > after.first.value and before.last.origin is not Origin.BILLED:
                if index := _departure(before, after.first):
                    cuts[earlier].setdefault(index, False)
                if index := _return(after, before.last):
                    cuts[later][index] = True
    return [
        Run(run.readings[start:end], run.pace, kind, places.get(start, False))
        for run, places in zip(runs, cuts, strict=True)
        for start, end in pairwise([0, *sorted(places), len(run.readings)])
    ]


def _cut_at_odd_steps(readings: list[Entry], kind: Kind) -> list[Run]:
    runs: list[Run] = []
    pace, start = kind.pace, 0
    for index, (previous, reading) in enumerate(pairwise(readings), 1):
        if kind.follows(previous, reading, pace):
            continue
        if previous.origin is not Origin.BILLED:
            ahead = readings[index - 1 : index + HABIT]
            if previous.value and (learnt := pace.learn(ahead)):
                pace = learnt
                continue
            was_falling = index - 2 >= start and readings[index - 2].value > previous.value
            falls = 0 < previous.value - reading.value <= pace.gentle(previous, reading)
            if falls and (was_falling or pace.falls_steadily(ahead)):
                continue
        runs.append(Run(readings[start:index], pace, kind))
        # A learnt pace belongs to its dial, so garbage teaches nothing that lasts.
        resumed = (
            run for run in runs[: -REACH - 1 : -1] if kind.follows(run.last, reading, run.pace)
        )
        pace, start = next((run.pace for run in resumed), kind.pace), index
    return [*runs, Run(readings[start:], pace, kind)]


def _departure(run: Run, fallen: Entry) -> int | None:
    """Find where a run left the level that the dial later fell back to, if it did so abruptly."""
    readings = run.readings
    for index in range(len(readings) - 1, 0, -1):
        if (low := readings[index - 1]).value <= fallen.value:
            fall = run.last.value - fallen.value
            return index if _is_abrupt(run, low, readings[index], fall, low, run.last) else None
    return None


def _return(run: Run, left: Entry) -> int | None:
    """Find where a run got back to the level that the dial had fallen from, if abruptly."""
    for index, (low, high) in enumerate(pairwise(run.readings), 1):
        if high.value >= left.value:
            fall = left.value - run.first.value
            return index if _is_abrupt(run, low, high, fall, run.first, high) else None
    return None


def _is_abrupt(run: Run, low: Entry, high: Entry, fall: float, start: Entry, end: Entry) -> bool:
    """Whether one step makes up most of a fall, or the whole climb is faster than use is."""
    return high.value - low.value >= fall / 2 or fall > run.kind.pace.gentle(start, end)
