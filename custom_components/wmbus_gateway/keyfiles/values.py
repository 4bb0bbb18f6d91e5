"""Ids and keys as people type them.

The `parse_` functions accept what has only one meaning. The `_candidates` functions also guess,
so what they return counts only once a telegram has proved it.
"""

import re
import unicodedata
from contextlib import suppress
from decimal import Decimal

from .errors import InvalidValue, ValueCause
from .limits import MAX_NAME_LENGTH, MAX_VALUE_LENGTH

ID_DIGITS = 8
KEY_DIGITS = 32
SHORT_KEY_DIGITS = 16  # DES and old Diehl meters
TEXT_KEY_LENGTH = 16

# Quotes, brackets, the ="..." that keeps a spreadsheet's hands off, and invisible characters.
_WRAPPING = re.compile(r"[\"'`*=()\[\]{}<>\xab\xbb\xad\u200b-\u200f\u2018-\u202e\u2060\ufeff]")
_HEX_PREFIX = re.compile(r"(?<![0-9A-Z])0X|\\X")
_KEY_SEPARATOR = re.compile(r"[\s:.,;_\-\u2010-\u2015]")
_ID_SEPARATOR = re.compile(r"[\s:_\-\u2010-\u2015]")
_HEX = re.compile(r"[0-9A-F]+")
_SCIENTIFIC = re.compile(r"[0-9]+(?:[.,][0-9]+E\+?|E\+)[0-9]{1,3}")
_THOUSANDS = re.compile(r"([0-9]{1,3}(?:[.,][0-9]{3})+|[0-9]+)(?:[.,]00?)?")
_ID_FORMS = tuple(
    re.compile(form)
    for form in (
        r"0*([0-9A-F]{1,8})",
        r"[0-9A-F][A-Z]{3}[0-9A-F]{2}([0-9]{8})",  # DIN 43863-5: medium, maker, block, number
        r"[A-Z]{3}\.?([0-9]{8})(?:\.?[0-9A-F]{2}){0,2}",  # maker, number, version and type
        r"([0-9]{8})\.?[A-Z]{3}(?:\.?[0-9A-F]{2}){0,2}",  # the same, with the number first
        r"(?:N[OR]|S/?N)\.?([0-9]{8})",  # with its label
        r"([0-9]{8})/[A-Z0-9]{1,2}/[0-9]{2}",  # as on Kamstrup's labels
        r"([0-9A-F]{8})(?:\.[MVT][0-9A-Z]{2,3})+",  # qualified: 12345678.M=KAM.V=1B.T=16
        r"([0-9]{8})\.?[0-9A-F]{4}(?:\.?[0-9A-F]{2}){2}",  # secondary address
    )
)
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_EMOJI_JOINER = "\u200d"
_LOOKALIKES = str.maketrans("OIL", "011")


def parse_key(text: str) -> bytes:
    """Return the key of 16 or 8 bytes, whatever its case, separators, quotes and `0x`."""
    if _SCIENTIFIC.fullmatch(_unwrap(text)):
        raise InvalidValue(ValueCause.KEY_IS_NUMBER)
    digits = _key_digits(text)
    if not digits:
        raise InvalidValue(ValueCause.KEY_MISSING)
    if len(text) > MAX_VALUE_LENGTH:
        raise InvalidValue(ValueCause.KEY_TOO_LONG)
    if not _HEX.fullmatch(digits):
        raise InvalidValue(ValueCause.KEY_NOT_HEX)
    if len(digits) > KEY_DIGITS:
        raise InvalidValue(ValueCause.KEY_TOO_LONG)
    if len(digits) not in (KEY_DIGITS, SHORT_KEY_DIGITS):
        raise InvalidValue(ValueCause.KEY_TOO_SHORT)
    # Sixteen zeros stand for the sixteen bytes of the all-zero key.
    return bytes.fromhex(digits if digits.strip("0") else digits.zfill(KEY_DIGITS))


def parse_id(text: str) -> str:
    """Return the id as 8 upper-case hex digits, also from a longer number that contains it."""
    digits = _ID_SEPARATOR.sub("", _unwrap(text))
    if not digits:
        raise InvalidValue(ValueCause.ID_MISSING)
    if _SCIENTIFIC.fullmatch(digits):
        number = Decimal(digits.replace(",", "."))
        if number.as_tuple().exponent != 0:
            raise InvalidValue(ValueCause.ID_ROUNDED)
        digits = str(number)
    elif grouped := _THOUSANDS.fullmatch(digits):
        digits = re.sub("[.,]", "", grouped[1])
    for form in _ID_FORMS:
        if match := form.fullmatch(digits):
            return match[1].zfill(ID_DIGITS)
    raise InvalidValue(ValueCause.ID_INVALID)


def key_candidates(text: str) -> list[bytes]:
    """Return every key that the text may mean, likeliest first."""
    keys = []
    with suppress(InvalidValue):
        keys.append(parse_key(text))
    digits = _key_digits(text).translate(_LOOKALIKES)
    if _HEX.fullmatch(digits):
        keys += map(bytes.fromhex, _key_spellings(digits))
    for word in (text.strip(), text.strip().strip("\"'")):
        if len(word) == TEXT_KEY_LENGTH and word.isascii():
            keys.append(word.encode())
    return list(dict.fromkeys(keys))


def id_candidates(text: str) -> list[str]:
    """Return every id that the text may mean, likeliest first."""
    ids = []
    digits = _ID_SEPARATOR.sub("", _unwrap(text)).translate(_LOOKALIKES)
    for spelling in (text, digits):
        with suppress(InvalidValue):
            ids.append(parse_id(spelling))
    if ids:
        written = ids[0]
        ids.append(f"{int(written, 16):08d}")
        if written.isdecimal():
            ids.append(f"{int(written):08X}")
        ids.append(bytes.fromhex(written)[::-1].hex().upper())
    elif digits.isascii() and digits.isdecimal():
        ids += [f"{int(digits):08X}", digits[-ID_DIGITS:]]
    ids += re.findall(r"(?<![0-9])[0-9]{8}(?![0-9])", _unwrap(text))
    return [meter_id for meter_id in dict.fromkeys(ids) if len(meter_id) == ID_DIGITS]


def clean_name(text: str) -> str | None:
    """Return a name that is safe to show: one short line, with nothing in it that may be a key."""
    plain = _COLOUR_CODE.sub("", text[:MAX_VALUE_LENGTH])
    visible = "".join(c if c.isprintable() or c == _EMOJI_JOINER else " " for c in plain)
    keyless = re.sub(r"(?:[0-9A-Fa-f]{2}[ :-]?){8,}[0-9A-Fa-f]?", " ", visible)
    return unicodedata.normalize("NFC", " ".join(keyless.split()))[:MAX_NAME_LENGTH] or None


def _key_spellings(digits: str) -> list[str]:
    if len(digits) == KEY_DIGITS + ID_DIGITS:
        # The meter's id has been merged into the key, at a place that nobody has documented.
        places = (0, KEY_DIGITS, *range(2, KEY_DIGITS, 2))
        return [digits[:place] + digits[place + ID_DIGITS :] for place in places]
    widths = [width for width in (SHORT_KEY_DIGITS, KEY_DIGITS) if len(digits) <= width]
    padded = [digits.zfill(width) for width in widths]
    return padded + [bytes.fromhex(key)[::-1].hex() for key in padded]


def _key_digits(text: str) -> str:
    return _KEY_SEPARATOR.sub("", _unwrap(text))


def _unwrap(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text[:MAX_VALUE_LENGTH]).upper()
    return _HEX_PREFIX.sub("", _WRAPPING.sub("", plain)).strip()
