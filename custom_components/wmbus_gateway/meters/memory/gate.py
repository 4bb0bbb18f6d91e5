"""Decide whether a telegram is news from the meter, a copy, a replay or a forgery."""

from collections import deque
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum, auto
from typing import NamedTuple

from ...wmbus import Protection, Status, Telegram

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


class Mark(NamedTuple):
    """Where a telegram stands in the meter's sequence."""

    access_number: int | None
    time: datetime

    def precedes(self, newest: Mark) -> bool:
        """Whether this one was sent shortly before the other, though it came after."""
        if self.access_number is None or newest.access_number is None:
            return False
        steps_behind = (newest.access_number - self.access_number) % 256
        return 0 < steps_behind <= REMEMBERED and self.time - newest.time < ORDER_TIME


@dataclass(slots=True)
class Gate:
    """A meter's memory of what it has sent."""

    authenticated: bool = False
    counter: int | None = None
    fingerprint: int | None = None
    recent: deque[int] = field(default_factory=lambda: deque(maxlen=REMEMBERED))
    # By the number of readings: each kind of telegram may have an access number of its own.
    newest: dict[int, Mark] = field(default_factory=dict)

    def judge(self, telegram: Telegram, time: datetime, *, has_key: bool) -> Verdict:
        """Judge a telegram, and remember it if it is news."""
        keyed = has_key and telegram.protection in KEYED
        if self.authenticated and not keyed:
            return Verdict.REFUSED
        if telegram.status is not Status.OK:
            return Verdict.UNREADABLE
        counter = telegram.counter if keyed else None
        mark, kind = Mark(telegram.access_number, time), len(telegram.readings)
        newest = self.newest.get(kind, mark)
        if self._is_copy(telegram.fingerprint, counter, mark, newest):
            return Verdict.COPY
        if self._is_old(counter, repeats=telegram.counter_repeats):
            return Verdict.OLD_COUNTER

        self.authenticated = keyed
        self.recent.append(telegram.fingerprint)
        if counter is not None:
            self.counter = counter
        elif mark.precedes(newest):
            return Verdict.LATE
        self.fingerprint = telegram.fingerprint
        self.newest[kind] = mark
        return Verdict.FRESH

    def _is_copy(self, fingerprint: int, counter: int | None, mark: Mark, newest: Mark) -> bool:
        if counter is not None:
            return fingerprint == self.fingerprint or (
                counter == self.counter and fingerprint in self.recent
            )
        # A meter whose access number stands still sends the same bytes for the same state.
        if fingerprint == self.fingerprint:
            return mark.time - newest.time < ECHO_TIME
        return fingerprint in self.recent and mark.access_number != newest.access_number

    def _is_old(self, counter: int | None, *, repeats: bool) -> bool:
        if counter is None or self.counter is None:
            return False
        return counter < self.counter or (counter == self.counter and not repeats)
