"""From a received or logged line to a bare frame (EN 13757-4, and -2 for wired frames)."""

from dataclasses import dataclass

from .crc import crc16
from .errors import MalformedError, UnsupportedError
from .model import Hop
from .records import split

MAX_LINE = 512
HEADER_SIZE = 10

_FROM_METER = frozenset(b"\x44\x46\x47\x48\x08\x18\x28\x38")
TO_METER = frozenset(b"\x40\x43\x53\x73\x5a\x5b\x7a\x7b")
_WIRED_START, _WIRED_STOP = 0x68, 0x16
_FIXED_SIZE = 0x13
_BLOCK_A = 16
_BLOCK_B = 126
# Receivers that strip format B's one or two CRCs do not all lower the length field.
_UNCOUNTED_CRCS = (2, 4)
_CUT_SHORT = "the telegram is cut short"

# A Lansen repeater appends its serial number (its manual gives two VIFs) and the signal.
_HOP_SIZE = 10
_HOP_SERIAL = (b"\x0c\x78", b"\x0c\x3a")
_HOP_SIGNAL = b"\x01\xfd\x71"


@dataclass(slots=True)
class Link:
    """A frame from its length field on, without CRCs and without what repeaters appended."""

    frame: bytes
    hops: tuple[Hop, ...] = ()
    # A wired frame is laid out like a radio frame, with its primary address for an address.
    wired: bool = False
    truncated: bool = False
    # What a logged line holds beyond its length field.
    excess: bytes = b""
    # A check that failed, as editing a log would make it.
    flaw: str | None = None
    # A wired frame with the fixed data structure, whose CI is a compact frame's on the radio.
    fixed: bool = False


def unwrap(line: bytes, *, logged: bool) -> Link:
    """Find the frame in a line. A receiver's own length is trusted; a logged line's is not."""
    if not HEADER_SIZE <= len(line) <= MAX_LINE:
        if line == b"\xe5" or (len(line) == 5 and line[0] == 0x10 and line[4] == _WIRED_STOP):
            raise UnsupportedError("a wired request or acknowledgement")
        raise MalformedError(f"a telegram has {HEADER_SIZE} to {MAX_LINE} bytes")
    fits = len(line) == line[0] + 1
    # A radio frame can begin like a wired one, but then its length fits the radio's pattern.
    if (
        line[0] == line[3] == _WIRED_START
        and line[1] == line[2]
        and not (fits and line[1] in _FROM_METER)
    ):
        return _wired(line)
    if fits and not logged:
        link = Link(line)
    else:
        line = _skip_rubbish(line) if logged and not fits else line
        link = _format_a(line) or (logged and _format_b(line)) or _stripped(line, logged)
        if len(link.frame) < HEADER_SIZE:
            raise MalformedError("its length field is too small")
    while ends_with_hop(frame := link.frame):
        hop = Hop(frame[-5:-9:-1].hex().upper(), int.from_bytes(frame[-1:], signed=True))
        link.frame, link.hops = frame[:-_HOP_SIZE], (hop, *link.hops)
    return link


def _wired(line: bytes) -> Link:
    size = line[1]
    body, trailer = line[4 : 4 + size], line[4 + size :]
    data = _low_byte_first(body[2:])
    frame = line[1:2] + body[:2].ljust(HEADER_SIZE - 1, b"\0") + data
    fixed = size == _FIXED_SIZE and data[:1] == b"\x73"
    if len(body) < size:
        return Link(frame, wired=True, fixed=fixed, truncated=True, flaw=_CUT_SHORT)
    sound = trailer == bytes((sum(body) & 0xFF, _WIRED_STOP))
    return Link(frame, wired=True, fixed=fixed, flaw=None if sound else "the checksum is wrong")


def _low_byte_first(data: bytes) -> bytes:
    """Turn CI 76 and 77, whose fields begin with the high byte, into CI 72 and 73."""
    if data[:1] == b"\x76":
        fields = [(1, 5), (5, 7), (11, 13)]
        fields += ((13 + record.start, 13 + record.end) for record in split(data[13:]).records)
    elif data[:1] == b"\x77" and len(data) == _FIXED_SIZE - 2:
        fields = [(1, 5), (9, 13), (13, 17)]
    else:
        return data
    turned = bytearray((data[0] - 4, *data[1:]))
    for start, end in fields:
        turned[start:end] = data[start:end][::-1]
    return bytes(turned)


def _skip_rubbish(line: bytes) -> bytes:
    if line[1] not in _FROM_METER | TO_METER:
        for start in range(1, len(line) - HEADER_SIZE):
            if line[start] == len(line) - start - 1 and line[start + 1] == 0x44:
                return line[start:]
    return line


def _holds(block: bytes) -> bool:
    return len(block) > 2 and crc16(block[:-2]) == int.from_bytes(block[-2:])


def _format_a(line: bytes) -> Link | None:
    size = line[0] + 1
    if size == len(line) or size <= HEADER_SIZE:
        return None
    sizes = [HEADER_SIZE]
    sizes += (min(_BLOCK_A, size - start) for start in range(HEADER_SIZE, size, _BLOCK_A))
    frame, sound, position = b"", [], 0
    for block_size in sizes:
        block = line[position : position + block_size + 2]
        frame += block[:block_size]
        position += block_size + 2
        if position <= len(line):
            sound.append(_holds(block))
    if not any(sound) or not (sound[0] or all(sound[1:])):
        return None
    if not all(sound[1:]):
        raise MalformedError("a link CRC is wrong")
    if position > len(line):
        return Link(frame, truncated=len(frame) < size, flaw=_CUT_SHORT)
    return Link(frame, flaw=None if sound[0] else "the CRC of the address is wrong")


def _format_b(line: bytes) -> Link | None:
    size = line[0] + 1
    first, second = line[: min(size, _BLOCK_B + 2)], line[_BLOCK_B + 2 : size]
    if not _holds(first):
        return None
    if size > len(line):
        frame = first[:-2] + second[: size - len(first) - 2]
        return Link(frame, truncated=True, flaw=_CUT_SHORT)
    if second and not _holds(second):
        raise MalformedError("a link CRC is wrong")
    return Link(first[:-2] + second[:-2])


def _stripped(line: bytes, logged: bool) -> Link:
    size = line[0] + 1
    if size > len(line) and size - len(line) not in _UNCOUNTED_CRCS:
        return Link(line, truncated=True, flaw=_CUT_SHORT)
    if size < len(line) and logged and not ends_with_hop(line):
        return Link(line[:size], excess=line[size:])
    return Link(line, flaw="shorter than its length field" if logged and size > len(line) else None)


def ends_with_hop(frame: bytes) -> bool:
    """Whether a repeater has appended its serial number and the signal."""
    return (
        frame.endswith(_HOP_SIGNAL, 0, -1)
        and frame[-_HOP_SIZE:].startswith(_HOP_SERIAL)
        and len(frame) > HEADER_SIZE + _HOP_SIZE
    )
