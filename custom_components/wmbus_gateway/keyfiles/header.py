"""Find the header of each table among rows of cells, and line the rows up under it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise, zip_longest

from . import headings
from .headings import Rank
from .model import Row
from .shapes import KEY, is_id, is_key, is_keylike, is_secondary_address, is_value
from .values import ID_DIGITS

type Header = Sequence[str]

_SAMPLE_ROWS = 50
_HEADER_ROWS = 4
_UNKNOWN_COLUMNS = 12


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


def is_full(cells: Sequence[str]) -> bool:
    """Tell whether a row has a key and a number of its own."""
    if any(map(is_key, cells)) and any(map(is_secondary_address, cells)):
        return True
    numbers = (cell for cell in cells if is_id(cell) or cell.isdecimal())
    return any(map(is_keylike, cells)) and any(not is_keylike(cell) for cell in numbers)


def tables(rows: Sequence[Row]) -> Iterator[tuple[Header, list[Row]]]:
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
    if not any(is_full(row.cells) for row in sample):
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
    spans: list[str] = []
    for top, _ in pairs:
        spans.append(top or "".join(spans[-1:]))
    return [
        " ".join(dict.fromkeys((span, bottom))).strip() if bottom else top
        for span, (top, bottom) in zip(spans, pairs, strict=True)
    ]


def idle_columns(header: Header, rows: Sequence[Row]) -> set[int]:
    """Return the columns of a wide table that hold no key, and are too unlikely to hold the id."""
    sample = rows[:_SAMPLE_ROWS]
    ids, keys = (
        Counter(c for row in sample for c, cell in enumerate(row.cells) if looks_right(cell))
        for looks_right in (lambda cell: len(cell) >= ID_DIGITS and is_id(cell), is_keylike)
    )
    unknown = [
        column
        for column in range(max((len(row.cells) for row in sample), default=0))
        if column not in keys and not (column < len(header) and _is_known(header[column]))
    ]
    unknown.sort(key=lambda column: -ids[column])
    return set(unknown[_UNKNOWN_COLUMNS + len(keys) :])


def aligned(header: Header, cells: Sequence[str]) -> tuple[Header, Sequence[str]]:
    """Return a row's labels and cells. It may have a separator too many, or a cell too few."""
    if not header:
        return _own_labels(cells), cells
    extra = len(cells) - len(header)
    mended = [
        [*cells[:column], _rejoined(cut), *cells[column + extra + 1 :]]
        for column, heading in enumerate(header if extra > 0 else ())
        if headings.detail(heading)
        and all(cut := cells[column : column + extra + 1])
        and not any(map(is_value, cut))
    ]
    fitting = [texts for texts in mended if _is_in_place(header, texts)]
    if len(fitting) == 1:
        return header, fitting[0]
    if not fitting and _is_in_place(header, cells):
        return header, cells
    return [_worst_heading(header, c, extra, cell) for c, cell in enumerate(cells)], cells


def _rejoined(pieces: Sequence[str]) -> str:
    return ("," if all(map(str.isdecimal, pieces)) else ", ").join(pieces)


def _is_in_place(header: Header, cells: Sequence[str]) -> bool:
    """Tell whether the row's keys stand where the header lets them."""
    above = [heading for heading, cell in zip_longest(header, cells, fillvalue="") if is_key(cell)]
    if not above or any(map(headings.names_key, above)):
        return True
    return len(cells) <= len(header) and not any(map(_is_known, above))


def _worst_heading(header: Header, column: int, extra: int, cell: str) -> str:
    """A value that has slipped keeps only the warning: it may be a customer's number."""
    first, last = sorted((column, column - extra))
    rank = headings.key_rank if is_key(cell) else headings.id_rank
    warnings = (text for text in header[max(first, 0) : last + 1] if rank(text) is Rank.OTHER)
    return next(warnings, "") if is_value(cell) else ""


def _own_labels(cells: Sequence[str]) -> Header:
    """A row may label its own values: "Meter;41872305;Key;…"."""
    pairs = list(pairwise(["", *cells]))
    worded = (pair for pair in pairs if not pair[0].isdecimal())
    if not any(is_value(cell) and headings.key_rank(left) >= Rank.NAMED for left, cell in worded):
        return [""] * len(cells)
    return [left if is_value(cell) and not is_value(left) else "" for left, cell in pairs]
