"""Tell how each segment on one port follows the one before it."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from enum import Enum, auto
from typing import Any, Final, NamedTuple, Self

_LAST: Final = 0x80
_NUMBERS: Final = 128
_REMEMBERED: Final = 8
# So many segments may be lost without the frame counter showing it.
_UNSEEN_LOSS: Final = 16
# Even at the slowest data rate a few retries take less, and two uploads lie further apart.
_LONGEST_PAUSE: Final = timedelta(minutes=30)


class Joint(Enum):
    """What lies between a segment and the one before it."""

    START = auto()  # it begins a transmission
    NEXT = auto()  # nothing: their bytes may be joined
    GAP = auto()  # an unknown number of bytes
    LIKELY = auto()  # probably nothing, though the frame counter has skipped


class Segment(NamedTuple):
    """A piece of a transmission, by default the only one."""

    data: bytes
    number: int = 0
    joint: Joint = Joint.START
    last: bool = True


@dataclass(slots=True)
class Sequence:
    """The place reached in the transmissions on one port."""

    expected: int | None = None  # None between transmissions
    counter: int = 0
    seen: int = 0
    recent: list[bytes] = field(default_factory=list)
    time: datetime | None = None

    def follow(
        self, payload: bytes, counter: int, seen: int, time: datetime | None = None
    ) -> Segment | None:
        """Place a segment, or return None for a repeat.

        `seen` counts the device's frames that have arrived, on any port. Where the frame
        counter has grown by more than that, frames were missed: retries, answers, or segments.
        """
        number, last = payload[0] % _NUMBERS, bool(payload[0] & _LAST)
        if self._is_repeat(number, payload):
            return None
        rejoined = counter < self.counter
        missed = _NUMBERS if rejoined else (counter - self.counter) - (seen - self.seen)
        pause = abs(time - self.time) if time and self.time else None
        joint = self._joint(number, missed, pause)
        if joint is Joint.START:
            self.recent = []
        self.recent = [*self.recent, payload][-_REMEMBERED:]
        self.expected = None if last else (number + 1) % _NUMBERS
        self.counter, self.seen, self.time = counter, seen, time
        return Segment(payload[1:], number, joint, last)

    def _is_repeat(self, number: int, payload: bytes) -> bool:
        # Two transmissions may well begin with the same few bytes.
        return payload in (self.recent if number else self.recent[-1:])

    def _joint(self, number: int, missed: int, pause: timedelta | None) -> Joint:
        if number == self.expected:
            if missed < (number or 1):
                return Joint.NEXT
            # With so many frames missed, this could be that number of a later transmission.
            # Where the server tells no time, one can be ruled out only if this one's end and
            # that one's start do not both fit the missed frames. Its own start is plain to see.
            is_same = (missed == number or not number) if pause is None else pause <= _LONGEST_PAUSE
            return Joint.LIKELY if is_same and missed < _NUMBERS else Joint.GAP
        if number:
            return Joint.GAP
        could_be_wrap = self.expected and self.expected + max(missed, _UNSEEN_LOSS) >= _NUMBERS
        return Joint.GAP if could_be_wrap else Joint.START

    def as_dict(self) -> dict[str, Any]:
        """Return the state as JSON data."""
        return {
            "expected": self.expected,
            "counter": self.counter,
            "seen": self.seen,
            "recent": [payload.hex() for payload in self.recent],
            "time": self.time and self.time.timestamp(),
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Take up a state from `as_dict`."""
        return cls(
            None if data["expected"] is None else int(data["expected"]),
            int(data["counter"]),
            int(data["seen"]),
            [bytes.fromhex(payload) for payload in data["recent"]],
            datetime.fromtimestamp(data["time"], UTC) if data.get("time") else None,
        )
