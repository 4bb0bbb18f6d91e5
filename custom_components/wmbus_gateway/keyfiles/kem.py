"""Kamstrup's KEM and KEM2 files: a list of meters in XML, encrypted with a password."""

import base64
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from .entries import read_entry
from .errors import FileCause, KeyFileError
from .limits import MAX_DEPTH, MAX_ITEMS, MAX_ROWS
from .model import Finding

_BLOCK_SIZE = 16
_XML_START = re.compile(r"\s*<[?!\w]")
_END_TAG = re.compile(rb"</[\w:.-]+\s*>")
_METER_TAGS = ("Meter", "Device")
_RADIO_KEY = "DEK"


def read_kem(text: str, password: str | None) -> Iterator[Finding]:
    """Read an encrypted file, or the XML that was taken out of one."""
    root = _parse(text)
    if (cipher := next(root.iter("CipherValue"), None)) is not None:
        root = _parse(_decrypt(cipher.text or "", password))
    meters = (element for element in root.iter() if element.tag in _METER_TAGS)
    for row, meter in enumerate(meters, 1):
        serial = _find(meter, "SerialNo", "DeviceId//SerialNumber", "SerialNumber")
        owners_number = _find(meter, "MeterNo", "CustomerDeviceNumber")
        model = _find(meter, "MeterName", "ShortName")
        name = f"{model} {serial or owners_number}" if model else ""
        yield read_entry(row, (serial, owners_number), _key(meter), name)


def _key(meter: Element) -> str:
    keys = [
        ({_find(key, "Name").upper(), _find(key, "Type").upper()} - {""}, _find(key, "Value"))
        for key in meter.iter("Key")
    ]
    for labels, value in keys:
        if _RADIO_KEY in labels or (len(keys) == 1 and not labels):
            return value
    return _find(meter, _RADIO_KEY)


def _find(element: Element, *paths: str) -> str:
    """Return the first text at any of the paths, however deep."""
    texts = (found.text or "" for path in paths for found in element.iterfind(f".//{path}"))
    return next(filter(None, map(str.strip, texts)), "")


def _decrypt(encoded: str, password: str | None) -> str:
    try:
        ciphertext = base64.b64decode(encoded)
    except ValueError:
        raise KeyFileError(FileCause.DAMAGED) from None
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


def _parse(text: str) -> Element:
    """Parse XML within the limits, and drop its namespaces."""
    if sum(text.count(f"</{tag}>") for tag in _METER_TAGS) > MAX_ROWS:
        raise KeyFileError(FileCause.TOO_MANY_ROWS)
    if text.count("<") > MAX_ITEMS:
        raise KeyFileError(FileCause.TOO_COMPLEX)
    depth = 0
    element: Element
    try:
        for event, element in iterparse(io.StringIO(text.strip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise KeyFileError(FileCause.TOO_COMPLEX)
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise KeyFileError(FileCause.TOO_COMPLEX) from None
    except ParseError as error:
        raise KeyFileError(FileCause.DAMAGED, error.position[0]) from None
    return element
