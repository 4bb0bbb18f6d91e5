"""The events of rtl_433, and what its releases do to a frame."""

import re

from ..wmbus.link import HEADER_SIZE
from .frames import BLOCK_SIZE, CRC_SIZE, crc_holds, has_block_crcs
from .message import Damage

_METER = "Wireless-MBus"
# Events of other models have `data` too, and KNX RF even has the same link layer.
_OTHER_MODEL = re.compile(r"\bKNX-RF\b|\bRADIAN\b|\bmodel\\?[\"']?\s*:.*\bmic\\?[\"']?\s*:")
_FREQUENCIES = re.compile(r'"frequencies"\s*:\s*\[([\d\s,]*)\]')
_BAND = range(868_000_000, 870_000_000)
MAX_ONE_BLOCK = 127


def is_meter_event(text: str) -> bool:
    """Whether this is rtl_433's event for a meter, in any of its output formats."""
    return _METER in text


def is_other_event(text: str) -> bool:
    """Whether this is rtl_433's event for something that is no meter."""
    return not is_meter_event(text) and _OTHER_MODEL.search(text) is not None


def damage_of(frame: bytes) -> str | None:
    """Tell what rtl_433 has done to a frame of format B, beyond repair."""
    missing = frame[0] + 1 - len(frame)
    if frame[0] > MAX_ONE_BLOCK and missing > 0:
        return Damage.GARBLED_BY_RTL_433
    if missing == 2 * CRC_SIZE:
        return Damage.CUT_BY_RTL_433
    return None


def repaired(frame: bytes) -> bytes:
    """Mend format A as releases 20.11 to 23.11 give it: length 2 too low, the last CRC left on.

    That CRC is the proof, so the frame may come without any word of who wrote it.
    """
    length = frame[0] + CRC_SIZE
    if len(frame) != length + 1 + CRC_SIZE or length > 0xFF or has_block_crcs(frame):
        return frame
    last_block = length - (length - HEADER_SIZE) % BLOCK_SIZE
    return bytes((length,)) + frame[1:-CRC_SIZE] if crc_holds(frame[last_block:]) else frame


def is_tuned_to_meters(text: str) -> bool | None:
    """Read the settings with which rtl_433 greets a WebSocket. None for any other message."""
    if not (match := _FREQUENCIES.search(text)):
        return None
    frequencies = [int(hertz) for hertz in re.findall(r"\d{6,10}", match[1])]
    return any(hertz in _BAND for hertz in frequencies) if frequencies else None
