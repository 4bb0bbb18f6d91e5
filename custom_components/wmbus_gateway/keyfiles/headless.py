"""Find ids, keys and names by their look, in rows whose headings do not tell."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import dropwhile

from . import headings
from .entries import read_entry
from .errors import ValueCause
from .model import Finding, Row, RowProblem
from .shapes import is_id, is_key, is_keylike, read_cell_key, split_words
from .values import ID_DIGITS

# Danish grid operators mail such rows for the OmniPower's wired port.
_WIRED_PORT_ROW = re.compile(r"6[45] 1 0x\w+")
_MAKER_CODE = re.compile(r"[A-Z]{3}")
_DATE = re.compile(r"20[0-4][0-9](?:0[1-9]|1[0-2])[0-3][0-9]")
_LONGEST_NAME = 4  # words; more are a sentence
_SHORTEST_LONE_ID = 4  # digits; fewer are the number of a row or a flat


@dataclass(slots=True)
class _Parts:
    """The cells of one row, sorted by their look."""

    row: int
    ids: list[str]
    keys: list[str]
    name: str
    wired: bool


def read_by_look(rows: Sequence[Row]) -> Iterator[Finding]:
    """Read rows one by one, taking for an id and a key what looks like them."""
    if any(len(row.cells) > 1 and any(map(is_key, row.cells)) for row in rows):
        rows = _without_other_numbers(list(dropwhile(_is_title, rows)))
    id_columns = {column for row in rows for column, cell in enumerate(row.cells) if is_id(cell)}
    meters = [parts for row in rows if (parts := _sort_cells(row, id_columns)).ids or parts.keys]
    meters = _pair_lines(meters)
    if not any(meter.keys for meter in meters):
        return
    uses = Counter(meter_id for meter in meters for meter_id in meter.ids)

    def doubt(text: str) -> tuple[int, bool, int]:
        """A number that many rows share is an order's, and a full one beats a short one."""
        return uses[text], bool(_DATE.fullmatch(text)), -min(len(text), ID_DIGITS)

    for meter in meters:
        if meter.wired:
            yield RowProblem(meter.row, ValueCause.WIRED_PORT_KEY)
        elif len(meter.keys) > 1:
            yield RowProblem(meter.row, ValueCause.KEY_AMBIGUOUS)
        else:
            ids = sorted(meter.ids, key=doubt)
            key = meter.keys[0] if meter.keys else ""
            yield read_entry(meter.row, ids, key, meter.name, read_cell_key)


def _is_title(row: Row) -> bool:
    first, *others = filter(None, row.cells)
    words = [first, *split_words(first)]
    return not others and _has_letter(first) and not any(map(is_keylike, words))


def _without_other_numbers(rows: list[Row]) -> list[Row]:
    """Headings that name no id or no key may still tell a customer's number from a meter's."""
    header = rows[0].cells
    if any(is_id(cell) or is_keylike(cell) for cell in header):
        return rows
    other = {
        column
        for column in headings.columns(header, headings.OTHER_NUMBER)
        if not re.search("[0-9]", header[column])
    }
    if not other or not rows[1:] or len(header) != len(rows[1].cells):
        return rows
    return [
        Row(
            number,
            ["" if c in other and not is_keylike(cell) else cell for c, cell in enumerate(cells)],
        )
        for number, cells in rows[1:]
    ]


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
