"""Apator's E-ITN allocators. The size of the data tells their two layouts apart."""

import datetime as dt
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import accumulate

from ..dates import date_or_none
from ..draft import Draft
from ..errors import UnknownFormatError
from ..history import months_back
from ..meaning import ALLOCATION, Meaning, date, inferred, series
from ..names import Alarm, Qualifier, Quantity
from ..vendor import BODY, Model, unpack

_ROUTED, _DIRECT = 0xB6, 0xA0
_SIZE_30, _SIZE_40 = 15, 54
_LEAP_YEAR = 2000
_DAY = dt.timedelta(days=1)

_UNITS = replace(ALLOCATION, span=1 << 16, placeholders=(0xFFFF,))
_LAST_UNITS = replace(_UNITS, storage=1, span=None)
_THIS_MONTH = replace(_UNITS, qualifier=Qualifier.INCREMENT)
_MONTHS = series(_THIS_MONTH, 15)
_ROOM = Meaning(
    Quantity.EXTERNAL_TEMPERATURE, "°C", -2, Fraction(100, 256), qualifier=Qualifier.AVERAGE
)
_LAST_ROOM = replace(_ROOM, storage=1)
_TODAY, _SEASON_START, _SEAL_BROKEN = date(), date("season_start"), date(Qualifier.TAMPER)


def _other_layout() -> UnknownFormatError:
    return UnknownFormatError("an E-ITN layout that is not known: its size, date or sum is off")


def _body(frame: bytes) -> bytes:
    start = BODY + 2 + unpack("B", frame, BODY)[0] if frame[10] == _ROUTED else BODY
    if unpack("B", frame, start - 1)[0] != _DIRECT:
        raise _other_layout()
    return frame[start:]


def _date(word: int) -> dt.date | None:
    return date_or_none(2000 + (word >> 9 & 0x1F), word >> 5 & 0x0F, word & 0x1F)


def _add_dates(draft: Draft, season: int, word: int) -> tuple[dt.date | None, dt.date]:
    """Add and return the start of the billing year, which has no year of its own, and today."""
    if not (today := _date(word)):
        raise _other_layout()
    draft.add(_TODAY, today)
    if start := date_or_none(_LEAP_YEAR, season >> 5 & 0x0F, season & 0x1F):
        draft.add(_SEASON_START, f"--{start:%m-%d}")
        year = today.year - ((today.month, today.day) < (start.month, start.day))
        start = date_or_none(year, start.month, start.day)
    return start, today


def _e_itn_30(draft: Draft, frame: bytes, total: Meaning = _UNITS) -> None:
    season, last, seal, units, today, last_room, room = unpack("Hx6H", _body(frame))
    _add_dates(draft, season, today)
    draft.add(total, units, primary=True)
    draft.add(_LAST_UNITS, last)
    draft.add(_ROOM, room)
    draft.add(_LAST_ROOM, last_room)
    draft.add(_SEAL_BROKEN, _date(seal))
    draft.alarm(Alarm.TAMPER, seal)


def _fits_part_of_a_month(
    units: int, sums: list[int], start: dt.date | None, today: dt.date
) -> bool:
    if not start or start.day == 1:
        return False
    whole_months = 12 * (today.year - start.year) + today.month - start.month
    return [0, *sums][whole_months] <= units <= sums[whole_months]


def _e_itn_40(draft: Draft, frame: bytes, total: Meaning = _UNITS) -> None:
    season, *months, units, last, word = unpack("2xH4x16HHH4xH", _body(frame))
    start, today = _add_dates(draft, season, word)
    # The newest months add up to the year's units, unless the year begins within a month.
    sums = list(accumulate(months[:13]))
    if units not in sums and not _fits_part_of_a_month(units, sums, start, today):
        raise _other_layout()
    draft.add(total, units, primary=True)
    draft.add(_LAST_UNITS, last, date=start - _DAY if start and last else None)
    draft.add(_THIS_MONTH, months[0])
    ends = months_back(today.replace(day=1) - _DAY, len(_MONTHS))
    for meaning, used, end in zip(_MONTHS, months[1:], ends, strict=True):
        draft.add(meaning, used, date=end)


_BY_SIZE = {
    _SIZE_30: partial(_e_itn_30, total=inferred(_UNITS)),
    _SIZE_40: partial(_e_itn_40, total=inferred(_UNITS)),
}


def _new_version(draft: Draft, frame: bytes) -> None:
    if not (reader := _BY_SIZE.get(len(_body(frame)))):
        raise _other_layout()
    reader(draft, frame)


def _version_07(_draft: Draft, _frame: bytes) -> None:
    raise UnknownFormatError("an E-ITN layout in which the total has not been found")


_E_ITN = Model(None, "APA,APT/*/08", factory_keys=(bytes(16),), frame=_new_version)

MODELS = (
    _E_ITN,
    replace(_E_ITN, name="E-ITN 30.51", addresses="APA,APT/04/08", frame=_e_itn_30),
    replace(_E_ITN, name="E-ITN 40", addresses="APA,APT/09,0D/08", frame=_e_itn_40),
    replace(_E_ITN, addresses="APA,APT/07/08", frame=_version_07),
)
