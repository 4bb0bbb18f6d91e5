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
    series,
)
from ..names import Alarm, Direction, Function, Qualifier, Quantity
from ..rules import RUNNING_MEANS, cooling, when
from ..values import bcd, unsigned
from ..vendor import Claim, Model, unpack

# Hydrodigit: a byte says which of these parts follow, in this order. By its bit, their size.
_BATTERY, _FRAUD, _LEAK, _REVERSE, _MONTHS = 0x01, 0x02, 0x80, 0x04, 0x10
_PART_SIZES = {_BATTERY: 1, _FRAUD: 4, _LEAK: 3, _REVERSE: 4, _MONTHS: 36}
_CENTIVOLTS = (370, 190, 210, 220, 230, 240, 250, 265, 280, 290, 305, 320, 335, 350, 370, 370)
_VOLTAGE = Meaning(Quantity.BATTERY_VOLTAGE, "V", -2)
_FRAUD_DATE, _LEAK_DATE = date(Qualifier.TAMPER), date(Qualifier.LEAK)
_REVERSE_VOLUME = replace(LITRES, direction=Direction.EXPORT, span=1 << 32)
_EVENTS = frozenset((Alarm.TAMPER, Alarm.LEAK))
_U24 = struct.Struct("<HB")
# In tens of litres. Their storage number is the month.
_MONTH_ENDS = [month.field for month in series(replace(LITRES, exponent=-2), 12)]
_NO_READING = 10_000_000


def _hydrodigit(draft: Draft, tail: bytes) -> None:
    if not tail:
        return
    parts, start = {}, 1
    for bit, size in _PART_SIZES.items():
        if tail[0] & bit:
            if start + size > len(tail):
                break
            parts[bit] = tail[start : start + size]
            start += size
    if part := parts.get(_BATTERY):
        draft.add(_VOLTAGE, _CENTIVOLTS[part[0] & 0x0F])
    # A date of zeros means that there has been no such event.
    draft.report(_EVENTS)
    if (part := parts.get(_FRAUD)) and any(part[1:]):
        draft.alarm(Alarm.TAMPER, raised=True)
        # This month is binary, unlike the others.
        draft.add(_FRAUD_DATE, bcd_date(part[1], int(str(part[2] & 0x0F), 16), part[3]))
    if (part := parts.get(_LEAK)) and any(part):
        draft.alarm(Alarm.LEAK, raised=True)
        draft.add(_LEAK_DATE, bcd_date(*part))
    if part := parts.get(_REVERSE):
        draft.add(_REVERSE_VOLUME, unsigned(part))
    if part := parts.get(_MONTHS):
        days = _last_month_ends(day_of(draft.value(CLOCK.key)))
        months = zip(_MONTH_ENDS, _U24.iter_unpack(part), days, strict=True)
        # A zero may date from before the installation.
        draft.add_series(
            [
                (field, tens / 100, day if tens else None)
                for field, (low, high), day in months
                if (tens := high << 16 | low) < _NO_READING
            ]
        )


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
            _PERIOD,
            _LIFETIME,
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


_MONTHLY_TENTHS = series(replace(ALLOCATION, exponent=-1, qualifier=Qualifier.PERIOD), 12)


def _hydroclima_33(draft: Draft, tail: bytes) -> None:
    if len(tail) < 2 * len(_MONTHLY_TENTHS):
        raise UnknownFormatError("a layout of the maker's own")
    for meaning, tenths in zip(_MONTHLY_TENTHS, unpack("12H", tail), strict=True):
        draft.add(meaning, tenths)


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
    Model("Hydrodigit", "BMT/13,17/06,07 BMT/15/07", tail=_hydrodigit),
    Model("IWM-TX5", "BMT/18/06,07", status=StatusByte({6: Alarm.TAMPER})),
    Model("RFM-TX1", "BMT/05/07"),
    Model("Hydroclima", "BMP/53,85/08", tail=_hydroclima),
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
