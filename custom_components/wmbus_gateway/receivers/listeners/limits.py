"""How much a feed may send. What is beyond that is dropped unread, so it costs next to nothing."""

from collections.abc import Callable
from typing import Final

from ...radios import MAX_LINE

MAX_SIZE: Final = MAX_LINE
MESSAGES_A_SECOND: Final = 50
AT_ONCE: Final = 500
# Reading takes time by the byte, so a longer message counts as several.
USUAL_SIZE: Final = 512


class Allowance:
    """A token bucket."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._left: float = AT_ONCE
        self._at = now()

    def spend(self, size: int = 0) -> bool:
        """Tell whether there is room for one more message."""
        now = self._now()
        self._left = min(self._left + (now - self._at) * MESSAGES_A_SECOND, AT_ONCE)
        self._at = now
        cost = max(1, size / USUAL_SIZE)
        if cost > self._left:
            return False
        self._left -= cost
        return True
