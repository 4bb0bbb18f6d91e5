"""Bring one series up to date with what has come since, away from the event loop."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Final

from ..metering.derive import Derivation, derive
from ..metering.entries import DAY, FAR, Act, Decision, Entry, Event, Verdict, standing
from ..metering.kind import Kind
from ..metering.thinning import HOURS_FOR, thin
from ..metering.timeline import Point, Span, Timeline, changes
from .database import BEGINNING, Changes, Database
from .records import Books, Head, Label, Match, Snapshot

# So many new entries make it worth while to thin a series out.
THINNING_AFTER: Final = 400
# So much of the time before shows what is usual.
_CONTEXT: Final = 10 * DAY
# A reading younger than this is left to the recorder.
_LATE: Final = 60
_WAITING_SHOWN: Final = 5


def is_recorded_right(before: Point, after: Point, now: float) -> bool:
    """Whether the recorder, which sees only the sensor, books a step as the timeline has it."""
    is_timely = now - after.time < _LATE and after.time - before.time <= FAR
    return before.cycle == after.cycle and (is_timely or before.total == after.total)


@dataclass(slots=True)
class Update:
    """A series as it stood when this began. `run` changes nothing but this object."""

    series: int
    kind: Kind | None
    label: Label
    head: Head
    books: Books
    changes: Changes
    unjudged: set[Entry]
    must_judge: bool
    # Statistics that are still to be written need the hours that thinning drops.
    has_statistics: bool
    now: float
    # What the statistics are owed because of it.
    owed: Books = field(default_factory=Books)
    is_done: bool = False

    @property
    def state(self) -> tuple[Label, Head, Books] | None:
        """What to write. A series that nobody uses is gone once it is erased."""
        if self.changes.erased and self.kind is None:
            return None
        return self.label, self.head, self.books.owing(*self.owed.due, seams=self.owed.seams)

    def run(self, database: Database) -> None:
        """Judge the series afresh if anything calls for it."""
        self.unjudged = {entry for entry in self.unjudged if not self._is_known(database, entry)}
        is_owing = self.has_statistics and self.books.due
        may_thin = self.head.unthinned > THINNING_AFTER and not (is_owing or self.must_judge)
        is_settled = not (self.unjudged or self.must_judge)
        if self.kind and is_settled and may_thin:
            is_settled = self._thin_the_end(database, self.kind)
        if self.kind and not is_settled:
            self._judge(database, self.kind, may_thin=may_thin)
        self.is_done = True

    def entries(self, database: Database, after: float = BEGINNING) -> list[Entry]:
        """Return all that was said. Of the file, only what is after a time is read."""
        written = () if self.changes.erased else database.entries(self.series, after)
        return list({*written, *self.changes.entries, *self.unjudged} - self.changes.dropped)

    def decisions(self, database: Database) -> list[Decision]:
        """Return all that was decided."""
        written = () if self.changes.erased else database.decisions(self.series)
        return [*written, *self.changes.decisions]

    def shown(self, database: Database) -> Snapshot:
        """Return the timeline as shown: the snapshot, and the ordinary entries since."""
        changes = self.changes
        snapshot = changes.snapshot or (None if changes.erased else database.snapshot(self.series))
        if snapshot is None or snapshot.tail is None:
            return snapshot or Snapshot(Timeline(), [], None)
        timeline, dated, tail = snapshot
        assert tail
        if snapshot is changes.snapshot:
            timeline = Timeline(timeline)
        written = () if changes.erased else database.entries(self.series, tail.reading.time)
        for entry in sorted({*written, *changes.entries}):
            if entry.time > tail.reading.time and (tail := tail.replayed(entry)).point:
                timeline.append(tail.point)
        return Snapshot(timeline, dated, tail)

    def _is_known(self, database: Database, entry: Entry) -> bool:
        changes = self.changes
        return entry in changes.entries or (not changes.erased and database.has(self.series, entry))

    def _judge(self, database: Database, kind: Kind, *, may_thin: bool) -> None:
        old = self.shown(database).timeline
        entries, decisions = self.entries(database), self.decisions(database)
        result = derive(entries, decisions, kind)
        self._note_what_is_owed(old, result.timeline)
        self.head = self.head._replace(
            unthinned=self.head.unthinned + len(self.unjudged),
            thin_from=min([self.head.thin_from, *(entry.time for entry in self.unjudged)]),
        )
        if may_thin and not (self.has_statistics and self.owed.due):
            dropped, result = thin(entries, decisions, kind, result, self.now)
            self._drop(dropped)
        self.changes.entries |= self.unjudged
        self.changes.snapshot = Snapshot(result.timeline, result.dated, result.tail)
        self.head = self._head(result, decisions)

    def _thin_the_end(self, database: Database, kind: Kind) -> bool:
        """Thin out the last weeks without reading the years before, unless those bear on them."""
        start, decisions = self.head.thin_from - _CONTEXT, self.decisions(database)
        entries, shown = self.entries(database, start), self.shown(database)
        end = derive(entries, decisions, kind)
        if not (shown.tail and _uses(end.timeline, start) == _uses(shown.timeline, start)):
            return False
        dropped, thinned = thin(entries, decisions, kind, end, self.now)
        gone = {point.time for point in end.timeline} - {point.time for point in thinned.timeline}
        self.changes.snapshot = shown._replace(timeline=shown.timeline.without(gone))
        self._drop(dropped)
        return True

    def _drop(self, entries: set[Entry]) -> None:
        self.changes.dropped |= entries
        self.head = self.head._replace(unthinned=0, thin_from=self.now - HOURS_FOR - 2 * DAY)

    def _note_what_is_owed(self, old: Timeline, new: Timeline) -> None:
        spans = changes(old, new)
        if not spans or (old and new and self._only_goes_on(old, new, spans)):
            return
        # The recorder takes a change of the billing period for a count from zero.
        seams = [
            after.time
            for span in spans
            for _, after in new.events(span)
            if after.event == Event.BILLING_RESTART
        ]
        if old and new and old[-1].cycle != new[-1].cycle:
            seams.append(self.now)
        self.owed = self.owed.owing(*spans, Span(self.now, self.now), seams=tuple(seams))

    def _only_goes_on(self, old: Timeline, new: Timeline, spans: list[Span]) -> bool:
        if len(spans) > 1 or spans[0].start < old[-1].time or len(new) <= len(old):
            return False
        steps = ((new[index - 1], new[index]) for index in range(len(old), len(new)))
        return new[len(old) - 1].state == old[-1].state and all(
            is_recorded_right(before, after, self.now) for before, after in steps
        )

    def _head(self, result: Derivation, decisions: list[Decision]) -> Head:
        meter = len(self.label.meters) - 1
        matches = [d for d in standing(decisions) if d.act is Act.MATCH_DIAL]
        own = next((d for d in reversed(matches) if d.meter == meter), Decision(0, Act.MATCH_DIAL))
        waiting = sorted(e for e, verdict in result.verdicts.items() if verdict is Verdict.WAITING)
        # What was heard before the journal began has been dealt with.
        jumps = [jump for jump in result.jumps if jump.time > self.label.first_heard]
        return self.head._replace(
            point=result.timeline[-1] if result.timeline else None,
            tail=result.tail,
            meter=result.meter,
            match=Match(own.factor, own.value, matches[-1].text if matches else ""),
            jump=jumps[-1] if jumps else None,
            waiting=tuple(entry.value for entry in waiting[-_WAITING_SHOWN:]),
        )


def _uses(timeline: Timeline, start: float) -> list[tuple[float, float]]:
    steps = pairwise(timeline.within(Span(start, math.inf)))
    return [(b.time, round(b.total - a.total, 5)) for a, b in steps if a.time > start]
