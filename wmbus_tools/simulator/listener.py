"""What the simulated sticks of other makers share: a cable with a baud rate, and a radio mode."""

import asyncio
import fcntl
import struct
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import ClassVar, Final

from .wire import Wire

# Linux's request for a terminal's settings, whose last field is the baud rate.
_TCGETS2: Final = 0x802C542A
_TERMIOS2: Final = struct.Struct("40xI")


class _RatedWire(Wire):
    @property
    def host_baud_rate(self) -> int | None:
        """None where there is no telling, as over TCP."""
        with suppress(OSError):
            if self._pty:
                settings = fcntl.ioctl(self._pty[1], _TCGETS2, bytes(_TERMIOS2.size))
                return int(_TERMIOS2.unpack(settings)[0])
        return None


class SimulatedListener(ABC):
    """A stick that only listens. At another baud rate than its own, it understands nothing."""

    BAUD_RATE: ClassVar[int]

    def __init__(self, baud_rate: int | None = None, *, paced: bool = False) -> None:
        self.baud_rate = baud_rate or self.BAUD_RATE
        self.wire = _RatedWire(self._receive, self.baud_rate if paced else None)
        # The radio modes that it hears, as letters.
        self.modes = ""
        self.flash_writes = 0
        # Faults: firmware that hangs until it restarts, and bytes in front of each answer.
        self.hung = False
        self.before_answer = b""
        self.inbox = b""
        self._set_up = asyncio.Event()

    @property
    def url(self) -> str:
        return self.wire.url

    @property
    def receiving(self) -> bool:
        """Whether a host has chosen a mode since the last restart."""
        return self._set_up.is_set()

    @abstractmethod
    def serve_request(self) -> bool:
        """Take the first request, or noise, out of `inbox`. False if none is complete."""

    @abstractmethod
    def report(self, frame: bytes, mode: str, rssi: float) -> bytes:
        """Return what the stick writes for a frame without link CRCs."""

    async def serve_pty(self, alias: Path | None = None) -> str:
        return self.wire.serve_pty(alias)

    async def serve_tcp(self, port: int = 0) -> str:
        return await self.wire.serve_tcp(port)

    async def until_receiving(self) -> None:
        await self._set_up.wait()

    async def close(self) -> None:
        await self.wire.close()

    def hear(self, frame: bytes, mode: str = "T", rssi: float = -60) -> bool:
        """Put a telegram on the air, and tell whether the stick has passed it on."""
        if is_heard := mode in self.modes and not self.hung:
            self.wire.write(self.report(frame, mode, rssi))
        return is_heard

    def restart(self) -> None:
        """Forget all that is in RAM, without a word to the host."""
        self.hung, self.modes, self.inbox = False, "", b""
        self._set_up.clear()

    def switch_to(self, modes: str) -> None:
        self.modes = modes
        (self._set_up.set if modes else self._set_up.clear)()

    def answer(self, data: bytes) -> None:
        self.wire.write(self.before_answer + data)

    def _receive(self, data: bytes) -> None:
        if not self.hung:
            is_understood = self.wire.host_baud_rate in (None, self.baud_rate)
            self.inbox += data if is_understood else b"\xf8" * len(data)
            while self.inbox and self.serve_request():
                pass


def half_decibels(rssi: float) -> bytes:
    """The signal as a CC1101 reports it."""
    return round((rssi + 74) * 2).to_bytes(signed=True)
