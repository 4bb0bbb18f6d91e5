"""The simulated stick's transmitter: messages, and the modules' endless test signals."""

import struct
from collections import Counter, deque
from collections.abc import Callable
from functools import partial
from typing import Final, NamedTuple

from .device import WRONG_LENGTH, WRONG_PARAMETER, RefusalError, SimulatedDevice, fields
from .security import ELL, Frame

GATEWAY: Final = 0x09
APPROVAL: Final = 0x20

_TRANSMIT_EVENTS: Final = 0x04
_PACKET_MODES: Final = {0x01, 0x02, 0x04, 0x05, 0x14, 0x15}
_POWERS: Final = range(-1, 14)
_AIR_TIME: Final = 0.01
_UNSUPPORTED_ENCRYPTION, _NO_KEY, _PARAMETER_MISSING = 0x0D, 0x0E, 0x0F
_RADIO_BUSY, _WRONG_RADIO_MODE, _WRONG_RADIO_INDEX = 0x0B, 0x0D, 0x0E


class Sent(NamedTuple):
    """A frame that went on the air, without link CRCs."""

    frame: bytes
    mode: int
    power: int


class Signal(NamedTuple):
    """An approval test that is running."""

    kind: str
    mode: int
    power: int


class Transmitter:
    """Serves the requests that transmit, and keeps what it has sent."""

    def __init__(
        self,
        device: SimulatedDevice,
        own_address: bytes | None,
        counters: Counter[str],
        key_for: Callable[[bytes], bytes | None],
        options: Callable[[], int],
    ) -> None:
        self.sent: deque[Sent] = deque(maxlen=10_000)
        self.signal: Signal | None = None
        # A fault: messages are accepted, and then reported as not sent.
        self.broken = False
        self._device = device
        self._counters = counters
        self._key_for = key_for
        self._options = options
        device.handlers |= {
            (GATEWAY, 0x31): partial(self._send, b""),
            (GATEWAY, 0x35): partial(self._encrypt_and_send, b""),
        }
        if own_address:
            device.handlers |= {
                (GATEWAY, 0x39): partial(self._send, own_address),
                (GATEWAY, 0x3B): partial(self._encrypt_and_send, own_address),
            }
        else:
            device.handlers |= {
                (APPROVAL, 0x01): lambda _: device.restart_soon(),
                (APPROVAL, 0xC1): partial(self._start_signal, "carrier"),
                (APPROVAL, 0xC3): partial(self._start_signal, "pn9"),
            }

    def _send(self, address: bytes, payload: bytes) -> None:
        self._transmit(*_parse(address, payload), notification=0x34)

    def _encrypt_and_send(self, address: bytes, payload: bytes) -> None:
        frame, mode, power = _parse(address, payload[1:])
        encryption = payload[0]
        ready = {
            5: frame.has_long_header,
            7: frame.has_long_header and frame.has_counter,
            ELL: frame.has_session,
        }
        if encryption not in ready:
            raise RefusalError(_UNSUPPORTED_ENCRYPTION)
        if not ready[encryption]:
            raise RefusalError(_PARAMETER_MISSING)
        if encryption == ELL:
            meter = frame.ell[3:11] if frame.ell[0] == 0x8F else frame.link[2:]
        else:
            meter = frame.address
        if (key := self._key_for(meter)) is None:
            raise RefusalError(_NO_KEY)
        frame.encrypt(encryption, key)
        self._transmit(frame, mode, power, notification=0x38)

    def _transmit(self, frame: Frame, mode: int, power: int, notification: int) -> None:
        if len(bytes(frame)) > 256:
            raise RefusalError(WRONG_LENGTH)
        device = self._device
        self._counters["transmit_errors" if self.broken else "transmitted"] += 1
        if not self.broken:
            self.sent.append(Sent(frame.with_length(), mode, power))
        if self._options() & _TRANSMIT_EVENTS:
            event = struct.pack("<IB", device.time, self.broken)
            device.later(_AIR_TIME, partial(device.emit, GATEWAY, notification, event))

    def _start_signal(self, kind: str, payload: bytes) -> None:
        radio, mode, power = fields("<BBb", payload)
        if radio > 3:
            raise RefusalError(_WRONG_RADIO_INDEX)
        if not 1 <= mode <= 5:
            raise RefusalError(_WRONG_RADIO_MODE)
        if self.signal:
            raise RefusalError(_RADIO_BUSY)
        self.signal = Signal(kind, mode, power)


def _parse(address: bytes, payload: bytes) -> tuple[Frame, int, int]:
    mode, power = fields("<Bb", payload[:2])
    raw = b"\0" + payload[2:3] + address + payload[3:]
    if not 11 <= len(raw) <= 256:
        raise RefusalError(WRONG_LENGTH)
    if mode not in _PACKET_MODES or power not in _POWERS:
        raise RefusalError(WRONG_PARAMETER)
    return Frame.parse(raw), mode, power
