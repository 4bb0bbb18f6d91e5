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
        if ages[0] <= MAX_AGE or self._agrees(ages, MAX_AGE):
            return True
        if not self._suspected or abs(ages[0] - self._suspected[0]) > _JITTER:
            self._suspected = ages[0], now
        elif now.timestamp() - self._suspected[1].timestamp() >= MAX_AGE:
            self._offset, self._suspected = ages[0], None
            return True
        return False

    def is_of_this_moment(self, time: datetime | None, now: datetime) -> bool:
        """Judge a message that came amid old ones, and so needs its time as proof."""
        return time is not None and self._agrees(_ages(time, now), _JITTER)

    def _agrees(self, ages: list[float], tolerance: float) -> bool:
        return any(abs(age - offset) <= tolerance for age in ages for offset in (0, self._offset))


def _ages(time: datetime, now: datetime) -> list[float]:
    """A time without a zone is the owner's, or UTC as in most containers."""
    zones = [time.tzinfo] if time.tzinfo else [now.tzinfo, UTC]
    return [now.timestamp() - time.replace(tzinfo=zone).timestamp() for zone in zones]
