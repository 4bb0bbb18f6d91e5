"""Zenner and Minol."""

from dataclasses import replace
from fractions import Fraction

from ..alarms import Bits, Flags, StatusByte
from ..draft import Draft
from ..meaning import LITRES
from ..names import Alarm, Medium, Quantity
from ..rules import cooling
from ..values import bcd, unsigned
from ..vendor import Model, unpack

_TOTAL = replace(LITRES, factor=Fraction(1, 256), span=1 << 32)
_MONTH = replace(_TOTAL, storage=1)


def _water_0b(draft: Draft, tail: bytes) -> None:
    status, month, total = unpack("III", tail)
    draft.add(_TOTAL, total, primary=True)
    draft.add(_MONTH, month)
    if status:
        draft.code("flags", status)


# The C5 sends the sum of the codes of its faults.
_C5_CODES = {
    2000: Alarm.END_OF_LIFE,
    1000: Alarm.LOW_BATTERY,
    800: Alarm.COMMUNICATION_FAULT,
    100: Alarm.DEVICE_FAULT,
    50: Alarm.OVERLOAD,
    40: Alarm.AIR,
    30: Alarm.REVERSE_FLOW,
    20: Alarm.DRY,
    **dict.fromkeys((10, 9, 8), Alarm.DEVICE_FAULT),
    7: Alarm.LOW_BATTERY,
    **dict.fromkeys((6, 5, 4, 3), Alarm.SENSOR_FAULT),
    **dict.fromkeys((2, 1), Alarm.TEMPERATURE),
}
_C5_ALARMS = frozenset(_C5_CODES.values())


def _c5_faults(total: int) -> set[Alarm]:
    faults = set()
    for code, alarm in _C5_CODES.items():
        if total >= code:
            faults.add(alarm)
            total %= code
    return faults


def _c5_flags(draft: Draft, raw: bytes) -> None:
    # Whether the sum is binary or BCD is not settled. BCD is taken where the digits allow it.
    draft.report(_C5_ALARMS)
    if word := unsigned(raw):
        draft.report(_C5_ALARMS, *_c5_faults(bcd(raw) or word))
        draft.code("flags", word)


_MINOMESS_PAST: Bits = {5: Alarm.PAST_LEAK, (6, 7): Alarm.PAST_TAMPER}
_MINOMESS = Flags(
    {
        1: Alarm.GENERAL,
        2: Alarm.LOW_BATTERY,
        3: Alarm.PERMANENT_ERROR,
        4: Alarm.TEMPORARY_ERROR,
        **_MINOMESS_PAST,
        8: Alarm.LOW_FLOW,
        9: Alarm.HIGH_FLOW,
        10: Alarm.PAST_FAULT,
        11: Alarm.REVERSE_FLOW,
        12: Alarm.PAST_REVERSE_FLOW,
        13: Alarm.LEAK,
        14: Alarm.REMOVED,
        15: Alarm.BURST,
    }
)
_CALTOS = StatusByte({3: Alarm.DEVICE_FAULT, 5: Alarm.REMOVED, (6, 7): None})
_C5 = Model("C5-ISF", "ZRI/88/04,0D", flags=_c5_flags, rules=(cooling(Quantity.ENERGY, tariff=1),))

MODELS = (
    Model(None, "ZRI/0B/16", tail=_water_0b),
    Model("Minomess", "ZRI/00/07 ZRI/01/06,16", status=StatusByte(_MINOMESS_PAST), flags=_MINOMESS),
    Model("IUWS", "ZRI/99/07"),
    _C5,
    replace(_C5, addresses="ZRI/88/07", medium=Medium.HEAT),
    Model("Caltos E", "ZRI/FC/08", status=_CALTOS),
)
