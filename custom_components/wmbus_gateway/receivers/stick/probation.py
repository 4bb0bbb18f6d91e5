"""Find the meters whose telegrams vanish without a trace while their key is in the stick."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final

# In seconds of working reception.
_FIRST_TURN: Final = 300.0
_GROWTH: Final = 4


@dataclass(slots=True)
class _Turn:
    length: float = _FIRST_TURN
    elapsed: float = 0.0
    heard: int = 0

    @property
    def is_over(self) -> bool:
        return self.elapsed >= self.length


class Probation:
    """A meter that has not been heard since it was listed may also just be slow.

    So its key has ever longer turns in the list, and after each it rests for half as long. A meter
    that is heard twice in one rest would have been heard in the turn.
    """

    def __init__(self) -> None:
        # A meter that sleeps at night can fail too, so this is no proof to keep or to warn of.
        self.failed: set[str] = set()
        self._turns: dict[str, _Turn] = {}

    @property
    def resting(self) -> set[str]:
        return {meter_id for meter_id, turn in self._turns.items() if turn.is_over}

    def advance(self, unheard: Iterable[str], seconds: float) -> None:
        """Let time pass for these listed meters, and for those that rest."""
        self._turns = {key: self._turns.get(key) or _Turn() for key in {*unheard, *self.resting}}
        for meter_id, turn in self._turns.items():
            turn.elapsed += seconds
            if turn.elapsed >= 1.5 * turn.length:
                self._turns[meter_id] = _Turn(_GROWTH * turn.length)

    def note_heard(self, meter_id: str) -> None:
        """Take a telegram that was read without the stick."""
        if (turn := self._turns.get(meter_id)) and turn.is_over:
            turn.heard += 1
            if turn.heard > 1:
                self.failed.add(meter_id)
                del self._turns[meter_id]
