"""Find ids, keys and names in rows of cells, by their headings where they have any."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from . import headings
from .entries import read_entry
from .headless import read_by_look
from .model import Finding, Row
from .shapes import is_id, is_key, is_keylike, read_aes_key, read_cell_key

_TOTAL = re.compile(r"(?:total|sum|summe|gesamt|anzahl|suma|razem|i alt|antal)\b", re.IGNORECASE)


def read_table(rows: Sequence[Row]) -> Iterator[Finding]:
    """Read a sheet, which may have titles, notes and several tables below each other."""
    starts = [index for index, row in enumerate(rows) if is_header(row.cells)]
    if not starts:
        yield from read_by_look(rows)
        return
    above = rows[: starts[0]]
    if any(is_key(cell) for row in above for cell in row.cells):
        yield from read_by_look(above)
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        yield from _read_by_heading(rows[start], rows[start + 1 : end])


def is_header(cells: Sequence[str]) -> bool:
    """Tell whether a row has one heading for ids and another for keys."""
    if any(is_id(cell) or is_keylike(cell) for cell in cells):
        return False
    keys = headings.columns(cells, headings.KEY)
    return bool(keys and set(headings.columns(cells, headings.ID)) - set(keys))


def _read_by_heading(header: Row, rows: Sequence[Row]) -> Iterator[Finding]:
    def holding(looks_right: Callable[[str], bool], columns: Iterable[int]) -> list[int]:
        return [c for c in columns if any(looks_right(row.cell(c)) for row in rows)]

    def titled(kind: headings.Patterns, *taken: int) -> list[int]:
        return [column for column in headings.columns(header.cells, kind) if column not in taken]

    # Content settles what headings leave open: "Key type" beside "Key", "No." beside "Meter".
    keys = titled(headings.KEY)
    key = (holding(is_keylike, keys) or keys)[0]
    ids = titled(headings.ID, *keys)
    ids = holding(is_id, ids) or ids[:1]
    names = titled(headings.NAME, *keys, *ids)

    columns = range(len(header.cells))
    counts_rows = all(row.cell(ids[0]) == str(number) for number, row in enumerate(rows, 1))
    if (counts_rows and holding(is_id, columns)) or (
        not holding(is_keylike, [key]) and holding(is_key, columns)
    ):
        yield from read_by_look([header, *rows])
        return

    read_key = read_aes_key if key in titled(headings.AES) else read_cell_key
    for row in rows:
        has_id = any(is_id(cell) or cell.isdecimal() for cell in map(row.cell, ids))
        # What has neither is a note, a rule or a total.
        if row.cell(key).strip("-: ") or (has_id and not any(map(_TOTAL.match, row.cells))):
            name = next(filter(None, map(row.cell, names)), "")
            yield read_entry(row.number, map(row.cell, ids), row.cell(key), name, read_key)
