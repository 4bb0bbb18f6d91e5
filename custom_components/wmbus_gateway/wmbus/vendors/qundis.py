"""Qundis and Siemens: the walk-by block, the error date, and the smoke detectors."""

from dataclasses import replace
from functools import cache

from ..alarms import Flags
from ..dates import day_of, type_g
from ..draft import Draft
from ..errors import UnknownFormatError
from ..headers import link_order
from ..meaning import Form, Meaning, count, date, info, series
from ..names import Alarm, Function, Qualifier
from ..values import bcd
from ..vendor import Claim, Model, unpack
from ..vifs import PRIMARY

_METER_ADDRESS = b"\x78\x07\x79"
_BLOCK_SIZE = 53
_READABLE = (b"\x00\x82", b"\x00\x00", 0x07)
# The kinds of meter with the VIFs they use, and the power of ten of their monthly differences.
_SCALES = {(0xB0, 0x6E): 0, (0xC1, 0x13): 1, **{(0xC0, vif): 0 for vif in (0x05, 0x06, 0x0D, 0x0E)}}
_YEAR, _MONTH = 1, 17
_DATES = (date(storage=_YEAR), date(storage=_MONTH))
_NO_VALUE = b"\xff" * 4
_NO_DIFFERENCE = -0x8000


def _recognise(frame: bytes) -> Claim | None:
    """A radio module's walk-by telegram has no long header, but begins with the meter's address."""
    if frame.startswith(_METER_ADDRESS, 10) and len(frame) >= 21:
        return Claim(link_order(frame[13:21]), frame[2:10])
    return None


def _fault_since(draft: Draft, raw: bytes) -> None:
    draft.alarm(Alarm.DEVICE_FAULT, type_g(raw))


_ERROR_DATE = replace(date(), function=Function.ERROR, reader=_fault_since)


@cache
def _meanings(kind: int, vif: int) -> tuple[Meaning, list[Meaning], tuple[Meaning, ...]]:
    total = replace(PRIMARY[vif], span=10**8)
    difference = replace(
        total,
        exponent=total.exponent + _SCALES[kind, vif],
        qualifier=Qualifier.INCREMENT,
        placeholders=(_NO_DIFFERENCE,),
    )
    stored = [replace(total, storage=storage) for storage in (_YEAR, _MONTH)]
    return total, stored, series(difference, 12)


def _walk_by(draft: Draft, block: bytes) -> None:
    if len(block) != _BLOCK_SIZE:
        return
    *header, kind, vif, error, now = unpack("2sx2s2xBBB2s4s", block)
    stored = [unpack("2s4s", block, offset) for offset in (16, 22)]
    # Some blocks are encrypted, and ciphertext can look like any one of these.
    digits = now + b"".join(value for _, value in stored if value != _NO_VALUE)
    if tuple(header) != _READABLE or (kind, vif) not in _SCALES or not digits.hex().isdecimal():
        if draft.has_primary():
            return
        raise UnknownFormatError("a walk-by block that is encrypted or of an unknown kind")
    total, stored_totals, differences = _meanings(kind, vif)
    draft.add(total, bcd(now), primary=True)
    for meaning, date_meaning, (day, value) in zip(stored_totals, _DATES, stored, strict=True):
        draft.add(meaning, bcd(value), date=day_of(type_g(day)))
        draft.add(date_meaning, type_g(day))
    for meaning, difference in zip(differences, unpack("12h", block, 28)[::-1], strict=True):
        draft.add(meaning, difference)
    draft.add(_ERROR_DATE, type_g(error))
    _fault_since(draft, error)


_RECORDS = {"0DFF5F": replace(info("walk_by", Form.BLOCK), reader=_walk_by), "326C": _ERROR_DATE}
_SMOKE_RECORDS = {
    "81037C034C4123": count(Qualifier.SMOKE),
    "82036C": date(Qualifier.SMOKE),
    "81027C03495523": count(Qualifier.TEST),
    "82026C": date(Qualifier.TEST),
}
_HEAT_FLAGS = Flags(
    {
        0: Alarm.NO_FLOW,
        (1, 2, 5, 6, 8): Alarm.SENSOR_FAULT,
        (3, 7, 9): Alarm.DEVICE_FAULT,
        4: Alarm.LOW_BATTERY,
    }
)

RECOGNISERS = dict.fromkeys(("QDS", "LSE"), _recognise)

MODELS = (
    Model(None, "QDS,LSE/*/*", records=_RECORDS),
    # Their flags may be those of the heat meters, but that is doubtful: they stay codes.
    Model("Q water", "QDS,LSE/16,17,18,19,1A,1D,35,36/06,07 LSE/D8/07", records=_RECORDS),
    Model("Q heat", "QDS,LSE/23,3E,46,47,48/04,0C,37", records=_RECORDS, flags=_HEAT_FLAGS),
    Model("Q caloric, WHE", "QDS,LSE/34,35,36/08 LSE/01,18/08", records=_RECORDS),
    Model("Q smoke", "QDS,LSE/21,23/1A", records=_RECORDS | _SMOKE_RECORDS),
)
