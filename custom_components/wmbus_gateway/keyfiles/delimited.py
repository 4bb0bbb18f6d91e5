"""CSV with any separator, and plain text."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from .errors import FileCause, KeyFileError
from .limits import MAX_COLUMNS, MAX_ITEMS, MAX_ROWS
from .model import Finding, Row
from .shapes import is_key
from .table import is_header, read_table

_DELIMITERS = "\t;,|"
_SAMPLE_ROWS = 100
_MAX_LINE_LENGTH = 10_000
_MAX_RECORD_LINES = 10
_SWALLOWED_KEY = re.compile(r"[\t;,|] ?[0-9A-Fa-f]{32}")
_FILLED_LINE = re.compile(r"[^\s;,\"][^\n]*")
_COMMENT = re.compile(r"#(?:\s|[0-9]{5})|//")


def read_delimited(text: str) -> Iterator[Finding]:
    """Read the text as a table, with the separator that brings out the most keys."""
    if any(islice(_FILLED_LINE.finditer(text), MAX_ROWS, None)):
        raise KeyFileError(FileCause.TOO_MANY_ROWS)
    if sum(map(text.count, f"{_DELIMITERS} \n")) > MAX_ITEMS:
        raise KeyFileError(FileCause.TOO_COMPLEX)
    lines = io.StringIO(text).readlines()
    if any(len(line) > _MAX_LINE_LENGTH for line in lines):
        raise KeyFileError(FileCause.TOO_COMPLEX)
    delimiter = max(_DELIMITERS, key=lambda candidate: _score(lines, candidate))
    rows = list(_rows(lines, delimiter))
    if any(len(row.cells) > MAX_COLUMNS for row in rows):
        raise KeyFileError(FileCause.TOO_COMPLEX)
    return read_table(rows)


def _score(lines: list[str], delimiter: str) -> tuple[int, int]:
    sample = [row.cells for row in islice(_rows(lines, delimiter), _SAMPLE_ROWS)]
    split = [cells for cells in sample if 1 < len(cells) <= MAX_COLUMNS]
    return sum(any(map(is_key, cells)) for cells in split), sum(map(is_header, split))


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    start = 0
    while start < len(lines):
        cells, length = _record(lines, start, delimiter)
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells and (not _COMMENT.match(cells[0]) or is_header(cells)):
            yield Row(start + 1, cells)
        start += length


def _record(lines: list[str], start: int, delimiter: str) -> tuple[list[str], int]:
    """Return the cells that start on a line, and how many lines they take."""
    if '"' in lines[start]:
        window = lines[start : start + _MAX_RECORD_LINES]
        reader = csv.reader(window, delimiter=delimiter, skipinitialspace=True, strict=True)
        # A stray quote must not swallow the rows below it.
        with suppress(csv.Error):
            cells = next(reader)
            if reader.line_num == 1 or not any(map(_SWALLOWED_KEY.search, cells)):
                return cells, reader.line_num
    return [cell.strip().strip('"') for cell in lines[start].split(delimiter)], 1
