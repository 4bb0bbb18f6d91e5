"""Tell from its look what a cell holds, and cut running text into such cells."""

import base64
import re
from itertools import groupby

from .errors import InvalidValue, ValueCause
from .values import ID_DIGITS, KEY_DIGITS, parse_key

_QUOTES = "\"'`=()[]{}<>*\u201c\u201d\u201e\u2018\u2019 "
_DIN_NUMBER = r"[0-9A-F] ?[A-Z]{3} ?[0-9A-F]{2} ?[0-9]{4} ?[0-9]{4}"

# Only even groups: uneven ones may be an id beside a key that was cut short.
KEY = re.compile(
    r"(?:0x)?(?:[0-9A-F]{32}"
    r"|(?:[0-9A-F]{2}[\s:.,-]{1,2}(?:0x)?){15}[0-9A-F]{2}"
    r"|(?:[0-9A-F]{4}[\s:.-]){7}[0-9A-F]{4}"
    r"|(?:[0-9A-F]{8}[\s:.-]){3}[0-9A-F]{8}"
    r"|[0-9A-F]{16}[\s:.-][0-9A-F]{16})",
    re.IGNORECASE,
)
_KEYLIKE = re.compile(
    r"(?:0x)?(?:(?=(?:[A-Z]*[0-9]){4}|[A-F]+$)[0-9A-Z]{15,64}"
    r"|(?:[0-9A-Z]{2}[ :-]){7,24}[0-9A-Z]{1,2}"
    r"|(?:[0-9A-F]{4}[ :-]){3,12}[0-9A-F]{1,4})"
    r"|[0-9][.,][0-9]+E\+?[1-9][0-9]|nokey",
    re.IGNORECASE,
)
_ID = re.compile(
    rf"0x[0-9A-F]{{5,8}}|[0-9]{{5,8}}(?:\.0)?|[0-9]{{4}} [0-9]{{4}}|(?=[A-F]*[0-9])[0-9A-F]{{8}}"
    rf"|{_DIN_NUMBER}|[0-9]{{2}}(?:\.[0-9]{{3}}){{2}}|0+[0-9]{{8}}"
    r"|[A-Z]{3}[ ._-]?[0-9]{8}(?:[._-][0-9A-F]{2}){0,2}|(?:N[OR]\.?|S/?N:?) [0-9]{8}"
    r"|[0-9]{8}(?:(?:\.[MVT]=?\w{2,3})+|[.-]\w{3,4}(?:[.-][0-9A-F]{2}){2}|/\w{1,2}/[0-9]{2})",
    re.IGNORECASE,
)
_SPACED_ID = re.compile(rf"\b(?:{_DIN_NUMBER}|[0-9]{{2}} [0-9]{{3}} [0-9]{{3}})\b")
_BASE64_KEY = re.compile(r"[0-9A-Za-z+/]{21}[AQgw]==")
_WORD_SEPARATOR = re.compile(
    r"(?:\[16\]|\.{2,}|[&?](?=\w+=)|[\s;|:()\[\]{}<>\"]|(?<!\.[MVT])=|,(?![0-9]+E\+)|(?<=[0-9])[/_-](?=[0-9A-F]{32})"
    r"|#(?=[0-9]{5}))+|(?:(?<=n[or]\.)|(?<=\bsn)|(?<=\bid))(?=[0-9]{8})",
    re.IGNORECASE,
)
_HEX_GROUP = re.compile(r"(?:0x)?((?:[0-9A-F]{2}){1,8})", re.IGNORECASE)
# A spreadsheet keeps 15 digits of a number and fills the rest with zeros.
_ROUNDED = re.compile(
    r"(?:[0-9]{1,15}|[1-9][0-9]{14}0+|[0-9]{1,3}(?:[., ][0-9]{3}){5,})(?:[.,]0+)?"
)
_GROUPS_IN_KEY = 4
_SHORTEST = 5  # characters of an id, and of NOKEY
_SHORTEST_KEYLIKE, _LONGEST_KEYLIKE = 15, 80


class Number(str):
    """A cell that the spreadsheet stores as a number."""

    __slots__ = ()


def is_key(cell: str) -> bool:
    """Tell whether the cell is a whole key of 16 bytes, beyond doubt."""
    return len(cell) >= KEY_DIGITS and bool(KEY.fullmatch(cell.strip(_QUOTES)))


def is_keylike(cell: str) -> bool:
    """Tell whether the cell is meant as a key, even a short or damaged one."""
    if len(cell) < _SHORTEST_KEYLIKE and cell.isalnum():
        return cell.upper() == "NOKEY"
    if not _SHORTEST <= len(cell) <= _LONGEST_KEYLIKE:
        return is_key(cell)
    return is_key(cell) or bool(
        _KEYLIKE.fullmatch(cell.strip(_QUOTES)) or _BASE64_KEY.fullmatch(cell)
    )


def is_id(cell: str) -> bool:
    """Tell whether the cell looks like a meter's number, and not like a date or a row's number."""
    return (
        len(cell) >= _SHORTEST and not cell.isalpha() and bool(_ID.fullmatch(cell.strip(_QUOTES)))
    )


def is_secondary_address(cell: str) -> bool:
    """Tell whether the cell may be an id with its maker, version and type; or half a key."""
    return len(cell) == 2 * ID_DIGITS and bool(re.fullmatch(r"[0-9]{8}[0-9A-Fa-f]{8}", cell))


def is_value(cell: str) -> bool:
    """Tell whether the cell looks like an id or a key."""
    return is_id(cell) or is_keylike(cell)


def read_cell_key(cell: str) -> bytes:
    """Read a key that may have been through a spreadsheet."""
    if isinstance(cell, Number) or _ROUNDED.fullmatch(cell):
        raise InvalidValue(ValueCause.KEY_IS_NUMBER)
    return base64.b64decode(cell) if _BASE64_KEY.fullmatch(cell) else parse_key(cell)


def read_aes_key(cell: str) -> bytes:
    """Read a key that cannot be a DES key, so that 16 digits are half of it."""
    key = read_cell_key(cell)
    if len(key) != KEY_DIGITS // 2:
        raise InvalidValue(ValueCause.KEY_TOO_SHORT)
    return key


def split_words(line: str) -> list[str]:
    """Cut a line into words, keeping a key or an id together that is written in groups."""
    line = _SPACED_ID.sub(lambda number: number[0].replace(" ", ""), line)
    words = (word.strip(_QUOTES + ".!?") for word in _WORD_SEPARATOR.split(line))
    cells: list[str] = []
    for size, run in groupby(filter(None, words), _group_size):
        cells += _join_groups(list(run), size)
    return cells


def _group_size(word: str) -> int:
    return len(group[1]) if (group := _HEX_GROUP.fullmatch(word)) else 0


def _join_groups(groups: list[str], size: int) -> list[str]:
    whole = " ".join(groups)
    if size in (2, 4) or is_key(whole):
        # Four numbers in a row are four ids.
        return groups if size == ID_DIGITS and "".join(groups).isdecimal() else [whole]
    if size == ID_DIGITS and len(groups) > _GROUPS_IN_KEY and not "".join(groups).isdecimal():
        # One group is the id: the one at either end that has no letters.
        match groups[0].isdecimal(), groups[-1].isdecimal():
            case True, False:
                return [groups[0], "".join(groups[1:])]
            case False, True:
                return ["".join(groups[:-1]), groups[-1]]
        return ["".join(groups)]
    return groups
