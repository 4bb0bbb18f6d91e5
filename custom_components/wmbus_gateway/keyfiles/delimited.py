"""CSV with any separator, columns that are set apart by spaces, and plain text."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from .errors import FileCause, KeyFileError, Limit
from .header import is_header
from .headings import names_key
from .limits import MAX_COLUMNS, MAX_ITEMS, MAX_LINE_LENGTH, MAX_ROWS
from .model import Finding, Row
from .prose import read_prose
from .shapes import is_id, is_keylike, is_value, split_words
from .stacked import unstacked
from .table import read_table
from .wrapping import unwrapped

_DELIMITERS = "\t;,|"
# These count only under a header, since any sentence has them.
_GAPS = (r"\s{2,}", r"\s+", r"(?i)(?<=n[or]\.)\s+|\s+(?!(?:no|nr|number|id|key)\b)", ":")
_SAMPLE_ROWS = 100
_MAX_RECORD_LINES = 10
_SWALLOWED_KEY = re.compile(r"[\t;,|] ?[0-9A-Fa-f]{32}")
_FILLED_LINE = re.compile(r"[^\s;,\"][^\n]*")
_COMMENT = re.compile(r"\s*(?:#(?:\s|[0-9]{5}|[A-Za-z_]+ ?[=:])|//)")
_QUOTED_MAIL = re.compile(r"^(?:> ?)+", re.MULTILINE)


def read_delimited(text: str) -> Iterator[Finding]:
    """Read the text as a table, with the separator that brings out the most keys, or as prose."""
    lines = unwrapped(checked_lines(_QUOTED_MAIL.sub("", text)))
    scores = {delimiter: _score(lines, delimiter) for delimiter in (*_DELIMITERS, *_GAPS)}
    delimiter = max(scores, key=scores.__getitem__)
    rows = list(_rows(lines, delimiter))
    for row in rows:
        if len(row.cells) > MAX_COLUMNS and delimiter not in _GAPS:
            raise KeyFileError(Limit.COLUMNS, row.number)
    if any(scores[delimiter]):
        return read_table(_without_comments(rows), ", " if delimiter == "," else "\t")
    if rows := unstacked(lines):
        return read_table(rows)
    numbered = enumerate(lines, 1)
    return read_prose((n, line) for n, line in numbered if line != "\n" and not _is_remark(line))


def csv_rows(text: str) -> list[Row]:
    """Return the rows of a CSV file, which need have no keys. Other text has none."""
    lines = checked_lines(text)
    sample = "".join(lines[:_SAMPLE_ROWS])
    delimiter = max(_DELIMITERS, key=lambda each: (_score(lines, each), sample.count(each)))
    rows = _without_comments(list(_rows(lines, delimiter)))
    return rows if 1 < max((len(row.cells) for row in rows), default=0) <= MAX_COLUMNS else []


def checked_lines(text: str) -> list[str]:
    """Cut a text into lines, within the limits."""
    if any(islice(_FILLED_LINE.finditer(text), MAX_ROWS, None)):
        raise KeyFileError(FileCause.TOO_MANY_ROWS)
    if sum(map(text.count, f"{_DELIMITERS} \n")) > MAX_ITEMS:
        raise KeyFileError(Limit.ITEMS)
    lines = [line if line.strip() else "\n" for line in io.StringIO(text)]
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_LENGTH:
            raise KeyFileError(Limit.LINE_LENGTH, number)
    return lines


def _is_remark(line: str) -> bool:
    return bool(_COMMENT.match(line))


def _score(lines: list[str], delimiter: str) -> tuple[int, int]:
    sample = [row.cells for row in islice(_rows(lines, delimiter), _SAMPLE_ROWS)]
    split = [cells for cells in sample if len(cells) > 1]
    headers = [cells for cells in split if is_header(cells) and not _is_sentence(cells)]
    keyed = [cells for cells in split if any(is_keylike(c.partition("\n")[0]) for c in cells)]
    if delimiter in _GAPS:
        keyed = [cells for cells in keyed if any(_is_under(header, cells) for header in headers)]
        return (len(keyed), len(headers)) if len(headers) <= len(keyed) else (0, 0)
    return len(keyed), len(headers)


def _is_under(header: Sequence[str], cells: Sequence[str]) -> bool:
    if len(header) != len(cells) or not any(map(is_id, cells)):
        return False
    pairs = zip(header, cells, strict=True)
    return any(is_keylike(cell) and names_key(heading) for heading, cell in pairs)


def _is_sentence(cells: Sequence[str]) -> bool:
    return any(len(cell.split()) > 5 for cell in cells) and len(cells) < 4


def _without_comments(rows: list[Row]) -> list[Row]:
    """Keep a header behind a "#", and a row whose name begins with one, unless it is replaced."""
    live = {cell for row in rows if not _is_remark(row.cells[0]) for cell in row.cells}

    def is_comment(cells: Sequence[str]) -> bool:
        if not _is_remark(cells[0]) or is_header(cells):
            return False
        ids = set(filter(is_id, cells[1:]))
        is_name = not any(map(is_value, split_words(cells[0].lstrip("#/"))))
        return not (is_name and cells[0].startswith("#") and ids and not ids <= live)

    return [row for row in rows if not is_comment(row.cells)]


def _rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    start = 0
    while start < len(lines):
        cells, length = _record(lines, start, delimiter)
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(start + 1, cells)
        start += length


def _record(lines: list[str], start: int, delimiter: str) -> tuple[list[str], int]:
    """Return the cells that start on a line, and how many lines they take."""
    if delimiter in _GAPS:
        return re.split(delimiter, lines[start].expandtabs().strip()), 1
    if '"' in lines[start]:
        window = lines[start : start + _MAX_RECORD_LINES]
        reader = csv.reader(window, delimiter=delimiter, skipinitialspace=True, strict=True)
        # A stray quote must not swallow the rows below it.
        with suppress(csv.Error):
            cells = next(reader)
            # Excel quotes a whole line that it took for one cell.
            if len(cells) == reader.line_num == 1:
                return _split(cells[0], delimiter), 1
            if reader.line_num == 1 or not any(map(_SWALLOWED_KEY.search, cells)):
                return cells, reader.line_num
    return _split(lines[start], delimiter), 1


def _split(line: str, delimiter: str) -> list[str]:
    cells = map(str.strip, line.split(delimiter))
    return [cell if cell == '"' else cell.strip('"') for cell in cells]
