"""The report as a workbook and as CSV. Whatever a name holds, it stays text in its cell."""

import csv
import datetime as dt
import io
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Final, NamedTuple

from ..helpers.words import Words
from .report import Report, Sum
from .report_rows import Dial

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

READING_COLUMNS: Final = (
    *("floor", "area", "name", "medium", "number"),
    *("start_date", "start_value", "start_origin", "end_date", "end_value", "end_origin"),
    *("use", "unit", "factor", "rated", "remarks"),
)
SUM_COLUMNS: Final = ("floor", "area", "medium", "use", "unit", "rated", "remarks")
RATED_DECIMALS: Final = 2
_WIDEST_COLUMN: Final = 45
# XML has no place for most of these, and none belongs in a cell.
_UNPRINTABLE: Final = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_FORMULA: Final = re.compile(r"\s*[=+\-@]")
_MONTH: Final = (
    r"(jan|feb|m[aä]r|apr|ma[ijy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz]"
    r"|sty|lut|kwi|cze|lip|sie|wrz|paź|lis|gru)[a-zńźś]*"
)
_TRUTH: Final = "true|false|wahr|falsch|prawda|fałsz|sand|falsk"
# What Excel would turn into another number or a date: 00123456, 1234E567, 3/4, 12 zł, 1. Mai.
_MISREAD: Final = re.compile(
    rf"{_TRUTH}|(?![1-9]\d{{0,10}}$)(?=.*\d)"
    rf"(([\d .,:/%()E€$-]|zł|kr)+|\d*[ ./-]*{_MONTH}[ ./-]*\d*)",
    re.IGNORECASE,
)


class Figure(NamedTuple):
    """A number, and how many decimals of it to show, unless as many as it has."""

    value: float
    decimals: int | None = None


type Cell = str | dt.date | Figure | None


class Dialect(NamedTuple):
    """How a CSV file is spelt."""

    delimiter: str
    decimal_mark: str
    # For a date within a text. One in a cell of its own is in ISO form, which every locale reads.
    date_format: str
    is_for_excel: bool


FOR_PROGRAMS: Final = Dialect(",", ".", "%Y-%m-%d", is_for_excel=False)


def for_excel(language: str) -> Dialect:
    """Return the spelling that Excel expects where numbers have a decimal comma."""
    date_format = {"de": "%d.%m.%Y", "pl": "%d.%m.%Y", "da": "%d-%m-%Y"}.get(language, "%Y-%m-%d")
    return Dialect(";", ",", date_format, is_for_excel=True)


def as_csv(report: Report, words: Words, dialect: Dialect) -> bytes:
    """Write the readings under one row of headings. Sums would be in the way of a filter."""
    text, lines = io.StringIO(), _readings(report, words, dialect.date_format)
    csv.writer(text, delimiter=dialect.delimiter).writerows(
        [_spelt(cell, dialect) for cell in line] for line in lines
    )
    # Only by the byte order mark does Excel know UTF-8.
    return text.getvalue().encode("utf-8-sig" if dialect.is_for_excel else "utf-8")


def as_xlsx(report: Report, words: Words, date_format: str) -> bytes:
    """Write a sheet of readings and a sheet of sums. The format is for dates within a text."""
    import openpyxl  # takes longer to import than a report takes to write

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    sheets = {"readings": _readings(report, words, date_format), "sums": _sums(report, words)}
    for title, lines in sheets.items():
        sheet = book.create_sheet(words("report", title))
        _fill(sheet, list(lines))
        sheet.oddHeader.left.text = f"{report.start:{date_format}} - {report.end:{date_format}}"
        sheet.oddFooter.left.text = words("report", "disclaimer")
    book.save(file)
    return file.getvalue()


def _readings(report: Report, words: Words, date_format: str) -> Iterator[list[Cell]]:
    yield [words("report", column) for column in READING_COLUMNS]
    for floor in report.floors:
        for area in floor.areas:
            for row in area.rows:
                yield [
                    *(floor.name, area.name, row.name, words("medium", row.medium), row.number),
                    *_dial(row.start, row.decimals, words),
                    *_dial(row.end, row.decimals, words),
                    *(_figure(row.use, row.decimals), words.unit(row.unit), _figure(row.factor)),
                    _figure(row.rated, max(row.decimals, RATED_DECIMALS)),
                    "; ".join(
                        words("report", remark) + (f": {date:{date_format}}" if date else "")
                        for remark, date in row.remarks.items()
                    ),
                ]


def _sums(report: Report, words: Words) -> Iterator[list[Cell]]:
    yield [words("report", column) for column in SUM_COLUMNS]
    groups: list[tuple[str | None, str | None, list[Sum]]] = []
    for floor in report.floors:
        groups += [(floor.name, area.name, area.sums) for area in floor.areas]
        groups.append((floor.name, words("report", "whole_floor"), floor.sums))
    for floor_name, area_name, sums in (*groups, (None, words("report", "all_areas"), report.sums)):
        for each in sums:
            remarks = {"estimated": each.estimated, "incomplete": each.incomplete}
            yield [
                *(floor_name, area_name, words("medium", each.medium)),
                *(_figure(each.use, each.decimals), words.unit(each.unit)),
                _figure(each.rated, max(each.decimals, RATED_DECIMALS)),
                "; ".join(words("report", remark) for remark, holds in remarks.items() if holds),
            ]


def _dial(dial: Dial | None, decimals: int, words: Words) -> list[Cell]:
    if dial is None:
        return [None, None, None]
    return [dial.date, _figure(dial.value, decimals), words("origin", dial.origin)]


def _figure(value: float | None, decimals: int | None = None) -> Figure | None:
    return None if value is None else Figure(value, decimals)


def _spelt(cell: Cell, dialect: Dialect) -> str:
    if isinstance(cell, Figure):
        digits = f"{cell.value + 0.0:f}".rstrip("0").rstrip(".")
        return digits.replace(".", dialect.decimal_mark)
    if isinstance(cell, dt.date):
        return cell.isoformat()
    text = _UNPRINTABLE.sub(" ", cell or "")
    if _FORMULA.match(text):
        return f"'{text}"
    # Quotes alone do not keep it text.
    return f'="{text}"' if dialect.is_for_excel and _MISREAD.fullmatch(text) else text


def _fill(sheet: Worksheet, lines: list[list[Cell]]) -> None:
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    for row, line in enumerate(lines, 1):
        for column, content in enumerate(line, 1):
            if isinstance(content, Figure):
                cell = sheet.cell(row, column, content.value)
                if content.decimals is not None:
                    cell.number_format = f"#,##0.{'0' * content.decimals}".rstrip(".")
            elif isinstance(content, dt.date):
                # This one stands for the short date of whoever opens the file.
                sheet.cell(row, column, content).number_format = "mm-dd-yy"
            elif content:
                cell = sheet.cell(row, column, _UNPRINTABLE.sub(" ", content))
                cell.data_type, cell.number_format = "s", "@"
    for column, contents in enumerate(zip(*lines, strict=True), 1):
        heading = sheet.cell(1, column)
        heading.font, heading.fill = Font(bold=True), PatternFill("solid", fgColor="E8EEF2")
        width = max(len(_spelt(content, FOR_PROGRAMS)) for content in contents) + 4
        sheet.column_dimensions[get_column_letter(column)].width = min(width, _WIDEST_COLUMN)
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.auto_filter.ref = sheet.dimensions
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.page_setup.fitToPage = True
