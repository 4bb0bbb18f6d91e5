"""What the clients of all service access points share."""

import asyncio
import struct
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any, ClassVar, Final

from .errors import BadAnswerError, RefusedError
from .framing import Message
from .link import ANSWER_TIMEOUT, ATTEMPTS, Link, Unsubscribe

OK: Final = 0x00
NOT_SUPPORTED: Final = 0x02
WRONG_PARAMETER: Final = 0x03
BUSY: Final = 0x06
NOTHING_STORED: Final = 0x09

COMMON_STATUSES: Final = {
    0x01: "error",
    NOT_SUPPORTED: "command not supported",
    WRONG_PARAMETER: "wrong parameter",
    0x04: "wrong operation mode",
    BUSY: "busy",
    0x07: "wrong message length",
    0x08: "its memory cannot be written",
    NOTHING_STORED: "its memory cannot be read",
    0x0A: "command rejected",
    0x0C: "unexpected message format",
}

_BUSY_WAITS: Final = (0.1, 0.2, 0.4, 0.8, 1.6)


class Service:
    """A client of one service access point."""

    SAP: ClassVar[int]
    STATUSES: ClassVar[Mapping[int, str]] = COMMON_STATUSES

    def __init__(self, link: Link) -> None:
        self.link = link

    async def _call(
        self,
        message_id: int,
        payload: bytes = b"",
        *,
        timeout: float = ANSWER_TIMEOUT,
        repeatable: bool = True,
    ) -> bytes:
        """Return what follows the status of an answer, waiting while the device is busy.

        A request that is not `repeatable` is never sent again for lack of an answer.
        """
        message = Message(self.SAP, message_id, payload)
        attempts = ATTEMPTS if repeatable else 1
        waits = iter(_BUSY_WAITS)
        while True:
            answer = await self.link.request(message, timeout=timeout, attempts=attempts)
            (status,) = unpack("B", answer)
            if status == OK:
                return answer[1:]
            if status != BUSY or (wait := next(waits, None)) is None:
                raise self._refusal(status)
            await asyncio.sleep(wait)

    def _refusal(self, status: int) -> RefusedError:
        return RefusedError(status, self.STATUSES.get(status, f"status {status:#04x}"))

    def _subscribe[EventT](
        self, message_id: int, parse: Callable[[bytes], EventT], handler: Callable[[EventT], None]
    ) -> Unsubscribe:
        return self.link.subscribe(self.SAP, message_id, lambda payload: handler(parse(payload)))


def unpack(layout: str, payload: bytes) -> tuple[Any, ...]:
    """Read the start of a payload. Newer firmware may append fields."""
    try:
        return struct.unpack_from(layout, payload)
    except struct.error:
        raise BadAnswerError(f"the device's message is too short ({len(payload)} bytes)") from None


def to_datetime(seconds: int) -> datetime:
    """Read a device's time stamp."""
    return datetime.fromtimestamp(seconds, UTC)
