"""What a key file holds: cells on the way in, entries and problems on the way out."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .errors import MESSAGES, ValueCause


class Row(NamedTuple):
    """A row that is not blank, with its cells trimmed."""

    number: int
    cells: Sequence[str]

    def cell(self, column: int) -> str:
        """Return one cell; a short row ends in empty ones."""
        return self.cells[column] if column < len(self.cells) else ""


class Column(NamedTuple):
    """A table's column, or the label of a value in a text or a tree."""

    heading: str = ""
    # From 1. Outside a table, a value gets one only as a candidate: its place among them.
    number: int = 0

    def is_called(self, name: str) -> bool:
        """Tell whether a user means this column, by its number or its heading."""
        return name.strip().casefold() in {str(self.number), self.heading.casefold()} - {""}

    def __str__(self) -> str:
        return f'{self.number} "{self.heading}"' if self.heading else str(self.number)


class Cell(NamedTuple):
    """A value as it was written, with its label."""

    row: int
    column: Column
    text: str


# The cells that belong together: a row, a paragraph, an object or an element.
type Record = Sequence[Cell]


@dataclass(frozen=True, slots=True)
class KeyEntry:
    """A meter with its key, a meter that needs none, or a key that names no meter."""

    id: str | None
    key: bytes | None = field(repr=False)
    name: str | None
    # The line of a text, the row of a sheet, or the meter's place in XML and JSON; from 1.
    row: int
    # What the radio id may be if it is not `id`, likeliest first.
    other_ids: tuple[str, ...] = ()
    # The sheet or the archive's member, where the file has several.
    part: str | None = None
    flat: str | None = None
    room: str | None = None
    floor: str | None = None
    kind: str | None = None
    # What an allocator's units are multiplied by on the bill.
    factor: float | None = None
    # A model or a stray word: good enough for a new meter, but no reason to rename one.
    name_is_guess: bool = field(default=False, repr=False, compare=False)
    # All that could be the id and the key, likeliest first.
    ids: tuple[tuple[Column, str], ...] = field(default=(), repr=False, compare=False)
    keys: tuple[tuple[Column, bytes], ...] = field(default=(), repr=False, compare=False)
    # Only the entry of a problem can be open.
    id_is_open: bool = field(default=False, repr=False, compare=False)
    key_is_open: bool = field(default=False, repr=False, compare=False)


@dataclass(frozen=True, slots=True)
class RowProblem:
    """A row that was left out. Row 0 stands for the whole part."""

    row: int
    cause: ValueCause
    part: str | None = None
    # What could be read of it, for a telegram or the user to settle.
    entry: KeyEntry | None = field(default=None, repr=False, compare=False)
    # The heading of the value that is meant.
    heading: str = field(default="", compare=False)

    def __str__(self) -> str:
        return self.describe(f"row {self.row}" if self.row else "")

    def describe(self, rows: str) -> str:
        """Say what is wrong with these rows."""
        place = " of ".join(filter(None, (rows, self.part)))
        heading = f' ("{self.heading}")' if self.heading else ""
        return f"{place}{heading}: {MESSAGES[self.cause]}"


class Note(RowProblem):
    """Something that was passed over for a good reason, and that the user should know of."""

    __slots__ = ()


@dataclass(frozen=True, slots=True)
class KeyFile:
    """The rows that were read, with each id once, those that were not, and what was passed over."""

    entries: tuple[KeyEntry, ...]
    problems: tuple[RowProblem, ...]
    notes: tuple[RowProblem, ...] = ()


type Finding = KeyEntry | RowProblem
