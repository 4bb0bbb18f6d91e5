"""A table that was copied out of a PDF file, and has come out with one cell a line."""

from collections.abc import Sequence
from itertools import batched, groupby, pairwise

from . import headings
from .header import is_header
from .model import Row
from .shapes import KEY, is_id, is_key, is_value

type Line = tuple[int, str]

_MAX_HEADINGS = 12


def unstacked(lines: Sequence[str]) -> list[Row]:
    """Return the rows of such a table, if it accounts for every key; the text around is left."""
    filled = [(number, line.strip()) for number, line in enumerate(lines, 1) if line.strip()]
    keys = [place for place, (_, text) in enumerate(filled) if is_key(text)]
    if not keys or len(keys) < sum(bool(KEY.search(text)) for _, text in filled):
        return []
    return _by_rows(filled, keys) or _by_columns(filled, len(keys))


def _by_rows(lines: Sequence[Line], keys: Sequence[int]) -> list[Row]:
    """All the headings come first, then each row's cells. A key lies a row below its heading."""
    for width in range(2, min(keys[0], _MAX_HEADINGS) + 1):
        heading = keys[0] - width
        is_regular = all(below - above == width for above, below in pairwise(keys))
        if not is_regular or not headings.names_key(lines[heading][1]):
            continue
        starts = range(max(0, heading - width + 1), heading + 1)
        tables = (lines[start : start + width * (len(keys) + 1)] for start in starts)
        fitting = [rows for table in tables if (rows := _rows(table, width, len(keys)))]
        # With a cell of words at either end, only the headings tell where a row begins.
        if fitting:
            return max(fitting, key=lambda rows: sum(map(_is_known, rows[0].cells)))
    return []


def _rows(table: Sequence[Line], width: int, count: int) -> list[Row]:
    if len(table) != width * (count + 1):
        return []
    rows = [_row(cells) for cells in batched(table, width, strict=True)]
    ids = [column for column, name in enumerate(rows[0].cells) if headings.names_id(name)]
    holds = all(is_id(row.cells[column]) for row in rows[1:] for column in ids)
    return rows if holds and is_header(rows[0].cells) else []


def _by_columns(lines: Sequence[Line], count: int) -> list[Row]:
    """Each heading is followed by all its values."""
    columns: list[list[Line]] = []
    above: list[Line] = []
    for are_values, group in groupby(lines, lambda line: is_value(line[1])):
        if are_values:
            columns.append([*above, *group])
        else:
            above = list(group)[-1:]
    if count < 2 or {len(column) for column in columns} != {count + 1}:
        return []
    rows = [_row(cells) for cells in zip(*columns, strict=True)]
    return rows if is_header(rows[0].cells) else []


def _row(cells: Sequence[Line]) -> Row:
    number = next((number for number, text in cells if is_key(text)), cells[0][0])
    return Row(number, [text.removesuffix(":") for _, text in cells])


def _is_known(heading: str) -> bool:
    return bool(headings.detail(heading)) or headings.id_rank(heading) is not headings.Rank.UNKNOWN
