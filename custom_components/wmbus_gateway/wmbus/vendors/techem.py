"""Techem. Its older meters send a layout of their own, in the clear."""

import datetime as dt
from dataclasses import dataclass, replace

from ..dates import date_or_none
from ..draft import Draft
from ..errors import UnknownFormatError
from ..meaning import ALLOCATION, RADIATOR_TEMPERATURE, ROOM_TEMPERATURE, Meaning, date, series
from ..names import Alarm, Medium, Qualifier, Quantity
from ..values import unsigned
from ..vendor import BODY, Model, unpack

_VOLUME = Meaning(Quantity.VOLUME, "m³", -1)
_TODAY = date()
_BILLING_DATE = date(storage=1)
_BILLED_UNITS = replace(ALLOCATION, storage=1)
_UNITS = replace(ALLOCATION, span=1 << 16)
_WIDE_VOLUME = replace(_VOLUME, span=1 << 24)
_THIS_MONTH = replace(_VOLUME, qualifier=Qualifier.INCREMENT)
_MONTHS = (_THIS_MONTH, *series(_THIS_MONTH, 11))
# Where an allocator's temperatures begin, by its first byte.
_TEMPERATURES_AT = {0x01: 9, 0x11: 9, 0x0F: 10}


def _full_date(word: int) -> dt.date | None:
    return date_or_none(2000 + (word >> 9), word >> 5 & 0x0F, word & 0x1F)


def _add_dates(draft: Draft, billing: int, today: int | None = None) -> dt.date | None:
    """Add and return the billing date. Today has no year: it is within one year after that."""
    billed = _full_date(billing)
    draft.add(_BILLING_DATE, billed)
    if billed and today is not None:
        month, day = today >> 9 & 0x0F or 12, today >> 4 & 0x1F or 1
        year = billed.year + ((month, day) <= (billed.month, billed.day))
        draft.add(_TODAY, date_or_none(year, month, day))
    return billed


@dataclass
class _TwoPeriods:
    """Reads a meter that sends its value at the billing date, and the use since then."""

    total: Meaning
    size: int
    dates_known: bool = False

    def __post_init__(self) -> None:
        self.billed = replace(self.total, storage=1)
        self.since = replace(self.total, qualifier=Qualifier.PERIOD)

    def __call__(self, draft: Draft, frame: bytes) -> None:
        billing, today = unpack("xH2xH", frame, BODY)
        billed, since = map(
            unsigned, unpack(f"3x{self.size}s{4 - self.size}x{self.size}s", frame, BODY)
        )
        draft.add(self.total, billed + since, primary=True)
        draft.add(self.since, since)
        when = _add_dates(draft, billing, today if self.dates_known else None)
        draft.add(self.billed, billed, date=when if self.dates_known else None)


def _water_50(draft: Draft, frame: bytes) -> None:
    word, total, history = unpack("2xH3sx35s", frame, BODY)
    draft.add(_WIDE_VOLUME, unsigned(total), primary=True)
    if today := _full_date(word):
        draft.add(_TODAY, today)
        halves = [half for n, half in enumerate(history) if n % 3 < 2]
        if today.day < 16:
            halves.insert(0, 0)
        for n, month in enumerate(_MONTHS):
            draft.add(month, halves[2 * n] + halves[2 * n + 1])


def _allocator(draft: Draft, frame: bytes) -> None:
    tag, billing, billed, today, units = unpack("BHHHH", frame, BODY)
    if tag not in _TEMPERATURES_AT:
        raise UnknownFormatError(f"a Techem allocator's layout {tag:02X}")
    room, radiator = unpack("hh", frame, BODY + _TEMPERATURES_AT[tag])
    draft.add(_UNITS, units, primary=True)
    draft.add(_BILLED_UNITS, billed, date=_add_dates(draft, billing, today))
    draft.add(ROOM_TEMPERATURE, room)
    draft.add(RADIATOR_TEMPERATURE, radiator)


def _smoke(draft: Draft, frame: bytes) -> None:
    state, billing = unpack("BH", frame, BODY)
    _add_dates(draft, billing)
    draft.alarm(Alarm.DEVICE_FAULT, state > 1)
    if state > 1:
        draft.code("state", state)
    else:
        draft.alarm(Alarm.SMOKE, state)


_WATER = _TwoPeriods(_VOLUME, 2, dates_known=True)
_WATER_70 = _TwoPeriods(_VOLUME, 2)
_HEAT_KWH = _TwoPeriods(Meaning(Quantity.ENERGY, "kWh"), 3)
_HEAT_MJ = _TwoPeriods(Meaning(Quantity.ENERGY, "MJ"), 3)

MODELS = (
    Model("MK Radio 3", "TCH/74/62", Medium.WARM_WATER, frame=_WATER),
    Model("MK Radio 3", "TCH/74/72", Medium.COLD_WATER, frame=_WATER),
    Model("MK Radio 3", "TCH/50/72", Medium.COLD_WATER, frame=_water_50),
    Model("MK Radio 4", "TCH/70/62", Medium.WARM_WATER, frame=_WATER_70),
    Model("MK Radio 4", "TCH/70/72", Medium.COLD_WATER, frame=_WATER_70),
    Model("MK Radio 4", "TCH/95/62", Medium.WARM_WATER, frame=_WATER),
    Model("MK Radio 4", "TCH/95/72", Medium.COLD_WATER, frame=_WATER),
    Model("FHKV data II/III", "TCH/69,94/80", Medium.HEAT_COST_ALLOCATOR, frame=_allocator),
    Model("FHKV data IV", "TCH/69,94/08"),
    Model("Compact V, vario 3", "TCH/22,39/43 TCH/45/43,04,C3", Medium.HEAT, frame=_HEAT_KWH),
    Model("vario 4.5.1", "TCH/27/C3,04", Medium.HEAT, frame=_HEAT_MJ),
    Model("vario 4.5.1 MID", "TCH/17/04"),
    Model("vario 4.1.1", "TCH/28/04"),
    Model("TSD2", "TCH/76/F0", Medium.SMOKE_DETECTOR, frame=_smoke),
    # Techem's own device types, on versions whose layout is not known.
    Model(None, "TCH/*/62", Medium.WARM_WATER),
    Model(None, "TCH/*/72", Medium.COLD_WATER),
    Model(None, "TCH/*/80", Medium.HEAT_COST_ALLOCATOR),
    Model(None, "TCH/*/43,C3", Medium.HEAT),
    Model(None, "TCH/*/F0", Medium.SMOKE_DETECTOR),
)
