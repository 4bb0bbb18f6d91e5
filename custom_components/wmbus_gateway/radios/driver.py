"""What the sticks that only listen have in common. A lost port is reported, and never reopened."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from enum import StrEnum
from typing import ClassVar, Final, NamedTuple, Self, cast

import serialx

from ..hci.errors import LinkLostError, NoAnswerError
from ..hci.gateway_types import LinkMode
from ..hci.link import opening_port
from .message import Message

MODES: Final = (LinkMode.CT, LinkMode.T, LinkMode.C, LinkMode.S)

# None of these sticks says that it has restarted and lost its mode. So the mode is set again
# after so many seconds without a telegram, which shows too that the stick is alive.
CHECK_INTERVAL: Final = 10.0
# After a restart it may hear telegrams all the same, in another mode.
RENEWAL_INTERVAL: Final = 300.0

# Seconds of silence. A frame's pieces come up to 40 ms apart, and later over a network.
PAUSE: Final = 0.15
GIVE_UP: Final = 1.0
# A driver sees so many bytes at a time, and must take some of a full window.
WINDOW: Final = 1024


class Shortcoming(StrEnum):
    """What keeps a stick from hearing all that it should, and is the owner's to mend."""

    NO_MODE_C = "its firmware cannot hear modes C and T together, so it listens in mode T"
    NO_SUCH_MODE = "its firmware lacks Wireless M-Bus, or this link mode"
    STORED_SETTINGS = "it is set to sleep or to decrypt, and may miss telegrams"


class Nameplate(NamedTuple):
    """What a stick tells of itself."""

    model: str
    serial_number: str = ""
    firmware: str = ""

    def __str__(self) -> str:
        return f"{self.model} {self.serial_number}".strip()


class Driver(asyncio.Protocol, ABC):
    """One connection to a stick. No request of a driver writes to the stick's flash."""

    # As it is stored in an entry.
    NAME: ClassVar[str]
    MAKER: ClassVar[str | None] = None
    # The usual one first.
    BAUD_RATES: ClassVar[tuple[int, ...]]
    ANSWER_TIMEOUT = 0.6

    def __init__(
        self,
        deliver: Callable[[Message], None] = lambda _: None,
        on_lost: Callable[[], None] = lambda: None,
    ) -> None:
        """`deliver` gets each telegram, as a frame without link CRCs or as a damaged one."""
        self.deliver = deliver
        self.lost = asyncio.Event()
        self._on_lost = on_lost
        self._loop = asyncio.get_running_loop()
        self._transport: asyncio.Transport | None = None
        self._buffer = b""
        self._silence_timer: asyncio.TimerHandle | None = None
        self._awaited: dict[object, asyncio.Future[bytes | None]] = {}

    @abstractmethod
    async def identify(self, attempts: int) -> Nameplate:
        """Ask what it is, with requests that change nothing."""

    @abstractmethod
    async def set_mode(self, mode: LinkMode) -> bool:
        """Make it receive until it restarts. Tell whether it has that mode."""

    @abstractmethod
    def consume(self, data: bytes, silence: float) -> int:
        """Handle what `data` begins with, and return its size, or 0 to wait for more.

        `silence` tells for how long nothing has followed: 0, `PAUSE` or `GIVE_UP`.
        """

    async def listen(self, mode: LinkMode) -> set[Shortcoming]:
        """Switch reception on, as well as the stick can. This may be repeated at any time."""
        if await self.set_mode(mode):
            return set()
        if mode is LinkMode.CT and await self.set_mode(LinkMode.T):
            return {Shortcoming.NO_MODE_C}
        return {Shortcoming.NO_SUCH_MODE}

    @asynccontextmanager
    async def opened(self, port: str, baud_rate: int) -> AsyncIterator[Self]:
        """Open a path or a URL such as socket://HOST:PORT, and lock it."""
        with opening_port():
            transport, _ = await serialx.create_serial_connection(
                self._loop, lambda: self, port, baud_rate
            )
        self._transport = cast(asyncio.Transport, transport)
        try:
            yield self
        finally:
            if not transport.is_closing():
                transport.abort()
            await self.lost.wait()

    async def request(self, data: bytes, answer: object, attempts: int = 3) -> bytes:
        """Send until `answered` is called with the same `answer`, and return its payload."""
        future: asyncio.Future[bytes | None] = self._loop.create_future()
        self._awaited[answer] = future
        try:
            for _ in range(attempts):
                if not self._transport or self._transport.is_closing():
                    raise LinkLostError
                self._transport.write(data)
                await asyncio.wait([future], timeout=self.ANSWER_TIMEOUT)
                if future.done():
                    if (payload := future.result()) is None:
                        raise LinkLostError
                    return payload
        finally:
            del self._awaited[answer]
        raise NoAnswerError("the device does not answer")

    def answered(self, answer: object, payload: bytes | None) -> None:
        if (future := self._awaited.get(answer)) and not future.done():
            future.set_result(payload)

    def data_received(self, data: bytes) -> None:
        self._buffer += data
        self._read(0)

    def connection_lost(self, exc: Exception | None) -> None:
        if self._silence_timer:
            self._silence_timer.cancel()
        self.lost.set()
        for answer in self._awaited:
            self.answered(answer, None)
        self._on_lost()

    def _read(self, silence: float) -> None:
        if self._silence_timer:
            self._silence_timer.cancel()
        data, start = self._buffer, 0
        while start < len(data) and (size := self.consume(data[start : start + WINDOW], silence)):
            start += size
        self._buffer = data[start:]
        if self._buffer and silence < GIVE_UP:
            longer = GIVE_UP if silence else PAUSE
            self._silence_timer = self._loop.call_later(longer - silence, self._read, longer)
