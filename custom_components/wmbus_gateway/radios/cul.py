"""The lines of a CUL: a frame with its link CRCs, and perhaps two bytes about the signal."""

from .frames import CRC_SIZE, crc_holds, has_block_crcs, size_of_format_a
from .message import Kind, Level, Message

_SIGNAL_SIZE = 2
_FIRST_BLOCK_B = 128
_CUT = "the CUL's line is cut short; its firmware may have too small a buffer"
_WRONG_CRC = "a link CRC is wrong"


def read_cul(data: bytes, *, is_format_b: bool) -> Message:
    """Read the bytes after `b`, or after `bY` for format B."""
    # A program may have taken format A's CRCs off, and left the `b`.
    is_clean = len(data) == data[0] + 1 and not has_block_crcs(data)
    size = data[0] + 1 if is_format_b or is_clean else size_of_format_a(data)
    frame, signal = data[:size], data[size:]
    if len(frame) < size:
        return Message(Kind.CUL, frame, damage=_CUT)
    if is_format_b:
        blocks = [block for block in (frame[:_FIRST_BLOCK_B], frame[_FIRST_BLOCK_B:]) if block]
        is_sound = all(map(crc_holds, blocks))
        # Nothing in a frame tells format B from one without CRCs, so they are taken off here.
        body = b"".join(block[:-CRC_SIZE] for block in blocks)[1:]
        frame = bytes((len(body),)) + body
    else:
        is_sound = is_clean or has_block_crcs(frame)
    level = None
    if len(signal) == _SIGNAL_SIZE:
        level = Level(int.from_bytes(signal[1:], signed=True) / 2 - 74, is_dbm=True)
    return Message(Kind.CUL, frame, level, damage=None if is_sound else _WRONG_CRC)
