"""Takes a telegram down through its layers."""

import math
import zlib
from collections.abc import Iterable, Mapping
from types import MappingProxyType

from . import application, fixed, vendors
from .address import Address
from .compact import Formats
from .draft import Draft
from .errors import DecodeError, UnknownFormatError, UnsupportedError
from .fragments import Fragments
from .headers import (
    AUTHENTICATION,
    EXTENSIONS,
    LOWER_LAYERS,
    NETWORK,
    Authentication,
    Content,
    parse_authentication,
    parse_extension,
    parse_transport,
)
from .link import HEADER_SIZE, TO_METER, Link, unwrap
from .link_security import open_extension
from .model import Status, Telegram
from .security import Sealed, open_transport
from .senders import Device, claim, device_at, identify
from .shortcut import decode_plain
from .unlocking import Opened
from .vendor import Model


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
        return identify(link)

    def decode(
        self, frame: bytes, *, decrypted: bool = False, key: bytes | None = None
    ) -> Telegram:
        """Decode a frame. `decrypted` is a stick's word that it has; `key` overrides `keys`."""
        is_usual = key is None and not (decrypted or self._lenient)
        if is_usual and (plain := decode_plain(frame, self._keys, self._formats)):
            return plain
        try:
            link = unwrap(frame, logged=self._lenient)
        except DecodeError as error:
            return Telegram(error.status, problem=str(error), fingerprint=zlib.crc32(frame))
        telegram = self._decode(link, decrypted, key)
        if link.excess and telegram.problem and telegram.status is not Status.INCOMPLETE:
            # Some logs have too small a length field, and the data ends beyond it.
            longer = self._decode(Link(link.frame + link.excess), decrypted, key)
            if _flaws(longer) < _flaws(telegram):
                return longer
        if telegram.status is Status.MALFORMED and HEADER_SIZE <= frame[0] + 1 < len(frame):
            # A receiver may append bytes of its own, which a MAC or a CRC does not cover.
            shorter = self._decode(Link(frame[: frame[0] + 1]), decrypted, key)
            if shorter.status is Status.OK:
                return shorter
        return telegram

    def _decode(self, link: Link, decrypted: bool, key: bytes | None) -> Telegram:
        draft = Draft(vendors.STANDARD, self._lenient, decrypted)
        try:
            self._read(draft, link, key)
        except DecodeError as error:
            draft.give_up(error)
        return draft.finish()

    def _read(self, draft: Draft[Model], link: Link, key: bytes | None) -> None:
        telegram, frame = draft.telegram, link.frame
        data, authentication = frame[HEADER_SIZE:], None
        meter, radio, reader = claim(link)
        draft.identity = meter, None, data
        draft.sender, draft.truncated = radio, link.truncated
        if link.hops:
            telegram.hops, telegram.repeated = link.hops, True
        if not link.wired:
            telegram.radio_id = device_at(radio).address.id
            self._name(draft, device_at(meter), key)
        if link.flaw:
            draft.tolerate(link.flaw)
        if link.fixed:
            fixed.read(draft, data)
            return

        if data[:1] in LOWER_LAYERS:
            data, authentication = self._open_link(draft, link)
        transport = parse_transport(data)
        if transport.address:
            meter = transport.address
            self._name(draft, device_at(meter), key)
        draft.identity = meter, transport.status, transport.payload
        to_meter = frame[1] in TO_METER or transport.content is Content.COMMAND
        if transport.status is not None:
            telegram.access_number = transport.access_number
            # Mode 7 has no hop bit, and is known by its counter once a stick has cleared the mode.
            if transport.repeated and not (authentication and authentication.counter):
                telegram.repeated = True
            if not to_meter:
                draft.model.status.report(draft, transport.status)

        if not to_meter and (reader or transport.content is Content.PRIVATE):
            if not (reader := reader or draft.model.frame):
                raise UnknownFormatError("a layout of the maker's own")
            # Makers' layouts count from the start of a frame that has no further layers.
            reader(draft, frame[:HEADER_SIZE] + data)
            return
        if transport.mode or draft.decrypted:
            opened = open_transport(draft, Sealed(transport, meter, authentication, to_meter))
            telegram.plaintext = opened.data + opened.tail
            draft.identity = meter, transport.status, telegram.plaintext
        else:
            opened = Opened(transport.payload)
            telegram.plaintext = transport.payload
        if to_meter:
            raise UnsupportedError("a message to a meter")
        application.read(draft, transport, opened, self._formats)

    def _open_link(self, draft: Draft[Model], link: Link) -> tuple[bytes, Authentication | None]:
        """Return the whole transport layer, and the layer that authenticates it."""
        telegram = draft.telegram
        sender, data = link.frame[2:HEADER_SIZE], link.frame[HEADER_SIZE:]
        if data[:1] in EXTENSIONS:
            extension = parse_extension(data)
            telegram.access_number = extension.access_number
            telegram.repeated |= extension.repeated
            draft.identity = sender, None, extension.payload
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

    def _name(self, draft: Draft[Model], device: Device, key: bytes | None) -> None:
        """Set who the meter is, and with that its model and key."""
        telegram, model = draft.telegram, device.model
        draft.model = model
        # A radio module keeps its factory key on another maker's meter.
        draft.factory_keys = model.factory_keys or draft.factory_keys
        telegram.address, telegram.medium = device.address, device.medium
        telegram.model = model.name
        if key is None and (keys := self._keys):
            key = keys.get(device.address.id) or keys.get(telegram.radio_id or "")
        draft.key = key


def _flaws(telegram: Telegram) -> float:
    """Return how many warnings a telegram has. Not to be read at all is worse than any number."""
    if telegram.status is not Status.OK:
        return math.inf
    return len(telegram.problem.split("; ")) if telegram.problem else 0
