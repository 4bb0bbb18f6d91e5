"""Dates and times as meters write them (EN 13757-3, annex A), on the meter's local clock."""

import calendar
import datetime as dt
from functools import lru_cache

_EVERY_YEAR = 127
_LEAP_YEAR = 2000
NEVER = dt.date(2000, 1, 1)


def date_or_none(year: int, month: int, day: int) -> dt.date | None:
    """Return the date, if there is such a day."""
    try:
        return dt.date(year, month, day)
    except ValueError:
        return None


def bcd_date(year: int, month: int, day: int) -> dt.date | None:
    """Return the date in three BCD bytes, if there is such a day."""
    digits = bytes((year, month, day)).hex()
    if not digits.isdecimal():
        return None
    return date_or_none(2000 + int(digits[:2]), int(digits[2:4]), int(digits[4:]))


def time_or_none(hour: int, minute: int, second: int = 0) -> dt.time | None:
    """Return the time, if there is such a time."""
    return dt.time(hour, minute, second) if hour < 24 and minute < 60 and second < 60 else None


@lru_cache(maxsize=1024)
def _day(raw: bytes) -> dt.date | str | None:
    low, high = raw
    year, month, day = low >> 5 | high >> 4 << 3, high & 0x0F, low & 0x1F
    if year == _EVERY_YEAR:
        return f"--{month:02}-{day:02}" if date_or_none(_LEAP_YEAR, month, day) else None
    return date_or_none(year + (1900 if year > 80 else 2000), month, day) if year < 100 else None


@lru_cache(maxsize=1024)
def type_g(raw: bytes) -> dt.date | str | None:
    """Read a date. One that comes every year is text, such as `--12-31`."""
    day = _day(raw)
    return None if day == NEVER else day


@lru_cache(maxsize=1024)
def type_f(raw: bytes) -> dt.datetime | None:
    """Read a date with hour and minute."""
    # The minute keeps its top bit, which says "invalid" and puts it out of range.
    day, hour, minute = _day(raw[2:]), raw[1] & 0x1F, raw[0] & 0xBF
    if isinstance(day, dt.date) and hour < 24 and minute < 60:
        return dt.datetime(day.year, day.month, day.day, hour, minute)
    return None


def type_i(raw: bytes) -> dt.datetime | None:
    """Read a date with a time to the second."""
    day, hour, minute, second = _day(raw[3:5]), raw[2] & 0x1F, raw[1] & 0xBF, raw[0] & 0x3F
    if isinstance(day, dt.date) and hour < 24 and minute < 60 and second < 60:
        return dt.datetime(day.year, day.month, day.day, hour, minute, second)
    return None


def type_j(raw: bytes) -> dt.time | None:
    """Read a time of day."""
    return time_or_none(raw[2] & 0x1F, raw[1] & 0x3F, raw[0] & 0x3F)


def to_type_g(day: dt.date) -> bytes:
    """Write a date."""
    year = day.year % 100
    return bytes((year % 8 << 5 | day.day, year // 8 << 4 | day.month))


def day_of(value: object) -> dt.date | None:
    """Return the day of a date or a moment, and None for anything else, or for "never"."""
    day = value.date() if isinstance(value, dt.datetime) else value
    return day if isinstance(day, dt.date) and day != NEVER else None


@lru_cache(maxsize=256)
def month_end(year: int, month: int) -> dt.date:
    """Return the last day of a month."""
    return dt.date(year, month, calendar.monthrange(year, month)[1])


def add_months(start: dt.date, months: int) -> dt.date:
    """Step by whole months. A month's end steps to month ends."""
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    last = month_end(year, month + 1).day
    day = last if start.day == month_end(start.year, start.month).day else min(start.day, last)
    return start.replace(year, month + 1, day)


def add_half_months(start: dt.date, halves: int) -> dt.date | None:
    """Step by half months, which run from the 1st and 16th, or to the 15th and the month's end."""
    months, half = divmod(halves, 2)
    day = add_months(start, months)
    last = month_end(day.year, day.month).day
    if not half:
        return day
    if day.day in (1, 15):
        return day.replace(day=16 if day.day == 1 else last)
    if day.day in (16, last):
        return add_months(day.replace(day=1), 1).replace(day=1 if day.day == 16 else 15)
    return None
