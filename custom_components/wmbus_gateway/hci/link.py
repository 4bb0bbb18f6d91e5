"""One connection to a device: a request at a time, and events at any moment."""

import asyncio
import errno
import logging
import time
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from functools import partial
from typing import Final, cast

import serialx

from .errors import BadAnswerError, LinkLostError, NoAnswerError, PortError, PortProblem
from .framing import Deframer, Message, encode
from .port_users import other_users
from .tally import Tally

_LOGGER: Final = logging.getLogger(__name__)

BAUD_RATE: Final = 115_200
# The specification promises an answer in less than a second.
ANSWER_TIMEOUT: Final = 1.0
ATTEMPTS: Final = 3

# Frames arrive a few bytes at a time, and waking up for each piece costs more than decoding.
# So a busy line is read in gulps. A tty buffers 4 KB, a third of a second at full speed.
_BUSY_BYTES_PER_SECOND: Final = 2000
_GATHER_TIME: Final = 0.1
_BACKLOG_BYTES: Final = 2048
# After so much CPU time the rest of a gulp waits for the loop's next turn, unless it piles up.
_LONGEST_TURN: Final = 0.01
_MOST_WAITING: Final = 1000

_OPEN_PROBLEMS: Final[dict[int | None, PortProblem]] = {
    errno.EACCES: PortProblem.NO_PERMISSION,
    errno.EPERM: PortProblem.NO_PERMISSION,
    errno.EBUSY: PortProblem.IN_USE,
}

type Handler = Callable[[bytes], None]
type Unsubscribe = Callable[[], None]


class Link(asyncio.Protocol):
    """The protocol on any transport. It reports a lost port and never reopens it."""

    def __init__(
        self, on_lost: Callable[[], None] | None = None, tally: Tally | None = None
    ) -> None:
        self.lost = asyncio.Event()
        self.messages = 0
        self.tally = tally or Tally()
        # A Range Extender sleeps between requests. So may any device that is not identified yet.
        self.may_sleep = True
        self._on_lost = on_lost
        self._loop = asyncio.get_running_loop()
        self._transport: asyncio.Transport | None = None
        self._deframer = Deframer()
        self._waiting: deque[Message] = deque()
        self._handlers: dict[tuple[int, int], list[Handler]] = {}
        self._turn = asyncio.Lock()
        self._expected: set[asyncio.Future[bytes | None]] = set()
        self._gathering: asyncio.TimerHandle | None = None
        self._recent_bytes = 0.0
        self._last_read = self._loop.time()

    @property
    def bad_frames(self) -> int:
        """How often noise or a damaged frame has arrived."""
        return self._deframer.bad_frames

    def subscribe(self, sap: int, message_id: int, handler: Handler) -> Unsubscribe:
        """Call `handler` with the payload of each such message."""
        handlers = self._handlers.setdefault((sap, message_id), [])
        handlers.append(handler)
        return partial(handlers.remove, handler)

    async def request(
        self, message: Message, *, timeout: float = ANSWER_TIMEOUT, attempts: int = ATTEMPTS
    ) -> bytes:
        """Send a request until it is answered, and return the answer's whole payload."""
        frame = encode(message, wake_up=self.may_sleep)
        async with self._turn, self.expect(message.sap, message.id + 1) as answer:
            for _ in range(attempts):
                _LOGGER.debug("Sending %r", message)
                self._write(frame)
                with suppress(NoAnswerError):
                    payload = await self.wait(answer, timeout)
                    self.tally.note_answer(message, payload)
                    return payload
        self.tally.note_answer(message, None)
        raise NoAnswerError("the device does not answer")

    @asynccontextmanager
    async def expect(
        self, sap: int, message_id: int
    ) -> AsyncIterator[asyncio.Future[bytes | None]]:
        """Catch the next such message for `wait`, even if it comes before the waiting starts."""
        future: asyncio.Future[bytes | None] = self._loop.create_future()
        unsubscribe = self.subscribe(sap, message_id, partial(_settle, future))
        self._expected.add(future)
        try:
            yield future
        finally:
            self._expected.remove(future)
            unsubscribe()

    async def wait(self, expected: asyncio.Future[bytes | None], timeout: float) -> bytes:
        """Return the payload of an expected message."""
        await asyncio.wait([expected], timeout=timeout)
        if not expected.done():
            raise NoAnswerError("the device does not answer")
        if (payload := expected.result()) is None:
            raise LinkLostError
        return payload

    async def close(self) -> None:
        """Close the port, and wait until it is free."""
        if self._transport:
            if not self._transport.is_closing():
                self._transport.abort()
            await self.lost.wait()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def connection_lost(self, exc: Exception | None) -> None:
        _LOGGER.debug("Port closed: %s", exc)
        self._transport = None
        self._dispatch_waiting()
        self._stop_gathering()
        self.lost.set()
        for future in self._expected:
            _settle(future, None)
        if self._on_lost:
            self._on_lost()

    def data_received(self, data: bytes) -> None:
        self._waiting += self._deframer.feed(data)
        self._dispatch_waiting()
        if self._is_busy(len(data)) and not self._expected and len(data) < _BACKLOG_BYTES:
            self._gather()

    def _dispatch_waiting(self) -> None:
        deadline = time.thread_time() + _LONGEST_TURN
        while self._waiting:
            self._dispatch(self._waiting.popleft())
            may_wait = self._transport and 0 < len(self._waiting) < _MOST_WAITING
            if may_wait and time.thread_time() > deadline:
                self._loop.call_soon(self._dispatch_waiting)
                return

    def _dispatch(self, message: Message) -> None:
        self.messages += 1
        if not (handlers := self._handlers.get((message.sap, message.id))):
            self.tally.note_unclaimed(message)
            return
        is_understood = True
        for handler in tuple(handlers):
            try:
                handler(message.payload)
            except BadAnswerError as error:
                _LOGGER.debug("Skipping %r: %s", message, error)
                is_understood = False
            except Exception:
                # The messages behind this one must still be delivered.
                _LOGGER.exception("Error while handling %r", message)
        if not is_understood:
            self.tally.note_unknown(f"message {message.name} of {len(message.payload)} bytes")

    def _write(self, frame: bytes) -> None:
        if not self._transport or self._transport.is_closing():
            raise LinkLostError
        self._stop_gathering()
        self._transport.write(frame)

    def _is_busy(self, size: int) -> bool:
        """Keep a running count of about the last second's bytes."""
        now = self._loop.time()
        elapsed, self._last_read = now - self._last_read, now
        self._recent_bytes = size + (self._recent_bytes * (1 - elapsed) if 0 < elapsed < 1 else 0)
        return self._recent_bytes > _BUSY_BYTES_PER_SECOND

    def _gather(self) -> None:
        if self._transport and not self._gathering:
            self._transport.pause_reading()
            self._gathering = self._loop.call_later(_GATHER_TIME, self._stop_gathering)

    def _stop_gathering(self) -> None:
        if self._gathering:
            self._gathering.cancel()
            self._gathering = None
            if self._transport:
                self._transport.resume_reading()


def _settle(future: asyncio.Future[bytes | None], payload: bytes | None) -> None:
    if not future.done():
        future.set_result(payload)


@contextmanager
def opening_port() -> Iterator[None]:
    """Turn whatever keeps serialx from opening a port into a `PortError`."""
    try:
        yield
    except OSError as error:
        raise PortError(_OPEN_PROBLEMS.get(error.errno, PortProblem.NO_SUCH_PORT)) from error
    except Exception as error:
        # A file that is no terminal, or a bad URL: each of serialx's backends has its own errors.
        raise PortError(PortProblem.NO_SUCH_PORT) from error


async def refuse_if_shared(port: str) -> None:
    """Raise `PortError` if another program has the port open, and so takes the answers away."""
    if users := await asyncio.to_thread(other_users, port):
        raise PortError(PortProblem.IN_USE, f"by {', '.join(users)}")


@asynccontextmanager
async def open_link(port: str, link: Link | None = None) -> AsyncIterator[Link]:
    """Open a path or a URL such as socket://HOST:PORT, and lock it.

    Pass a `link` that has its subscribers already, so that they miss no event.
    """
    link = link or Link()
    with opening_port():
        await serialx.create_serial_connection(
            asyncio.get_running_loop(), lambda: link, port, BAUD_RATE
        )
    try:
        yield link
    except PortError as error:
        if error.problem is PortProblem.NO_ANSWER:
            await refuse_if_shared(port)
        raise
    finally:
        await link.close()
