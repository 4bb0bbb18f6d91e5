"""One total's journal, as far as it is held in memory. Nothing here blocks."""

import math
from collections.abc import Callable, Iterable
from typing import Final

from ..metering.entries import HOUR, INSTANT, Act, Decision, Entry, Origin
from ..metering.kind import Kind
from ..metering.numbers import exact
from ..metering.thinning import is_spare
from ..metering.timeline import Point, Span
from .database import Changes
from .records import Books, Head, Label, Match
from .update import Update, is_recorded_right

# The newest entries stay whole, to be the neighbours of an odd one.
_NEIGHBOURS: Final = 4


class Series:
    """An ordinary reading is counted at once. Anything else waits for an `Update`."""

    def __init__(
        self,
        number: int,
        label: Label,
        head: Head,
        books: Books,
        on_urgent: Callable[[Series], None],
    ) -> None:
        self.number = number
        self.label = label
        self.books = books
        self.head = head
        # None until a meter has used the series, and once it is deleted.
        self.kind: Kind | None = None
        # For the meter that uses the series, and for its statistics: an update has news.
        self.on_judged: Callable[[], None] | None = None
        self.on_owing: Callable[[], None] | None = None
        self._on_urgent = on_urgent
        self._changes = Changes()
        self._ordinary: list[Entry] = []
        self._unjudged: list[Entry] = []
        self._decided: list[Decision] = []
        self._must_judge = False
        self._updating = False
        self._written: tuple[Label, Head, Books] | None = (label, head, books)

    @property
    def point(self) -> Point | None:
        """The newest point that is believed."""
        return self.head.point

    @property
    def meter(self) -> int:
        """The number of the present physical meter."""
        return len(self.label.meters) - 1

    @property
    def unit(self) -> str | None:
        """The unit of the dial, and so of the total."""
        return self.head.match.unit or self.label.unit

    @property
    def is_written(self) -> bool:
        """Whether the file has all of it."""
        return self._written == (self.label, self.head, self.books) and not self.needs_judging

    @property
    def needs_judging(self) -> bool:
        """Whether the head may be out of date."""
        return bool(self._unjudged or self._must_judge)

    def add(self, entry: Entry, now: float) -> None:
        """Take an entry. One that is there already changes nothing."""
        head, time = self.head, round(entry.time, 3)
        if time <= head.newest and entry.origin in (Origin.TELEGRAM, Origin.LATE):
            # Telegrams keep the order in which they came, whatever the host's clock does.
            time = round(head.newest + INSTANT, 3)
        newest = max(time, head.newest)
        self._take(entry._replace(time=time), now, newest, max(now, newest))

    def add_history(self, entries: Iterable[Entry]) -> None:
        """Take what the recorder has of a sensor."""
        self._unjudged += entries
        self.judge_again()

    def decide(self, decision: Decision, now: float) -> int:
        """Take the owner's word, and return the number by which it can be undone."""
        number = self.head.decisions + 1
        self.head = self.head._replace(decisions=number, changed=now)
        self._decided.append(decision._replace(number=number))
        self.judge_again()
        return number

    def judge_again(self) -> None:
        """Have the whole series judged soon."""
        self._must_judge = True
        self._on_urgent(self)

    def resume(self, shown: list[Entry], match: Match, now: float) -> None:
        """Catch up with the dials that the sensor has shown, if the journal has missed them."""
        is_missed = bool(shown) and shown[0].time > self.head.changed and match != self.head.match
        if is_missed:
            self.head = self.head._replace(match=match)
        for entry in shown:
            self._catch_up(entry, now)
        if is_missed:
            self._decide_match(now)

    def _decide_match(self, now: float) -> None:
        factor, shift, unit = self.head.match
        self.decide(Decision(0, Act.MATCH_DIAL, now, 0, shift, factor, self.meter, unit), now)

    def _catch_up(self, shown: Entry, now: float) -> None:
        head, (factor, shift, _) = self.head, self.head.match
        point, since = head.point, head.newest
        if shown.time <= head.changed + INSTANT:
            return
        entry = shown._replace(value=exact((shown.value - shift) / factor))
        if (
            point
            and abs(point.state - point.dial - shown.offset) < 1e-4
            and point.cycle == shown.cycle
        ):
            if shown.value - point.dial < shown.resolution * factor / 2:
                return
            ordinary = entry._replace(origin=Origin.TELEGRAM, offset=0, cycle=0)
            if self.kind and head.tail and head.tail.extended(ordinary, self.kind):
                entry = ordinary
        self.add(entry, now)
        self.head = self.head._replace(changed=shown.time)
        if point is None:
            self.label = self.label._replace(first_heard=shown.time)
        elif shown.time - since > HOUR:
            self.books = self.books._replace(unread=(*self.books.unread, Span(since, shown.time)))

    def begin_again(self, now: float, *, keeps_history: bool) -> None:
        """Forget all but where the dial stands, so that the sensor goes on without a step."""
        head, statistic = self.head, self.books.statistic
        self._changes, self._written = Changes(erased=True), None
        self._ordinary, self._unjudged, self._decided = [], [], []
        self.head = Head(point=head.point, meter=head.meter, match=head.match)
        self.label = self.label._replace(first_heard=now)
        self.books = Books() if keeps_history else Books(statistic, (Span(-math.inf, now),))
        if self.kind and (point := head.point):
            factor, shift, _ = head.match
            value, offset = exact((point.dial - shift) / factor), exact(point.state - point.dial)
            self.add(Entry(now, value, Origin.RECORDED, head.meter, 0, 0, offset, point.cycle), now)
            if head.match != Match():
                self._decide_match(now)
        self._on_urgent(self)

    def begin_update(self, now: float) -> Update:
        """Hand over what has come since the last update. Until it ends, all that comes waits."""
        changes, self._changes = self._changes, Changes()
        if not self._unjudged:
            for index in range(-_NEIGHBOURS, -1):
                self._drop_if_spare(index)
        changes.entries.update(self._ordinary)
        changes.decisions += self._decided
        head = self.head._replace(unthinned=self.head.unthinned + len(self._ordinary))
        unjudged, must_judge = set(self._unjudged), self._must_judge
        self._ordinary, self._unjudged, self._decided = [], [], []
        self._must_judge, self._updating = False, True
        return Update(
            self.number,
            self.kind,
            self.label,
            head,
            self.books,
            changes,
            unjudged,
            must_judge,
            self.on_owing is not None,
            now,
        )

    def view(self, now: float) -> Update:
        """Return all that is known, to be read. It must not be run."""
        own = self._changes
        changes = Changes(
            own.erased,
            {*own.entries, *self._ordinary},
            own.dropped,
            [*own.decisions, *self._decided],
            own.snapshot,
        )
        state = self.label, self.head, self.books
        return Update(
            self.number, self.kind, *state, changes, set(self._unjudged), False, False, now
        )

    def end_update(self, update: Update, now: float, *, is_written: bool) -> None:
        """Take an update's result. What could not be written stays for the next."""
        self._updating = False
        if self._changes.erased:
            return
        since, shown = self.head, self._shown()
        self.head = update.head._replace(
            decisions=since.decisions, newest=since.newest, changed=since.changed
        )
        if update.owed.due:
            self.books = self.books.owing(*update.owed.due, seams=update.owed.seams)
        self._written = update.state if is_written else None
        if not is_written:
            self._changes = update.changes
        if update.is_done:
            self._take_again(self._unjudged, now)
        else:
            self._unjudged[:0] = update.unjudged
            self._must_judge |= update.must_judge
        if self.on_judged and shown != self._shown():
            self.on_judged()
        if self.on_owing and self.books.due:
            self.on_owing()

    def _shown(self) -> tuple[object, ...]:
        head = self.head
        return head.point and head.point[2:5], head.meter, head.match, head.jump, bool(head.waiting)

    def _take_again(self, waiting: Iterable[Entry], now: float) -> None:
        self._unjudged = []
        for entry in waiting:
            self._take(entry, now, self.head.newest, self.head.changed)

    def _take(self, entry: Entry, now: float, newest: float, changed: float) -> None:
        head, kind, tail = self.head, self.kind, None
        if kind and head.tail and not (self._updating or self._unjudged or self._must_judge):
            tail = head.tail.extended(entry, kind)
        if not (kind and tail):
            self.head = head._replace(newest=newest, changed=changed)
            self._unjudged.append(entry)
            if not self._updating:
                self._on_urgent(self)
            return
        before, point = head.point, tail.point or head.point
        self.head = Head(point, tail, *head[2:7], newest, changed, *head[9:])
        self._ordinary.append(entry)
        self._drop_if_spare(-_NEIGHBOURS - 1)
        if before and point and not is_recorded_right(before, point, now):
            self.books = self.books.owing(Span(before.time, now))
            self._on_urgent(self)

    def _drop_if_spare(self, index: int) -> None:
        entries = self._ordinary
        if (
            self.kind
            and len(entries) > -index
            and is_spare(entries[index - 1], entries[index], entries[index + 1], self.kind)
        ):
            del entries[index]
