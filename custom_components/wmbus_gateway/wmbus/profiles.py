"""Compact profiles: a run of earlier values in one record (EN 13757-3, annex F)."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

from . import dates
from .draft import Draft
from .meaning import Form, Meaning
from .model import NUMBERS, Field, Value
from .names import Qualifier, Quantity
from .records import CODINGS, Coding
from .stored import MAX_RUNS, Entry, Run
from .values import Converter, converter

_INVERSE = 0x13
# The modes. Mode 1 has increments.
_READINGS, _DECREMENTS, _DIFFERENCES = 0, 2, 3
_UNITS = ("seconds", "minutes", "hours", "days")
_DAYS = 3
_MAX_SPACING = 250
# What limits a temperature does not limit its change.
_ANY_CHANGE = (-1000, 1000)
_HALF_MONTH = 0xFD
_MONTHS = {(0xFE, 3): 1, (0xFE, 2): 3, (0xFE, 1): 6}


@dataclass(frozen=True, eq=False)
class Profile:
    """Reads one record's entries. `base` is the ordinary record from which they count."""

    base: Meaning
    # 1 where the entries follow the base, and -1 where they go back from it.
    direction: int
    date_key: str | None

    @classmethod
    def of(cls, meaning: Meaning, date_key: str | None) -> Profile:
        """Return the reader for a record with a profile's VIFE."""
        base = replace(meaning, profile=None, span=None)
        return cls(base, -1 if meaning.profile == _INVERSE else 1, date_key)

    def read(self, draft: Draft, data: bytes) -> None:
        """Add a reading for each entry."""
        if len(data) < 2:
            return
        start = draft.value(self.date_key) if self.date_key else None
        if data[0] >> 6 == _READINGS:
            draft.add_run(_readings(self, data, start, self._zeros_until(draft)))
        else:
            draft.add_run(_changes(self, data, start, self._base_value(draft)))

    def _zeros_until(self, draft: Draft) -> dt.date | None:
        """A zero may be a mere filler, but is everyday for an allocator, from its base to today."""
        if self.direction < 0 or self.base.quantity is not Quantity.ALLOCATION:
            return None
        return dates.day_of(draft.value("clock"))

    def _base_value(self, draft: Draft) -> float | None:
        base = draft.readings.get(self.base.key)
        if base and base.field.unit == self.base.unit and isinstance(base.value, NUMBERS):
            return base.value
        return None


@lru_cache(maxsize=MAX_RUNS)
def _readings(
    profile: Profile, data: bytes, start: Value | None, zeros_until: dt.date | None
) -> Run:
    """Return entries that are readings themselves."""
    return Run(
        [
            (field, value, day if value or _is_by(day, zeros_until) else None)
            for field, value, day in _entries(profile, data, start, as_readings=True)
            if value is not None
        ]
    )


@lru_cache(maxsize=MAX_RUNS)
def _changes(profile: Profile, data: bytes, start: Value | None, base: float | None) -> Run:
    """Return entries that are changes: as readings, if the base that they count from is known."""
    total = None if base is None else Decimal(str(base))
    series: list[Entry] = []
    for field, value, day in _entries(profile, data, start, as_readings=total is not None):
        if not isinstance(value, NUMBERS):
            break
        change = -value if data[0] >> 6 == _DECREMENTS else value
        if total is None:
            series.append((field, change, day))
        else:
            total += profile.direction * Decimal(str(change))
            exact = int(total) if total == int(total) else float(total)
            series.append((field, exact, day if total >= 0 else None))
    return Run(series)


def _entries(
    profile: Profile, data: bytes, start: Value | None, *, as_readings: bool
) -> Iterable[Entry]:
    """Return each entry's field, its value as sent, and its date."""
    coding, size = CODINGS.get(data[0] & 0x0F, (Coding.NONE, 0))
    if not (convert := _converter(profile, coding, size, data[0] >> 6)):
        return ()
    empty = (b"\xff" * size, bytes(size - 1) + b"\x80" if size > 1 else None)
    raws = (data[n : n + size] for n in range(2, len(data) - size + 1, size))
    values = [None if raw in empty else convert(raw) for raw in raws]
    last, unit, spacing = profile.direction * len(values), data[0] >> 4 & 3, data[1]
    fields, days = _fields(profile, last, as_readings), _dates(start, last, spacing, unit)
    return zip(fields, values, days, strict=True)


@lru_cache(maxsize=256)
def _converter(profile: Profile, coding: Coding, size: int, mode: int) -> Converter | None:
    base = profile.base
    if base.form not in (Form.SIGNED, Form.UNSIGNED):
        return None
    if mode != _READINGS:
        form = base.form if mode == _DIFFERENCES else Form.UNSIGNED
        base = replace(base, form=form, limits=base.possible and _ANY_CHANGE)
    return converter(base, coding, size)


@lru_cache(maxsize=128)
def _fields(profile: Profile, last: int, are_readings: bool) -> list[Field]:
    """Return the entries' fields, up to the last step."""
    qualifier = profile.base.qualifier
    if not are_readings:
        qualifier = f"{qualifier}_{Qualifier.INCREMENT}" if qualifier else Qualifier.INCREMENT
    return [replace(profile.base, qualifier=qualifier, step=step).field for step in _steps(last)]


@lru_cache(maxsize=128)
def _dates(start: Value | None, last: int, spacing: int, unit: int) -> list[dt.date | None]:
    return [_date(start, step, spacing, unit) for step in _steps(last)]


def _is_by(day: dt.date | None, last: dt.date | None) -> bool:
    return bool(last and day and day.toordinal() <= last.toordinal())


def _steps(last: int) -> range:
    return range(1, last + 1) if last > 0 else range(-1, last - 1, -1)


def _date(start: object, steps: int, spacing: int, unit: int) -> dt.date | None:
    if not isinstance(start, dt.date) or not dates.day_of(start):
        return None
    if months := _MONTHS.get((spacing, unit)):
        return dates.add_months(start, months * steps)
    if (spacing, unit) == (_HALF_MONTH, _DAYS):
        return dates.add_half_months(start, steps)
    if 0 < spacing <= _MAX_SPACING and (unit == _DAYS or isinstance(start, dt.datetime)):
        return start + dt.timedelta(**{_UNITS[unit]: spacing * steps})
    return None
