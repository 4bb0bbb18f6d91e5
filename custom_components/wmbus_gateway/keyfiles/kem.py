"""Kamstrup's KEM and KEM2 files: a list of meters in XML, encrypted with a password."""

import base64
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from xml.etree.ElementTree import Element

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from . import headings
from .entries import entry_or_doubt, read_meter_fields, with_id
from .errors import FileCause, InvalidValue, KeyFileError, ValueCause
from .headings import Rank
from .markup import METER_TAGS, parse_xml
from .model import Column, Finding, KeyEntry, RowProblem
from .values import parse_id, parse_key

_BLOCK_SIZE = 16
_WRAPPED_KEY_SIZE = 24  # RFC 3394
_XML_START = re.compile(r"\s*<[?!\w]")
_END_TAG = re.compile(rb"</[\w:.-]+\s*>")
_RADIO_KEY = "DEK"
_SERIAL = ("SerialNo", "DeviceId//SerialNumber", "DeviceId/Id", "SerialNumber")
_OWNERS_NUMBER = ("MeterNo", "CustomerDeviceNumber")


def read_kem(text: str, password: str | None) -> Iterator[Finding]:
    """Read an encrypted file, or the XML that was taken out of one."""
    root = parse_xml(text)
    return read_kem_meters(parse_xml(plain) if (plain := decrypted(root, password)) else root)


def decrypted(root: Element, password: str | None) -> str | None:
    """Return the XML inside an encrypted file, or None if the file is plain."""
    if (cipher := next(root.iter("CipherValue"), None)) is None:
        return None
    try:
        ciphertext = base64.b64decode(cipher.text or "")
    except ValueError:
        raise KeyFileError(FileCause.DAMAGED) from None
    if len(ciphertext) == _WRAPPED_KEY_SIZE:
        raise KeyFileError(FileCause.WRAPPED_KEYS)
    if not ciphertext or len(ciphertext) % _BLOCK_SIZE:
        raise KeyFileError(FileCause.DAMAGED)
    if not password:
        raise KeyFileError(FileCause.PASSWORD_NEEDED)
    for spelling in dict.fromkeys((password, password.strip())):
        key = spelling.encode(errors="replace")[:_BLOCK_SIZE].ljust(_BLOCK_SIZE, b"\0")
        padded = Cipher(algorithms.AES(key), modes.CBC(key)).decryptor().update(ciphertext)
        # The kind of padding is not documented, so cut after the last tag.
        end = max((tag.end() for tag in _END_TAG.finditer(padded)), default=padded.rfind(b">") + 1)
        with suppress(UnicodeDecodeError):
            if _XML_START.match(text := padded[:end].decode("utf-8-sig")):
                return text
    raise KeyFileError(FileCause.WRONG_PASSWORD)


def is_kem(root: Element) -> bool:
    """Tell whether XML lists its meters as Kamstrup does."""
    return any(
        _find(meter, *_SERIAL, *_OWNERS_NUMBER)
        and any(meter.find(f".//{path}") is not None for path in ("EncKeys", "DEK", "Key/Value"))
        for meter in _meters(root)
    )


def read_kem_meters(root: Element) -> Iterator[Finding]:
    """Read the meters. The serial number is the id, though the owner's may be."""
    for row, meter in enumerate(_meters(root), 1):
        numbers = [_find(meter, *paths) for paths in (_SERIAL, _OWNERS_NUMBER)]
        number = numbers[0] or numbers[1]
        model = _find(meter, "MeterName", "ShortName")
        keys = _keys(meter)
        if not keys:
            yield RowProblem(row, ValueCause.KEY_MISSING)
            continue
        name = f"{model} {number}" if model else ""
        for found in read_meter_fields(row, number, keys[0][1], {"name": name}):
            yield _with_candidates(found, numbers, keys) if isinstance(found, KeyEntry) else found


def _meters(root: Element) -> Iterator[Element]:
    return (element for element in root.iter() if element.tag in METER_TAGS)


def _keys(meter: Element) -> list[tuple[str, str]]:
    """Return the labels and values of the radio key, or else of those that may be it."""
    keys = [
        (
            " ".join(filter(None, (_find(key, "Name"), _find(key, "Type"), *key.attrib.values())))
            or key.tag,
            _find(key, "Value") or (key.text or "").strip(),
        )
        for key in meter.iter()
        if key.tag in ("Key", "DEK", "DEKKey")
    ]
    radio = [key for key in keys if key[1] and _RADIO_KEY in key[0].upper()]
    return radio or [key for key in keys if key[1] and headings.key_rank(key[0]) > Rank.OTHER]


def _with_candidates(entry: KeyEntry, numbers: list[str], keys: list[tuple[str, str]]) -> Finding:
    ids, secrets = [], []
    for place, (label, text) in enumerate(zip(("SerialNo", "MeterNo"), numbers, strict=True), 1):
        with suppress(InvalidValue):
            ids.append((Column(label, place), parse_id(text)))
    for place, (_, text) in enumerate(keys, len(numbers) + 1):
        with suppress(InvalidValue):
            secrets.append((Column("Key", place), parse_key(text)))
    entry = with_id(
        replace(entry, ids=tuple(ids), keys=tuple(secrets), name_is_guess=True), entry.id
    )
    return entry_or_doubt(replace(entry, key_is_open=len({key for _, key in secrets}) > 1))


def _find(element: Element, *paths: str) -> str:
    """Return the first text at any of the paths, however deep."""
    texts = (found.text or "" for path in paths for found in element.iterfind(f".//{path}"))
    return next(filter(None, map(str.strip, texts)), "")
