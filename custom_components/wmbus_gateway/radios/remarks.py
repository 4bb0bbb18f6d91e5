"""Reads what a line says beside its frame: the signal, the time, and that a check failed."""

import re
from datetime import UTC, datetime

from .message import Level

_LEVEL = re.compile(
    r"rssi(?:_dbm)?[\s\\\"':=(\[]{0,8}(-?\d{1,3}(?:\.\d{1,9})?)(?!\w*\d)"
    r"|(-\d{1,3}(?:\.\d{1,9})?) ?dbm",
    re.IGNORECASE | re.ASCII,
)
_TIME = r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)?)"
# A receiver's own stamp comes before that of the log around it.
_TIMES = (re.compile(rf"\btime[\s\\\"':=]{{1,8}}{_TIME}", re.ASCII), re.compile(_TIME, re.ASCII))
# As rtl_433 writes it with `-M time:unix`.
_UNIX_TIME = re.compile(r'"time"\s*:\s*"?([12]\d{9}(?:\.\d{1,9})?)(?![\d.])', re.ASCII)
# A board counts from 1970 until its clock is set.
_FIRST_YEAR = 2000

_CHECK = r"(?:crcs?|checksums?)"
_BAD = r"(?:bad|wrong|invalid|incorrect|err(?:or)?|fail(?:ed|ure|s)?|mismatch|nok|not ok|fehler)"
_NO = r"(?:false|no|none|null|0)"
# Searched for in the line's words alone, so that `"crc_ok": false` is "crc ok false".
_FAILED_CHECK = re.compile(
    rf"(?<!\bno )\b(?:{_CHECK}(?: checks?| is| has)? {_BAD}|{_BAD}(?: link| dll)? {_CHECK})\b"
    rf"(?! {_NO}\b)|\b{_CHECK}(?: ok| valid| good) {_NO}\b|\b{_CHECK} false\b"
    rf"|\b{_CHECK}(?: \w+){{0,4}} (?:did|does) not match\b|\bvalid false\b"
    r"|(?<!\bno )\b(?:corrupt(?:ed)?|damaged) (?:frame|telegram|packet)\b"
)


def level_in(text: str) -> Level | None:
    """Return the signal's level. Receivers that measure dBm do so in halves, and below zero."""
    if not (match := _LEVEL.search(text)):
        return None
    value = float(match[1] or match[2])
    return Level(value, is_dbm=value < 0 and (2 * value).is_integer())


def time_in(text: str) -> datetime | None:
    """Return the time of reception, if the text has it with its date."""
    if seconds := _UNIX_TIME.search(text):
        return datetime.fromtimestamp(float(seconds[1]), UTC)
    match = next(filter(None, (pattern.search(text) for pattern in _TIMES)), None)
    try:
        time = match and datetime.fromisoformat(match[1])
    except ValueError:
        return None
    return time if time and time.year >= _FIRST_YEAR else None


def tells_of_damage(text: str) -> bool:
    """Whether the text says that a CRC or a checksum failed, or that the frame is damaged."""
    words = re.findall(r"[a-z0-9]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    return _FAILED_CHECK.search(" ".join(words)) is not None
