"""Decide whether a telegram is news from the meter, a copy, a replay or a forgery."""

from collections import deque
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum, auto

from ..wmbus import Protection, Status, Telegram

REMEMBERED = 32
# Repeaters and other receivers deliver their copies well within this time.
ECHO_TIME = timedelta(minutes=10)
# An access number wraps at 256, so it orders two telegrams only for a while.
ORDER_TIME = timedelta(hours=1)
KEYED = frozenset({Protection.OWNER_KEY, Protection.RECEIVER})


class Verdict(StrEnum):
    """What a telegram is to its meter."""

    FRESH = auto()
    # Not seen before, but sent before the newest one.
    LATE = auto()
    COPY = auto()
    OLD_COUNTER = auto()
    UNREADABLE = auto()
    # Not protected by the key that the meter is known to use.
    REFUSED = auto()


@dataclass(slots=True)
class Gate:
    """A meter's memory of what it has sent."""

    authenticated: bool = False
    counter: int | None = None
    fingerprints: deque[int] = field(default_factory=lambda: deque(maxlen=REMEMBERED))
    # Of the newest telegram:
    fingerprint: int | None = None
    access_number: int | None = None
    admitted_at: datetime | None = None

    def judge(self, telegram: Telegram, time: datetime, *, has_key: bool) -> Verdict:
        """Judge a telegram, and remember it if it is news."""
        keyed = has_key and telegram.protection in KEYED
        if self.authenticated and not keyed:
            return Verdict.REFUSED
        if telegram.status is not Status.OK:
            return Verdict.UNREADABLE
        counter = telegram.counter if keyed else None
        age = time - self.admitted_at if self.admitted_at else timedelta.max
        # Some meters send the very same bytes for as long as nothing changes.
        if telegram.fingerprint == self.fingerprint and (counter is not None or age < ECHO_TIME):
            return Verdict.COPY
        if self._is_old(counter, repeats=telegram.counter_repeats):
            return Verdict.OLD_COUNTER
        late = age < ORDER_TIME and _is_behind(telegram.access_number, self.access_number)
        if late and telegram.fingerprint in self.fingerprints:
            return Verdict.COPY

        self.authenticated = keyed
        self.fingerprints.append(telegram.fingerprint)
        if counter is not None:
            self.counter = counter
        elif late:
            return Verdict.LATE
        self.fingerprint = telegram.fingerprint
        self.access_number, self.admitted_at = telegram.access_number, time
        return Verdict.FRESH

    def _is_old(self, counter: int | None, *, repeats: bool) -> bool:
        if counter is None or self.counter is None:
            return False
        return counter < self.counter or (counter == self.counter and not repeats)


def _is_behind(access_number: int | None, newest: int | None) -> bool:
    if access_number is None or newest is None:
        return False
    return 0 < (newest - access_number) % 256 < 128
