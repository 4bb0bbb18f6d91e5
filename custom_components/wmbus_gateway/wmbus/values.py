"""Turns a record's data into its value, or into None where it says "no value"."""

import math
import struct
from collections.abc import Callable
from fractions import Fraction

from . import dates
from .meaning import TOTALS, Form, Meaning
from .model import Value
from .names import Qualifier, Quantity
from .records import Coding

type Converter = Callable[[bytes], Value | None]
type Counter = Callable[[bytes], int | None]

_DATES: dict[int, Converter] = {2: dates.type_g, 3: dates.type_j, 4: dates.type_f, 6: dates.type_i}
_MAX_NUMBER_SIZE = 9
# Of these, minus one is a number like any other.
_SIGNED_TOTALS = (Qualifier.INCREMENT, Qualifier.NET)
_MAY_BE_TEXT = (Quantity.INFO, Quantity.VENDOR_VALUE)
_FLOAT = struct.Struct("<f")


def bcd(raw: bytes) -> int | None:
    """Read BCD digits. A leading F is a minus; other letters are an error display."""
    digits = raw[::-1].hex()
    if digits.isdecimal():
        return int(digits)
    return -int(digits[1:]) if digits[:1] == "f" and digits[1:].isdecimal() else None


def unsigned(raw: bytes) -> int:
    """Read an unsigned integer."""
    return int.from_bytes(raw, "little")


def converter(meaning: Meaning, coding: Coding, size: int) -> Converter | None:
    """Return the function that reads such data; None if it can hold no value."""
    if not size or meaning.form is Form.BLOCK:
        return None
    if meaning.form is Form.DATE:
        return _DATES.get(size) if coding is Coding.INTEGER else None
    if coding is Coding.TEXT:
        is_text = meaning.form is Form.LABEL or meaning.quantity in _MAY_BE_TEXT
        return _text if is_text else None
    if meaning.form is Form.LABEL:
        return _LABELS.get(coding, _hex)
    if meaning.form is Form.FLAGS:
        return lambda raw: f"0x{_hex(raw)}"
    if coding is Coding.FLOAT:
        return lambda raw: _float(raw, meaning.resolution)
    if size > _MAX_NUMBER_SIZE:
        return None
    read, scale = counter(meaning, coding, size), meaning.convert or meaning.scale
    return lambda raw: None if (count := read(raw)) is None else scale(count)


def counter(meaning: Meaning, coding: Coding, size: int) -> Counter:
    """Return the function that reads an integer or BCD number, before any scale."""
    lowest, all_ones = bytes(size - 1) + b"\x80", b"\xff" * size
    if coding is Coding.INTEGER:
        signed = meaning.form is Form.SIGNED
        marks = [lowest] if signed else []
        if not signed or (meaning.quantity in TOTALS and meaning.qualifier not in _SIGNED_TOTALS):
            marks.append(all_ones)
        empty = {int.from_bytes(mark, "little", signed=signed) for mark in marks}
        empty.update(meaning.placeholders)

        def integer(raw: bytes) -> int | None:
            count = int.from_bytes(raw, "little", signed=signed)
            return None if count in empty else count

        return integer

    # Some meters put the lowest integer in a BCD field, but 80 and 8000 are everyday numbers.
    unset = {*meaning.placeholders, bcd(lowest) if size > 2 else None}
    sign = -1 if coding is Coding.NEGATIVE_BCD else 1

    def decimal(raw: bytes) -> int | None:
        count = bcd(raw)
        return None if count is None or count in unset else sign * count

    return decimal


def wraps_at(coding: Coding, size: int) -> int | None:
    """Return the count at which such a number wraps."""
    base = {Coding.INTEGER: 256, Coding.BCD: 100}.get(coding)
    return base**size if base and size <= _MAX_NUMBER_SIZE else None


def _float(raw: bytes, resolution: Fraction) -> float | None:
    (number,) = _FLOAT.unpack(raw)
    if not math.isfinite(number) or abs(number) > 1e38:
        return None
    # The shortest decimal that is this float is what the meter meant.
    texts = (f"{number:.{digits}g}" for digits in range(6, 10))
    text = next(text for text in texts if _FLOAT.pack(float(text)) == raw)
    return float(Fraction(text) * resolution)


def _hex(raw: bytes) -> str:
    return raw[::-1].hex().upper()


def _text(raw: bytes) -> str | None:
    text = raw[::-1].decode("latin-1").strip("\0 ")
    return text if text and text.isascii() and text.isprintable() else None


_LABELS: dict[Coding, Converter] = {
    Coding.BCD: lambda raw: _hex(raw).strip("F") or None,
    Coding.INTEGER: lambda raw: str(unsigned(raw)) if len(raw) <= 4 else _hex(raw),
}
