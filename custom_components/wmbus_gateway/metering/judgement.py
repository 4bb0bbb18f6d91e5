"""Judge the entries of one physical meter."""

import math
from typing import NamedTuple

from .billing import mark_restarts
from .choice import Link, choose
from .entries import Act, Decision, Entry, Origin, Verdict
from .habits import HABIT, MEMORY, runs_both_ways
from .kind import Kind
from .runs import CONFIRMED, REACH, Run, cut
from .screening import DATE_SLACK, screen, without_rivals
from .tail import Tail

ANSWERS = (Act.REAL_USE, Act.NEW_COUNT, Act.WRONG_READINGS)


class Judgement(NamedTuple):
    """The runs of a meter's readings, and which of them are believed."""

    runs: list[Run]
    links: list[Link]
    # The entry that each reading stands for.
    sources: dict[Entry, Entry]

    @property
    def tail(self) -> Tail | None:
        """The end of the last run, without its point, once more of the same changes nothing."""
        run = self.runs[-1]
        if len(run.readings) <= HABIT or run.votes < CONFIRMED or not run.last.is_live:
            return None
        kind = run.kind
        if len(self.sources) < MEMORY and (len(self.runs) > 1 or run.pace != kind.pace):
            return None
        blank_until = run.first.time + DATE_SLACK if kind.restarts else math.inf
        return Tail(
            run.last,
            run.pace,
            kind.two_way,
            None,
            1,
            self._ceiling(),
            blank_until if run.is_blank else None,
        )

    def _ceiling(self) -> float:
        """Return the lowest level at which a rise would undo a fall, or bear out a dated value."""
        last, kind = self.runs[-1].last, self.runs[-1].kind
        if kind.two_way:
            return math.inf
        # Cutting has added runs, so this looks further back than `cut` does.
        ends = (run.last for run in self.runs[-4 * REACH : -1] if run.last.value > last.value)
        levels = (
            end.value
            if end.is_live or last.time - end.time > DATE_SLACK
            else end.value - kind.pace.step / 10 - end.resolution
            for end in ends
        )
        return min(levels, default=math.inf)


def judge(
    entries: list[Entry], decisions: list[Decision], kind: Kind, verdicts: dict[Entry, Verdict]
) -> Judgement | None:
    """Weigh sorted entries, and note the verdict on each that does not count."""
    entries = without_rivals(entries, verdicts)
    kind = kind._replace(two_way=runs_both_ways(entries, kind))
    marked = None
    if any(entry.origin is Origin.BILLED for entry in entries):
        marked = mark_restarts(entries, kind)
    screened: dict[Entry, Verdict] = {}
    sources = screen(list(marked or entries), kind, screened)
    if marked:
        sources = {reading: marked[entry] for reading, entry in sources.items()}
        screened = {marked[entry]: verdict for entry, verdict in screened.items()}
    verdicts.update(screened)
    if not (readings := list(sources)):
        return None

    runs = cut(readings, kind)
    answers = {
        run: decision.act
        for decision in decisions
        if decision.act in ANSWERS
        for run in runs
        if run.first.time <= decision.start <= run.last.time
    }
    refused = _refused(runs, answers)
    vouched = {run: act for run, act in answers.items() if run not in refused}
    links = choose([run for run in runs if run not in refused], vouched)
    believed = {link.run for link in links}
    for run in runs:
        if run not in believed:
            verdict = Verdict.STRUCK if run in refused else _why_not(run, links[-1].run)
            verdicts.update((sources[reading], verdict) for reading in run.readings)
    return Judgement(runs, links, sources)


def _refused(runs: list[Run], answers: dict[Run, Act]) -> set[Run]:
    """Return the runs that the owner has called wrong, with those that carry on from them."""
    refused: set[Run] = set()
    latest = None
    for run in runs[1:]:
        carries_on = latest and run.kind.follows(latest.last, run.first, latest.pace)
        if answers.get(run) is Act.WRONG_READINGS or (carries_on and not run.returns):
            refused.add(latest := run)
        elif run.votes >= CONFIRMED:
            latest = None
    return refused


def _why_not(run: Run, newest: Run) -> Verdict:
    if run.is_blank:
        return Verdict.ZERO
    return Verdict.WAITING if run.first.time > newest.last.time else Verdict.CONTRADICTED
