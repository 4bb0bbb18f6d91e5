"""What the journal keeps of a total beside its entries, and its JSON."""

import json
from typing import Any, NamedTuple

from ..metering.derive import Jump
from ..metering.entries import Entry, Event, Origin
from ..metering.kind import Pace
from ..metering.tail import Tail
from ..metering.timeline import Point, Span, Timeline, merged


class Label(NamedTuple):
    """Whose total a series is."""

    # The config subentry that has it, or had it last.
    owner: str
    key: str
    unit: str | None
    # Maker and id of each physical meter, the present one last.
    meters: tuple[str, ...]
    replacements: int = 0
    first_heard: float = 0


class Match(NamedTuple):
    """What makes the dial of the value that a meter sends."""

    factor: float = 1
    shift: float = 0
    unit: str = ""


class Head(NamedTuple):
    """Where a series stands, so that a start need not read its entries."""

    point: Point | None = None
    tail: Tail | None = None
    # Which of the physical meters the point is from.
    meter: int = 0
    match: Match = Match()
    # The newest jump that the owner has not explained, and the values that wait.
    jump: Jump | None = None
    waiting: tuple[float, ...] = ()
    decisions: int = 0
    # The time of the newest entry, and when anything was last added.
    newest: float = 0
    changed: float = 0
    # How many entries have come since the last thinning, and from when on any may be spare.
    unthinned: int = 0
    thin_from: float = 0


class Books(NamedTuple):
    """How a series stands with the statistics of its sensor."""

    # The recorder's number for them, which outlasts a new entity id. Negative if they were lost.
    statistic: int | None = None
    # The times whose rows were recorded without the journal. They stay as they are.
    kept: tuple[Span, ...] = ()
    # Such times, while their rows have not been looked at.
    unread: tuple[Span, ...] = ()
    # The times whose rows must be brought in line with the timeline.
    due: tuple[Span, ...] = ()
    # The times at which the recorder's own sum cannot be trusted.
    seams: tuple[float, ...] = ()
    history_withheld: bool = False

    def owing(self, *spans: Span, seams: tuple[float, ...] = ()) -> Books:
        """Return the books with more to do."""
        due = merged([*self.due, *spans, *(Span(seam, seam) for seam in seams)])
        return self._replace(due=tuple(due), seams=tuple(sorted({*self.seams, *seams})))


class Snapshot(NamedTuple):
    """The result of the last full judgement. All entries after its tail are ordinary."""

    timeline: Timeline
    dated: list[Point]
    tail: Tail | None


def dump_series(label: Label, head: Head, books: Books) -> str:
    """Write what a start needs."""
    return json.dumps([record._asdict() for record in (label, head, books)])


def load_series(text: str) -> tuple[Label, Head, Books]:
    """Undo `dump_series`."""
    label, head, books = json.loads(text)
    jump = head["jump"] and Jump(*head["jump"])
    head |= {
        "point": head["point"] and Point._make(head["point"]),
        "tail": _tail(head["tail"]),
        "match": Match(*head["match"]),
        "jump": jump and jump._replace(event=Event(jump.event)),
        "waiting": tuple(head["waiting"]),
    }
    books |= {
        name: tuple(Span(*span) for span in books[name]) for name in ("kept", "unread", "due")
    }
    return (
        Label(**label | {"meters": tuple(label["meters"])}),
        Head(**head),
        Books(**books | {"seams": tuple(books["seams"])}),
    )


def dump_snapshot(snapshot: Snapshot) -> tuple[bytes, str]:
    """Pack a snapshot."""
    return snapshot.timeline.to_bytes(), json.dumps([snapshot.dated, snapshot.tail])


def load_snapshot(timeline: bytes, rest: str) -> Snapshot:
    """Undo `dump_snapshot`."""
    dated, tail = json.loads(rest)
    return Snapshot(Timeline.from_bytes(timeline), list(map(Point._make, dated)), _tail(tail))


def _tail(parts: list[Any] | None) -> Tail | None:
    if parts is None:
        return None
    (time, value, origin, *coding), pace, two_way, point, *rest = parts
    reading = Entry(time, value, Origin(origin), *coding)
    return Tail(reading, Pace(*pace), two_way, point and Point._make(point), *rest)
