"""Compact profiles: a run of earlier values in one record (EN 13757-3, annex F)."""

import datetime as dt
from dataclasses import dataclass, field, replace
from fractions import Fraction

from . import dates
from .draft import Draft
from .meaning import Form, Meaning
from .names import Qualifier
from .records import CODINGS, Coding
from .values import Converter, converter

_INVERSE = 0x13
_READINGS, _INCREMENTS, _DECREMENTS, _DIFFERENCES = range(4)
_UNITS = ("seconds", "minutes", "hours", "days")
_DAYS = 3
_MAX_SPACING = 250
_HALF_MONTH = 0xFD
_MONTHS = {(0xFE, 3): 1, (0xFE, 2): 3, (0xFE, 1): 6}


@dataclass
class Profile:
    """Reads one record's entries. `base` is the ordinary record from which they count."""

    base: Meaning
    inverse: bool
    date_key: str | None
    _entries: dict[tuple[int, bool], Meaning] = field(default_factory=dict)

    @classmethod
    def of(cls, meaning: Meaning, date_key: str | None) -> Profile:
        """Return the reader for a record with a profile's VIFE."""
        base = replace(meaning, profile=None, span=None)
        return cls(base, meaning.profile == _INVERSE, date_key)

    def __call__(self, draft: Draft, data: bytes) -> None:
        """Add a reading for each entry."""
        coding, size = CODINGS.get(data[0] & 0x0F, (Coding.NONE, 0)) if data[2:] else (None, 0)
        if coding is None or not (convert := self._converter(coding, size, data[0] >> 6)):
            return
        mode, unit, spacing = data[0] >> 6, data[0] >> 4 & 3, data[1]
        direction = -1 if self.inverse else 1
        start = draft.value(self.date_key) if self.date_key else None
        total = self._base_value(draft)
        empty = (b"\xff" * size, bytes(size - 1) + b"\x80" if size > 1 else None)
        for number, position in enumerate(range(2, len(data) - size + 1, size), 1):
            raw, step = data[position : position + size], number * direction
            value = None if raw in empty else convert(raw)
            if not isinstance(value, int | float):
                if mode == _READINGS:
                    continue
                return
            when = _date(start, step, spacing, unit)
            if mode == _READINGS:
                # A zero may date from before the installation.
                self._add(draft, step, value, when if value else None)
                continue
            change = -value if mode == _DECREMENTS else value
            if total is None:
                self._add(draft, step, change, when, increment=True)
            else:
                total += direction * Fraction(str(change))
                exact = int(total) if total.denominator == 1 else float(total)
                self._add(draft, step, exact, when if total >= 0 else None)

    def _converter(self, coding: Coding, size: int, mode: int) -> Converter | None:
        if self.base.form not in (Form.SIGNED, Form.UNSIGNED):
            return None
        unsigned = mode in (_INCREMENTS, _DECREMENTS)
        meaning = replace(self.base, form=Form.UNSIGNED) if unsigned else self.base
        return converter(meaning, coding, size)

    def _base_value(self, draft: Draft) -> Fraction | None:
        base = draft.readings.get(self.base.key)
        if base and base.field.unit == self.base.unit and isinstance(base.value, int | float):
            return Fraction(str(base.value))
        return None

    def _add(
        self, draft: Draft, step: int, value: float, when: dt.date | None, increment: bool = False
    ) -> None:
        if not (meaning := self._entries.get((step, increment))):
            qualifier = Qualifier.INCREMENT if increment else self.base.qualifier
            meaning = replace(self.base, step=step, qualifier=qualifier, convert=_unscaled)
            self._entries[step, increment] = meaning
        draft.add(meaning, value, date=when)


def _unscaled(value: int) -> int:
    return value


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
