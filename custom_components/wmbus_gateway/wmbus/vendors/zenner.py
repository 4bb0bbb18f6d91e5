"""Zenner and Minol."""

from dataclasses import replace
from functools import lru_cache

from ..alarms import Bits, Flags, StatusByte
from ..draft import Draft
from ..errors import UnknownFormatError
from ..meaning import LITRES, Meaning, Reader, inferred, series
from ..names import Alarm, Medium, Quantity
from ..rules import cooling
from ..values import bcd, unsigned
from ..vendor import Model, unpack

_UNSET = (0x80000000, 0xFFFFFFFF)
_TOTAL = replace(LITRES, span=1 << 32, placeholders=_UNSET)
_BLOCK_SIZE = 13
_MAX_BACK_FLOW = 10_000
_MAX_LITRES = 10**9


def _edc(total: Meaning, *, known: bool) -> Reader:
    """Return the reader of the EDC module: a status, two stored values and the total."""
    month_end, billed = series(total, 2)

    def read(draft: Draft, tail: bytes) -> None:
        is_block = len(tail) >= _BLOCK_SIZE and len(tail[_BLOCK_SIZE:].strip(b"\x2f")) <= 2
        if draft.readings or not is_block:
            return
        status, older, month, now = unpack("BIII", tail)
        counts = [litres for litres in (older, month, now) if litres not in _UNSET]
        # A new version has nothing but the order of its values to show that it has this layout.
        in_order = counts == sorted(counts) and len(set(counts) - {0}) > 1 and not status
        agree = month in _UNSET or month <= now + _MAX_BACK_FLOW
        if now >= _MAX_LITRES or not (agree if known else in_order):
            raise UnknownFormatError("a Zenner layout that is not known: its volumes disagree")
        draft.add(total, now, primary=True)
        draft.add(month_end, month)
        draft.add(billed, older)
        if status:
            draft.code("flags", status)

    return read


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


@lru_cache(maxsize=32)
def _c5_faults(total: int) -> frozenset[Alarm]:
    faults = set()
    for code, alarm in _C5_CODES.items():
        if total >= code:
            faults.add(alarm)
            total %= code
    return frozenset(faults)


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
    Model("EDC B.One", "ZRI/0B/06,07,15,16", tail=_edc(_TOTAL, known=True)),
    Model(None, "ZRI/*/06,07,15,16", tail=_edc(inferred(_TOTAL), known=False)),
    Model("Minomess", "ZRI/00/07 ZRI/01/06,16", status=StatusByte(_MINOMESS_PAST), flags=_MINOMESS),
    Model("IUWS", "ZRI/99/07"),
    _C5,
    replace(_C5, addresses="ZRI/88/07", medium=Medium.HEAT),
    Model("Caltos E", "ZRI/FC/08", status=_CALTOS),
)
