"""Opens the security modes of the transport layer (EN 13757-7 and OMS volume 2)."""

import datetime as dt
import hmac
from collections.abc import Callable
from dataclasses import dataclass

from . import ciphers, dates
from .ciphers import AES_SIZE, DES_SIZE
from .draft import Draft
from .errors import MalformedError, UnsupportedError
from .headers import Authentication, Transport
from .layout import STRAY_BYTES
from .model import Protection
from .records import split
from .unlocking import CHECK, Opened, is_plaintext, is_unencrypted, unlock
from .values import unsigned

_ALL_BLOCKS, _ALL_BYTES = 0x0F, 0xFF
_ENCRYPTION_KEY, _MAC_KEY, _TO_METER = 0x00, 0x01, 0x10
_DERIVATION, _DERIVATION_A, _KEY_VERSION = 0x30, 0x10, 0x40
_OWN_COUNTER = 0x2000
_RESERVED_MODES = 16
# A forger can shorten the MAC, and could guess a shorter one than this over the air.
_LEAST_MAC = 4


@dataclass(slots=True)
class Sealed:
    """A transport layer, and what its ciphers need from the layers around it."""

    transport: Transport
    address: bytes
    authentication: Authentication | None
    to_meter: bool

    def derive(self, key: bytes, purpose: int, counter: bytes) -> bytes:
        """Return this message's key for encryption or for the MAC."""
        purpose |= _TO_METER if self.to_meter else 0
        return ciphers.derive(key, purpose, counter, self.address[2:6])


def open_transport(draft: Draft, sealed: Sealed) -> Opened:
    """Return the data after a header that names a security mode, or that a stick has opened."""
    mode = sealed.transport.mode
    if mode:
        draft.telegram.key_address = draft.telegram.key_address or sealed.address
    return _MODES.get(mode, _other_mode)(draft, sealed)


def _cleared_mode(draft: Draft, sealed: Sealed) -> Opened:
    transport, telegram = sealed.transport, draft.telegram
    data = transport.payload
    if transport.status is None or telegram.protection != Protection.CLEAR:
        return Opened(data)
    # A stick has decrypted this and cleared the mode. The number of blocks, and mode 7's
    # further byte, may still be there.
    telegram.key_address = sealed.address
    telegram.protection = Protection.RECEIVER
    if sealed.authentication and sealed.authentication.counter and not data.startswith(CHECK):
        telegram.counter = unsigned(_authentication(draft, sealed).counter)
        data = _after_key_selection(data)
    size = _blocks(transport, data) or len(data)
    return Opened(data[:size], data[size:])


def _mode_2(draft: Draft, sealed: Sealed) -> Opened:
    size = sealed.transport.configuration & 0xF8
    return _open_des(draft, sealed, size, lambda _key, _blocks: bytes(DES_SIZE))


def _mode_3(draft: Draft, sealed: Sealed) -> Opened:
    size = sealed.transport.configuration & 0xF8
    start = sealed.address[2:6] + sealed.address[:2]

    def vector(key: bytes, blocks: bytes) -> bytes:
        # The day of transmission alters two bytes that the check does not cover. Rather than
        # guess it, and with it a part of the total, look for a day that the records confirm.
        unsure = ciphers.des_cbc(key, start + bytes(2), blocks)
        if not unsure.startswith(CHECK):
            return bytes(DES_SIZE)
        unsure += sealed.transport.payload[size:]
        today = dt.datetime.now(dt.UTC).date()
        days = [dates.to_type_g(today + dt.timedelta(days)) for days in (0, -1, 1)]
        days += (unsure[n : n + 2] for n in range(DES_SIZE, len(unsure) - 1))
        for day in days:
            patch = bytes(a ^ b for a, b in zip(unsure[6:8], day, strict=True))
            if _is_dated(unsure[:6] + patch + unsure[8:], day):
                return start + day
        draft.telegram.protection = Protection.LOCKED
        raise UnsupportedError("security mode 3 without a date among the records")

    return _open_des(draft, sealed, size, vector)


def _is_dated(data: bytes, day: bytes) -> bool:
    offsets = {b"\x02\x6c": 0, b"\x04\x6d": 2, b"\x06\x6d": 3}
    return any(
        data.startswith(day, record.start + offsets[record.header.raw])
        for record in split(data).records
        if record.header.raw in offsets
    )


def _open_des(
    draft: Draft, sealed: Sealed, size: int, vector: Callable[[bytes, bytes], bytes]
) -> Opened:
    def decrypt(key: bytes, data: bytes) -> bytes:
        blocks = data[: len(data) - len(data) % DES_SIZE]
        return ciphers.des_cbc(key, vector(key, blocks), blocks)

    return unlock(draft, sealed.transport, sealed.transport.payload, size, decrypt)


def _mode_5(draft: Draft, sealed: Sealed) -> Opened:
    transport = sealed.transport
    data = transport.payload
    vector = sealed.address + transport.header[-4:-3] * 8

    def decrypt(key: bytes, data: bytes) -> bytes:
        return ciphers.aes_cbc(key, vector, _whole_blocks(data))

    if not (size := _blocks(transport, data)):
        # No blocks means that nothing is encrypted, but some meters say so and encrypt it all.
        key_fits = draft.key and decrypt(draft.key, data[:AES_SIZE]).startswith(CHECK)
        if len(data) < AES_SIZE or (not key_fits and is_unencrypted(draft, transport, data)):
            return Opened(data)
        size = len(_whole_blocks(data))
    return unlock(draft, transport, data, size, decrypt, draft.factory_keys)


def _mode_7(draft: Draft, sealed: Sealed) -> Opened:
    transport, telegram = sealed.transport, draft.telegram
    data = _after_key_selection(transport.payload)
    if draft.lenient and data.startswith(CHECK):
        counter = sealed.authentication.counter if sealed.authentication else b""
    else:
        counter = _authentication(draft, sealed).counter
    if transport.payload[0] & _DERIVATION != _DERIVATION_A and not data.startswith(CHECK):
        raise UnsupportedError("security mode 7 without key derivation")

    def decrypt(key: bytes, data: bytes) -> bytes:
        message_key = sealed.derive(key, _ENCRYPTION_KEY, counter)
        return ciphers.aes_cbc(message_key, bytes(AES_SIZE), _whole_blocks(data))

    opened = unlock(draft, transport, data, _blocks(transport, data), decrypt)
    # The MAC covered the ciphertext, so it says nothing about what someone else has decrypted.
    if telegram.protection not in (Protection.RECEIVER, Protection.LOGGED):
        if draft.key is None:
            raise draft.locked()
        telegram.protection = Protection.LOCKED
        opened = _verify(draft, sealed, draft.key, opened)
        telegram.protection = Protection.OWNER_KEY
    if counter:
        telegram.counter, telegram.counter_repeats = unsigned(counter), False
    return opened


def _authentication(draft: Draft, sealed: Sealed) -> Authentication:
    layer = sealed.authentication
    least = 1 if draft.lenient else _LEAST_MAC
    if layer and layer.counter and layer.mac and not layer.mac_size:
        raise UnsupportedError("a MAC other than AES-CMAC")
    if not (
        layer and layer.counter and len(layer.mac) == layer.mac_size and layer.mac_size >= least
    ):
        draft.telegram.protection = Protection.LOCKED
        raise MalformedError("security mode 7 without its counter and MAC")
    return layer


def _verify(draft: Draft, sealed: Sealed, key: bytes, opened: Opened) -> Opened:
    layer = _authentication(draft, sealed)
    mac_key = sealed.derive(key, _MAC_KEY, layer.counter)
    fields = layer.control + layer.key_information + layer.counter + layer.length
    header, payload = sealed.transport.header, sealed.transport.payload
    unrepeated = header[:-2] + bytes((header[-2] & ~3, header[-1]))

    def holds(message: bytes) -> bool:
        mac = ciphers.cmac(mac_key, fields + message)
        return hmac.compare_digest(mac[: len(layer.mac)], layer.mac)

    if holds(header + payload) or holds(unrepeated + payload):
        return Opened(opened.data + opened.tail, proven=True)
    if len(opened.tail) == STRAY_BYTES and holds(header + payload[:-STRAY_BYTES]):
        return Opened(opened.data, proven=True)
    if not (draft.lenient and draft.truncated):
        raise MalformedError("the MAC is wrong")
    draft.warn("the MAC cannot be checked")
    return opened


def _mode_10(draft: Draft, sealed: Sealed) -> Opened:
    transport = sealed.transport
    payload = transport.payload
    if len(payload) < 2:
        raise MalformedError("a header is cut short")
    start = 3 if payload[0] & _KEY_VERSION else 2
    associated, data = transport.header + payload[:start], payload[start:]
    if transport.configuration & _OWN_COUNTER or not sealed.authentication:
        counter, data = data[:4], data[4:]
    else:
        counter = sealed.authentication.counter
    tag_size = 4 + 4 * (payload[1] & 3)
    size = transport.configuration & 0xFF
    size = max(len(data) - tag_size, 0) if size == _ALL_BYTES else size
    tag, tail = data[size : size + tag_size], data[size + tag_size :]
    if len(tag) < tag_size or not counter:
        raise MalformedError("the encrypted data is cut short")
    if (key := draft.key) is None:
        raise draft.locked()
    if payload[0] & _DERIVATION:
        key = sealed.derive(key, _ENCRYPTION_KEY, counter)
    nonce = sealed.address + b"\0" + counter[::-1]
    if (plain := ciphers.aes_ccm(key, nonce, data[:size], tag, associated)) is None:
        raise draft.locked()
    draft.telegram.protection = Protection.OWNER_KEY
    draft.telegram.counter = unsigned(counter)
    return Opened(plain, tail, proven=True)


def _other_mode(draft: Draft, sealed: Sealed) -> Opened:
    transport = sealed.transport
    # Where the mode is now, older wired meters have a signature of any value.
    is_signature = draft.telegram.radio_id is None and transport.mode >= _RESERVED_MODES
    if is_signature and is_unencrypted(draft, transport, transport.payload):
        return Opened(transport.payload)
    believed = draft.lenient or draft.decrypted
    if not (believed and is_plaintext(draft, transport, transport.payload)):
        draft.telegram.protection = Protection.LOCKED
        raise UnsupportedError(f"security mode {transport.mode}")
    draft.accept_plaintext()
    return Opened(transport.payload)


_MODES = {0: _cleared_mode, 2: _mode_2, 3: _mode_3, 5: _mode_5, 7: _mode_7, 10: _mode_10}


def _blocks(transport: Transport, data: bytes) -> int:
    """Return how many bytes the configuration says are encrypted."""
    count = transport.configuration >> 4 & 0x0F
    return len(_whole_blocks(data)) if count == _ALL_BLOCKS else count * AES_SIZE


def _whole_blocks(data: bytes) -> bytes:
    return data[: len(data) - len(data) % AES_SIZE]


def _after_key_selection(payload: bytes) -> bytes:
    if not payload:
        raise MalformedError("a header is cut short")
    return payload[2:] if payload[0] & _KEY_VERSION else payload[1:]
