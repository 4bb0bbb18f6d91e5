"""What no source settles about a real stick, and so the simulated one can do either way."""

from collections.abc import Container
from enum import StrEnum, auto
from typing import Final

from .security import ELL, FILL, Frame

PLAIN, DECRYPTED, NO_KEY, UNSUPPORTED, FAILED = range(5)
_CIPHERS: Final = (5, 7, ELL)
_CUSTOM_CIPHER: Final = 129


class Quirk(StrEnum):
    """A departure from the likeliest behaviour. They combine."""

    # With a telegram that it has decrypted:
    CLEARS_MODE = auto()
    REMOVES_CHECK = auto()  # the 2F2F at the start of the data
    KEEPS_CIPHERTEXT = auto()
    REPORTS_FAILURE = auto()
    REPORTS_PLAIN = auto()
    SWALLOWS_DECRYPTED = auto()
    # With other telegrams:
    SPOILS_WITH_WRONG_KEY = auto()
    IGNORES_KEYS = auto()
    CALLS_PLAIN_DECRYPTED = auto()
    FILTERS_BY_LINK_ADDRESS = auto()
    # Otherwise:
    SHORT_CONFIGURATION = auto()  # 7 bytes, as before HCI 2.0
    IGNORES_UNKNOWN_MODES = auto()
    RENUMBERS_LINK_MODES = auto()  # in the status report
    COUNTS_ERRORS_AS_RECEIVED = auto()
    SENDS_ONLY_AS_ITSELF = auto()


def hand_over(frame: Frame, key: bytes | None, quirks: Container[Quirk]) -> tuple[int, int, bytes]:
    """Return the decryption status, the encryption mode and the bytes for a frame from the air."""
    raw, mode = bytes(frame), frame.mode
    if key and not mode and Quirk.CALLS_PLAIN_DECRYPTED in quirks:
        return DECRYPTED, 0, raw
    if not (frame.header or frame.has_session):
        # Real sticks say this even of plain telegrams.
        return UNSUPPORTED, 0xFF, raw
    if not mode:
        return PLAIN, 0, raw
    if mode not in _CIPHERS:
        return UNSUPPORTED, 0xFF, raw
    if key is None or Quirk.IGNORES_KEYS in quirks:
        return NO_KEY, mode, raw
    if not frame.decrypt(key):
        return FAILED, mode, bytes(frame) if Quirk.SPOILS_WITH_WRONG_KEY in quirks else raw
    status, _, opened = hand_over_opened(frame, quirks)
    return status, mode, raw if Quirk.KEEPS_CIPHERTEXT in quirks else opened


def hand_over_opened(frame: Frame, quirks: Container[Quirk]) -> tuple[int, int, bytes]:
    """As `hand_over`, for a frame that is decrypted already."""
    if (mode := frame.mode) not in _CIPHERS:
        return DECRYPTED, _CUSTOM_CIPHER, bytes(frame)
    status = DECRYPTED
    if Quirk.REPORTS_FAILURE in quirks or Quirk.REPORTS_PLAIN in quirks:
        status = FAILED if Quirk.REPORTS_FAILURE in quirks else PLAIN
    if Quirk.CLEARS_MODE in quirks:
        frame.clear_mode()
    if Quirk.REMOVES_CHECK in quirks and mode != ELL:
        frame.data = frame.data.replace(FILL, b"", 1)
        return status, mode, frame.with_length()
    return status, mode, bytes(frame)
