"""Choose the runs to believe: those that need the fewest and least unlikely events."""

from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import Final, NamedTuple

from .entries import DAY, FAR, HOUR, Act, Event, Origin
from .runs import CONFIRMED, REACH, Run
from .steps import COMMON, UNUSUAL, Step, explain

# Setting aside a confirmed run costs this, and more the longer it has lasted.
_EXCURSION: Final = 1.2
# At most this is added if the dial comes back: less than a rare event, so there is no time limit.
_LASTING_IF_BACK: Final = 0.6
_LASTING_OTHERWISE: Final = 1.8
_STORED_VALUE: Final = 0.25
_VOUCHED_FOR: Final = 100
_LOOK_BACK: Final = 8
_OPEN_JUMPS: Final = 6


class Link(NamedTuple):
    """A believed run, and the step that leads to it."""

    run: Run
    step: Step


class _Path(NamedTuple):
    """The cheapest way to believe a run."""

    cost: float
    position: int
    step: Step
    previous: _Path | None = None
    # The part of the cost that is for runs set aside.
    set_aside: float = 0
    # The paths that this one has left by a doubtful step. The dial may yet come back to them.
    left: tuple[_Path, ...] = ()


def choose(runs: list[Run], answers: dict[Run, Act]) -> list[Link]:
    """Return the believed runs in their order."""
    path: _Path | None = _Search(runs, answers).cheapest()
    links = []
    while path:
        links.append(Link(runs[path.position], path.step))
        path = path.previous
    return links[::-1]


class _Search:
    """A shortest path through the runs, where passing one by has a price too."""

    def __init__(self, runs: list[Run], answers: dict[Run, Act]) -> None:
        self._runs, self._answers = runs, answers
        self._dates = [run.last.time for run in runs if run.last.origin is Origin.BILLED]
        self._has_votes = any(run.votes for run in runs)
        self._support = self._count_support()
        self._at_an_end = self._sums(self._weight)
        self._if_back = self._sums(lambda run: self._excursion(run, _LASTING_IF_BACK))
        self._otherwise = self._sums(lambda run: self._excursion(run, _LASTING_OTHERWISE))
        # The first run that a telegram vouches for shows at once, and is no stored value's victim.
        self._first_heard = next(
            (index for index, run in enumerate(runs) if run.votes and not run.is_blank), None
        )

    def cheapest(self) -> _Path:
        paths: list[_Path | None] = []
        best = None
        for index in range(len(self._runs)):
            options = self._options(index, paths[-_LOOK_BACK:], best)
            paths.append(path := min(options, key=lambda option: option.cost, default=None))
            if path and (not best or index == self._first_heard or self._beats(path, best)):
                best = path
        assert best
        return best

    def _beats(self, path: _Path, best: _Path) -> bool:
        passed_by = self._at_an_end[path.position + 1] - self._at_an_end[best.position + 1]
        return path.cost < best.cost + passed_by - 1e-9

    def _options(
        self, index: int, recent: list[_Path | None], best: _Path | None
    ) -> Iterator[_Path]:
        if best:
            starts = {path.position: path for path in (*best.left, best, *recent) if path}
            for _, start in sorted(starts.items(), reverse=True):
                if path := self._extend(start, index, best):
                    yield path
        if self._first_heard is None or index <= self._first_heard or self._is_confirmed(index):
            cost = self._at_an_end[index]
            yield _Path(cost, index, Step(Event.NONE, 0), set_aside=cost)

    def _extend(self, start: _Path, index: int, best: _Path) -> _Path | None:
        before, run = self._runs[start.position], self._runs[index]
        step = explain(before, run, self._dates, self._answers.get(run))
        if step.needs_confirming and not self._is_confirmed(index):
            return None
        overturns = start.position < best.position
        if overturns and not self._may_overturn(best, index):
            return None
        is_back = not step.is_doubtful and (not overturns or self._is_back(start, index, best))
        prices = self._if_back if is_back else self._otherwise
        set_aside = prices[index] - prices[start.position + 1]
        jumps = [path for path in best.left if path.position >= start.position]
        if is_back and jumps and jumps[0] is start:
            set_aside = min(set_aside, self._as_one_excursion(start, index, best, len(jumps)))
        cost = start.cost + set_aside + step.cost
        if run.returns and start.position == index - 1:
            cost += UNUSUAL
        left = (*start.left, start)[-_OPEN_JUMPS:] if step.is_doubtful else start.left
        return _Path(cost, index, step, start, start.set_aside + set_aside, left)

    def _as_one_excursion(self, start: _Path, index: int, best: _Path, jumps: int) -> float:
        """Price what has been believed since a jump, however many glitches have cut it up."""
        runs = self._runs
        if any(runs.index(run) in range(start.position + 1, index) for run in self._answers):
            return _VOUCHED_FOR
        lasted = runs[best.position].last.time - runs[start.position + 1].first.time
        waiting = self._if_back[index] - self._if_back[best.position + 1]
        glitches = best.set_aside - start.set_aside + waiting
        return glitches + jumps * (_EXCURSION + _LASTING_IF_BACK * min(lasted / DAY, 1))

    def _may_overturn(self, best: _Path, index: int) -> bool:
        """What is shown gives way only to confirmed readings, or to a plausible rise."""
        shown, run = self._runs[best.position], self._runs[index]
        if shown.is_blank or not shown.votes or self._is_confirmed(index):
            return True
        return shown.kind.follows(shown.last, run.first, shown.pace)

    def _is_back(self, start: _Path, index: int, best: _Path) -> bool:
        """Whether the dial has jumped back, and has not merely reached the old level with time."""
        runs = self._runs
        before, shown, run = runs[start.position], runs[best.position], runs[index]
        away = runs[start.position + 1]
        for path in _since(best, start.position):
            away = runs[path.position]
        jump, back = away.first.value - before.last.value, run.first.value - shown.last.value
        if not (run.returns or (jump * back < 0 and abs(back) >= abs(jump) / 2)):
            return False
        if shown.duration <= FAR or not shown.usual_rate:
            return True
        # A dial that has moved all the while tells how much the old one should have gained.
        hours = (run.first.time - before.last.time) / HOUR
        usual = 3 * max(before.usual_rate, shown.usual_rate) * hours
        return run.first.value - before.last.value <= before.pace.step + usual

    def _is_confirmed(self, index: int) -> bool:
        return self._support[index] >= CONFIRMED

    def _count_support(self) -> list[int]:
        """Count for each run its own votes, and those of the runs that carry on from it."""
        runs, support = self._runs, [0] * len(self._runs)
        for index, run in reversed(list(enumerate(runs))):
            if run.is_blank:
                continue
            votes = CONFIRMED if run in self._answers else self._votes(run)
            later = range(index + 1, min(index + 1 + REACH, len(runs))) if votes < CONFIRMED else ()
            support[index] = votes + max(
                (
                    support[n]
                    for n in later
                    if explain(run, runs[n], self._dates).cost <= 2 * COMMON
                ),
                default=0,
            )
        return support

    def _votes(self, run: Run) -> int:
        """A meter that sends only stored values has them count as telegrams."""
        return run.votes if self._has_votes else min(len(run.readings), CONFIRMED)

    def _weight(self, run: Run) -> float:
        if run in self._answers:
            return _VOUCHED_FOR
        if run.is_blank:
            return COMMON
        votes = self._votes(run)
        return min(votes + _STORED_VALUE * min(len(run.readings) - votes, CONFIRMED), CONFIRMED)

    def _excursion(self, run: Run, lasting: float) -> float:
        if run in self._answers:
            return _VOUCHED_FOR
        return min(self._weight(run), _EXCURSION + lasting * min(run.duration / DAY, 1))

    def _sums(self, price: Callable[[Run], float]) -> list[float]:
        return list(accumulate(map(price, self._runs), initial=0))


def _since(path: _Path | None, index: int) -> Iterator[_Path]:
    """Yield the believed runs after an index, newest first."""
    while path and path.position > index:
        yield path
        path = path.previous
