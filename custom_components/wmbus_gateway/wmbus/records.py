"""Splits application data into records (EN 13757-3, clause 6)."""

from enum import Enum, auto
from typing import NamedTuple

FILL = 0x2F
PRIVATE_DATA = 0x0F
MORE_RECORDS = 0x1F
PLAIN_TEXT = 0x7C
VARIABLE = 0x0D
_MAX_EXTENSIONS = 10


class Coding(Enum):
    """How a record's data is written."""

    NONE = auto()
    INTEGER = auto()
    FLOAT = auto()
    BCD = auto()
    NEGATIVE_BCD = auto()
    TEXT = auto()


# By the low nibble of the DIF: coding and size.
CODINGS = {
    **dict.fromkeys((0x0, 0x8), (Coding.NONE, 0)),
    **{code: (Coding.INTEGER, size) for code, size in {1: 1, 2: 2, 3: 3, 4: 4, 6: 6, 7: 8}.items()},
    0x5: (Coding.FLOAT, 4),
    **{code: (Coding.BCD, size) for code, size in {9: 1, 10: 2, 11: 3, 12: 4, 14: 6}.items()},
}
# By the length byte of a variable record.
VARIABLE_CODINGS = {
    **{size: (Coding.TEXT, size) for size in range(0xC0)},
    **{0xC0 + size: (Coding.BCD, size) for size in range(10)},
    **{0xD0 + size: (Coding.NEGATIVE_BCD, size) for size in range(10)},
    **{0xE0 + size: (Coding.INTEGER, size) for size in range(16)},
    **{code: (Coding.INTEGER, 4 * (code - 0xEC)) for code in range(0xF0, 0xF5)},
    0xF5: (Coding.INTEGER, 48),
    0xF6: (Coding.INTEGER, 64),
}


class Header(NamedTuple):
    """A record's header: DIF and DIFEs, VIF and VIFEs, and the unit if it is spelt out."""

    raw: bytes
    difs: bytes
    vifs: bytes
    text: bytes


class Record(NamedTuple):
    """A header, and where its data lies."""

    header: Header
    coding: Coding
    start: int
    end: int


class Split(NamedTuple):
    """The records of some data, and how they end."""

    records: list[Record]
    # Where the records end: at the end of the data, at a DIF that ends them, or at a cut record.
    end: int
    cut: bool


def split(data: bytes) -> Split:
    """Find the records."""
    records: list[Record] = []
    position = 0
    while position < len(data):
        if data[position] == FILL:
            position += 1
        elif data[position] & 0x0F == 0x0F:
            break
        elif (record := _record(data, position)) and record.end <= len(data):
            records.append(record)
            position = record.end
        else:
            return Split(records, position, cut=True)
    return Split(records, position, cut=False)


def read_header(data: bytes, start: int) -> Header | None:
    """Return the header at `start`, unless it is cut or too long."""
    difs = _chain(data, start)
    position = start + len(difs)
    if not difs or not (vifs := data[position : position + 1]):
        return None
    if vifs[0] & 0x7F != PLAIN_TEXT:
        vifs = _chain(data, position)
        return Header(difs + vifs, difs, vifs, b"") if vifs else None
    # Real meters put the VIFEs after the text, the standard puts them before it.
    text = _text(data, position + 1)
    if vifs[0] & 0x80:
        if text and text.isascii() and text.decode().isprintable():
            vifs += _chain(data, position + 2 + len(text))
        elif vifs := _chain(data, position):
            text = _text(data, position + len(vifs))
    if text is None or not vifs or vifs[-1] & 0x80:
        return None
    return Header(data[start : position + len(vifs) + 1 + len(text)], difs, vifs, text)


def _record(data: bytes, start: int) -> Record | None:
    if not (header := read_header(data, start)):
        return None
    start += len(header.raw)
    if header.difs[0] & 0x0F != VARIABLE:
        coding, size = CODINGS[header.difs[0] & 0x0F]
    elif start < len(data) and data[start] in VARIABLE_CODINGS:
        coding, size = VARIABLE_CODINGS[data[start]]
        start += 1
    else:
        return None
    return Record(header, coding, start, start + size)


def _chain(data: bytes, start: int) -> bytes:
    """Return a byte and its extensions, or nothing if they do not end."""
    for end, byte in enumerate(data[start : start + 1 + _MAX_EXTENSIONS], start + 1):
        if not byte & 0x80:
            return data[start:end]
    return b""


def _text(data: bytes, start: int) -> bytes | None:
    if start >= len(data) or start + data[start] >= len(data):
        return None
    return data[start + 1 : start + 1 + data[start]][::-1]
