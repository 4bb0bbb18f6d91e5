"""Tries the keys on some data, and tells plaintext from ciphertext by what it holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .draft import Draft
from .errors import MalformedError
from .headers import Content, Transport
from .layout import STRAY_BYTES, layout_of
from .model import Protection
from .vendor import Model

# What a right key brings to light at the start of the data.
CHECK = b"\x2f\x2f"


@dataclass(slots=True)
class Opened:
    """Readable data. Nothing vouches for the clear tail: anyone could have appended it."""

    data: bytes
    tail: bytes = b""
    # A MAC shows that the data is as the meter sent it.
    proven: bool = False


def unlock(
    draft: Draft[Model],
    transport: Transport,
    data: bytes,
    size: int,
    decrypt: Callable[[bytes, bytes], bytes],
    factory_keys: Sequence[bytes] = (),
) -> Opened:
    """Open the first `size` bytes of the data, which begin with the check once they are plain."""
    sealed, tail = data[:size], data[size:]
    if not sealed:
        return Opened(tail)
    if not (draft.decrypted and sealed.startswith(CHECK)):
        for key, protection in draft.keys(factory_keys):
            plain = decrypt(key, sealed)
            if protection is Protection.OWNER_KEY:
                fits = plain.startswith(CHECK)
            else:
                fits = is_plaintext(draft, transport, plain + tail)
            if fits:
                draft.telegram.protection = protection
                if len(plain) < size and not draft.truncated:
                    draft.truncated = True
                    draft.warn("the encrypted data is cut short")
                return Opened(plain, tail)
            if protection is Protection.OWNER_KEY and plain.endswith(CHECK):
                draft.telegram.protection = Protection.LOCKED
                raise MalformedError("the key fits the closing fill, but the data is damaged")
        if not is_plaintext(draft, transport, data):
            _read_clear_tail(draft, transport, tail)
            raise draft.locked()
    draft.accept_plaintext()
    return Opened(sealed, tail)


def _read_clear_tail(draft: Draft[Model], transport: Transport, tail: bytes) -> None:
    if len(tail) > STRAY_BYTES and _has_records(draft, transport):
        layout = layout_of(draft, tail)
        if layout.clean and layout.plausible:
            draft.readings = layout.values(tail)


def is_plaintext(draft: Draft[Model], transport: Transport, data: bytes) -> bool:
    """Ciphertext begins with the check once in 65,536 times, so the rest must make sense too."""
    if not data.startswith(CHECK):
        return False
    if not _has_records(draft, transport) or not data.strip(CHECK):
        return True
    layout = layout_of(draft, data)
    return layout.plausible and (layout.clean or layout.has_primary or draft.truncated)


def is_unencrypted(draft: Draft[Model], transport: Transport, data: bytes) -> bool:
    """Whether data was never encrypted. It need not have the check, but must then convince."""
    if data.startswith(CHECK):
        return is_plaintext(draft, transport, data)
    return _has_records(draft, transport) and layout_of(draft, data).convincing


def _has_records(draft: Draft[Model], transport: Transport) -> bool:
    return transport.content is Content.RECORDS and not draft.model.payload
