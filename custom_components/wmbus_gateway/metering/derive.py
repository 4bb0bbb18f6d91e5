"""From a total's entries and its owner's decisions to its timeline."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from .billing import years_later
from .choice import Link
from .entries import HOUR, INSTANT, Act, Decision, Entry, Event, Origin, Verdict, standing
from .history import with_history
from .judgement import Judgement, judge
from .kind import Kind
from .mending import mended
from .numbers import exact
from .runs import CONFIRMED, Run
from .screening import until_replaced
from .tail import Tail
from .timeline import Point, Timeline

_UNMATCHED = Decision(0, Act.MATCH_DIAL)


class Jump(NamedTuple):
    """A large jump that has stayed, with its likeliest explanation. Values are the dial's."""

    time: float
    before: float
    after: float
    event: Event
    time_before: float
    # Since when the dial had been at the level that it left.
    level_since: float


@dataclass(slots=True)
class Derivation:
    """All that follows from the entries."""

    timeline: Timeline = field(default_factory=Timeline)
    # Values stored or typed in for a date, which telegrams place at a slightly different time.
    dated: list[Point] = field(default_factory=list)
    # For each entry that does not count.
    verdicts: dict[Entry, Verdict] = field(default_factory=dict)
    jumps: list[Jump] = field(default_factory=list)
    # The entries at both ends of each run, on which the verdicts rest.
    decisive: set[Entry] = field(default_factory=set)
    tail: Tail | None = None
    # Which meter the last point is from.
    meter: int = 0


def derive(entries: Iterable[Entry], decisions: Iterable[Decision], kind: Kind) -> Derivation:
    """Judge a whole series. Neither the order of the entries nor a repeated one matters."""
    result, decided = Derivation(), standing(list(decisions))
    matches = {d.meter: d for d in decided if d.act is Act.MATCH_DIAL}
    said = sorted({*entries, *typed_entries(decided)})
    counting = _not_struck(said, decided, result.verdicts)
    own = sorted((e for e in counting if e.origin is not Origin.TAKEN_OVER), key=lambda e: e.meter)
    own = until_replaced(own, result.verdicts)

    counter = _Counter(kind, result)
    for meter, group in groupby(own, key=lambda entry: entry.meter):
        installed = counter.since_installation(group)
        if judgement := judge(installed, decided, kind, result.verdicts):
            counter.count(judgement, matches.get(meter, _UNMATCHED))
            result.meter = meter
    if not counter.points:
        return result

    points = counter.levelled()
    if result.tail and result.tail.point:
        result.tail = result.tail._replace(point=points[-1])
    if not (result.tail and result.tail.reading.time >= said[-1].time):
        result.tail = None
    for source in (0, *(d.number for d in decided if d.act is Act.TAKE_OVER)):
        recorded = [e for e in said if e.origin is Origin.TAKEN_OVER and e.meter == source]
        # What our own sensor recorded before the journal began stays, unless it is struck.
        if history := mended(recorded, result.verdicts, kind.pace, faults_too=source != 0):
            points = with_history(points, history, kind.pace)
    result.timeline = Timeline(points)
    result.dated = counter.dated(result.timeline)
    return result


def typed_entries(decided: list[Decision]) -> dict[Entry, Decision]:
    """Express the readings that the owner has added as the meter would have sent them."""
    matches = {d.meter: d for d in decided if d.act is Act.MATCH_DIAL}
    # A value typed again for the same time corrects the earlier one.
    newest = {(d.start, d.meter): d for d in decided if d.act is Act.ADD_READING}
    entries = {}
    for decision in newest.values():
        match = matches.get(decision.meter, _UNMATCHED)
        value = exact((decision.value - match.value) / match.factor)
        entries[Entry(decision.start, value, Origin.TYPED, decision.meter)] = decision
    return entries


def _not_struck(
    entries: list[Entry], decided: list[Decision], verdicts: dict[Entry, Verdict]
) -> list[Entry]:
    typed = typed_entries(decided)
    for strike in (decision for decision in decided if decision.act is Act.STRIKE):
        for entry in entries:
            # A reading may be added where wrong ones were struck.
            is_newer = entry in typed and typed[entry].number > strike.number
            if _is_within(entry, strike) and not is_newer:
                verdicts[entry] = Verdict.STRUCK
    return [entry for entry in entries if entry not in verdicts] if verdicts else entries


def _is_within(entry: Entry, strike: Decision) -> bool:
    """A row that was taken over stands for the hour before its time."""
    if entry.origin is Origin.TAKEN_OVER:
        return strike.start < entry.time <= strike.end + HOUR - 1
    return strike.start <= entry.time <= strike.end


class _Counter:
    """Adds up the believed readings of one meter after another."""

    def __init__(self, kind: Kind, result: Derivation) -> None:
        self._kind, self._result = kind, result
        self.points: list[Point] = []
        # The index of the point at which the level is known, and the reading that tells it.
        self._anchor: tuple[int, Entry] | None = None
        self._nearby: list[tuple[Entry, Decision]] = []
        self._moved: dict[float, float] = {}

    def since_installation(self, entries: Iterable[Entry]) -> list[Entry]:
        """Leave out what a new meter tells of the time in which the old one counted."""
        if not self.points:
            return list(entries)
        removed, kept = self.points[-1].time, []
        for entry in entries:
            if entry.time > removed:
                kept.append(entry)
            elif entry.origin is Origin.TYPED:
                kept.append(entry._replace(time=removed + INSTANT))
            else:
                self._result.verdicts[entry] = Verdict.BEFORE_INSTALLATION
        return sorted(kept)

    def count(self, judgement: Judgement, match: Decision) -> None:
        """Go on with a meter's believed runs."""
        result, links = self._result, judgement.links
        level_since = links[0].run.first.time
        for previous, link in zip([None, *links], links, strict=False):
            self._count_run(link, match, is_first=previous is None)
            last = link.run.last
            if last.origin is Origin.BILLED and judgement.sources[last].time != last.time:
                self._moved[last.time] = judgement.sources[last].time
            if previous and link.step.is_doubtful and link.step.event is not Event.BILLING_RESTART:
                self._note_jump(previous, link, match, level_since)
                level_since = link.run.first.time
        for run in judgement.runs:
            ends = run.readings[: CONFIRMED + 1] + run.readings[-CONFIRMED - 1 :]
            result.decisive.update(judgement.sources[reading] for reading in ends)
        meter = links[0].run.first.meter
        self._nearby += [
            (entry, match)
            for entry, verdict in result.verdicts.items()
            if verdict is Verdict.NEARBY and entry.meter == meter
        ]
        point = self.points[-1] if links[-1].run is judgement.runs[-1] else None
        tail = judgement.tail
        result.tail = tail and tail._replace(point=point, factor=match.factor)

    def levelled(self) -> list[Point]:
        """Return the points so that the total is the dial where the meter was first heard."""
        points = self.points
        index, reading = self._anchor or (0, Entry(0, 0))
        anchor = points[index]
        lift = anchor.dial + reading.offset - anchor.state
        # The billing period of that time has no date unless the sensor has shown one.
        cycles = {0: points[0].time, anchor.cycle: reading.cycle}
        if abs(lift) > 1e-9 or any(old != new for old, new in cycles.items()):
            points = [
                point._replace(
                    total=exact(point.total + lift),
                    state=exact(point.state + lift) if point.cycle == anchor.cycle else point.state,
                    cycle=cycles.get(point.cycle, point.cycle),
                )
                for point in points
            ]
        return [*self._year_before(points, anchor), *points]

    def dated(self, timeline: Timeline) -> list[Point]:
        """Return the values that belong to a date, though they are not in the timeline there."""
        dated = []
        for entry, match in self._nearby:
            near = timeline.at(entry.time)
            use = entry.value * match.factor + match.value - near.dial
            if abs(use) <= self._kind.pace.flat_out(entry, entry._replace(time=entry.time + 86400)):
                dated.append(near.advanced(entry.time, use, entry.origin))
        for time, date in self._moved.items():
            billed, zero = timeline.around(time)
            dated += [
                p._replace(time=date + p.time - time)
                for p in (billed, zero)
                if p and p.time <= time + 2 * INSTANT
            ]
        return sorted(dated)

    def _count_run(self, link: Link, match: Decision, *, is_first: bool) -> None:
        points, (run, step) = self.points, link
        event = Event.REPLACEMENT if is_first and points else step.event
        start = run.first.value * match.factor + match.value
        last = points[-1] if points else Point(0, start, start, start)
        use = step.use * match.factor
        if event in (Event.REPLACEMENT, Event.NEW_COUNT):
            use += self._unheard_use(run, start, last)
        if event is Event.BILLING_RESTART:
            is_dated = last.origin in (Origin.STORED, Origin.BILLED)
            cycle = last.time + INSTANT if is_dated else run.first.time
            last = Point(cycle, last.total, 0, 0, cycle, last.origin, event)
            if cycle < run.first.time:
                points.append(last)
                event = Event.NONE
        to_total, to_state = last.total + use - start, last.state + use - start
        for reading in run.readings:
            dial = exact(reading.value * match.factor + match.value)
            if reading.origin is Origin.RECORDED or (reading.is_live and not self._anchor):
                self._anchor = len(points), reading
            total = exact(dial + to_total) if to_total else dial
            state = total if to_state == to_total else exact(dial + to_state)
            points.append(
                Point(reading.time, total, state, dial, last.cycle, reading.origin, event)
            )
            event = Event.NONE

    def _unheard_use(self, run: Run, dial: float, last: Point) -> float:
        """If the journal missed the end of a count, the sensor's offset tells where that was."""
        heard = next((reading for reading in run.readings if reading.is_live), run.first)
        if heard.origin is not Origin.RECORDED or not heard.offset:
            return 0
        if not self._anchor:
            return max(dial + heard.offset - last.state, 0)
        index, known = self._anchor
        lift = self.points[index].dial + known.offset - self.points[index].state
        use = dial + heard.offset - last.state - lift
        return use if 0 < use <= run.pace.flat_out(Entry(last.time, 0), run.first) else 0

    def _note_jump(self, previous: Link, link: Link, match: Decision, level_since: float) -> None:
        start, end = previous.run.last, link.run.first
        if abs(end.value - start.value) > self._kind.pace.step / 10:
            before, after = (exact(e.value * match.factor + match.value) for e in (start, end))
            jump = Jump(end.time, before, after, link.step.event, start.time, level_since)
            self._result.jumps.append(jump)

    def _year_before(self, points: list[Point], anchor: Point) -> list[Point]:
        """A billed value from before the meter was first heard is the use of a whole year."""
        restart = next((n for n, p in enumerate(points) if p.event == Event.BILLING_RESTART), None)
        if not restart or points[restart - 1].origin != Origin.BILLED:
            return []
        first, billed = points[0], points[restart - 1]
        time = years_later(billed.time, -1, self._kind.zone)
        if billed.time > anchor.time or time >= first.time or not first.dial:
            return []
        return [first.advanced(time, -first.dial, Origin.STORED)]
