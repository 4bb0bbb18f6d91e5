"""Turn the rows of a sheet into records. What belongs to no table is read as text."""

import re
from collections.abc import Iterator, Sequence, Set
from functools import lru_cache
from itertools import groupby, zip_longest

from . import headings
from .header import Header, aligned, idle_columns, is_full, tables
from .header import is_header as is_header  # programs import it from here
from .headings import Rank
from .limits import MAX_COLUMNS
from .model import Cell, Column, Finding, Record, Row
from .pairing import read_records
from .prose import read_prose
from .repeats import with_flats_repeated, without_dittos
from .shapes import KEY, is_id, is_key, is_keylike
from .values import ID_DIGITS, KEY_DIGITS, clean_name

_TOTAL = re.compile(r"(?:total|sum|summe|gesamt|anzahl|suma|razem|i alt|antal)\b", re.IGNORECASE)
_LIST_SEPARATOR = re.compile(r"\s*(?:[,;/+&\n]| and | und )\s*")
_HEX = re.compile(r"(?:0x)?((?:[0-9A-F]{2})+)", re.IGNORECASE)
_PART_WORDS = re.compile(r"\d+|part|teil|del|cz\w+|byte|block|high|low|[lm]sb")
_MAX_TURNED_ROWS = 50


def read_table(rows: Sequence[Row], separator: str = "\t") -> Iterator[Finding]:
    """Read a sheet, which may have titles, notes and several tables below each other."""
    loose: list[Row] = []
    findings: list[Finding] = []
    for header, body in tables(_turned(rows) or rows):
        is_table = bool(header) or any(is_full(row.cells) for row in body)
        idle = idle_columns(header, body)
        records = []
        for row in with_flats_repeated(header, list(without_dittos(body))):
            if is_table and _belongs(row, header):
                records.append(_record(row, header, idle))
            else:
                loose.append(row)
        findings += read_records(records)
    lines = [(row.number, separator.join(row.cells)) for row in loose]
    yield from sorted([*findings, *read_prose(lines)], key=lambda finding: finding.row)


def _turned(rows: Sequence[Row]) -> list[Row]:
    """Where the meters stand side by side, return their columns as rows."""
    keyed = [row for row in rows if any(map(is_key, row.cells))]
    if not keyed or any(any(map(is_id, row.cells)) for row in keyed):
        return []
    column = next(column for column, cell in enumerate(keyed[0].cells) if is_key(cell))
    has_ids = any(is_id(row.cell(column)) and sum(map(is_id, row.cells)) > 1 for row in rows)
    if not has_ids or len(rows) > _MAX_TURNED_ROWS:
        return []
    cells = zip_longest(*(row.cells for row in rows if row.cells[1:]), fillvalue="")
    return [Row(keyed[0].number, column) for column in cells]


def _belongs(row: Row, header: Header) -> bool:
    """Tell a meter's row from a title, a total, or a sentence with a key in it."""
    if any(map(is_keylike, row.cells)):
        # Without headings, a row may have its id among words, or be one line of a form.
        has_number = any(
            cell[:1].isdecimal() or is_id(cell) for cell in row.cells if not is_key(cell)
        )
        return bool(header) or has_number
    if any(map(_TOTAL.match, row.cells)):
        return False
    if any(map(KEY.search, row.cells)):
        return any(map(_is_list, row.cells))
    return bool(header) or is_id(row.cells[0]) or (len(row.cells) > 1 and not _has_label(row))


def _has_label(row: Row) -> bool:
    return headings.id_rank(row.cells[0]) is not Rank.UNKNOWN


def _is_list(text: str) -> bool:
    if len(text) <= 2 * ID_DIGITS:
        return False
    items = _LIST_SEPARATOR.split(text)
    are_ids = all(len(item) >= ID_DIGITS and is_id(item) for item in items)
    return len(items) > 1 and (are_ids or all(map(is_key, items)))


def _record(row: Row, header: Header, idle: Set[int]) -> Record:
    labels, texts = aligned(header, row.cells)
    if purpose := _other_purpose(labels, texts):
        pairs = zip_longest(labels, texts, fillvalue="")
        labels = [purpose if is_key(text) else label for label, text in pairs]
    keys = {column for column, text in enumerate(texts) if is_key(text)}
    # A row that has slipped, or whose key is spread over columns, is read whole.
    skipped = idle if keys and keys.isdisjoint(idle) and (not header or labels is header) else ()
    cells = [
        Cell(row.number, _column(heading, column + 1), item)
        for column, (heading, text) in enumerate(zip_longest(labels, texts, fillvalue=""))
        if column not in skipped
        for item in (_LIST_SEPARATOR.split(text) if _is_list(text) else [text])
    ]
    return cells if keys else _with_key_joined(cells)


def _other_purpose(labels: Header, texts: Sequence[str]) -> str:
    """A list with a row for each key says in a column what the key is for."""
    pairs = zip(labels, texts, strict=False)
    purposes = (text for label, text in pairs if headings.names_purpose(label))
    found = next((text for text in purposes if headings.key_rank(text) is Rank.OTHER), "")
    return found if found and sum(map(is_key, texts)) == 1 else ""


@lru_cache(MAX_COLUMNS)
def _column(heading: str, number: int) -> Column:
    return Column(clean_name(heading) or "", number)


def _with_key_joined(cells: list[Cell]) -> list[Cell]:
    """Join a key that is spread over columns: "Key 1", "Key 2", or one heading above them all."""

    def piece(cell: Cell) -> int:
        digits = _HEX.fullmatch(cell.text)
        words = _PART_WORDS.sub("", " ".join(headings.stem(cell.column.heading)))
        is_piece = digits and not words.strip() and not headings.names_id(cell.column.heading)
        return len(digits[1]) if digits and is_piece else 0

    joined: list[Cell] = []
    for size, group in groupby(cells, piece):
        run = list(group)
        has_id = any(is_id(cell.text) for cell in cells if cell not in run)
        if size * len(run) == KEY_DIGITS and has_id:
            run = [run[0]._replace(text=" ".join(cell.text for cell in run))]
        joined += run
    return joined
