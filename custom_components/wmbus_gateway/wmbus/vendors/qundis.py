"""Qundis and Siemens: the walk-by block, the error date, and the smoke detectors."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ..alarms import Flags
from ..ciphers import aes_cbc
from ..dates import day_of, type_g
from ..draft import Draft
from ..errors import UnknownFormatError
from ..headers import link_order
from ..history import months_back
from ..meaning import Form, Meaning, count, date, info, series
from ..media import is_main
from ..model import Protection
from ..names import Alarm, Function, Medium, Qualifier, Quantity
from ..values import bcd
from ..vendor import Claim, Model, unpack
from ..vifs import PRIMARY

_METER_ADDRESS = b"\x78\x07\x79"
# A walk-by block begins with its tag, a counter, a status and whether it is encrypted.
_LONG_SIZE, _LONG_TAG, _LONG_MARK = 53, b"\x00\x82", 0x07
_SHORT_SIZE, _SHORT_TAG, _SHORT_MARK = 47, b"\x00\x01", 0x08
_CLEAR, _ENCRYPTED, _SEALED_FROM = 0x00, 0x35, 5
_STATUS = Flags({3: Alarm.PERMANENT_ERROR, 4: Alarm.TEMPORARY_ERROR, 7: None}, "status")
_KINDS = {0xB0: Quantity.ALLOCATION, 0xC0: Quantity.ENERGY, 0xC1: Quantity.VOLUME}
_CHECKED_VIFS = (0x05, 0x06, 0x0D, 0x0E, 0x13, 0x6E)
_YEAR, _MONTH = 1, 17
_DATES = (date(storage=_YEAR), date(storage=_MONTH))
_NO_DATES = (b"\xff\xff", b"\x00\x00", b"\x01\x01")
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


class _Meanings(NamedTuple):
    total: Meaning
    stored: list[Meaning]
    differences: tuple[Meaning, ...]


@lru_cache(maxsize=64)
def _meanings(kind: int, vif: int, medium: Medium, *, sure: bool) -> _Meanings | None:
    """Return what a block's values count, if its VIF fits its kind and the meter."""
    unit = PRIMARY.get(vif)
    if not unit or unit.quantity is not _KINDS.get(kind) or not is_main(medium, unit):
        return None
    total = replace(unit, span=10**8, scale_inferred=not sure or vif not in _CHECKED_VIFS)
    difference = replace(total, qualifier=Qualifier.INCREMENT, placeholders=(_NO_DIFFERENCE,))
    if unit.quantity is Quantity.VOLUME:
        difference = replace(difference, exponent=unit.exponent + 1, scale_inferred=True)
    stored = [replace(total, storage=storage) for storage in (_YEAR, _MONTH)]
    return _Meanings(total, stored, series(difference, 12))


def _read(draft: Draft, head: bytes, now: bytes, history: bytes, *, sure: bool = True) -> bool:
    """Read the parts that both blocks have, unless a unit, a date or a digit is none."""
    kind, vif, error = unpack("BB2s", head)
    year, year_value, month, month_value, *differences = unpack("2s4s2s4s12h", history)
    meanings = _meanings(kind, vif, draft.telegram.medium, sure=sure)
    stored = (year, year_value), (month, month_value)
    digits = now + b"".join(value for _, value in stored if value != _NO_VALUE) + b"\0"
    dated = all(day in _NO_DATES or type_g(day) for day in (year, month))
    if not (meanings and dated and digits.hex().isdecimal()):
        return False
    draft.add(meanings.total, bcd(now), primary=True)
    for meaning, date_meaning, (day, value) in zip(meanings.stored, _DATES, stored, strict=True):
        draft.add(meaning, bcd(value), date=day_of(type_g(day)))
        draft.add(date_meaning, type_g(day))
    newest = day_of(type_g(month))
    ends = months_back(newest, 12) if newest else (None,) * 12
    for meaning, difference, end in zip(meanings.differences, differences[::-1], ends, strict=True):
        draft.add(meaning, difference, date=end)
    draft.add(_ERROR_DATE, type_g(error))
    _fault_since(draft, error)
    return True


def _read_long(draft: Draft, block: bytes, *, sure: bool = True) -> bool:
    is_marked = block[7] == _LONG_MARK
    return is_marked and _read(draft, block[8:12], block[12:16], block[16:], sure=sure)


def _open(draft: Draft, block: bytes) -> None:
    """Decrypt as in mode 5. Behind a radio module, it is not settled whose address that takes."""
    meter, readings = draft.identity[0], draft.readings
    # The key vouches for nothing but the block.
    draft.readings = readings if draft.lenient else {}
    for address in dict.fromkeys((meter, draft.sender)):
        plain = aes_cbc(draft.key or b"", address + block[2:3] * 8, block[_SEALED_FROM:])
        # The wrong address may pass, and change the total's last two digits.
        sure = meter == draft.sender
        if plain.endswith(b"\x2f") and _read_long(draft, block[:_SEALED_FROM] + plain, sure=sure):
            draft.telegram.protection = Protection.OWNER_KEY
            return
    draft.readings = readings
    raise draft.locked()


def _walk_by(draft: Draft, block: bytes) -> None:
    if len(block) == _SHORT_SIZE and block.startswith(_SHORT_TAG) and block[6] == _SHORT_MARK:
        understood = _read(draft, block[7:11], b"", block[11:])
    elif len(block) != _LONG_SIZE:
        return
    elif block.startswith(_LONG_TAG) and block[4] == _ENCRYPTED and not draft.has_primary():
        _open(draft, block)
        understood = True
    else:
        understood = block.startswith(_LONG_TAG) and block[4] == _CLEAR and _read_long(draft, block)
    if understood:
        _STATUS.report(draft, block[3])
    elif not draft.has_primary():
        raise UnknownFormatError("a walk-by block whose unit, dates or digits do not fit")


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
    Model("Q caloric, WHE", "QDS,LSE/33,34,35,36/08 LSE/01,18,2C/08", records=_RECORDS),
    Model("Q smoke", "QDS,LSE/21,23/1A", records=_RECORDS | _SMOKE_RECORDS),
)
