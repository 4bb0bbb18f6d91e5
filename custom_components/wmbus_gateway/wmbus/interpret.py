"""From a record's header to its meaning (EN 13757-3, 6.3 and 6.4)."""

import re
from dataclasses import replace
from itertools import product

from .meaning import Form, Meaning, count, date, info
from .names import Direction, Function, Qualifier, Quantity
from .records import PLAIN_TEXT, Header
from .vifs import EXTENSION_TABLES, PLAIN_TEXTS, PRIMARY, QUALIFIERS, TIME_UNITS

_PRIVATE = 0x7F
_SECOND_TABLE = 0x7C
_MAX_TEXT = 24
_FUNCTIONS = tuple(Function)

_NEUTRAL = (0x00, 0x1D)
_RECORD_ERRORS = frozenset((*range(0x01, 0x10), *range(0x15, 0x1D)))
_PROFILES = (0x13, 0x1E, 0x1F)
_DIRECTIONS = {0x3B: Direction.IMPORT, 0x3C: Direction.EXPORT}
_MULTIPLIERS = {**{0x70 + n: n - 6 for n in range(8)}, 0x7D: 3}
_OFFSETS = {0x78 + n: n - 3 for n in range(4)}
_PERIODS = dict(enumerate(("second", "minute", "hour", "day", "week", "month", "year"), 0x20))
# These make another unit of the VIF's, which Home Assistant has no name for.
_OTHER_UNITS = {
    0x27: "per_revolution",
    **{0x28 + n: f"per_{'output' if n & 2 else 'input'}_{n & 1}_pulse" for n in range(4)},
    **{
        code: f"per_{unit}"
        for code, unit in enumerate(
            ("litre", "m3", "kg", "kelvin", "kwh", "gj", "kw", "kelvin_litre", "volt", "ampere"),
            0x2C,
        )
    },
    0x36: "times_second",
    0x37: "times_second_per_volt",
    0x38: "times_second_per_ampere",
}
# With these the VIF's scale does not hold either, so the count stays bare.
_OTHER_SCALES = {0x14: "deviation", 0x3D: "non_metric"}
# The data is the code under which another standard knows the record.
_OBIS = 0x3F

_LIMITS = {0: "lower_limit", 8: "upper_limit"}
_ORDINALS = {0: "first", 4: "last"}
_EDGES = {0: "begin", 1: "end"}
# These give a date, a count or a duration *about* the VIF's quantity.
_ABOUT = {
    0x39: date("start"),
    **{0x41 + bit: count(limit) for bit, limit in _LIMITS.items()},
    **{
        base + ordinal + edge: date(f"{limit}{_ORDINALS[ordinal]}_{_EDGES[edge]}")
        for base, limit in ((0x42, "lower_limit_"), (0x4A, "upper_limit_"), (0x6A, ""))
        for ordinal, edge in product(_ORDINALS, _EDGES)
    },
    **{
        base + ordinal + n: Meaning(
            Quantity.DURATION, unit, form=Form.UNSIGNED, qualifier=limit + _ORDINALS[ordinal]
        )
        for base, limit in ((0x50, "lower_limit_"), (0x58, "upper_limit_"), (0x60, ""))
        for ordinal, (n, unit) in product(_ORDINALS, enumerate(TIME_UNITS))
    },
}

PHASES = dict(enumerate(("l1", "l2", "l3", "n", "l1_l2", "l2_l3", "l3_l1"), 1))
_SECOND_QUALIFIERS = {
    **{0x08 + n: f"quadrant_{n + 1}" for n in range(4)},
    0x0C: Qualifier.NET,
    0x10: "absolute",
}
_UNSIGNED, _BITS = 0x11, 0x12


def interpret(header: Header) -> Meaning | None:
    """Return what the standard says a header means; None if it is reserved."""
    meaning, extensions = _base(header)
    if meaning is None:
        return None
    codes = iter(byte & 0x7F for byte in extensions)
    for code in codes:
        if code == _PRIVATE:
            meaning = replace(meaning, private=bytes(codes) or bytes((_PRIVATE,)))
        elif code == _SECOND_TABLE:
            meaning = _extend_again(meaning, next(codes, 0))
        else:
            meaning = _extend(meaning, code)
    return locate(meaning, header)


def locate(meaning: Meaning, header: Header) -> Meaning:
    """Add what the DIF and its extensions say: function, storage, tariff and subunit."""
    dif, *extensions = header.difs
    storage, tariff, subunit = dif >> 6 & 1, 0, 0
    for n, byte in enumerate(extensions):
        storage |= (byte & 0x0F) << 1 + 4 * n
        tariff |= (byte >> 4 & 3) << 2 * n
        subunit |= (byte >> 6 & 1) << n
    function = _FUNCTIONS[dif >> 4 & 3] if dif & 0x30 else meaning.function
    return replace(meaning, storage=storage, tariff=tariff, subunit=subunit, function=function)


def _base(header: Header) -> tuple[Meaning | None, bytes]:
    vifs = header.vifs
    if vifs[0] & 0x7F == _PRIVATE:
        private = bytes(byte & 0x7F for byte in vifs[1:] or vifs)
        return Meaning(Quantity.VENDOR_VALUE, private=private), b""
    if vifs[0] & 0x7F == PLAIN_TEXT:
        name = "_".join(re.findall("[a-z0-9]+", header.text[:_MAX_TEXT].decode("latin-1").lower()))
        return PLAIN_TEXTS.get(name) or info(f"text_{name or 'blank'}", Form.SIGNED), vifs[1:]
    for prefix, table in EXTENSION_TABLES.items():
        if vifs.startswith(prefix):
            return table.get(vifs[len(prefix)] & 0x7F), vifs[len(prefix) + 1 :]
    return PRIMARY.get(vifs[0] & 0x7F), vifs[1:]


def _extend(meaning: Meaning, code: int) -> Meaning:
    if code in _NEUTRAL:
        return meaning
    if code in _RECORD_ERRORS:
        # Itron marks its error flags as an error.
        return replace(meaning, failed=meaning.quantity is not Quantity.ERROR_FLAGS)
    if code in _PROFILES:
        return replace(meaning, profile=code)
    if code in _DIRECTIONS:
        return replace(meaning, direction=_DIRECTIONS[code])
    if code in _MULTIPLIERS:
        return replace(meaning, exponent=meaning.exponent + _MULTIPLIERS[code])
    if code in _OFFSETS:
        return _qualify(replace(meaning, exponent=meaning.exponent + _OFFSETS[code]), "offset")
    if code in _ABOUT:
        subject = replace(meaning, storage=0, function=Function.PRESENT).key
        about = _ABOUT[code]
        return replace(about, qualifier=f"{subject}_{about.qualifier}", failed=meaning.failed)
    if code in _PERIODS:
        return _qualify(meaning, f"per_{_PERIODS[code]}")
    if code in _OTHER_UNITS:
        return _qualify(replace(meaning, unit=None), _OTHER_UNITS[code])
    if code in _OTHER_SCALES:
        return _qualify(replace(meaning, unit=None, exponent=0, factor=1), _OTHER_SCALES[code])
    if code == _OBIS:
        return _qualify(replace(meaning, unit=None, form=Form.FLAGS), "obis")
    return _qualify(meaning, QUALIFIERS.get(code, f"vife_{code:02x}"))


def _extend_again(meaning: Meaning, code: int) -> Meaning:
    if code in PHASES:
        return replace(meaning, phase=PHASES[code])
    if code == _UNSIGNED:
        return replace(meaning, form=Form.UNSIGNED)
    if code == _BITS:
        # Bits about a measured quantity are no value of it.
        bits = replace(meaning, form=Form.FLAGS, unit=None)
        return _qualify(bits, "bits") if meaning.unit else bits
    return _qualify(meaning, _SECOND_QUALIFIERS.get(code, f"vife_fc{code:02x}"))


def _qualify(meaning: Meaning, word: str) -> Meaning:
    return replace(meaning, qualifier=f"{meaning.qualifier}_{word}" if meaning.qualifier else word)
