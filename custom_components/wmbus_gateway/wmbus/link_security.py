"""Opens the extended link layer (EN 13757-4), whose only check is the CRC of its payload."""

from . import ciphers
from .compact import Formats
from .crc import crc16
from .draft import Draft
from .errors import MalformedError, UnsupportedError
from .headers import Extension
from .layout import STRAY_BYTES, layout_of
from .model import Protection
from .values import unsigned

_REPEATER_BITS = 0x12
_SESSION_COUNTER = 0x1FFFFFFF


def open_extension(draft: Draft, address: bytes, layer: Extension, formats: Formats) -> bytes:
    """Return what follows the extended link layer, decrypted and checked."""
    if not layer.has_crc:
        if layer.cipher:
            raise UnsupportedError("link encryption without a CRC to check the key")
        return layer.payload
    telegram = draft.telegram
    plain = _checked(layer.payload)
    was_cleared = draft.decrypted and layer.session and plain is not None
    if not (layer.cipher or was_cleared):
        # A stick that decrypts the transport layer leaves this CRC as it was.
        if plain is None and not draft.decrypted:
            draft.tolerate("the payload's CRC is wrong")
        return layer.payload[2:] if plain is None else plain
    if layer.cipher > 1:
        raise UnsupportedError(f"link encryption {layer.cipher}")

    telegram.key_address = address
    if plain is not None:
        draft.accept_plaintext()
    elif draft.key is None:
        raise draft.locked()
    else:
        start = address + bytes((layer.control & ~_REPEATER_BITS,)) + layer.session + bytes(3)
        attempt = ciphers.aes_ctr(draft.key, start, layer.payload)
        if (plain := _checked(attempt)) is None:
            locked = draft.locked()
            if _is_familiar(draft, attempt[2:], formats):
                raise MalformedError("the key fits, but the payload's CRC is wrong")
            raise locked
        telegram.protection = Protection.OWNER_KEY
    telegram.counter = unsigned(layer.session) & _SESSION_COUNTER
    telegram.counter_repeats = True
    return plain


def _checked(payload: bytes) -> bytes | None:
    for data in (payload[2:], payload[2:-STRAY_BYTES]):
        if data and crc16(data) == unsigned(payload[:2]):
            return data
    return None


def _is_familiar(draft: Draft, payload: bytes, formats: Formats) -> bool:
    """Whether a payload is too like a meter's for the key to be wrong."""
    ci, data = payload[:1], payload[1:]
    if ci == b"\x78":
        layout = layout_of(draft, data)
        return layout.plausible and layout.has_primary
    return ci == b"\x79" and formats.knows(unsigned(data[:2]))
