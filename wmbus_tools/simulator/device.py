"""What all simulated IMST devices share: the cable, device management, and faults."""

import asyncio
import struct
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Final

from . import slip
from .faults import Fault
from .wire import Wire

DEVICE_MANAGEMENT: Final = 0x01
ERROR, NOT_SUPPORTED, WRONG_PARAMETER, WRONG_MODE = 0x01, 0x02, 0x03, 0x04
BUSY, WRONG_LENGTH = 0x06, 0x07
APPLICATION_MODE, APPROVAL_MODE = 0, 6
STARTUP_EVENT: Final = 0x10

RESTART_DELAY: Final = 0.2
LATE_DELAY: Final = 1.5
_YEAR_2000: Final = 0x386D4380
_REQUESTS_KEPT: Final = 10_000

# Takes a request's payload, and returns what follows the status "ok".
type Handler = Callable[[bytes], bytes | None]


class RefusalError(Exception):
    """Raised by a handler to answer with a status other than ok."""

    def __init__(self, status: int) -> None:
        self.status = status


class Answer(Enum):
    """What can become of an answer."""

    NORMAL = auto()
    LATE = auto()
    TWICE = auto()
    NEVER = auto()  # but the request is carried out
    BUSY = auto()  # and the request is not carried out


@dataclass(frozen=True, slots=True)
class Model:
    """A kind of hardware."""

    module_type: int
    product_type: int


@dataclass(frozen=True, slots=True)
class Firmware:
    """A release of firmware."""

    name: str
    major: int
    minor: int
    build: int
    date: str

    def __bytes__(self) -> bytes:
        numbers = struct.pack("<BBH", self.minor, self.major, self.build)
        return numbers + (self.date + self.name).encode()


def fields(layout: str, payload: bytes) -> tuple[int, ...]:
    """Read a request of a fixed length."""
    if len(payload) != struct.calcsize(layout):
        raise RefusalError(WRONG_LENGTH)
    return struct.unpack(layout, payload)


class SimulatedDevice:
    """A device with only device management. A subclass adds to `handlers` and extends `boot`."""

    def __init__(
        self, model: Model, firmware: Firmware, serial: int = 1001, baud_rate: int | None = None
    ) -> None:
        self.model = model
        self.firmware = firmware
        self.serial = serial
        self.module_id = 0x00A00000 + serial
        self.wire = Wire(self._receive, baud_rate)
        self.system_options = 0x0C
        self.operation_mode = APPLICATION_MODE
        self.resets = 0
        self.flash_writes = 0
        self.last_sync = 0
        self.clock_set = False
        # The latest requests, as (service access point, id, payload).
        self.requests: deque[tuple[int, int, bytes]] = deque(maxlen=_REQUESTS_KEPT)
        # Faults: the fate of the next answers, and firmware that hangs until it is restarted.
        self.answers: deque[Answer] = deque()
        self.hung = False
        # Lasting faults, by the service access point and id of a request or an event.
        self.faults: dict[tuple[int, int], Fault] = {}
        self.handlers: dict[tuple[int, int], Handler] = {
            (DEVICE_MANAGEMENT, 0x01): lambda _: None,
            (DEVICE_MANAGEMENT, 0x03): lambda _: self._device_info(),
            (DEVICE_MANAGEMENT, 0x05): lambda _: bytes(self.firmware),
            (DEVICE_MANAGEMENT, 0x07): lambda _: self.restart_soon(),
            (DEVICE_MANAGEMENT, 0x09): self._set_operation_mode,
            (DEVICE_MANAGEMENT, 0x0B): lambda _: bytes([self.operation_mode]),
            (DEVICE_MANAGEMENT, 0x0D): self._set_time,
            (DEVICE_MANAGEMENT, 0x0F): lambda _: struct.pack("<I", self.time),
            (DEVICE_MANAGEMENT, 0xF7): self._set_system_options,
            (DEVICE_MANAGEMENT, 0xF9): lambda _: struct.pack("<I", self.system_options),
        }
        self._loop = asyncio.get_running_loop()
        self._reader = slip.Reader()
        self._timers: set[asyncio.TimerHandle] = set()
        self._clock_offset = _YEAR_2000 - self._loop.time()

    @property
    def url(self) -> str:
        """The path or URL that a host opens."""
        return self.wire.url

    @property
    def time(self) -> int:
        """The device's clock, in seconds since 1970."""
        return int(self._clock_offset + self._loop.time()) & 0xFFFFFFFF

    async def serve_pty(self, alias: Path | None = None) -> str:
        """Appear as a terminal, and return its path, or the symbolic link `alias` to it."""
        return self.wire.serve_pty(alias)

    async def serve_tcp(self, port: int = 0) -> str:
        """Listen on loopback, and return the URL."""
        return await self.wire.serve_tcp(port)

    async def close(self) -> None:
        self._cancel_timers()
        await self.wire.close()

    def emit(self, sap: int, message_id: int, payload: bytes = b"") -> None:
        """Send a message to the host."""
        fault = self.faults.get((sap, message_id))
        reshaped = fault.reshape(payload) if fault else payload
        if not self.hung and reshaped is not None:
            self.wire.write(slip.frame(sap, message_id, reshaped))

    def later(self, delay: float, action: Callable[[], object]) -> None:
        """Do something after a while, unless the device restarts or closes before."""

        def run() -> None:
            self._timers.discard(timer)
            action()

        timer = self._loop.call_later(delay, run)
        self._timers.add(timer)

    def boot(self) -> None:
        """Forget all that is in RAM."""
        self.hung = self.clock_set = False
        self._reader = slip.Reader()

    def restart(self, *, announce: bool = False) -> None:
        """Restart now. It is announced if asked for here or by the system option."""
        self._cancel_timers()
        self.resets += 1
        self.boot()
        if announce or self.system_options & STARTUP_EVENT:
            self.emit(DEVICE_MANAGEMENT, 0, bytes(4) + self._device_info() + bytes(self.firmware))

    def restart_soon(self) -> None:
        """Restart after the answer has left."""
        self.later(RESTART_DELAY, self.restart)

    def unplug(self) -> None:
        """Lose power and the port, wherever in a frame the line is."""
        self._cancel_timers()
        self.wire.unplug()

    def plug_in(self, alias: Path | None = None) -> str:
        """Power up again, as a new terminal or behind the same TCP port."""
        url = self.wire.plug_in(alias)
        self._clock_offset = _YEAR_2000 - self._loop.time()
        self.restart()
        return url

    def answer(self, sap: int, message_id: int, payload: bytes) -> bytes | None:
        """Carry out a request, and return the whole payload of its answer, if it gets one."""
        if not (handler := self.handlers.get((sap, message_id))):
            return bytes([NOT_SUPPORTED])
        try:
            return b"\0" + (handler(payload) or b"")
        except RefusalError as refusal:
            return bytes([refusal.status])

    def _receive(self, data: bytes) -> None:
        for request in self._reader.feed(data):
            if not self.hung:
                self.requests.append(request)
                self._serve(*request)

    def _serve(self, sap: int, message_id: int, payload: bytes) -> None:
        fate = self.answers.popleft() if self.answers else Answer.NORMAL
        answer = bytes([BUSY]) if fate is Answer.BUSY else self._reply(sap, message_id, payload)
        if answer is None or fate is Answer.NEVER:
            return
        answer_id = (message_id + 1) % 256
        if fate is Answer.LATE:
            self.later(LATE_DELAY, lambda: self.emit(sap, answer_id, answer))
            return
        self.emit(sap, answer_id, answer)
        if fate is Answer.TWICE:
            self.emit(sap, answer_id, answer)

    def _reply(self, sap: int, message_id: int, payload: bytes) -> bytes | None:
        if not (fault := self.faults.get((sap, message_id))):
            return self.answer(sap, message_id, payload)
        answer = self.answer(sap, message_id, payload) if fault.is_carried_out else b""
        return None if answer is None else fault.reshape(answer)

    def _cancel_timers(self) -> None:
        while self._timers:
            self._timers.pop().cancel()

    def _device_info(self) -> bytes:
        model = self.model
        return struct.pack(
            "<BIII", model.module_type, self.module_id, model.product_type, self.serial
        )

    def _set_time(self, payload: bytes) -> None:
        (self.last_sync,) = fields("<I", payload)
        self._clock_offset = self.last_sync - self._loop.time()
        self.clock_set = True

    def _set_operation_mode(self, payload: bytes) -> None:
        (mode,) = fields("B", payload)
        if mode not in (APPLICATION_MODE, APPROVAL_MODE):
            raise RefusalError(WRONG_PARAMETER)
        self.operation_mode = mode
        self.flash_writes += 1
        self.restart_soon()

    def _set_system_options(self, payload: bytes) -> None:
        mask, values = fields("<II", payload)
        self.system_options = self.system_options & ~mask | values & mask
        self.flash_writes += 1
