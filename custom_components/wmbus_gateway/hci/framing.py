"""SLIP frames (RFC 1055) with a CRC-16/IBM-SDLC at their end."""

from binascii import crc_hqx
from typing import Final, NamedTuple

MAX_PAYLOAD: Final = 500

_END: Final = b"\xc0"
_ESC: Final = b"\xdb"
_ESCAPED_END: Final = b"\xdb\xdc"
_ESCAPED_ESC: Final = b"\xdb\xdd"
# Empty frames, which give a sleeping device's clock time to settle. IMST's library sends as many.
_WAKE_UP: Final = 40 * _END
_OVERHEAD: Final = 4
_MAX_FRAME: Final = 2 * (MAX_PAYLOAD + _OVERHEAD)

# The CRC is binascii's with every byte mirrored, which keeps the whole check in C.
_MIRROR: Final = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_RESIDUE: Final = 0x1D0F


class Message(NamedTuple):
    """A request, an answer or an event of one service access point."""

    sap: int
    id: int
    payload: bytes = b""

    @property
    def name(self) -> str:
        return f"{self.sap:02X}/{self.id:02X}"

    def __repr__(self) -> str:
        return f"Message({self.name}, {len(self.payload)} bytes)"


class _Frame(bytes):
    """Bytes that do not show: serialx logs what it writes, and a frame can hold keys."""

    def __repr__(self) -> str:
        return f"<frame of {len(self)} bytes>"


def _mirrored_crc(data: bytes) -> int:
    return crc_hqx(data.translate(_MIRROR), 0xFFFF)


def crc_holds(data: bytes) -> bool:
    """Whether the data end in their CRC."""
    return _mirrored_crc(data) == _RESIDUE


def encode(message: Message, *, wake_up: bool = False) -> bytes:
    """Frame a message, with `wake_up` for a device that may be asleep."""
    if len(message.payload) > MAX_PAYLOAD:
        raise ValueError(f"a payload holds at most {MAX_PAYLOAD} bytes")
    data = bytes((message.sap, message.id)) + message.payload
    data += (_mirrored_crc(data) ^ 0xFFFF).to_bytes(2).translate(_MIRROR)
    escaped = data.replace(_ESC, _ESCAPED_ESC).replace(_END, _ESCAPED_END)
    return _Frame((_WAKE_UP if wake_up else b"") + _END + escaped + _END)


class Deframer:
    """Finds the messages in a stream of bytes, and counts what else it holds."""

    def __init__(self) -> None:
        self.bad_frames = 0
        self._rest = b""

    def feed(self, data: bytes) -> list[Message]:
        """Return the messages that `data` completes."""
        *frames, rest = (self._rest + data).split(_END)
        # What is cut here is too long for a frame, and stays so.
        self._rest = rest[: _MAX_FRAME + 1]
        messages = []
        for frame in filter(None, frames):
            body = frame.replace(_ESCAPED_END, _END).replace(_ESCAPED_ESC, _ESC)
            if 0 <= len(body) - _OVERHEAD <= MAX_PAYLOAD and crc_holds(body):
                messages.append(Message(body[0], body[1], body[2:-2]))
            else:
                self.bad_frames += 1
        return messages
