"""Turn logged telegrams back into what a stick would hand over."""

import re
from typing import Final, NamedTuple

from .security import ELL, Frame, crc
from .telegrams import build_address

_MAX_FRAME: Final = 256
_DES_AND_AES_MODES: Final = (2, 3, 5, 7, ELL)
_DIEHL_MAKERS: Final = {
    build_address(manufacturer=code)[:2] for code in ("DME", "EWT", "HYD", "SAP", "SPL")
}


class UnplayableError(ValueError):
    """A line that no stick could have received."""


class Logged(NamedTuple):
    """A frame without link CRCs, and whether it was logged after decryption."""

    frame: bytes
    decrypted: bool


def read_line(line: str) -> Logged | None:
    """Read one line of a log. Blank lines and comments give None."""
    text = re.sub(r"^telegram=|0x|[\s|_:,;\"-]", "", line.partition("#")[0].strip().lower())
    if not text:
        return None
    try:
        raw = bytes.fromhex(text)
    except ValueError:
        raise UnplayableError("it is not hexadecimal") from None
    raw = _from_wired(raw) or _strip_format_a(raw) or _strip_format_b(raw) or raw
    if not 10 <= len(raw) <= _MAX_FRAME:
        raise UnplayableError(f"a radio frame has 10 to {_MAX_FRAME} bytes, not {len(raw)}")
    return Logged(raw, _is_decrypted(Frame.parse(raw)))


def _is_decrypted(frame: Frame) -> bool:
    if frame.link[2:4] in _DIEHL_MAKERS and frame.header[:1] == b"\x7a" and frame.mode & 0x10:
        # Diehl's own cipher keeps a checksum of the plaintext where the mode would be.
        return sum(frame.data) & 0xEF == frame.header[-1] & 0xEF
    return frame.mode in _DES_AND_AES_MODES and frame.is_plaintext


def _from_wired(raw: bytes) -> bytes | None:
    """Give a wired long frame the link layer that its meter would use on the air."""
    if len(raw) < 9 or raw[:4] + raw[-1:] != bytes((0x68, raw[1], raw[1], 0x68, 0x16)):
        return None
    frame = Frame.parse(bytes(10) + raw[6:-2])
    if not frame.has_long_header:
        raise UnplayableError("it is a wired frame that names no meter")
    frame.link = b"\x00\x44" + frame.address
    if len(bytes(frame)) > _MAX_FRAME:
        raise UnplayableError("it is a wired frame too long for the radio")
    return frame.with_length()


def _checked(block: bytes) -> bytes | None:
    """Return a block without its CRC, if that holds."""
    return block[:-2] if len(block) > 2 and crc(block[:-2]).to_bytes(2) == block[-2:] else None


def _strip_format_a(raw: bytes) -> bytes | None:
    if len(raw) < 12 or not (frame := _checked(raw[:12])):
        return None
    for start in range(12, len(raw), 18):
        if missing := raw[0] + 1 - len(frame):
            if not (block := _checked(raw[start : start + min(missing, 16) + 2])):
                raise UnplayableError("one of its link CRCs is wrong")
            frame += block
    return frame


def _strip_format_b(raw: bytes) -> bytes | None:
    first = _checked(raw[:128])
    second = _checked(raw[128:]) if len(raw) > 128 else b""
    if first is None or second is None or len(raw) != raw[0] + 1:
        return None
    return Frame(first + second).with_length()
