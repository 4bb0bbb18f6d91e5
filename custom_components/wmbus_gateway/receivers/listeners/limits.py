"""How much a feed may send. What is beyond that is dropped unread, so it costs next to nothing."""

import math
from collections.abc import Callable
from typing import Final

from ...radios import MAX_LINE

MAX_SIZE: Final = MAX_LINE
MESSAGES_A_SECOND: Final = 50
AT_ONCE: Final = 500
# Reading takes time by the byte, so a message counts once for each so many that it has begun.
UNIT: Final = 1024


class Allowance:
    """A token bucket."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._left: float = AT_ONCE
        self._at = now()

    def spend(self, payload: bytes) -> bool:
        """Tell whether there is room for a message. One of several lines counts once for each."""
        now = self._now()
        self._left = min(self._left + (now - self._at) * MESSAGES_A_SECOND, AT_ONCE)
        self._at = now
        cost = max(1, math.ceil(len(payload) / UNIT), payload.count(b"\n"))
        if cost > self._left:
            return False
        self._left -= cost
        return True
