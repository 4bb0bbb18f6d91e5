"""Excel workbooks (.xlsx)."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from itertools import islice

from .errors import FileCause, KeyFileError, Limit
from .limits import MAX_COLUMNS, MAX_ITEMS, MAX_ROWS
from .model import Row
from .shapes import Number

_MAX_CELL_LENGTH = 1000
_LAST_ROW = 2**20  # Excel's own limit
# Cells are streamed, but styles and the like become objects, at many times the cost.
_STREAMED = ("xl/worksheets/", "xl/sharedStrings")
_MAX_OTHER_TAGS = MAX_ITEMS // 10
# Formatting a whole column leaves cells and rows that hold nothing.
_BLANK_CELL = re.compile(rb'<c r="[^<>]*(?:/>|></c>)')
_BLANK_ROW = re.compile(rb'<row r="[^<>]*(?:/>|></row>)')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,2})([0-9]{1,7}):[A-Z]+([0-9]{1,7})"')


def is_workbook(members: Mapping[str, bytes]) -> bool:
    """Tell whether an archive's members make a workbook."""
    return "xl/workbook.xml" in members


def read_sheets(members: Mapping[str, bytes]) -> dict[str, list[Row]]:
    """Return the rows of each sheet, by its title."""
    members = {
        name: _BLANK_ROW.sub(b"", _BLANK_CELL.sub(b"", xml)) if name.startswith(_STREAMED) else xml
        for name, xml in members.items()
    }
    _check_limits(members)
    # openpyxl gets only what has been unpacked within the limits.
    repacked = io.BytesIO()
    with zipfile.ZipFile(repacked, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return dict(_sheets(repacked, members))
    except KeyFileError:
        raise
    except Exception:  # openpyxl has no error class for a damaged file
        raise KeyFileError(FileCause.DAMAGED) from None


def _check_limits(members: Mapping[str, bytes]) -> None:
    parts = {name: xml for name, xml in members.items() if not name.startswith("xl/media/")}
    if sum(xml.count(b"</row>") for xml in parts.values()) > MAX_ROWS:
        raise KeyFileError(FileCause.TOO_MANY_ROWS)
    tags = {name: xml.count(b"<") for name, xml in parts.items()}
    other_tags = sum(count for name, count in tags.items() if not name.startswith(_STREAMED))
    if sum(tags.values()) > MAX_ITEMS or other_tags > _MAX_OTHER_TAGS:
        raise KeyFileError(Limit.ITEMS)
    if any(b"<!ENTITY" in xml for xml in parts.values()):
        raise KeyFileError(Limit.ENTITIES)


def _sheets(file: io.BytesIO, members: Mapping[str, bytes]) -> Iterator[tuple[str, list[Row]]]:
    import openpyxl  # takes longer to import than most files take to read

    book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    rows_left, blanks_left = MAX_ROWS, 2 * _LAST_ROW
    for sheet in book.worksheets:
        # The size that a sheet declares is often wrong.
        sheet.reset_dimensions()
        rows = []
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if values and any(cells := [_text(value) for value in islice(values, MAX_COLUMNS)]):
                rows.append(Row(number, cells))
                rows_left -= 1
            else:
                blanks_left -= 1
            if rows_left < 0 or blanks_left < 0:
                raise KeyFileError(FileCause.TOO_MANY_ROWS)
        # When it streams a sheet, openpyxl does not tell which cells are merged.
        path = sheet._worksheet_path  # type: ignore[attr-defined]
        yield sheet.title, _fill_merged(rows, members[path])


def _fill_merged(rows: list[Row], sheet: bytes) -> list[Row]:
    """Repeat a cell in each of the rows that it spans: a flat, or a key that meters share."""
    from openpyxl.utils import column_index_from_string

    numbers = [row.number for row in rows]
    grid = [list(row.cells) for row in rows]
    cells_left = MAX_ITEMS
    for letters, top, bottom in _MERGED.findall(sheet):
        column = column_index_from_string(letters.decode()) - 1
        first, end = bisect_left(numbers, int(top)), bisect_right(numbers, int(bottom))
        if first >= end or numbers[first] != int(top) or not (text := rows[first].cell(column)):
            continue
        if (cells_left := cells_left - (end - first)) < 0:
            raise KeyFileError(Limit.ITEMS)
        for cells in grid[first + 1 : end]:
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
    return list(map(Row, numbers, grid, strict=True))


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case float() if value.is_integer():
            return Number(int(value))
        case int() | float():
            return Number(value)
    return str(value)[:_MAX_CELL_LENGTH].replace("_x000D_", "").strip()
