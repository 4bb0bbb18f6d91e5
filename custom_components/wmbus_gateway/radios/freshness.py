"""Tells by its time whether a feed's message is new, though the sender's clock may be wrong."""

from datetime import UTC, datetime
from typing import Final

# In seconds.
MAX_AGE: Final = 60
_JITTER: Final = 5


class Freshness:
    """A clock that is wrong keeps the same distance from ours. Old messages in a heap do not."""

    def __init__(self) -> None:
        # By how much the sender's clock has proved to be behind.
        self._offset = 0.0
        # An offset that has yet to prove itself, and since when it has held.
        self._suspected: tuple[float, datetime] | None = None

    def is_fresh(self, time: datetime | None, now: datetime) -> bool:
        """Judge a message that came by itself. `now` is in the owner's time zone."""
        if time is None:
            return True
        ages = _ages(time, now)
        agrees = any(abs(age - each) <= MAX_AGE for age in ages for each in (0, self._offset))
        if agrees or ages[0] < 0:
            return True
        if not self._suspected or abs(ages[0] - self._suspected[0]) > _JITTER:
            self._suspected = ages[0], now
        elif now.timestamp() - self._suspected[1].timestamp() >= MAX_AGE:
            self._offset, self._suspected = ages[0], None
            return True
        return False

    def is_since(self, start: datetime, time: datetime | None, now: datetime) -> bool:
        """Judge a message amid old ones: its time must prove that it was heard after `start`."""
        if time is None:
            return False
        # A time in whole seconds has been rounded down.
        oldest = now.timestamp() - start.timestamp() + (0 if time.microsecond else 1)
        return any(-_JITTER <= age - self._offset <= oldest for age in _ages(time, now))


def _ages(time: datetime, now: datetime) -> list[float]:
    """A time without a zone is the owner's, or UTC as in most containers."""
    zones = [time.tzinfo] if time.tzinfo else [now.tzinfo, UTC]
    return [now.timestamp() - time.replace(tzinfo=zone).timestamp() for zone in zones]
