"""The fixed data structure of old wired meters (EN 1434-3): two counters, and no maker."""

from dataclasses import replace

from . import media
from .address import Address
from .alarms import STANDARD_STATUS
from .draft import Draft
from .errors import UnknownFormatError
from .meaning import ALLOCATION, Meaning
from .names import Quantity
from .records import Coding
from .values import converter, wraps_at
from .vendor import unpack
from .vifs import PRIMARY

_BINARY, _STORED = 0x01, 0x02
_LAST_DEVICE_TYPE = 8
_LIKE_THE_FIRST = 0x3E
# Runs of nine units, each ten times the one before. By the first one's code, its standard VIF.
_RUNS = {0x02: 0x03, 0x0B: 0x0B, 0x14: 0x2B, 0x1D: 0x33, 0x26: 0x10, 0x2F: 0x38}
_UNITS = {
    **{
        first + step: replace(PRIMARY[vif], exponent=PRIMARY[vif].exponent + step)
        for first, vif in _RUNS.items()
        for step in range(9)
    },
    0x38: Meaning(Quantity.FLOW_TEMPERATURE, "°C", -3),
    0x39: ALLOCATION,
}


def read(draft: Draft, data: bytes) -> None:
    """Read the structure, from its CI on."""
    meter_id, access_number, status, one, two, *counters = unpack("x4s4B4s4s", data)
    device_type = one >> 6 | two >> 6 << 2
    address = Address("", meter_id[::-1].hex().upper(), 0, device_type)
    telegram = draft.telegram
    telegram.address, telegram.access_number = address, access_number
    if device_type > _LAST_DEVICE_TYPE:
        raise UnknownFormatError(f"a fixed data structure of medium {device_type:X}")
    telegram.medium = address.medium
    STANDARD_STATUS.report(draft, status & ~(_BINARY | _STORED))

    first, second = _UNITS.get(one & 0x3F), _UNITS.get(two & 0x3F)
    if first and two & 0x3F == _LIKE_THE_FIRST:
        second = replace(first, storage=1)
    elif first and second and first.key == second.key:
        second = replace(second, subunit=1)
    coding = Coding.INTEGER if status & _BINARY else Coding.BCD
    for unit, raw in zip((first, second), counters, strict=True):
        if not unit:
            continue
        storage = unit.storage + bool(status & _STORED)
        meaning = replace(unit, storage=storage, span=wraps_at(coding, len(raw)))
        if (convert := converter(meaning, coding, len(raw))) and (
            value := convert(raw)
        ) is not None:
            draft.add_scaled(meaning.field, value, primary=media.is_main(address.medium, meaning))
