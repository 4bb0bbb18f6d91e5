"""Gather all the cells of a record that may be an id or a key, and rank them."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from . import headings
from .headings import Rank
from .model import Cell, Column, Record
from .shapes import is_id, is_key, is_keylike, is_secondary_address

DATE = re.compile(r"20[0-4][0-9](?:0[1-9]|1[0-2])[0-3][0-9]")
_HEX_NUMBER = re.compile(r"(?=.*[A-F])[0-9A-F]{8}|[0-9A-F]{16}", re.IGNORECASE)
# Lengths of numbers. Leading zeros get lost, but short ones mostly count rows or name towns.
_SHORTEST_NAMED_ID = 3
_SHORTEST_LONE_ID = 4
_SHORTEST_LIKELY_ID = 6


class Candidate(NamedTuple):
    """A cell that may be the id, or the key."""

    cell: Cell
    place: int
    rank: Rank

    @property
    def heading(self) -> str:
        """The cell's label."""
        return self.cell.column.heading

    @property
    def is_live(self) -> bool:
        """Whether its label leaves room for it to be the meter's."""
        return self.rank > Rank.OTHER


class Survey:
    """What the columns of a table hold, which tells what a blank or damaged cell should be."""

    def __init__(self, records: Sequence[Record]) -> None:
        cells = [cell for record in records for cell in record if cell.text]
        in_table = [cell for cell in cells if cell.column.number]
        ids = [cell for cell in in_table if is_id(cell.text)]
        self._keys = {cell.column for cell in in_table if is_keylike(cell.text)}
        self._ids = {cell.column for cell in ids}
        self._long_ids = {cell.column for cell in ids if len(cell.text) >= _SHORTEST_LIKELY_ID}
        rows = {tuple(cell.text for cell in record if is_id(cell.text)) for record in records}
        self._uses = Counter(text for numbers in rows for text in set(numbers))

    def keys(self, record: Record) -> list[Candidate]:
        """Return what may be the key: by look and label, else by label, else by look alone."""
        cells = [
            Candidate(cell, place, headings.key_rank(cell.column.heading))
            for place, cell in enumerate(record)
        ]
        named = [key for key in cells if key.rank >= Rank.WEAK]
        sure = [
            key
            for key in cells
            if is_key(key.cell.text)
            or key.cell.text.upper() == "NOKEY"
            or is_blank_key(key.cell)
            or (
                key.rank >= Rank.WEAK
                and (key.cell.column in self._keys or is_keylike(key.cell.text))
            )
        ]
        if sure or named:
            return sure or sorted(named, key=lambda key: -key.rank)[:1]
        alike = [key for key in cells if is_keylike(key.cell.text) and key.is_live]
        alike = [key for key in alike if not headings.names_id(key.heading)]
        return alike[-1:] if alike and alike[0].cell.column.number else alike

    def ids(self, record: Record, keys: Sequence[Candidate]) -> list[Candidate]:
        """Return what may be the id. Where nothing looks like one, a label or a number will do."""
        taken = {key.place for key in keys}
        cells = [
            Candidate(cell, place, headings.id_rank(cell.column.heading))
            for place, cell in enumerate(record)
            if place not in taken
        ]
        found = [meter._replace(rank=self._rank(meter)) for meter in cells if self._fits(meter)]
        if any(meter.is_live for meter in found) or not keys:
            return found
        named = [
            meter
            for meter in cells
            if headings.names_id(meter.heading) and not headings.detail(meter.heading)
        ]
        numbers = [
            meter._replace(rank=Rank.FAINT)
            for meter in cells
            if meter.is_live
            and meter.cell.text.isdecimal()
            and len(meter.cell.text) >= _SHORTEST_LONE_ID
        ]
        return found + (named or numbers)

    def _fits(self, meter: Candidate) -> bool:
        _, column, text = meter.cell
        if is_id(text) or is_secondary_address(text):
            return True
        if headings.names_id(column.heading):
            is_number = text.isdecimal() and len(text) >= _SHORTEST_NAMED_ID
            return column in self._ids or is_number or is_keylike(text)
        return column in self._ids and (text in ("", "-") or text[0].isdecimal())

    def _rank(self, meter: Candidate) -> Rank:
        """Lower the rank that the label gives where the value speaks against it."""
        _, column, text = meter.cell
        is_short = len(text) < _SHORTEST_LIKELY_ID and column not in self._long_ids
        # A number that several rows share is an order's, or a main meter's.
        is_unlikely = is_short or self._uses[text] > 1
        if meter.rank is Rank.NAMED and is_unlikely:
            return Rank.UNKNOWN
        if meter.rank is not Rank.UNKNOWN:
            return meter.rank
        if headings.is_new(column.heading):
            return Rank.NAMED
        is_odd = DATE.fullmatch(text) or _HEX_NUMBER.fullmatch(text)
        return Rank.FAINT if is_unlikely or is_odd else Rank.UNKNOWN


def is_blank_key(cell: Cell) -> bool:
    """Tell whether a form's line for the key was left empty."""
    return not (cell.text or cell.column.number) and headings.names_key(cell.column.heading)


def likeliest_first(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Sort by standing, and keep the file's order among equals."""
    return sorted(candidates, key=standing, reverse=True)


def standing(candidate: Candidate) -> tuple[bool, Rank]:
    """Return what candidates are compared by. A new meter's number beats any of the old one's."""
    return candidate.is_live and headings.is_new(candidate.heading), candidate.rank


def numbered(candidates: Sequence[Candidate]) -> dict[int, Column]:
    """Return the columns by place. Values outside a table are numbered in their order."""
    in_order = sorted(candidates, key=lambda candidate: candidate.place)
    return {
        candidate.place: Column(candidate.heading, candidate.cell.column.number or number)
        for number, candidate in enumerate(in_order, 1)
    }
