"""Decide when a stored telegram was really heard."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Final, Self

from .resources import ExtenderStatus, Fault

# Retries under the duty cycle can delay a status by about this much.
TOLERANCE: Final = timedelta(minutes=30)
MAX_AGE: Final = timedelta(days=730)
# No Range Extender is older. A clock that was never set counts from 2000.
_FIRST_BUILT: Final = datetime(2020, 1, 1, tzinfo=UTC)


def is_possible(stamp: datetime, now: datetime) -> bool:
    """Whether a right clock can have shown this time."""
    return _FIRST_BUILT <= stamp <= now + TOLERANCE


def is_believable(stamp: datetime, now: datetime) -> bool:
    """Whether what arrives now can have been stamped so by a right clock."""
    return is_possible(stamp, now) and now - stamp <= MAX_AGE


@dataclass(frozen=True, slots=True)
class Offset:
    """How far the clock was behind, from one time on it to another, with no reset between."""

    behind: timedelta
    since: datetime
    until: datetime
    resets: int


@dataclass(slots=True)
class Clock:
    """What a device's statuses have shown of its clock."""

    offset: Offset | None = None  # None while the clock is right, or has not been seen
    # When a clock that was wrong by a believable amount was put right.
    mended: datetime | None = None

    def observe(self, status: ExtenderStatus, received: datetime | None, now: datetime) -> None:
        """Compare a status with the time when the server received it, if the server tells."""
        if received and not is_believable(received, now):
            received = None
        behind = (received or now) - status.time
        # Without the server's time, a status that looks old may just have been held up.
        may_be_late = not received and Fault.CLOCK_NOT_SET not in status.faults
        is_right = is_believable(status.time, now) if may_be_late else abs(behind) <= TOLERANCE
        known = self.offset
        if is_right or abs(now - status.time) <= TOLERANCE:
            if known and is_believable(known.until, now):
                self.mended = min(status.last_sync, now)
            self.offset = None
        elif known and known.resets == status.resets and abs(known.behind - behind) <= TOLERANCE:
            self.offset = Offset(behind, known.since, status.time, status.resets)
        else:
            self.offset = Offset(behind, status.time, status.time, status.resets)

    def time_of(self, stamp: datetime, now: datetime) -> datetime | None:
        """Return the true time of a stamp, or None where it cannot be known."""
        if offset := self.offset:
            corrected = stamp + offset.behind
            if offset.since <= stamp <= offset.until + TOLERANCE and is_possible(corrected, now):
                return min(corrected, now)
            if is_believable(corrected, now):
                return None  # it fits the wrong clock, which may or may not have been set since
        if not is_believable(stamp, now) or (self.mended and stamp < self.mended):
            return None
        return min(stamp, now)

    def as_dict(self) -> dict[str, Any]:
        """Return the state as JSON data."""
        offset = self.offset
        return {
            "mended": self.mended and self.mended.timestamp(),
            "offset": offset
            and {
                "behind": offset.behind.total_seconds(),
                "since": offset.since.timestamp(),
                "until": offset.until.timestamp(),
                "resets": offset.resets,
            },
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Take up a state from `as_dict`."""
        self = cls()
        if mended := data["mended"]:
            self.mended = datetime.fromtimestamp(mended, UTC)
        if offset := data["offset"]:
            since, until = (datetime.fromtimestamp(offset[end], UTC) for end in ("since", "until"))
            self.offset = Offset(
                timedelta(seconds=offset["behind"]), since, until, offset["resets"]
            )
        return self
