"""Techem. Its older meters send a layout of their own, in the clear.

The device type predicts the layout and the unit better than the version does. A new version may
still bring a new layout, so the dates are the test.
"""

import datetime as dt
from dataclasses import dataclass, replace

from ..dates import date_or_none, month_end
from ..draft import Draft
from ..errors import UnknownFormatError
from ..meaning import (
    ALLOCATION,
    RADIATOR_TEMPERATURE,
    ROOM_TEMPERATURE,
    Meaning,
    Reader,
    date,
    inferred,
    series,
)
from ..names import Alarm, Medium, Qualifier, Quantity
from ..values import unsigned
from ..vendor import BODY, Model, unpack

_CIS = (0xA0, 0xA1, 0xA2)
# Heat meters that send this CI do not tell the day.
_MONTH_ONLY_CI = 0xA2
_UNSET = (0, 0xFFFF)
_LEAP_YEAR, _LAST_YEAR = 2000, 2049
# Every known layout goes on with a history, so a shorter frame of a new version has another.
_LEAST_NEW_SIZE = BODY + 20
# Hardly a meter fills more of its register in a year than this share.
_USUAL_USE = 1 / 16

_VOLUME = Meaning(Quantity.VOLUME, "m³", -1)
_KWH, _MJ = Meaning(Quantity.ENERGY, "kWh"), Meaning(Quantity.ENERGY, "MJ")
# What a meter counts whose unit nobody knows. It is never the main reading.
_COUNT = inferred(Meaning(Quantity.PULSES))
_TODAY = date()
_BILLING_DATE = date(storage=1)


def _full_date(word: int) -> dt.date | None:
    day = date_or_none(2000 + (word >> 9 & 0x3F), word >> 5 & 0x0F, word & 0x1F)
    return day if day and day.year <= _LAST_YEAR else None


def _other_layout() -> UnknownFormatError:
    return UnknownFormatError("a Techem layout that is not known: its dates or size do not fit")


def _add_dates(
    draft: Draft, frame: bytes, month: int, day: int | None, *, known: bool
) -> dt.date | None:
    """Check and add the dates, and return the billing date. Today lies within a year after it."""
    (word,) = unpack("xH", frame, BODY)
    billed = _full_date(word)
    is_day = date_or_none(_LEAP_YEAR, month, 1 if day is None else day)
    if known:
        # These are known to leave one date, or a part of today's, unset.
        holds = date_or_none(_LEAP_YEAR, month or 12, day or 1) if billed else None
        holds = holds or (is_day if word in _UNSET else None)
    else:
        holds = billed and is_day if len(frame) >= _LEAST_NEW_SIZE else None
    if not holds or frame[BODY - 1] not in _CIS:
        raise _other_layout()
    draft.add(_BILLING_DATE, billed)
    if billed and day is not None:
        month, day = month or 12, day or 1
        year = billed.year + ((month, day) <= (billed.month, billed.day))
        draft.add(_TODAY, date_or_none(year, month, day))
    return billed


def _check_new_version(billed: dt.date | None, share_used: float) -> None:
    """Two dates in five pass by chance, so the billing date or the use must be a usual one."""
    is_month_end = billed and billed == month_end(billed.year, billed.month)
    if not is_month_end and share_used > _USUAL_USE:
        raise _other_layout()


def _short_date(frame: bytes) -> tuple[int, int]:
    (word,) = unpack("5xH", frame, BODY)
    return word >> 9 & 0x0F, word >> 4 & 0x1F


def _heat_date(frame: bytes) -> tuple[int, int | None]:
    day = 0 if frame[BODY - 1] == _MONTH_ONLY_CI else unsigned(frame[BODY + 10 : BODY + 12]) >> 7
    return unpack("6xB", frame, BODY)[0] >> 3 & 0x0F, day & 0x1F or None


@dataclass
class _TwoPeriods:
    """Reads a meter that sends its value at the billing date, and the use since then."""

    total: Meaning
    size: int
    # Whether this version has been seen with this layout.
    known: bool = True

    def __post_init__(self) -> None:
        self.billed = replace(self.total, storage=1)
        self.since = replace(self.total, qualifier=Qualifier.PERIOD)
        self.fields = f"3x{self.size}s{4 - self.size}x{self.size}s"

    def __call__(self, draft: Draft, frame: bytes) -> None:
        billed, since = map(unsigned, unpack(self.fields, frame, BODY))
        today = _short_date(frame) if self.size == 2 else _heat_date(frame)
        when = _add_dates(draft, frame, *today, known=self.known)
        if not self.known:
            _check_new_version(when, since / 256**self.size)
        if 256**self.size - 1 in (billed, since):
            draft.warn("the total is marked as missing")
            return
        _add_total(draft, self.total, billed + since)
        draft.add(self.since, since)
        draft.add(self.billed, billed, date=when)


def _add_total(draft: Draft, total: Meaning, count: int) -> None:
    draft.add(total, count, primary=total.unit is not None)
    if total.unit is None:
        draft.warn("the unit of its count is not known")


_NEW_WATER = _TwoPeriods(inferred(_VOLUME), 2, known=False)
_WIDE_VOLUME = replace(_VOLUME, span=1 << 24, placeholders=(0xFFFFFF,))
_THIS_MONTH = replace(_VOLUME, qualifier=Qualifier.INCREMENT)
_MONTHS = (_THIS_MONTH, *series(_THIS_MONTH, 11))
_WITH_MONTHS, _WITHOUT_MONTHS = BODY + 44, BODY + 11
_TWO_PERIODS_STATE = 0x06


def _version_50(draft: Draft, frame: bytes) -> None:
    """It has the layout of the other versions, or else today's full date and one total."""
    state, billing_day, word, total = unpack("BBH3s", frame, BODY)
    if billing_day and (state == _TWO_PERIODS_STATE or len(frame) < _WITH_MONTHS - 1):
        _NEW_WATER(draft, frame)
        return
    if not (today := _full_date(word)):
        raise _other_layout()
    draft.add(_TODAY, today)
    if len(frame) <= _WITHOUT_MONTHS + 2 and not draft.truncated:
        # This one has been found on a gas meter.
        draft.telegram.medium = Medium.UNKNOWN
        _add_total(draft, _COUNT, unsigned(total))
        return
    (history,) = unpack("8x35s", frame, BODY)
    draft.add(_WIDE_VOLUME, unsigned(total), primary=True)
    halves = [half for n, half in enumerate(history) if n % 3 < 2]
    if today.day < 16:
        halves.insert(0, 0)
    for n, month in enumerate(_MONTHS):
        draft.add(month, halves[2 * n] + halves[2 * n + 1])


_UNITS = replace(ALLOCATION, span=1 << 16, placeholders=(0xFFFF,))
# Where an allocator's temperatures begin, by its first byte.
_TEMPERATURES_AT = {0x01: 9, 0x11: 9, 0x0F: 10}


@dataclass
class _Allocator:
    """Reads an allocator's units of this billing year and of the one before."""

    units: Meaning
    known: bool = True

    def __post_init__(self) -> None:
        self.billed = replace(self.units, storage=1, span=None)

    def __call__(self, draft: Draft, frame: bytes) -> None:
        billed, units = unpack("3xH2xH", frame, BODY)
        when = _add_dates(draft, frame, *_short_date(frame), known=self.known)
        if not self.known:
            _check_new_version(when, units / 256**2)
        draft.add(self.units, units, primary=True)
        draft.add(self.billed, billed, date=when)


_ALLOCATOR, _NEW_ALLOCATOR = _Allocator(_UNITS), _Allocator(inferred(_UNITS), known=False)


def _allocator_with_temperatures(draft: Draft, frame: bytes) -> None:
    if not (start := _TEMPERATURES_AT.get(unpack("B", frame, BODY)[0])):
        _NEW_ALLOCATOR(draft, frame)
        return
    _ALLOCATOR(draft, frame)
    room, radiator = unpack("hh", frame, BODY + start)
    draft.add(ROOM_TEMPERATURE, room)
    draft.add(RADIATOR_TEMPERATURE, radiator)


def _smoke(draft: Draft, frame: bytes) -> None:
    state, billing = unpack("BH", frame, BODY)
    draft.add(_BILLING_DATE, _full_date(billing))
    draft.add(_TODAY, _full_date(unsigned(frame[BODY + 3 : BODY + 5])))
    draft.alarm(Alarm.DEVICE_FAULT, state > 1)
    if state > 1:
        draft.code("state", state)
    else:
        draft.alarm(Alarm.SMOKE, state)


def _water(name: str | None, versions: str, reader: Reader) -> tuple[Model, Model]:
    return (
        Model(name, f"TCH/{versions}/62", Medium.WARM_WATER, frame=reader),
        Model(name, f"TCH/{versions}/72", Medium.COLD_WATER, frame=reader),
    )


def _heat(name: str | None, addresses: str, total: Meaning, *, known: bool = True) -> Model:
    return Model(name, addresses, Medium.HEAT, frame=_TwoPeriods(total, 3, known))


MODELS = (
    *_water("MK Radio 3", "74", _TwoPeriods(_VOLUME, 2)),
    *_water("MK Radio 3", "50", _version_50),
    *_water("MK Radio 4", "70,95", _TwoPeriods(_VOLUME, 2)),
    *_water(None, "52", _TwoPeriods(inferred(_VOLUME), 2)),
    *_water(None, "*", _NEW_WATER),
    Model(
        "FHKV data II/III",
        "TCH/69,94/80",
        Medium.HEAT_COST_ALLOCATOR,
        frame=_allocator_with_temperatures,
    ),
    Model(None, "TCH/64/80", Medium.HEAT_COST_ALLOCATOR, frame=_ALLOCATOR),
    Model(None, "TCH/61/80", Medium.HEAT_COST_ALLOCATOR, frame=_Allocator(inferred(_UNITS))),
    Model(None, "TCH/*/80", Medium.HEAT_COST_ALLOCATOR, frame=_NEW_ALLOCATOR),
    Model("FHKV data IV", "TCH/69,94/08"),
    _heat("Compact V, vario 3", "TCH/22,39,45/43", _KWH),
    # Type C3 has meant MJ wherever a display was compared, but this one is reported in kWh.
    _heat("Compact V, vario 3", "TCH/45/04,C3", inferred(_KWH)),
    _heat("Compact V, vario 3", "TCH/39/C3", inferred(_MJ)),
    _heat("vario 4.5.1", "TCH/27/43", _KWH),
    _heat("vario 4.5.1", "TCH/17/43", inferred(_KWH)),
    _heat("vario 4.5.1", "TCH/27/C3", _MJ),
    _heat("vario 4.5.1", "TCH/27/04", inferred(_MJ)),
    _heat(None, "TCH/71/43", inferred(_KWH)),
    _heat(None, "TCH/*/43", inferred(_KWH), known=False),
    _heat(None, "TCH/*/C3", inferred(_MJ), known=False),
    # It counts heat or cooling.
    Model(None, "TCH/*/61", frame=_TwoPeriods(_COUNT, 3, known=False)),
    Model("vario 4.5.1 MID", "TCH/17/04"),
    Model("vario 4.1.1", "TCH/28/04"),
    Model("TSD2", "TCH/76/F0", Medium.SMOKE_DETECTOR, frame=_smoke),
    # No date could show that another version's first byte means smoke too.
    Model(None, "TCH/*/F0", Medium.SMOKE_DETECTOR),
)
