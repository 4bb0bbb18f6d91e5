"""BFW. Its allocator announces records, but sends a fixed layout."""

from dataclasses import replace

from ..alarms import StatusByte
from ..dates import bcd_date
from ..draft import Draft
from ..errors import UnknownFormatError
from ..meaning import ALLOCATION, date, series
from ..names import Qualifier
from ..vendor import Model, unpack

_UNITS = replace(ALLOCATION, span=1 << 16, placeholders=(0xFFFF,))
_LAST_UNITS = replace(ALLOCATION, storage=1, placeholders=(0xFFFF,))
_MONTHS = series(replace(ALLOCATION, qualifier=Qualifier.PERIOD), 18)
_TODAY = date()


def _read(draft: Draft, data: bytes) -> None:
    check, last, units, history, day, month, year = unpack("2s2x2s2s2x27sBBB", data)
    today = bcd_date(year, month, day)
    if check != b"\x2f\x2f" or not today:
        raise UnknownFormatError("a BFW layout that is not known: its start or date does not fit")
    draft.add(_UNITS, int.from_bytes(units), primary=True)
    draft.add(_LAST_UNITS, int.from_bytes(last))
    draft.add(_TODAY, today)
    # Two months share three bytes, and the oldest come first.
    values = [
        value
        for older, shared, newer in zip(history[::3], history[1::3], history[2::3], strict=True)
        for value in (shared >> 4 << 8 | older, (shared & 0x0F) << 8 | newer)
    ]
    for meaning, value in zip(_MONTHS, reversed(values), strict=True):
        draft.add(meaning, value)


MODELS = (Model("240 Radio", "BFW/02/08", status=StatusByte({(6, 7): None}), payload=_read),)
