"""The framing of IMST's serial protocol, byte by byte as its specification gives it."""

from collections.abc import Iterator
from typing import Final

_END, _ESC = 0xC0, 0xDB
_ESCAPES: Final = {_END: 0xDC, _ESC: 0xDD}
_UNESCAPES: Final = {code: byte for byte, code in _ESCAPES.items()}
_MAX_MESSAGE: Final = 504


def _crc_of_byte(value: int) -> int:
    for _ in range(8):
        value = value >> 1 ^ (0x8408 if value & 1 else 0)
    return value


_CRC_TABLE: Final = [_crc_of_byte(byte) for byte in range(256)]


def _check_sequence(data: bytes) -> bytes:
    value = 0xFFFF
    for byte in data:
        value = value >> 8 ^ _CRC_TABLE[(value ^ byte) & 0xFF]
    return (value ^ 0xFFFF).to_bytes(2, "little")


def frame(sap: int, message_id: int, payload: bytes = b"") -> bytes:
    """Return a message as it travels."""
    message = bytes((sap, message_id)) + payload
    framed = [_END]
    for byte in message + _check_sequence(message):
        framed += (_ESC, _ESCAPES[byte]) if byte in _ESCAPES else (byte,)
    return bytes([*framed, _END])


class Reader:
    """Collects the host's messages, and ignores all that is damaged."""

    def __init__(self) -> None:
        self._message = bytearray()
        self._escaped = False

    def feed(self, data: bytes) -> Iterator[tuple[int, int, bytes]]:
        """Yield the service access point, id and payload of each complete message."""
        for byte in data:
            if byte == _END:
                message = bytes(self._message)
                self._message.clear()
                if len(message) >= 4 and message[-2:] == _check_sequence(message[:-2]):
                    yield message[0], message[1], message[2:-2]
            elif byte != _ESC and len(self._message) < _MAX_MESSAGE:
                self._message.append(_UNESCAPES.get(byte, byte) if self._escaped else byte)
            self._escaped = byte == _ESC
