"""Tells frames from other bytes, and where each ends (EN 13757-4, and -2 for wired frames)."""

import math
from collections.abc import Iterator
from enum import IntEnum, auto

from ..wmbus.crc import crc16
from ..wmbus.link import HEADER_SIZE

CRC_SIZE = 2
BLOCK_SIZE = 16
_FIRST_BLOCK_B = 128

_UNASKED = 0x44
_CONTROLS = frozenset(bytes.fromhex("08 18 28 38 40 43 44 46 47 48 53 5A 5B 73 7A 7B"))
_USUAL_CIS = frozenset((*bytes.fromhex("72 73 78 79 7A 7B 8C 8D 8E 8F 90"), *range(0xA0, 0xA9)))
_WIRED_START = 0x68
_WIRED_OVERHEAD = 6
# The evidence that a frame needs. Amid other bytes, chance has many more tries.
_AT_A_START, _AMID = 15, 18
_SLIP_END = b"\xc0"


class Fit(IntEnum):
    """How well a frame agrees with its length field, best first."""

    EXACT = auto()
    # Some receivers strip format B's one or two CRCs, and leave the length field as it was.
    LESS_CRCS = auto()
    NONE = auto()


def crc_holds(block: bytes) -> bool:
    """Whether a block ends with its link CRC."""
    return len(block) > CRC_SIZE and crc16(block[:-CRC_SIZE]) == int.from_bytes(block[-CRC_SIZE:])


def has_block_crcs(data: bytes) -> bool:
    """Whether this begins in format A. Editing the id breaks the first CRC, so two are tried."""
    second = HEADER_SIZE + CRC_SIZE
    end = second + min(BLOCK_SIZE, data[0] + 1 - HEADER_SIZE) + CRC_SIZE
    return crc_holds(data[:second]) or crc_holds(data[second:end])


def without_block_crcs(data: bytes) -> bytes | None:
    """Return a frame of format A without its CRCs, if it is whole and they all hold."""
    second, step = HEADER_SIZE + CRC_SIZE, BLOCK_SIZE + CRC_SIZE
    blocks = [data[:second], *(data[at : at + step] for at in range(second, len(data), step))]
    if len(data) != size_of_format_a(data) or not all(map(crc_holds, blocks)):
        return None
    return b"".join(block[:-CRC_SIZE] for block in blocks)


def without_format_b_crcs(data: bytes) -> bytes | None:
    """Return a frame of format B without its one or two CRCs, if they hold."""
    blocks = [block for block in (data[:_FIRST_BLOCK_B], data[_FIRST_BLOCK_B:]) if block]
    body = b"".join(block[:-CRC_SIZE] for block in blocks)[1:]
    is_sound = len(body) + 1 >= HEADER_SIZE and all(map(crc_holds, blocks))
    return bytes((len(body),)) + body if is_sound else None


def size_of(data: bytes) -> int:
    """Return the size that the frame at the start of `data` claims, with its link CRCs."""
    if _is_wired(data):
        return data[1] + _WIRED_OVERHEAD
    size = data[0] + 1
    return size_of_format_a(data) if size != len(data) and has_block_crcs(data) else size


def size_of_format_a(data: bytes) -> int:
    """Return the size that a frame claims if it has a CRC after each block."""
    size = data[0] + 1
    return size + CRC_SIZE * (1 + math.ceil((size - HEADER_SIZE) / BLOCK_SIZE))


def fit_of(frame: bytes) -> Fit:
    """Compare a frame with its length field."""
    missing = size_of(frame) - len(frame)
    if missing == 0:
        return Fit.EXACT
    return Fit.LESS_CRCS if missing in (CRC_SIZE, 2 * CRC_SIZE) else Fit.NONE


def has_control_field(data: bytes) -> bool:
    """Whether the second byte is one that a frame can have there."""
    return data[1] in _CONTROLS


def begins_frame(data: bytes) -> bool:
    """Whether a frame begins at the first byte, though it may be cut or have bytes after it."""
    return _evidence(data) >= _AT_A_START


def split_frames(data: bytes) -> Iterator[bytes]:
    """Yield the frames in a row of bytes, without the envelope that a stick put around them."""
    is_bare = begins_frame(data)
    if not is_bare and data.startswith(_SLIP_END):
        data = data.replace(b"\xdb\xdc", _SLIP_END).replace(b"\xdb\xdd", b"\xdb")
    start = 0 if is_bare else next(_starts(data, 1, len(data)), len(data))
    while data := data[start:]:
        size = size_of(data)
        start = _next_start(data, size)
        # Some logs have too small a length field, so a bare frame keeps what follows it.
        yield data[: start if is_bare else min(start, size)]


def _next_start(data: bytes, size: int) -> int:
    """Return where the frame after the first begins: early, if the first was cut."""
    if size == len(data):
        return size
    end = size if begins_frame(data[size:]) else len(data)
    for start in _starts(data, HEADER_SIZE, end):
        # A frame that lies within a whole one is its cargo.
        if not start + size_of(data[start:]) <= size <= len(data):
            return start
    return end


def _starts(data: bytes, first: int, end: int) -> Iterator[int]:
    """Yield where frames begin amid other bytes. Records mimic an address too well."""
    for start in range(first, min(end, len(data) - HEADER_SIZE)):
        if data[start + 1] in _CONTROLS or data[start] == _WIRED_START:
            rest = data[start:]
            if _evidence(rest) >= _AMID and (
                _is_wired(rest) or rest[HEADER_SIZE] in _USUAL_CIS or has_block_crcs(rest)
            ):
                yield start


def _is_wired(data: bytes) -> bool:
    is_radio = len(data) == data[0] + 1 and data[1] == _UNASKED
    return data[0] == data[3] == _WIRED_START and data[1] == data[2] and not is_radio


def _evidence(data: bytes) -> int:
    """Weigh the signs of a frame, each by its rarity in other bytes. Real meters lack some."""
    if len(data) < HEADER_SIZE:
        return 0
    if _is_wired(data):
        return _AMID if data[4] in _CONTROLS else _AT_A_START
    if data[0] + 1 < HEADER_SIZE:
        return 0
    maker, fit = int.from_bytes(data[2:4], "little"), fit_of(data)
    signs = (
        (4, data[1] in _CONTROLS),
        (3, data[1] == _UNASKED),
        (4, all(1 <= maker >> shift & 0x1F <= 26 for shift in (0, 5, 10))),
        (3, data[4:8].hex().isdecimal()),
        (4, not _USUAL_CIS.isdisjoint(data[HEADER_SIZE : HEADER_SIZE + 1])),
        (5, fit is Fit.EXACT),
        (3, fit is Fit.LESS_CRCS),
        (7, has_block_crcs(data)),
    )
    return sum(weight for weight, is_there in signs if is_there)
