"""Find ids and keys in running text and in forms. The words before a value are its label."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, pairwise
from typing import NamedTuple

from . import headings
from .candidates import is_blank_key
from .errors import ValueCause
from .headings import Rank
from .model import Cell, Column, Finding, Record, RowProblem
from .pairing import read_records
from .shapes import is_id, is_key, is_keylike, is_value, split_words
from .values import ID_DIGITS, clean_name

# Danish grid operators mail such rows for the OmniPower's wired port.
_WIRED_PORT_ROW = re.compile(r"\W*6[45]\W+1\W+0x\w+\W*")
_DIVIDER = re.compile(r"\s*(?:\[.*\]\s*$|[-=_*]{3})")
_FIELD = re.compile(r"\W*([^\W\d][^:=\t]{0,39})[:=\t]\s*(\S.{0,99})")
_ANY_FIELD = re.compile(r"([^:=]{1,40})[:=]")
_ID_LIST = re.compile(r"\b[0-9]{8}(?:(?:, ?|,? (?:and|und|og|i|oraz|&) )[0-9]{8}\b)+")
_REMARK = re.compile(r"\b(\w{8,32}) ?\(([^()0-9]{2,30})\)")
_JOINING_WORDS = ("", "and", "or", "und", "oder", "i", "og")
_ID_LABEL_WORDS = 3
_KEY_LABEL_WORDS = 6
_LONGEST_NAME = 4  # words; more are a sentence


class _Unit(NamedTuple):
    """A line, or several as one."""

    cells: Record
    # Its first word is a key, which may end the sentence above.
    runs_on: bool = False
    # It is a label with no value after it.
    blank: Cell | None = None

    @property
    def has_key(self) -> bool:
        return any(map(_is_key_cell, self.cells))


def read_prose(lines: Iterable[tuple[int, str]]) -> Iterator[Finding]:
    """Read numbered lines. A gap in their numbers ends a paragraph."""
    units: list[_Unit] = []
    starts = []
    last, label, was_indented, is_mid_sentence = -1, "", False, False
    for number, line in lines:
        if _WIRED_PORT_ROW.fullmatch(line):
            yield RowProblem(number, ValueCause.WIRED_PORT_KEY)
            continue
        is_indented = line[:1].isspace()
        is_title = was_indented and not is_indented and line.rstrip().endswith(":")
        if number > last + 1 or is_title or _DIVIDER.match(line):
            starts.append(len(units))
        # "41872305 (old)" is labelled from behind.
        words = split_words(_REMARK.sub(r"\2 \1", line))
        begins_anew = not label and (number > last + 1 or not is_mid_sentence)
        behind = _labelled_from_behind(number, line, words) if begins_anew else []
        cells, label = (behind, "") if behind else _cells(number, line, words, label)
        is_mid_sentence = not behind and line.rstrip()[-1:].isalpha()
        blank = None if cells else _blank(number, line)
        units.append(_Unit(cells, bool(words) and is_keylike(words[0]), blank))
        last, was_indented = number, is_indented
    if any(unit.has_key for unit in units):
        units = _with_blank_keys(units)
        paragraphs = [units[start:end] for start, end in pairwise([*starts, len(units)])]
        yield from read_records(list(_records(paragraphs)))


def _blank(number: int, line: str) -> Cell | None:
    field = _ANY_FIELD.match(line)
    return field and Cell(number, Column(_label(split_words(field[1]), _KEY_LABEL_WORDS)), "")


def _with_blank_keys(lines: list[_Unit]) -> list[_Unit]:
    """Count a "Key:" that has no key after it, which keeps the meters and their keys in step."""
    labels = {cell.column for line in lines for cell in line.cells if _is_key_cell(cell)}
    return [
        _Unit([line.blank])
        if line.blank and line.blank.column in labels and not below.runs_on
        else line
        for line, below in pairwise([*lines, _Unit([])])
    ]


def _cells(number: int, line: str, words: list[str], label_above: str) -> tuple[list[Cell], str]:
    """Return a line's values, and the words at its end, which may label the next line's first."""
    listed = {item for found in _ID_LIST.findall(line) for item in re.findall(r"\d+", found)[1:]}
    cells: list[Cell] = []
    # Above several numbers stands a header, whose last words are not for the first of them.
    is_row = bool(words) and is_id(words[0]) and sum(map(is_id, words)) - len(listed) > 1
    label, spare = [] if is_row else label_above.split(), []
    for place, word in enumerate(words):
        if is_key(word) or (is_keylike(word) and _may_be_key(label, cells, words)):
            key_label = _label(label, _KEY_LABEL_WORDS)
            # Two keys in a row are as likely as each other.
            is_next = cells and is_key(cells[-1].text) and key_label.lower() in _JOINING_WORDS
            cells.append(Cell(number, cells[-1].column if is_next else Column(key_label), word))
        elif is_id(word) and _may_be_id(word, id_label := _label(label, _ID_LABEL_WORDS), words):
            column = cells[-1].column if cells and word in listed else Column(id_label)
            cells.append(Cell(number, column, word))
        elif word.isdecimal() and len(words) == 2 and is_key(words[place - 1]):
            cells.append(Cell(number, Column(), word))
        else:
            label = [*label, word] if place else [word]
            spare.append(word)
            continue
        label = []
    if cells:
        if len(spare) <= _LONGEST_NAME and any(map(_is_key_cell, cells)) and cells[1:]:
            cells.append(Cell(number, Column(), " ".join(spare)))
    elif (field := _FIELD.fullmatch(line.strip())) and _is_field(*field.groups()):
        return [Cell(number, Column(field[1].strip()), field[2].strip("\"', "))], ""
    return cells, _label(label, _KEY_LABEL_WORDS) if _leads_on(line, label) else ""


def _labelled_from_behind(number: int, line: str, words: list[str]) -> list[Cell]:
    """Read "41872305 is your meter, and … its key", if each value is followed by its like."""
    if not words or not is_value(words[0]) or line.rstrip().endswith(":"):
        return []
    places = [place for place, word in enumerate(words) if is_value(word)]
    cells = []
    for place, end in pairwise([*places, len(words)]):
        label = _label(words[place + 1 : end], _KEY_LABEL_WORDS)
        fits = headings.names_key if is_keylike(words[place]) else headings.names_a_number
        if not fits(label) or end - place > _KEY_LABEL_WORDS:
            return []
        cells.append(Cell(number, Column(label), words[place]))
    return cells


def _label(words: Sequence[str], count: int) -> str:
    return clean_name(" ".join(words[-count:])) or ""


def _leads_on(line: str, words: Sequence[str]) -> bool:
    """Tell whether a line ends in the middle of a sentence, or in a label."""
    end = line.rstrip()
    if not words or end.endswith((",", "!", "?")) or "\t" in end:
        return False
    last = " ".join(words[-2:])
    return (
        end.endswith(":") or headings.id_rank(last) is not Rank.UNKNOWN or headings.names_key(last)
    )


def _may_be_key(ahead: Sequence[str], before: Sequence[Cell], words: Sequence[str]) -> bool:
    """A damaged key needs a label or an id, or a line of its own; else it is an account number."""
    label = _label(ahead, _KEY_LABEL_WORDS)
    if headings.names_id(label) or headings.id_rank(label) is Rank.OTHER:
        return headings.key_rank(label) >= Rank.NAMED
    return headings.names_key(label) or not words[1:] or any(map(is_id, words)) or bool(before)


def _may_be_id(word: str, label: str, words: Sequence[str]) -> bool:
    """A short number needs a label or a key, or a line of its own; else it is a postcode."""
    if len(word) >= ID_DIGITS or headings.names_id(label):
        return True
    return not words[1:] or any(map(is_keylike, words))


def _is_field(label: str, value: str) -> bool:
    is_short_id = headings.names_id(label) and value.strip("\"', ").isdecimal()
    return is_short_id or bool(headings.detail(label))


def _is_key_cell(cell: Cell) -> bool:
    is_live = headings.key_rank(cell.column.heading) > Rank.OTHER
    return is_live and (is_keylike(cell.text) or is_blank_key(cell))


def _records(paragraphs: list[list[_Unit]]) -> Iterator[Record]:
    """Take the smallest unit in which each key has an id: a line, a paragraph, or several."""
    marked = zip(paragraphs, _closed(list(map(_joined, paragraphs))), strict=True)
    for is_closed, run in groupby(marked, lambda pair: pair[1]):
        blocks = [lines for lines, _ in run]
        for lines in blocks if is_closed else [list(chain.from_iterable(blocks))]:
            keyed = [line.has_key for line in lines]
            if keyed != _closed(lines) or (sum(keyed) == 1 and _has_details(lines)):
                yield _joined(lines).cells
            else:
                yield from (line.cells for line in lines if _is_meter(line.cells))


def _joined(lines: Sequence[_Unit]) -> _Unit:
    return _Unit([cell for line in lines for cell in line.cells], lines[0].runs_on)


def _closed(units: Sequence[_Unit]) -> list[bool]:
    """Tell which units have a key, and an id as likely as any that is left without a key."""
    ranks = [_best_id(unit.cells) for unit in units]
    spare = (rank for rank, unit in zip(ranks, units, strict=True) if not unit.has_key)
    needed = max([Rank.FAINT, *spare])
    closed: list[bool] = []
    is_waiting = False
    for rank, unit in zip(ranks, units, strict=True):
        closed.append(unit.has_key and rank >= needed and not (unit.runs_on and is_waiting))
        is_waiting = rank >= Rank.NAMED and not closed[-1]
    return closed


def _best_id(cells: Record) -> Rank:
    ids = (cell for cell in cells if is_id(cell.text) or cell.text.isdecimal())
    ranks = (headings.id_rank(cell.column.heading) for cell in ids if not is_keylike(cell.text))
    return max(ranks, default=Rank.OTHER)


def _has_details(lines: Sequence[_Unit]) -> bool:
    """Tell whether the other lines only add to the one meter: its name or its room."""
    others = [cell for line in lines if not line.has_key for cell in line.cells]
    return not any(is_id(cell.text) for cell in others)


def _is_meter(cells: Record) -> bool:
    """A number without a key is worth naming only if it is called a meter or stands alone."""
    return any(map(_is_key_cell, cells)) or any(
        not cell.column.heading or headings.names_id(cell.column.heading) for cell in cells
    )
