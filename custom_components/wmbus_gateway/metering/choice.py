"""Choose the runs to believe: those that need the fewest and least unlikely events."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from typing import Final, NamedTuple

from .entries import Act, Event, Origin
from .runs import CONFIRMED, REACH, Run
from .steps import COMMON, UNUSUAL, Step, explain
from .weights import BRIEF, Weights, excursion, jumps_back, shifted_digits

# The dial may come back to where it was before so many of the last steps, and of the last jumps.
_OPEN_STEPS: Final = 4
_OPEN_JUMPS: Final = 6
_THOUSANDFOLD: Final = 3
_NO_STEP: Final = Step(Event.NONE, 0)


class Link(NamedTuple):
    """A believed run, and the step that leads to it."""

    run: Run
    step: Step


class _Path(NamedTuple):
    """A way to believe a run."""

    cost: float
    position: int
    step: Step
    previous: _Path | None = None
    # How many more telegrams must confirm it before it may be shown.
    owed: int = 0
    # Only those below this level confirm a back-flow.
    below: float = math.inf
    # Its earlier parts that were reached by a doubtful step.
    jumps: tuple[_Path, ...] = ()


def choose(runs: list[Run], answers: dict[Run, Act]) -> list[Link]:
    """Return the believed runs in their order."""
    paths = list(_back_from(_Search(runs, answers).cheapest()))[::-1]
    links = [Link(runs[paths[0].position], paths[0].step)]
    for start, end in pairwise(paths):
        between = runs[start.position + 1 : end.position]
        links += _with_those_that_fit(links[-1].run, between, Link(runs[end.position], end.step))
    return links


class _Search:
    """A shortest path through the runs, where passing one by has a price too."""

    def __init__(self, runs: list[Run], answers: dict[Run, Act]) -> None:
        self._runs, self._answers = runs, answers
        self._answered = [index for index, run in enumerate(runs) if run in answers]
        self._dates = sorted({run.last.time for run in runs if run.last.origin is Origin.BILLED})
        self._weights = Weights(runs, answers)
        # The first run that a telegram vouches for shows at once, and is no stored value's victim.
        self._first_heard = next(
            (index for index, run in enumerate(runs) if run.votes and not run.is_blank), len(runs)
        )

    def cheapest(self) -> _Path:
        best = _Path(0, 0, _NO_STEP)
        recent = deque([best], REACH)
        for index in range(1, len(self._runs)):
            options = sorted(self._options(index, recent, best), key=lambda option: option.cost)
            if options[0].owed:
                recent.append(options[0])
            if path := next((option for option in options if not option.owed), None):
                recent.append(path)
                passed_by = self._weights.at_an_end(best.position + 1, index + 1)
                if index == self._first_heard or path.cost < best.cost + passed_by - 1e-9:
                    best = path
        return best

    def _options(self, index: int, recent: deque[_Path], best: _Path) -> Iterator[_Path]:
        weights = self._weights
        steps = [path for path, _ in zip(_back_from(best), range(_OPEN_STEPS), strict=False)]
        departures = {id(path): path for path in (*steps, *best.jumps)}.values()
        starts = (*reversed(recent), best, *(path.previous for path in departures))
        for start in {id(path): path for path in starts if path}.values():
            cost = start.cost + weights.within(start.position + 1, index)
            yield from self._extended(start, index, cost, best)
        for away in departures:
            yield from self._undone(away, index, best)
        owed = CONFIRMED - weights.votes[index] if index > self._first_heard else 0
        yield _Path(self._beginning(index, best), index, _NO_STEP, owed=owed)

    def _beginning(self, index: int, best: _Path) -> float:
        """Price all before a run. First readings with its digits misplaced are likelier wrong."""
        cost, shown = self._weights.at_an_end(0, index), self._runs[best.position]
        digits = shifted_digits(shown.last, self._runs[index].first)
        if digits and 1 < shown.votes <= cost < CONFIRMED:
            return cost - shown.votes + excursion(shown.duration)
        if digits >= _THOUSANDFOLD and shown.votes == 1 and cost < excursion(0):
            return UNUSUAL - COMMON
        return cost

    def _undone(self, away: _Path, index: int, best: _Path) -> Iterator[_Path]:
        """If the dial jumps back, price all since it left as one fault, however it is cut up."""
        if not (start := away.previous) or any(start.position < n < index for n in self._answered):
            return
        before, first, last, after = (
            self._runs[n] for n in (start.position, away.position, best.position, index)
        )
        if away.step.cost and jumps_back(before.last, first.first, last.last, after.first):
            glitches = best.cost - away.step.cost + self._weights.within(best.position + 1, index)
            cost = glitches + excursion(last.last.time - first.first.time)
            yield from self._extended(start, index, cost, best)

    def _extended(self, start: _Path, index: int, cost: float, best: _Path) -> Iterator[_Path]:
        """Yield the path that goes on from another to a run, unless there is none."""
        before, run = self._runs[start.position], self._runs[index]
        if run.first.value >= start.below:
            return
        step = explain(before, run, self._dates, self._answers.get(run))
        cost += step.cost
        if step.cost and step.event not in (Event.NONE, Event.LEAP) and self._is_shaky(start):
            cost += UNUSUAL
        if run.returns and start.position == index - 1 and before.duration < BRIEF:
            cost += UNUSUAL
        owed, below = start.owed, start.below
        if step.needs_confirming or (start.position < best.position and self._holds(best, run)):
            owed = CONFIRMED
        if step.event is Event.BACK_FLOW and not run.kind.two_way:
            below = before.last.value
        owed = max(owed - self._weights.votes[index], 0)
        jumps = (*start.jumps, start)[-_OPEN_JUMPS:] if start.step.is_doubtful else start.jumps
        yield _Path(cost, index, step, start, owed, below if owed else math.inf, jumps)

    def _is_shaky(self, path: _Path) -> bool:
        """An odd reading just before an event is likelier wrong than a coincidence."""
        return path.step.cost >= UNUSUAL and self._weights.votes[path.position] < CONFIRMED

    def _holds(self, best: _Path, run: Run) -> bool:
        """What is shown gives way only to confirmed readings, or to a plausible rise."""
        shown = self._runs[best.position]
        if shown.is_blank or not shown.votes:
            return False
        return not shown.kind.follows(shown.last, run.first, shown.pace)


def _back_from(path: _Path | None) -> Iterator[_Path]:
    while path:
        yield path
        path = path.previous


def _with_those_that_fit(before: Run, between: list[Run], link: Link) -> Iterator[Link]:
    """A sound reading among wrong ones is cheapest set aside with them. Take it back."""
    after, step = link
    if step.event is Event.NONE:
        for run in between:
            start, end = before.last, after.first
            fits = start.value <= run.first.value <= run.last.value <= end.value
            if fits and not run.is_blank:
                yield Link(run, Step(Event.NONE, run.first.value - start.value))
                before, step = run, step._replace(use=end.value - run.last.value)
    yield Link(after, step)
