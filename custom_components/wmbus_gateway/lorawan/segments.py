"""Tell how each segment on one port follows the one before it."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Final, NamedTuple, Self

_LAST: Final = 0x80
_NUMBERS: Final = 128
_REMEMBERED: Final = 8
# So many segments may be lost without the frame counter showing it.
_UNSEEN_LOSS: Final = 16


class Joint(Enum):
    """What lies between a segment and the one before it."""

    START = auto()  # it begins a transmission
    NEXT = auto()  # nothing: their bytes may be joined
    GAP = auto()  # an unknown number of bytes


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

    def follow(self, payload: bytes, counter: int, seen: int) -> Segment | None:
        """Place a segment, or return None for a repeat.

        `seen` counts the device's frames that have arrived, on any port. Where the frame
        counter has grown by more than that, frames were missed.
        """
        number, last = payload[0] % _NUMBERS, bool(payload[0] & _LAST)
        if self._is_repeat(number, payload):
            return None
        rejoined = counter < self.counter
        missed = _NUMBERS if rejoined else (counter - self.counter) - (seen - self.seen)
        joint = self._joint(number, missed)
        if joint is Joint.START:
            self.recent = []
        self.recent = [*self.recent, payload][-_REMEMBERED:]
        self.expected = None if last else (number + 1) % _NUMBERS
        self.counter, self.seen = counter, seen
        return Segment(payload[1:], number, joint, last)

    def _is_repeat(self, number: int, payload: bytes) -> bool:
        # Two transmissions may well begin with the same few bytes.
        return payload in (self.recent if number else self.recent[-1:])

    def _joint(self, number: int, missed: int) -> Joint:
        if number == self.expected:
            # With enough frames missed, this could be that number of a later transmission.
            return Joint.NEXT if missed < (number or 1) else Joint.GAP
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
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Take up a state from `as_dict`."""
        return cls(
            None if data["expected"] is None else int(data["expected"]),
            int(data["counter"]),
            int(data["seen"]),
            [bytes.fromhex(payload) for payload in data["recent"]],
        )
