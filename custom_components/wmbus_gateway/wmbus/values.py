"""Turns a record's data into its value, or into None where it says "no value"."""

import math
import struct
from collections.abc import Callable
from fractions import Fraction

from . import dates
from .meaning import TOTALS, Form, Meaning
from .model import Value
from .names import Function, Qualifier, Quantity
from .records import Coding

type Converter = Callable[[bytes], Value | None]

_DATES: dict[int, Converter] = {2: dates.type_g, 3: dates.type_j, 4: dates.type_f, 6: dates.type_i}
_MOMENT_SIZE = 4
_MAX_NUMBER_SIZE = 9
_ANY_COUNT = 256**_MAX_NUMBER_SIZE
# Of these, minus one is a number like any other.
_SIGNED_TOTALS = (Qualifier.INCREMENT, Qualifier.NET)
# Itron fills an unset register with it.
_UNSET_FILL = b"\xfe"
_MAY_BE_TEXT = (Quantity.INFO, Quantity.VENDOR_VALUE)
_FLOAT = struct.Struct("<f")
# Looked up once, which saves nearly half of each call.
_from_bytes = int.from_bytes


def bcd(raw: bytes) -> int | None:
    """Read BCD digits. A leading F is a minus; other letters are an error display."""
    digits = raw[::-1].hex()
    if digits.isdecimal():
        return int(digits)
    return -int(digits[1:]) if digits[:1] == "f" and digits[1:].isdecimal() else None


def unsigned(raw: bytes) -> int:
    """Read an unsigned integer."""
    return _from_bytes(raw, "little")


def converter(meaning: Meaning, coding: Coding, size: int) -> Converter | None:
    """Return the function that reads such data; None if it can hold no value."""
    if not size or meaning.form is Form.BLOCK:
        return None
    if meaning.form is Form.DATE:
        convert = _DATES.get(size) if coding is Coding.INTEGER else None
        is_event = meaning.quantity is Quantity.DATE and size >= _MOMENT_SIZE
        return _unless_never(convert) if convert and is_event else convert
    if coding is Coding.TEXT:
        return _text if meaning.form is Form.LABEL or meaning.quantity in _MAY_BE_TEXT else None
    if meaning.form is Form.LABEL:
        return _LABELS.get(coding, _hex)
    if meaning.form is Form.FLAGS:
        return lambda raw: "0x" + raw[::-1].hex().upper()
    if coding is Coding.FLOAT:
        # What converts a count, such as months into days, cannot take a fraction.
        if meaning.convert:
            return None
        return lambda raw: meaning.if_possible(_float(raw, meaning.resolution))
    if size > _MAX_NUMBER_SIZE:
        return None
    return _integer(meaning, size) if coding is Coding.INTEGER else _decimal(meaning, coding, size)


def _unless_never(convert: Converter) -> Converter:
    return lambda raw: moment if dates.day_of(moment := convert(raw)) else None


def _integer(meaning: Meaning, size: int) -> Converter:
    signed, half = meaning.form is Form.SIGNED, 256**size // 2
    empty = {*meaning.placeholders, -half if signed else 256**size - 1}
    if meaning.quantity in TOTALS and meaning.qualifier not in _SIGNED_TOTALS:
        empty.add(-1)
        if size > 2:
            empty.add(int.from_bytes(_UNSET_FILL * size, signed=signed))
    if signed and meaning.unit and size > 1:
        empty.add(half - 1)
    checked, unusual = _checked(meaning, empty), min(_first_unusual(meaning, empty), half)
    divisor, multiplier = _powers_of_ten(meaning)

    def convert(raw: bytes) -> Value | None:
        if (count := _from_bytes(raw, "little")) < unusual:
            return count / divisor if divisor else count * multiplier
        return checked(count - 2 * half if signed and count >= half else count)

    return convert


def _decimal(meaning: Meaning, coding: Coding, size: int) -> Converter:
    empty = {*meaning.placeholders}
    # Some meters put the lowest integer in a BCD field, but 80 and 8000 are everyday numbers.
    if size > 2:
        empty.add(80 * 100 ** (size - 1))
    if meaning.function is Function.ERROR:
        empty.add(100**size - 1)
    checked, unusual = _checked(meaning, empty), _first_unusual(meaning, empty)
    divisor, multiplier = _powers_of_ten(meaning)

    def convert(raw: bytes) -> Value | None:
        if (digits := raw[::-1].hex()).isdecimal() and (count := int(digits)) < unusual:
            return count / divisor if divisor else count * multiplier
        return checked(bcd(raw))

    if coding is Coding.NEGATIVE_BCD:
        return lambda raw: convert(raw + b"\xf0") if raw.hex().isdecimal() else None
    return convert


def _checked(meaning: Meaning, empty: set[int]) -> Callable[[int | None], Value | None]:
    """Return the function that gives any count its value, if it has one."""
    lowest, highest = _possible_counts(meaning)

    def value_of(count: int | None) -> Value | None:
        if count is None or count in empty or not lowest <= count <= highest:
            return None
        return meaning.value_of(count)

    return value_of


def _first_unusual(meaning: Meaning, empty: set[int]) -> int:
    """Return how far the counts from zero on need no check, and only a power of ten."""
    lowest, highest = _possible_counts(meaning)
    if lowest > 0 or meaning.factor != 1 or meaning.convert:
        return 0
    return min([highest + 1, *(count for count in empty if count >= 0)])


def _possible_counts(meaning: Meaning) -> tuple[int, int]:
    if not meaning.possible:
        return -_ANY_COUNT, _ANY_COUNT
    lowest, highest = (Fraction(limit) / meaning.resolution for limit in meaning.possible)
    return math.ceil(lowest), math.floor(highest)


def _powers_of_ten(meaning: Meaning) -> tuple[int, int]:
    """Return the scale as a divisor or, so that whole numbers stay whole, as a multiplier."""
    power: int = 10 ** abs(meaning.exponent)
    return (power, 0) if meaning.exponent < 0 else (0, power)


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
    """Read ISO 8859-1, as the standard has it, or UTF-8. Binary data under this coding is none."""
    try:
        text = raw[::-1].decode()
    except UnicodeDecodeError:
        text = raw[::-1].decode("latin-1")
    text = text.strip("\0 ")
    if text.isascii():
        return text if text and text.isprintable() else None
    accents = [char for char in text if not char.isascii()]
    is_words = all(char.isalpha() or char in "°²³" for char in accents)
    is_text = is_words and 2 * len(accents) <= len(text) and text.isprintable()
    return text if is_text else None


_LABELS: dict[Coding, Converter] = {
    Coding.BCD: lambda raw: _hex(raw).strip("F") or None,
    Coding.INTEGER: lambda raw: str(unsigned(raw)) if len(raw) <= 4 else _hex(raw),
}
