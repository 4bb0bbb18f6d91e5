"""Tells by its time whether a feed's message is new, though the sender's clock may be wrong."""

from collections import OrderedDict, deque
from datetime import UTC, datetime
from typing import Final

# In seconds.
MAX_AGE: Final = 60
_JITTER: Final = 5
# Several senders may share a topic, each with its own clock.
_CLOCKS: Final = 8
REMEMBERED: Final = 10_000


class Freshness:
    """A clock that is wrong keeps the same distance from ours. Old messages in a heap do not."""

    def __init__(self) -> None:
        # By how much senders' clocks have proved to be behind.
        self._offsets: deque[float] = deque(maxlen=_CLOCKS)
        # Offsets that have yet to prove themselves, and since when each has held.
        self._suspected: deque[tuple[float, float]] = deque(maxlen=_CLOCKS)
        # When each message first came. A replay at the old pace looks just like a wrong clock.
        self._arrivals: OrderedDict[int, float] = OrderedDict()

    def is_fresh(self, frame: bytes, time: datetime | None, now: datetime) -> bool:
        """Judge a message that came by itself. `now` is in the owner's time zone."""
        if time is None:
            return True
        if self._came_before(hash((frame, time)), now.timestamp()):
            return False
        ages = _ages(time, now)
        agrees = any(abs(age) <= MAX_AGE for age in self._corrected(ages))
        return agrees or ages[0] < 0 or self._proves_offset(ages[0], now.timestamp())

    def is_since(self, start: datetime, time: datetime | None, now: datetime) -> bool:
        """Judge a message amid old ones: its time must say that it was heard after `start`."""
        if time is None:
            return False
        # A time in whole seconds has been rounded down.
        oldest = now.timestamp() - start.timestamp() + (0 if time.microsecond else 1)
        return any(-_JITTER <= age <= oldest for age in self._corrected(_ages(time, now)))

    def _corrected(self, ages: list[float]) -> list[float]:
        return [age - offset for age in ages for offset in (0, *self._offsets)]

    def _came_before(self, message: int, now: float) -> bool:
        first = self._arrivals.setdefault(message, now)
        if len(self._arrivals) > REMEMBERED:
            self._arrivals.popitem(last=False)
        return now - first >= MAX_AGE

    def _proves_offset(self, age: float, now: float) -> bool:
        since = next((at for offset, at in self._suspected if abs(age - offset) <= _JITTER), None)
        if since is None:
            self._suspected.append((age, now))
        elif now - since >= MAX_AGE:
            self._offsets.append(age)
            return True
        return False


def _ages(time: datetime, now: datetime) -> list[float]:
    """A time without a zone is the owner's, or UTC as in most containers."""
    zones = [time.tzinfo] if time.tzinfo else [now.tzinfo, UTC]
    return [now.timestamp() - time.replace(tzinfo=zone).timestamp() for zone in zones]
