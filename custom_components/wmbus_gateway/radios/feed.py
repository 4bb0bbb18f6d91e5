"""Reads a feed's message as `decode` reads a line, and then strictly: anyone may have sent it."""

import json
import re
from dataclasses import replace
from typing import Final

from ..wmbus import Decoder
from ..wmbus.link import HEADER_SIZE
from . import rtl_433
from .frames import CRC_SIZE, size_of_format_a, without_block_crcs
from .lines import read_line
from .message import Damage, Kind, Message

# rtl_433 cuts its JSON at 2048 bytes, which is long after the frame.
_CUT_BY_DESIGN: Final = range(2040, 2049)
_CUT: Final = "the message is cut short"
_BARE: Final = re.compile(r"[0-9a-f]+", re.IGNORECASE)
# Of rtl_wmbus, behind the meter's id or an empty column.
_LAST_COLUMN: Final = re.compile(r"(?:^|;)[0-9a-f]{0,8};0x[0-9a-f]{20}", re.IGNORECASE)
_MODE_C: Final = re.compile(r"\bC[12];|\bmode\W{1,6}C\b")
_FILLER: Final = b"\x2f"


def read_message(text: str) -> list[Message]:
    """Return the telegrams: each damaged, or without link CRCs and of the size that it claims."""
    lines = [line for line in map(str.strip, text.splitlines()) if line]
    if len(lines) > 1 and _is_json(text):
        lines = [" ".join(lines)]
    return [message for line in lines for message in _read(line)]


def _read(text: str) -> list[Message]:
    messages = [each for each in read_line(text) if each.damage or len(each.frame) >= HEADER_SIZE]
    is_cut = _lacks_its_start(text, messages) or _lacks_its_end(text)
    return [replace(each, damage=_CUT) if is_cut else _checked(each, text) for each in messages]


def _lacks_its_start(text: str, messages: list[Message]) -> bool:
    """What is lost there is the time, and the word on the CRC."""
    has_head = any(each.kind is Kind.RTL_WMBUS for each in messages)
    return text.count("{") < text.count("}") or (not has_head and bool(_LAST_COLUMN.search(text)))


def _lacks_its_end(text: str) -> bool:
    return text.count("{") > text.count("}") and len(text.encode()) not in _CUT_BY_DESIGN


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except ValueError, RecursionError:
        return False
    return True


def _checked(message: Message, text: str) -> Message:
    frame = message.frame
    if message.damage or len(frame) == frame[0] + 1:
        return message
    if len(frame) == size_of_format_a(frame):
        clean = without_block_crcs(frame)
        return replace(message, frame=clean or frame, damage=None if clean else Damage.WRONG_CRC)
    is_bare = _BARE.fullmatch(text) is not None
    # Bare digits may be rtl_433's `data`, with all that its releases do to it.
    if is_bare and rtl_433.damage_of(frame):
        return replace(message, damage=Damage.WRONG_SIZE)
    if _counts_its_crcs(frame):
        whole = _with_length(frame)
        is_software = message.kind in (Kind.RTL_433, Kind.RTL_WMBUS) and message.rssi is None
        if (is_software and _MODE_C.search(text)) or (is_bare and not _ends_in_a_record(whole)):
            return replace(message, frame=whole)
    return replace(message, damage=Damage.WRONG_SIZE)


def _counts_its_crcs(frame: bytes) -> bool:
    """Software radios take the CRCs off format B, and some leave them in its length field."""
    crcs = 1 if frame[0] <= rtl_433.MAX_ONE_BLOCK else 2
    return frame[0] + 1 - len(frame) == crcs * CRC_SIZE


def _ends_in_a_record(frame: bytes) -> bool:
    """Tell a cut from a missing CRC: filler bytes add a reading only to a frame that was cut."""
    filled = _with_length(frame + CRC_SIZE * _FILLER)
    return len(Decoder().decode(filled).readings) > len(Decoder().decode(frame).readings)


def _with_length(frame: bytes) -> bytes:
    return bytes((len(frame) - 1,)) + frame[1:]
