"""Reads a line of a log, or a message of a receiver, whichever program wrote it."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace

from ..wmbus.errors import MalformedError
from ..wmbus.link import unwrap
from . import rtl_433
from .cul import read_cul
from .frames import begins_frame
from .message import Kind, Level, Message
from .remarks import level_in, tells_of_damage, time_in
from .spellings import Form, Found, find_frames

MAX_LINE = 8192

# Mode, CRCs good, coding good, time and level, also as a spreadsheet rewrites them.
_NEXT = r"(?:[\"' ]{0,2}[;,\t|][\"' ]{0,2}| {1,8})"
_DECIMALS = r"(?:[.,]0{1,9})?(?:e\+?0{1,2})?"
_RTL_WMBUS = re.compile(
    rf"(?<![0-9a-z])[cst][12]{_NEXT}(?P<good>[01]){_DECIMALS}{_NEXT}[01]{_DECIMALS}{_NEXT}"
    r"(?=[0-9]{4}-|.{0,120}0x[0-9a-f]{3})"
    rf"(?:[^;,\t|]{{0,40}}(?! ){_NEXT}(?P<level>-?[0-9]{{1,5}}){_NEXT})?",
    re.IGNORECASE,
)
_NEXT_OBJECT = re.compile(r"\}[\s,]*\{")
_WIRED_REQUEST = re.compile(rb"\xe5|\x10...\x16", re.DOTALL)
_FAILED_CHECK = "the receiver says that the telegram failed its CRC"
_ODD = "not pairs of hex digits"


class TooLongError(ValueError):
    """A line is longer than any receiver writes it."""


def read_line(line: str) -> list[Message]:
    """Return the telegrams in a line, in order. A line about something else has none."""
    if len(line) > MAX_LINE:
        raise TooLongError(f"the line is longer than {MAX_LINE:,} characters")
    if frame := _bare(line):
        return [Message(Kind.OTHER, frame)]
    return [message for part in _parts(_plain(line)) for message in _messages(part)]


def _bare(line: str) -> bytes | None:
    """Take the usual line at once: a clean frame, or a wired request, which has no address."""
    try:
        data = bytes.fromhex(line)
    except ValueError:
        return None
    # A `b` may be a CUL's.
    is_clean = begins_frame(data) and len(data) == data[0] + 1 and data[0] >> 4 != 0xB
    return data if is_clean or _WIRED_REQUEST.fullmatch(data) else None


def _plain(line: str) -> str:
    """Undo what a web page or a word processor does to spaces and minus signs."""
    if line.isascii():
        return line
    visible = (char for char in line if unicodedata.category(char) != "Cf")
    return unicodedata.normalize("NFKC", "".join(visible)).replace("\u2212", "-")[:MAX_LINE]


def _parts(line: str) -> Iterator[str]:
    """Cut where another message begins, so that each keeps its own remarks."""
    heads = [match.start() for match in _RTL_WMBUS.finditer(line)]
    objects = [match.end() - 1 for match in _NEXT_OBJECT.finditer(line)]
    starts = sorted({0, *heads, *objects})
    return (line[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True))


def _messages(text: str) -> list[Message]:
    if rtl_433.is_other_event(text):
        return []
    found, time = find_frames(text), time_in(text)
    kind, level, is_damaged = Kind.OTHER, level_in(text), tells_of_damage(text)
    if head := _RTL_WMBUS.match(text):
        kind, is_damaged = Kind.RTL_WMBUS, is_damaged or head["good"] == "0"
        level = Level(int(value), value.startswith("-")) if (value := head["level"]) else None
        if is_damaged and not found:
            return [Message(kind, b"", level, time, _FAILED_CHECK)]
    elif rtl_433.is_meter_event(text):
        kind, level = Kind.RTL_433, level and level._replace(is_dbm=False)
    if len(found) > 1:
        # There is no telling which of them these belong to.
        level = time = None
    return [
        replace(
            message,
            level=message.level or level,
            time=time,
            damage=_FAILED_CHECK if is_damaged else message.damage or _damage_of(message.frame),
        )
        for message in (_message(kind, each) for each in found)
    ]


def _message(kind: Kind, found: Found) -> Message:
    match found.form:
        case Form.CUL_A | Form.CUL_B:
            return read_cul(found.frame, is_format_b=found.form is Form.CUL_B)
        case Form.ODD:
            return Message(kind, found.frame, damage=_ODD)
        case Form.PLAIN:
            frame = rtl_433.repaired(found.frame)
            damage = rtl_433.damage_of(frame) if kind is Kind.RTL_433 else None
            return Message(kind, frame, damage=damage)


def _damage_of(frame: bytes) -> str | None:
    """Check the link CRCs that a frame still has: some boards pass on frames that fail them."""
    try:
        unwrap(frame, logged=True)
    except MalformedError as error:
        return str(error)
    return None
