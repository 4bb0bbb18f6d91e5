"""Find the tables among rows of cells, and give each cell its heading."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise, zip_longest

from . import headings
from .headings import Rank
from .model import Cell, Column, Finding, Record, Row
from .pairing import read_records
from .prose import read_prose
from .shapes import KEY, is_id, is_key, is_keylike, is_value
from .values import KEY_DIGITS, clean_name

type Header = Sequence[str]

_TOTAL = re.compile(r"(?:total|sum|summe|gesamt|anzahl|suma|razem|i alt|antal)\b", re.IGNORECASE)
_DITTO = re.compile(
    r"-? ?[\"\u201d\u201e\u3003] ?-?|''|dit+o|dto\.?|do\.|s\. ?o\.|j\. ?w\.|wie oben|som ovenfor"
    r"|(?:same )?as above|same",
    re.IGNORECASE,
)
_LIST_SEPARATOR = re.compile(r"\s*(?:[,;/+&\n]| and | und )\s*")
_HEX = re.compile(r"(?:0x)?((?:[0-9A-F]{2})+)", re.IGNORECASE)
_PART_WORDS = re.compile(r"\d+|part|teil|del|cz\w+|byte|block|high|low|[lm]sb")
_SAMPLE_ROWS = 50
_HEADER_ROWS = 4


def read_table(rows: Sequence[Row]) -> Iterator[Finding]:
    """Read a sheet, which may have titles, notes and several tables below each other."""
    loose: list[Row] = []
    findings: list[Finding] = []
    for header, body in _tables(_turned(rows) or rows):
        is_table = bool(header) or any(_is_full(row.cells) for row in body)
        records = []
        for row in _without_dittos(body):
            if is_table and _belongs(row, header):
                records.append(_record(row, header))
            else:
                loose.append(row)
        findings += read_records(records)
    lines = [(row.number, "\t".join(row.cells)) for row in loose]
    yield from sorted([*findings, *read_prose(lines)], key=lambda finding: finding.row)


def is_header(cells: Sequence[str]) -> bool:
    """Tell whether a row has one heading for ids and another for keys."""
    return (
        _is_wordy(cells)
        and any(map(headings.names_id, cells))
        and any(map(headings.names_key, cells))
    )


def _is_wordy(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if any(map(str.isalpha, cell))]
    return len(filled) > 1 and not any(is_value(cell) or KEY.search(cell) for cell in cells)


def _is_full(cells: Sequence[str]) -> bool:
    """Tell whether a row has a key and a number of its own."""
    numbers = (cell for cell in cells if is_id(cell) or cell.isdecimal())
    return any(map(is_keylike, cells)) and any(not is_keylike(cell) for cell in numbers)


def _turned(rows: Sequence[Row]) -> list[Row]:
    """Where the meters stand side by side, return their columns as rows."""
    keyed = [row for row in rows if any(map(is_key, row.cells))]
    if not keyed or any(any(map(is_id, row.cells)) for row in keyed):
        return []
    columns = [column for column, cell in enumerate(keyed[0].cells) if is_key(cell)]
    has_ids = any(sum(is_id(row.cell(column)) for column in columns) > 1 for row in rows)
    if not has_ids or len(rows) > _SAMPLE_ROWS:
        return []
    cells = zip_longest(*(row.cells for row in rows if row.cells[1:]), fillvalue="")
    return [Row(keyed[0].number, column) for column in cells]


def _tables(rows: Sequence[Row]) -> Iterator[tuple[Header, list[Row]]]:
    """Cut the rows at each header. Words among the rows are a note if the last one fits better."""
    header: Header = []
    body: list[Row] = []
    words: list[Row] = []
    for is_wordy, group in groupby(rows, lambda row: _is_wordy(row.cells)):
        run = list(group)
        if not is_wordy and any(row.cells[1:] for row in run):
            if (new := _best_header(header, words[-_HEADER_ROWS:], run)) != header:
                yield header, body
                header, body = new, []
            else:
                body += words
            body += run
            words = []
        elif is_wordy:
            words += run
        else:
            body += run
    yield header, body + words


def _best_header(last: Header, above: Sequence[Row], rows: Sequence[Row]) -> Header:
    sample = rows[:_SAMPLE_ROWS]
    ids, keys, filled = (
        {column for row in sample for column, cell in enumerate(row.cells) if looks_right(cell)}
        for looks_right in (is_id, is_keylike, bool)
    )

    def fit(header: Header) -> tuple[int, ...]:
        cells = dict(enumerate(header))
        known_ids = [c for c in ids if headings.id_rank(cells.get(c, "")) is not Rank.UNKNOWN]
        known_keys = [c for c in keys if headings.key_rank(cells.get(c, "")) is not Rank.UNKNOWN]
        return (
            len(known_ids) + len(known_keys),
            len({cells.get(column, "") for column in ids | keys} - {""}),
            sum(_is_known(cells.get(column, "")) for column in filled),
        )

    lines = [row.cells for row in above]
    options = [*lines[::-1], *(_stacked(*pair) for pair in pairwise(lines))]
    if not any(_is_full(row.cells) for row in sample):
        options = list(filter(is_header, options))
    # A greeting with a comma in it is no header.
    options = [cells for cells in options if is_header(cells) or len(cells) > max(ids | keys)]
    if not options:
        return last
    return max([*options, last], key=fit)


def _is_known(heading: str) -> bool:
    is_detail = headings.detail(heading) and not re.search(r"\d", heading)
    return bool(is_detail or headings.names_id(heading) or headings.names_key(heading))


def _stacked(upper: Header, lower: Header) -> Header:
    """Join two rows of headings. One in the upper row spans the blanks to its right."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    spans = accumulate((top for top, _ in pairs), lambda left, top: top or left)
    return [
        " ".join(dict.fromkeys((span, bottom))).strip() if bottom else top
        for span, (top, bottom) in zip(spans, pairs, strict=True)
    ]


def _without_dittos(rows: Sequence[Row]) -> Iterator[Row]:
    above = Row(0, [])
    for number, cells in rows:
        cells = [above.cell(c) if _DITTO.fullmatch(cell) else cell for c, cell in enumerate(cells)]
        yield (above := Row(number, cells))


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
    items = _LIST_SEPARATOR.split(text)
    return len(items) > 1 and all(is_key(i) or (is_id(i) and len(i) > 7) for i in items)


def _record(row: Row, header: Header) -> Record:
    texts = _aligned(row.cells, header)
    if not header or texts is None:
        texts, header = row.cells, _own_labels(row.cells)
    cells = [
        Cell(row.number, Column(_shown(heading), number), item)
        for number, (heading, text) in enumerate(zip_longest(header, texts, fillvalue=""), 1)
        for item in (_LIST_SEPARATOR.split(text) if _is_list(text) else [text])
    ]
    return cells if any(map(is_key, texts)) else _with_key_joined(cells)


def _shown(heading: str) -> str:
    return clean_name(heading) or ""


def _own_labels(cells: Sequence[str]) -> Header:
    """A row may label its own values: "Meter;41872305;Key;…"."""
    labels = [left if is_value(cell) else "" for left, cell in pairwise(["", *cells])]
    is_labelled = any(headings.key_rank(label) >= Rank.NAMED for label in labels)
    return [label if is_labelled and not is_value(label) else "" for label in labels]


def _aligned(cells: Sequence[str], header: Header) -> Sequence[str] | None:
    """Mend a row in which a stray separator has cut a name or a factor; None if it has slipped."""
    wanted = [column for column, heading in enumerate(header) if headings.names_key(heading)]

    def fits(texts: Sequence[str]) -> bool:
        keys = {column for column, text in enumerate(texts) if is_key(text)}
        has_words = any(is_id(texts[c]) for c in wanted if c < len(texts))
        in_place = not keys.isdisjoint(wanted) or (len(texts) == len(header) and not has_words)
        return (
            not keys
            or not wanted
            or in_place
            or max(keys) > max(wanted) < len(texts) <= len(header)
        )

    extra = len(cells) - len(header)
    if extra > 0:
        mended = [
            [*cells[:column], ",".join(cut), *cells[column + extra + 1 :]]
            for column, heading in enumerate(header)
            if headings.detail(heading)
            and all(cut := cells[column : column + extra + 1])
            and not any(map(is_value, cut))
        ]
        if len(mended := list(filter(fits, mended))) == 1:
            return [
                re.sub(r",(?=\D)", ", ", text) if text not in cells else text for text in mended[0]
            ]
        if mended:
            return None
    return cells if fits(cells) else None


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
