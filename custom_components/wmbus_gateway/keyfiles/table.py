"""Find ids, keys and names in rows of cells: by their headings, or else by their look."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile
from typing import NamedTuple

from . import headings
from .entries import read_entry
from .errors import ValueCause
from .model import Finding, RowProblem
from .shapes import is_id, is_key, is_keylike, read_cell_key, split_words

# Danish grid operators mail such rows for the OmniPower's wired port.
_WIRED_PORT_ROW = re.compile(r"6[45] 1 0x\w+")
_MAKER_CODE = re.compile(r"[A-Z]{3}")
_TOTAL = re.compile(r"(?:total|sum|summe|gesamt|anzahl|suma|razem|i alt|antal)\b", re.IGNORECASE)
_LONGEST_NAME = 4  # words; more are a sentence
_SHORTEST_LONE_ID = 4  # digits; fewer are the number of a row or a flat


class Row(NamedTuple):
    """A row that is not blank, with its cells trimmed."""

    number: int
    cells: Sequence[str]

    def cell(self, column: int) -> str:
        """Return one cell; a short row ends in empty ones."""
        return self.cells[column] if column < len(self.cells) else ""


def read_table(rows: Sequence[Row]) -> Iterator[Finding]:
    """Read a sheet, which may have titles, notes and several tables below each other."""
    starts = [index for index, row in enumerate(rows) if is_header(row.cells)]
    if not starts:
        yield from _read_by_look(rows)
        return
    above = rows[: starts[0]]
    if any(is_key(cell) for row in above for cell in row.cells):
        yield from _read_by_look(above)
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        yield from _read_by_heading(rows[start].cells, rows[start + 1 : end])


def is_header(cells: Sequence[str]) -> bool:
    """Tell whether a row has one heading for ids and another for keys."""
    if any(is_id(cell) or is_keylike(cell) for cell in cells):
        return False
    keys = headings.columns(cells, headings.KEY)
    return bool(keys and set(headings.columns(cells, headings.ID)) - set(keys))


def _read_by_heading(header: Sequence[str], rows: Sequence[Row]) -> Iterator[Finding]:
    def holds_keys(column: int) -> bool:
        return any(is_keylike(row.cell(column)) for row in rows)

    def holds_ids(column: int) -> bool:
        return any(is_id(row.cell(column)) for row in rows)

    # Content settles what headings leave open: "Key type" beside "Key", "No." beside "Meter".
    keys = headings.columns(header, headings.KEY)
    key = next(filter(holds_keys, keys), None)
    if key is None and any(is_key(cell) for row in rows for cell in row.cells):
        yield from _read_by_look(rows)
        return
    key = keys[0] if key is None else key
    ids = [column for column in headings.columns(header, headings.ID) if column not in keys]
    ids = list(filter(holds_ids, ids)) or ids[:1]
    names = [c for c in headings.columns(header, headings.NAME) if c not in (*keys, *ids)]

    for row in rows:
        has_id = any(is_id(cell) or cell.isdecimal() for cell in map(row.cell, ids))
        # What has neither is a note, a rule or a total.
        if row.cell(key).strip("-: ") or (has_id and not any(map(_TOTAL.match, row.cells))):
            name = next(filter(None, map(row.cell, names)), "")
            yield read_entry(row.number, map(row.cell, ids), row.cell(key), name, read_cell_key)


@dataclass(slots=True)
class _Parts:
    """The cells of one row, sorted by their look."""

    row: int
    ids: list[str]
    keys: list[str]
    name: str
    wired: bool


def _read_by_look(rows: Sequence[Row]) -> Iterator[Finding]:
    if any(len(row.cells) > 1 and any(map(is_key, row.cells)) for row in rows):
        rows = list(dropwhile(_is_title, rows))
    id_columns = {column for row in rows for column, cell in enumerate(row.cells) if is_id(cell)}
    meters = [parts for row in rows if (parts := _sort_cells(row, id_columns)).ids or parts.keys]
    meters = _pair_lines(meters)
    if not any(meter.keys for meter in meters):
        return
    # A number that many rows share is an order's or a date, and a full one beats a short one.
    uses = Counter(meter_id for meter in meters for meter_id in meter.ids)
    for meter in meters:
        if meter.wired:
            yield RowProblem(meter.row, ValueCause.WIRED_PORT_KEY)
        elif len(meter.keys) > 1:
            yield RowProblem(meter.row, ValueCause.KEY_AMBIGUOUS)
        else:
            ids = sorted(meter.ids, key=lambda text: (uses[text], -min(len(text), 8)))
            key = meter.keys[0] if meter.keys else ""
            yield read_entry(meter.row, ids, key, meter.name, read_cell_key)


def _is_title(row: Row) -> bool:
    first, *others = filter(None, row.cells)
    words = split_words(first)
    return not others and _has_letter(first) and not any(map(is_keylike, words))


def _sort_cells(row: Row, id_columns: set[int]) -> _Parts:
    cells = row.cells
    running_text = not any(map(is_keylike, cells))
    if running_text:
        cells = [word for cell in cells for word in split_words(cell)]
    keys = list(filter(is_key, cells)) or list(filter(is_keylike, cells))[-1:]
    rest = [(column, cell) for column, cell in enumerate(cells) if cell and cell not in keys]
    ids = [cell for _, cell in rest if is_id(cell)]
    if keys and not ids:
        ids = [
            cell
            for column, cell in rest
            if (cell.isdecimal() and len(cell) >= _SHORTEST_LONE_ID)
            or (cell[0].isdecimal() and column in id_columns)
        ]
    texts = [cell for _, cell in rest if cell not in ids and not _MAKER_CODE.fullmatch(cell)]
    name = _name_among_words(texts) if running_text else next(filter(_has_letter, texts), "")
    wired = bool(_WIRED_PORT_ROW.fullmatch(" ".join(cells)))
    return _Parts(row.number, ids, list(dict.fromkeys(keys)), name, wired)


def _name_among_words(words: list[str]) -> str:
    if len(words) > _LONGEST_NAME or headings.columns(words, headings.ID + headings.KEY):
        return ""
    return " ".join(words) if any(map(_has_letter, words)) else ""


def _has_letter(text: str) -> bool:
    return any(character.isalpha() for character in text)


def _pair_lines(meters: list[_Parts]) -> list[_Parts]:
    """Join a letter's "Meter: ..." and "Key: ..." lines, if they take turns throughout."""
    ids, keys = meters[::2], meters[1::2]
    if len(ids) != len(keys) or any(line.keys for line in ids) or any(line.ids for line in keys):
        return meters
    return [
        _Parts(key.row, meter.ids, key.keys, meter.name, key.wired)
        for meter, key in zip(ids, keys, strict=True)
    ]
