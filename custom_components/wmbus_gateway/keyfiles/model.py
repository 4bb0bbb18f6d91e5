"""What a key file holds."""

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


@dataclass(frozen=True, slots=True)
class RowProblem:
    """A row that was left out."""

    row: int
    cause: ValueCause
    part: str | None = None

    def __str__(self) -> str:
        place = f"row {self.row} of {self.part}" if self.part else f"row {self.row}"
        return f"{place}: {MESSAGES[self.cause]}"


@dataclass(frozen=True, slots=True)
class KeyFile:
    """The rows that were read, with each id once, and those that were not."""

    entries: tuple[KeyEntry, ...]
    problems: tuple[RowProblem, ...]


type Finding = KeyEntry | RowProblem
