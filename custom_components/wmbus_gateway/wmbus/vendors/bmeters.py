"""BMeters: private data after the records, and one module that scrambles its total."""

import datetime as dt
import struct
from dataclasses import replace
from functools import lru_cache

from ..alarms import Flags, StatusByte
from ..dates import bcd_date, day_of, month_end, time_or_none
from ..draft import Draft
from ..errors import MalformedError, UnknownFormatError
from ..meaning import (
    ALLOCATION,
    CLOCK,
    LITRES,
    RADIATOR_TEMPERATURE,
    ROOM_TEMPERATURE,
    Meaning,
    count,
    date,
    inferred,
    series,
)
from ..names import Alarm, Direction, Function, Qualifier, Quantity
from ..rules import RUNNING_MEANS, cooling, when
from ..stored import MAX_RUNS, Run
from ..values import bcd, unsigned
from ..vendor import Claim, Model, unpack

# Hydrodigit: a byte says which of these parts follow, in this order. By its bit, their size.
_BATTERY, _FRAUD, _LEAK, _REVERSE, _MONTHS = 0x01, 0x02, 0x80, 0x04, 0x10
_PART_SIZES = {_BATTERY: 1, _FRAUD: 3, _LEAK: 3, _REVERSE: 4, _MONTHS: 36}
_CENTIVOLTS = (370, 190, 210, 220, 230, 240, 250, 265, 280, 290, 305, 320, 335, 350, 370, 370)
_VOLTAGE = Meaning(Quantity.BATTERY_VOLTAGE, "V", -2)
_DATED_EVENTS = (
    (_FRAUD, Alarm.TAMPER, date(Qualifier.TAMPER)),
    (_LEAK, Alarm.LEAK, date(Qualifier.LEAK)),
)
_LAST_YEAR = 2069
_REVERSE_VOLUME = replace(
    LITRES, direction=Direction.EXPORT, span=1 << 32, placeholders=(0xFFFFFFFF,)
)
_EVENTS = frozenset((Alarm.TAMPER, Alarm.LEAK))
_U24 = struct.Struct("<HB")
# In tens of litres. Their storage number is the month.
_MONTH_ENDS = [month.field for month in series(replace(LITRES, exponent=-2), 12)]
# A meter that has run backwards through zero stores months just under its limit.
_BELOW_ZERO, _NO_READING = 9_900_000, 10_000_000
# Release 1.0 read these a byte late where they follow a fraud part.
_ONCE_SHIFTED = ("date_tamper", "date_leak", "volume_export", *(end.key for end in _MONTH_ENDS))
_ZERO_KEY = (bytes(16),)


@lru_cache(maxsize=64)
def _parts(announced: int, length: int) -> tuple[dict[int, slice], int]:
    """Return the places of the parts that are announced and whole, and where they end."""
    parts, start = {}, 1
    for bit, size in _PART_SIZES.items():
        if announced & bit:
            if start + size > length:
                break
            parts[bit] = slice(start, start + size)
            start += size
    return parts, start


def _hydrodigit(draft: Draft, tail: bytes) -> None:
    if not tail:
        return
    parts, _ = _parts(tail[0], len(tail))
    if _BATTERY in parts:
        draft.add(_VOLTAGE, _CENTIVOLTS[tail[1] & 0x0F])
    if _FRAUD in parts:
        draft.withdraw(_ONCE_SHIFTED)
    draft.report(_EVENTS)
    for bit, alarm, meaning in _DATED_EVENTS:
        # A date of zeros means that there has been no such event.
        if bit in parts and any(part := tail[parts[bit]]):
            draft.alarm(alarm, raised=True)
            # The month of a fraud is binary, and shares its byte with the kind of fraud.
            month = int(str(part[1] & 0x0F), 16) if bit == _FRAUD else part[1]
            day = bcd_date(part[0], month, part[2])
            if not day or day.year > _LAST_YEAR:
                draft.warn("the maker's data is left out, as a date in it is none")
                return
            draft.add(meaning, day)
    if _REVERSE in parts:
        draft.add(_REVERSE_VOLUME, unsigned(tail[parts[_REVERSE]]))
    if _MONTHS in parts:
        _add_months(draft, tail[parts[_MONTHS]])


def _new_hydrodigit(draft: Draft, tail: bytes) -> None:
    """Another version has this layout if the parts, with the months, fill the data."""
    parts, end = _parts(tail[0] if tail else 0, len(tail))
    if _MONTHS in parts and tail[end:].rstrip(b"\x2f") in (b"", b"\0"):
        _hydrodigit(draft, tail)


def _add_months(draft: Draft, part: bytes) -> None:
    run, below_zero = _months(part, day_of(draft.value("clock")))
    draft.add_run(run)
    if below_zero:
        draft.withdraw(below_zero)


@lru_cache(maxsize=MAX_RUNS)
def _months(part: bytes, today: dt.date | None) -> tuple[Run, list[str]]:
    """Return the month ends, and the keys of those below zero."""
    months, below_zero, days = [], [], _last_month_ends(today)
    for field, (low, high), day in zip(_MONTH_ENDS, _U24.iter_unpack(part), days, strict=True):
        if (tens := high << 16 | low) < _BELOW_ZERO:
            # A zero may date from before the installation.
            months.append((field, tens / 100, day if tens else None))
        elif tens < _NO_READING:
            below_zero.append(field.key)
    return Run(months), below_zero


@lru_cache(maxsize=32)
def _last_month_ends(today: dt.date | None) -> list[dt.date | None]:
    """Return when January to December last ended."""
    return [today and month_end(today.year - (n >= today.month), n) for n in range(1, 13)]


_RFM_PADS = bytes.fromhex(
    "7A101A0A 70132213 B90B8E99 79074A16 079ACB69 32A1390E 9C7E6099 B4C480A3"
    "0ACE1903 F005A586 1698115E 0CC97DA2 4A48E41F 772E8AE8 BD78578C 396F2805"
)
_RFM_TOTAL = replace(LITRES, span=10**8)


def _recognise(frame: bytes) -> Claim | None:
    is_rfm = frame[8:11] == b"\x05\x07\x7a" and unsigned(frame[13:15]) & ~3 == 0x1004
    return Claim(frame[2:10], frame[2:10], _rfm_tx1) if is_rfm else None


def _rfm_tx1(draft: Draft, frame: bytes) -> None:
    access_number, scrambled, *clock = unpack("B5x4s7x6B", frame, 11)
    pad = _RFM_PADS[access_number % 16 * 4 :][:4]
    total = bcd(bytes(a ^ b ^ access_number for a, b in zip(scrambled, pad, strict=True)))
    if total is None or total < 0:
        raise MalformedError("the total is no number")
    draft.add(_RFM_TOTAL, total, primary=True)
    day = bcd_date(*clock[:2:-1])
    time = time_or_none(*((byte >> 4) * 10 + (byte & 0x0F) for byte in clock[2::-1]))
    draft.add(CLOCK, dt.datetime.combine(day, time) if day and time else None)


_NO_TEMPERATURE = (-0x8000,)
_ROOM = replace(ROOM_TEMPERATURE, qualifier=Qualifier.AVERAGE, placeholders=_NO_TEMPERATURE)
_RADIATOR = replace(RADIATOR_TEMPERATURE, qualifier=Qualifier.AVERAGE, placeholders=_NO_TEMPERATURE)
_HOTTEST = replace(RADIATOR_TEMPERATURE, function=Function.MAXIMUM, placeholders=_NO_TEMPERATURE)
_PAST_ROOMS = series(_ROOM, 4)
_PAST_RADIATOR = replace(_RADIATOR, storage=1)
_PERIOD = replace(ALLOCATION, qualifier=Qualifier.PERIOD)
_LIFETIME = replace(ALLOCATION, qualifier=Qualifier.LIFETIME)
# Hydroclima, by the tail's first byte: the fields, and the meanings of those after the status.
_HYDROCLIMA = {
    b"\x10": (
        "xH4xhh2xHhhH3s",
        (
            _ROOM,
            _HOTTEST,
            count("measurements"),
            _PAST_ROOMS[0],
            _PAST_RADIATOR,
            # These may be in tenths.
            inferred(_PERIOD),
            inferred(_LIFETIME),
        ),
    ),
    b"\x11": (
        "xH6xhhh2xhh4H3h9x3s",
        (
            *(_RADIATOR, _ROOM, _HOTTEST, _PAST_RADIATOR, _PAST_ROOMS[0]),
            *(*series(_PERIOD, 4), *_PAST_ROOMS[1:], _LIFETIME),
        ),
    ),
}


def _hydroclima(draft: Draft, tail: bytes) -> None:
    layout, meanings = _HYDROCLIMA.get(tail[:1], ("", ()))
    if not layout or len(tail) < struct.calcsize(f"<{layout}"):
        return
    status, *numbers, lifetime = unpack(layout, tail)
    for meaning, number in zip(meanings, (*numbers, unsigned(lifetime)), strict=True):
        draft.add(meaning, number)
    if status:
        draft.code("flags", status)


def _new_hydroclima(draft: Draft, tail: bytes) -> None:
    """Another version has such a layout if it follows a standard total and fills the data."""
    size = struct.calcsize("<" + _HYDROCLIMA.get(tail[:1], ("",))[0])
    if draft.has_primary() and not tail[size:].strip(b"\x2f"):
        _hydroclima(draft, tail)


_ONCE_MONTHS = [month.key for month in series(_PERIOD, 12)]


def _hydroclima_33(draft: Draft, _tail: bytes) -> None:
    draft.withdraw(_ONCE_MONTHS)
    if not draft.readings:
        raise UnknownFormatError("the maker's data is scrambled in a way that is not known")


# Only their order tells the Hydrocal M3's registers apart.
_HYDROCAL_M3 = (
    when(quantity={Quantity.ENERGY, Quantity.VOLUME}, repeat=2).then(qualifier=Qualifier.COOLING),
    when(quantity=Quantity.VOLUME, repeat=3).then(subunit=1),
    when(quantity=Quantity.VOLUME, repeat=4).then(subunit=2),
)
_RFM_AMB = StatusByte(
    {3: Alarm.REMOVED, 4: Alarm.SENSOR_FAULT, 5: Alarm.TEMPERATURE, 6: Alarm.HUMIDITY}
)

RECOGNISERS = {"BMT": _recognise}

MODELS = (
    Model("Hydrodigit", "BMT/13,17/06,07 BMT/15/07", factory_keys=_ZERO_KEY, tail=_hydrodigit),
    Model(None, "BMT/*/06,07,16", factory_keys=_ZERO_KEY, tail=_new_hydrodigit),
    Model("IWM-TX5", "BMT/18/06,07", status=StatusByte({6: Alarm.TAMPER})),
    Model("RFM-TX1", "BMT/05/07"),
    Model("Hydroclima", "BMP/53,85/08", tail=_hydroclima),
    Model(None, "BMP/*/08", tail=_new_hydroclima),
    Model("Hydroclima", "BMP/33/08", tail=_hydroclima_33),
    Model("Hydrocal M3", "BMT/0B/0D", status=StatusByte({7: Alarm.TAMPER}), rules=_HYDROCAL_M3),
    Model(
        "Hydrocal M4",
        "BMT/1A/0D",
        flags=Flags({7: Alarm.TAMPER}),
        rules=(cooling(Quantity.ENERGY, tariff=1), cooling(Quantity.VOLUME, tariff=1)),
    ),
    Model("RFM-AMB", "BMT/10/1B", status=_RFM_AMB, rules=RUNNING_MEANS),
)
