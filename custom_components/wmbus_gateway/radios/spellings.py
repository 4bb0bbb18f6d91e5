"""Finds frames in text, in each of the ways that programs write bytes."""

import binascii
import re
from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from .frames import Fit, begins_frame, fit_of, has_block_crcs, split_frames


class Form(Enum):
    """What the spelling says about a frame."""

    PLAIN = auto()
    # A digit is missing or too many, and there is no telling where.
    ODD = auto()
    CUL_A = auto()
    CUL_B = auto()


class Found(NamedTuple):
    """A frame as it was written."""

    frame: bytes
    form: Form


class _Spelling(NamedTuple):
    pattern: str
    read: Callable[[str], bytes]
    frames: Callable[[bytes], Iterator[bytes]] = split_frames
    form: Form = Form.PLAIN


def _digits(digits: str) -> bytes:
    return bytes.fromhex(digits[: len(digits) // 2 * 2])


def _pairs(text: str) -> bytes:
    return bytes.fromhex(re.sub(r"0x|[^0-9a-f]", "", text.lower()))


def _short_hex(text: str) -> bytes:
    return bytes(int(number, 16) for number in re.findall(r"\w+", text))


def _decimal(text: str) -> bytes:
    # Java's bytes are signed.
    return bytes(n + 256 if n < 0 else n for n in map(int, re.findall(r"-?\d+", text)))


def _escaped(text: str) -> bytes:
    return text.encode().decode("unicode_escape").encode("latin-1")


def _from_the_start(data: bytes) -> Iterator[bytes]:
    if begins_frame(data):
        yield from split_frames(data)


def _exactly_one(data: bytes) -> Iterator[bytes]:
    if begins_frame(data) and fit_of(data) is Fit.EXACT:
        yield data


def _listed(number: str) -> str:
    """Return the pattern of ten or more numbers that all have the same separator."""
    item = rf"(?<![0-9a-z])[\"']?{number}(?![0-9a-z])[\"']?"
    rest = rf"(?:\s++{item}){{9,}}|(?=\s*+([,.:;|-]))(?:\s*+\1\s*+{item}){{9,}}"
    # The seconds of a time before the list are not its first number.
    return rf"(?<!\d\d:\d\d:){item}(?:{rest})"


_H = "[0-9a-f]"
_PAIRS = rf"(?<!{_H})(?:{_H}{_H})++(?!{_H})"
_WORD = rf"(?<![0-9a-z]){_PAIRS}(?![0-9a-z])"
_ESCAPE = rf"(?-i:\\x){_H}{_H}"

# Where two read the same text, a link CRC decides, then the better fit, then the earlier row.
_SPELLINGS = (
    # b1844AE4C and bY1A44AE4C, in which the `b` is no digit
    _Spelling(rf"(?<=(?<!{_H})b){_H}+", _digits, _from_the_start, Form.CUL_A),
    _Spelling(rf"(?<=(?<!{_H})by){_H}+", _digits, _from_the_start, Form.CUL_B),
    # 1844AE4C, with the marks that wmbusmeters puts between the layers, also escaped for Markdown
    _Spelling(rf"{_PAIRS}(?:(?:\\?[_|#])++{_PAIRS})*", _pairs),
    # 18 44 AE, 18.44.AE, 0x18, 0x44, 0xAE
    _Spelling(_listed(rf"(?:0x|\$)?{_H}{_H}h?"), _pairs),
    # 18 44 AE4C 78563412. A number after a whole run of digits is no part of it.
    _Spelling(rf"(?<!{_H})(?!{_H}{{22,}}+\s++{_H}{{1,8}}+\b){_WORD}(?:\s++{_WORD})+", _pairs),
    # Any mix of these, where the line holds nothing else or wmbusmeters marks the ends.
    _Spelling(
        rf"^(?:0x|{_H}|[\s|_:,;\"'-]|\.(?!\.))++(?=#|$)|(?<=telegram=\|)(?:0x|{_H}|[\s|#_:,;.-])+",
        _pairs,
        _from_the_start,
    ),
    _Spelling(rf"(?<!{_H}){_H}(?:{_H}{_H})++(?!{_H})", _digits, _from_the_start, Form.ODD),
    # 18 44 AE 4C 2 0, as an Arduino prints them
    _Spelling(_listed(rf"(?:0x)?(?:[1-9a-f]{_H}?|0)"), _short_hex, _exactly_one),
    # [24, 68, 174]
    _Spelling(_listed(r"-?[0-9]{1,3}"), _decimal, _exactly_one),
    # \x18\x44\xae, and Python's b'\x18D\xae'
    _Spelling(rf"(?:{_ESCAPE}){{10,}}", _escaped),
    _Spelling(
        rf"(?<=\bb(['\"]))(?:{_ESCAPE}|(?-i:\\[\\'tnr])|(?!\1)[ -\[\]-~])++", _escaped, _exactly_one
    ),
    _Spelling(r"[0-9a-z+/]{14,}+={0,2}", binascii.a2b_base64, _exactly_one),
)
_PATTERNS = tuple(re.compile(each.pattern, re.IGNORECASE | re.ASCII) for each in _SPELLINGS)


def find_frames(text: str) -> list[Found]:
    """Return the frames in a text, in its order."""
    readings = sorted(_readings(text), key=lambda reading: min(map(_rank, reading[1])))
    taken: dict[tuple[int, int], list[Found]] = {}
    for (start, end), found in readings:
        if all(end <= other_start or other_end <= start for other_start, other_end in taken):
            taken[start, end] = found
    return [each for span in sorted(taken) for each in taken[span]]


def _rank(found: Found) -> tuple[bool, Fit]:
    return not has_block_crcs(found.frame), fit_of(found.frame)


def _readings(text: str) -> Iterator[tuple[tuple[int, int], list[Found]]]:
    for spelling, pattern in zip(_SPELLINGS, _PATTERNS, strict=True):
        for match in pattern.finditer(text):
            try:
                data = spelling.read(match[0])
            except ValueError:
                continue
            if found := [Found(each, spelling.form) for each in spelling.frames(data)]:
                yield match.span(), found
