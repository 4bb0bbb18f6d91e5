"""Takes a telegram down through its layers."""

import zlib
from collections.abc import Iterable, Mapping
from functools import lru_cache
from types import MappingProxyType

from . import application, vendors
from .address import Address
from .compact import Formats
from .draft import Draft
from .errors import DecodeError, UnknownFormatError, UnsupportedError
from .fragments import Fragments
from .headers import (
    AUTHENTICATION,
    EXTENSIONS,
    NETWORK,
    Authentication,
    Content,
    Transport,
    parse_authentication,
    parse_extension,
    parse_transport,
)
from .link import HEADER_SIZE, Link, unwrap
from .model import Telegram
from .security import Sealed, open_extension, open_transport
from .vendor import Claim

MAX_ADDRESSES = 8192

_address = lru_cache(maxsize=MAX_ADDRESSES)(Address.from_bytes)


class Decoder:
    """Decodes telegrams. It remembers compact formats and unfinished fragments, both bounded.

    `keys` is by meter id, and is read anew for each telegram. A lenient decoder is for logs: it
    takes telegrams that were decrypted before they were logged, and only warns of the checks that
    editing breaks.
    """

    def __init__(
        self, keys: Mapping[str, bytes] = MappingProxyType({}), *, lenient: bool = False
    ) -> None:
        self._keys = keys
        self._lenient = lenient
        self._formats = Formats()
        self._fragments = Fragments()

    @property
    def formats(self) -> list[bytes]:
        """The compact formats learnt so far, for storage."""
        return self._formats.dump()

    def learn_formats(self, formats: Iterable[bytes]) -> None:
        """Take back stored formats."""
        self._formats.load(formats)

    def identify(self, frame: bytes) -> tuple[Address, str] | None:
        """Return the meter's address and its radio's id; None if no meter sent the frame."""
        try:
            link = unwrap(frame, logged=self._lenient)
        except DecodeError:
            return None
        meter, radio, _ = _claim(link)
        transport = _peek(link.frame[HEADER_SIZE:])
        if link.to_meter or (transport and transport.content is Content.COMMAND):
            return None
        if transport and transport.address:
            meter = transport.address
        elif link.wired:
            return None
        return _address(meter), _address(meter if link.wired else radio).id

    def decode(
        self, frame: bytes, *, decrypted: bool = False, key: bytes | None = None
    ) -> Telegram:
        """Decode a frame. `decrypted` is a stick's word that it has; `key` overrides `keys`."""
        try:
            link = unwrap(frame, logged=self._lenient)
        except DecodeError as error:
            return Telegram(error.status, problem=str(error), fingerprint=zlib.crc32(frame))
        telegram = self._decode(link, decrypted, key)
        if link.excess and application.CUT in (telegram.problem or ""):
            # Some logs have too small a length field, and the last record ends beyond it.
            longer = self._decode(Link(link.frame + link.excess), decrypted, key)
            return telegram if longer.problem and application.CUT in longer.problem else longer
        return telegram

    def _decode(self, link: Link, decrypted: bool, key: bytes | None) -> Telegram:
        draft = Draft(vendors.STANDARD, lenient=self._lenient, decrypted=decrypted)
        telegram = draft.telegram
        try:
            self._read(draft, link, key)
        except DecodeError as error:
            draft.give_up(error)
        telegram.readings = tuple(draft.readings.values())
        return telegram

    def _read(self, draft: Draft, link: Link, key: bytes | None) -> None:
        telegram, frame = draft.telegram, link.frame
        meter, radio, reader = _claim(link)
        telegram.hops = link.hops
        telegram.repeated = bool(link.hops)
        telegram.fingerprint = zlib.crc32(frame[2:])
        if not link.wired:
            telegram.radio_id = _address(radio).id
            self._name(draft, meter, key)
        draft.truncated = link.truncated
        if link.flaw:
            draft.tolerate(link.flaw)

        data, authentication = self._open_link(draft, link)
        transport = parse_transport(data)
        if transport.address:
            meter = transport.address
            self._name(draft, meter, key)
        telegram.repeated |= transport.repeated
        if transport.access_number is not None:
            telegram.access_number = transport.access_number
        _fingerprint(telegram, meter, transport.status, transport.payload)

        to_meter = link.to_meter or transport.content is Content.COMMAND
        if transport.status is not None and not to_meter:
            draft.model.status.report(draft, transport.status)
        if not to_meter and (reader or transport.content is Content.PRIVATE):
            # Makers' layouts count from the start of a frame that has no further layers.
            if not (reader := reader or draft.model.frame):
                raise UnknownFormatError("a layout of the maker's own")
            reader(draft, frame[:HEADER_SIZE] + data)
            return

        opened = open_transport(draft, Sealed(transport, meter, authentication, to_meter))
        telegram.plaintext = opened.data + opened.tail
        _fingerprint(telegram, meter, transport.status, telegram.plaintext)
        if to_meter:
            raise UnsupportedError("a message to a meter")
        application.read(draft, transport, opened, self._formats)

    def _open_link(self, draft: Draft, link: Link) -> tuple[bytes, Authentication | None]:
        """Return the whole transport layer, and the layer that authenticates it."""
        telegram = draft.telegram
        sender, data = link.frame[2:HEADER_SIZE], link.frame[HEADER_SIZE:]
        if data[:1] in EXTENSIONS:
            extension = parse_extension(data)
            telegram.access_number = extension.access_number
            telegram.repeated |= extension.repeated
            _fingerprint(telegram, sender, None, extension.payload)
            data = open_extension(draft, sender, extension, self._formats)
        if data[:1] == NETWORK:
            data = data[2:]
        if data[:1] != AUTHENTICATION:
            return data, None
        # Fragments under different protection never join, so a forger can add none.
        message = self._fragments.join(
            (sender, telegram.protection), parse_authentication(data), telegram.access_number or 0
        )
        return message.payload, message

    def _name(self, draft: Draft, raw: bytes, key: bytes | None) -> None:
        """Set who the meter is, and with that its model and key."""
        telegram = draft.telegram
        address = telegram.address = _address(raw)
        model = draft.model = vendors.model_of(address.manufacturer, raw[6], raw[7])
        telegram.medium = model.medium or address.medium
        telegram.model = model.name
        if key is None:
            key = self._keys.get(address.id)
        if key is None and telegram.radio_id:
            key = self._keys.get(telegram.radio_id)
        draft.key = key


def _claim(link: Link) -> Claim:
    address = link.frame[2:HEADER_SIZE]
    recognise = None if link.wired else vendors.RECOGNISERS.get(_address(address).manufacturer)
    return (recognise and recognise(link.frame)) or Claim(address, address)


def _peek(data: bytes) -> Transport | None:
    """Return the transport header, if it can be seen without a key or other fragments."""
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


def _fingerprint(telegram: Telegram, address: bytes, status: int | None, data: bytes) -> None:
    """Hash what no repeater changes. Each layer that opens replaces the hash of the one before."""
    header = bytes((telegram.access_number or 0, status or 0))
    telegram.fingerprint = zlib.crc32(address + header + data, telegram.counter or 0)
