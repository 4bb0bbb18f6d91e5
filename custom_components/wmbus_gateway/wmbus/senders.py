"""Who sent a frame, as far as that can be seen without a key or other fragments."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from . import vendors
from .address import Address
from .errors import DecodeError
from .headers import (
    AUTHENTICATION,
    EXTENSIONS,
    NETWORK,
    Content,
    Transport,
    parse_authentication,
    parse_extension,
    parse_transport,
)
from .link import HEADER_SIZE, TO_METER, Link
from .meaning import Reader
from .names import Medium
from .vendor import Claim, Model

MAX_DEVICES = 8192


@dataclass(frozen=True, slots=True)
class Device:
    """What an address alone tells."""

    address: Address
    model: Model
    medium: Medium
    recognise: Callable[[bytes], Claim | None] | None


@lru_cache(maxsize=MAX_DEVICES)
def device_at(raw: bytes) -> Device:
    """Return the device that has these eight bytes for its address."""
    address = Address.from_bytes(raw)
    model = vendors.model_of(address.manufacturer, address.version, address.device_type)
    recognise = vendors.RECOGNISERS.get(address.manufacturer)
    return Device(address, model, model.medium or address.medium, recognise)


def claim(link: Link) -> tuple[bytes, bytes, Reader | None]:
    """Return the meter's and the radio's address as far as the link layer tells them."""
    address = link.frame[2:HEADER_SIZE]
    recognise = None if link.wired else device_at(address).recognise
    return (recognise and recognise(link.frame)) or (address, address, None)


def identify(link: Link) -> tuple[Address, str] | None:
    """Return the meter's address and its radio's id; None if no meter sent the frame."""
    if link.fixed:
        return None
    meter, radio, _ = claim(link)
    transport = _peek(link.frame[HEADER_SIZE:])
    if link.frame[1] in TO_METER or (transport and transport.content is Content.COMMAND):
        return None
    if transport and transport.address:
        meter = transport.address
    elif link.wired:
        return None
    return device_at(meter).address, device_at(meter if link.wired else radio).address.id


def _peek(data: bytes) -> Transport | None:
    """Return the transport header, unless it is encrypted or in another fragment."""
    try:
        if data[:1] in EXTENSIONS:
            extension = parse_extension(data)
            if extension.cipher:
                return None
            data = extension.payload[2:] if extension.has_crc else extension.payload
        if data[:1] == NETWORK:
            data = data[2:]
        if data[:1] == AUTHENTICATION:
            fragment = parse_authentication(data)
            data = fragment.payload if fragment.number <= 1 else b""
        return parse_transport(data)
    except DecodeError:
        return None
