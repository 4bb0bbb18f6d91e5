"""Take a decoded telegram apart, so that its bytes can be shown beside their meanings."""

from collections.abc import Iterator
from enum import StrEnum, auto
from typing import NamedTuple

from . import vendors
from .address import Address
from .errors import DecodeError
from .explain import explain
from .headers import (
    AUTHENTICATION,
    EXTENSIONS,
    NETWORK,
    parse_authentication,
    parse_extension,
    parse_transport,
)
from .link import HEADER_SIZE
from .manufacturers import manufacturer_name
from .model import Protection, Reading, Telegram
from .records import FILL, split
from .values import converter

# By the control field (EN 13757-4).
_MESSAGES = {0x44: "regular", 0x46: "installation", 0x08: "reply"}


class Role(StrEnum):
    """What some bytes are for."""

    LENGTH = auto()
    CONTROL = auto()
    MANUFACTURER = auto()
    ID = auto()
    VERSION = auto()
    DEVICE_TYPE = auto()
    EXTENSION = auto()
    NETWORK = auto()
    AUTHENTICATION = auto()
    CONTENT = auto()
    ACCESS_NUMBER = auto()
    STATUS = auto()
    SECURITY = auto()
    ENCRYPTED = auto()
    RECORD = auto()
    FILL = auto()
    # A maker's own layout, or a compact frame.
    DATA = auto()


class Part(NamedTuple):
    """Some bytes. Of a record, `header` tells what it is and `data` holds the value."""

    role: Role
    data: bytes
    value: str | int | None = None
    header: bytes = b""
    readings: tuple[Reading, ...] = ()


def take_apart(frame: bytes, telegram: Telegram) -> list[Part]:
    """List a frame's parts in their order. What the decoder has decrypted is in the clear."""
    parts = [
        Part(Role.LENGTH, frame[:1], frame[0]),
        Part(Role.CONTROL, frame[1:2], _MESSAGES.get(frame[1])),
    ]
    parts += _address(frame[2:HEADER_SIZE])
    try:
        parts += _headers(frame[HEADER_SIZE:])
    except DecodeError:
        parts = parts[:6]
    rest = frame[sum(len(part.data) for part in parts) :]
    if telegram.protection is Protection.LOCKED:
        parts.append(Part(Role.ENCRYPTED, rest, readings=telegram.readings))
    elif telegram.plaintext is None:
        parts.append(Part(Role.DATA, rest, readings=telegram.readings))
    else:
        parts += _contents(telegram.plaintext, telegram)
    return [part for part in parts if part.data or part.header or part.readings]


def _address(raw: bytes) -> list[Part]:
    address = Address.from_bytes(raw)
    return [
        Part(Role.MANUFACTURER, raw[:2], manufacturer_name(address.manufacturer)),
        Part(Role.ID, raw[2:6], address.id),
        Part(Role.VERSION, raw[6:7], address.version),
        Part(Role.DEVICE_TYPE, raw[7:], address.medium),
    ]


def _headers(data: bytes) -> Iterator[Part]:
    """Yield the layers below the data, as far as they are in the clear."""
    if data[:1] in EXTENSIONS:
        extension = parse_extension(data)
        rest = extension.payload[2 if extension.has_crc and not extension.cipher else 0 :]
        yield Part(Role.EXTENSION, data[: len(data) - len(rest)])
        data = b"" if extension.cipher else rest
    if data[:1] == NETWORK:
        yield Part(Role.NETWORK, data[:2])
        data = data[2:]
    if data[:1] == AUTHENTICATION:
        fragment = parse_authentication(data)
        yield Part(Role.AUTHENTICATION, data[: len(data) - len(fragment.payload)])
        data = fragment.payload if fragment.number <= 1 else b""
    transport = parse_transport(data)
    header = transport.header
    yield Part(Role.CONTENT, header[:1], transport.content.name.lower())
    if transport.address:
        manufacturer, number, *others = _address(transport.address)
        yield from (number, manufacturer, *others)
    if transport.status is not None:
        yield Part(Role.ACCESS_NUMBER, header[-4:-3], transport.access_number)
        yield Part(Role.STATUS, header[-3:-2], "flagged" if transport.status else "clear")
        # Mode 7's configuration has a third byte.
        extra = transport.payload[:1] if transport.mode == 7 else b""
        yield Part(Role.SECURITY, header[-2:] + extra, transport.mode)


def _contents(data: bytes, telegram: Telegram) -> Iterator[Part]:
    """Yield the records, and then the other data with the readings that no record holds."""
    readings = {reading.field.key: reading for reading in telegram.readings}
    records, held = split(data).records, {}
    if address := telegram.address:
        model = vendors.model_of(address.manufacturer, address.version, address.device_type)
        for record, meaning in explain(model, telegram.medium, records).known:
            convert = converter(meaning, record.coding, record.end - record.start)
            reading = readings.get(meaning.key)
            # Any bytes may look like a record. Only the decoder's own value proves one.
            if convert and reading and convert(data[record.start : record.end]) == reading.value:
                held[record] = (readings.pop(meaning.key),)
    position = 0
    for record in records if held else ():
        start = data.index(record.header.raw, position)
        yield Part(Role.FILL, data[position:start])
        value, header = data[record.start : record.end], data[start : record.start]
        yield Part(Role.RECORD, value, header=header, readings=held.get(record, ()))
        position = record.end
    rest = data[position:]
    if set(rest) <= {FILL}:
        yield Part(Role.FILL, rest)
        rest = b""
    yield Part(Role.DATA, rest, readings=tuple(readings.values()))
