"""Tell when a stick spoils the telegrams of a meter in its list, so that the key must leave."""

from collections import defaultdict, deque
from typing import Final

# One or two may be damaged or forged. They need not come in a row: a stick may spoil only one
# of the kinds of telegram that a meter sends.
FAILURES: Final = 3
OUT_OF: Final = 12


class KeyWatch[MeterT]:
    """What became of the latest telegrams of each listed meter."""

    def __init__(self) -> None:
        self._latest: defaultdict[MeterT, deque[bool]] = defaultdict(lambda: deque(maxlen=OUT_OF))

    def gives_up(self, meter: MeterT, *, was_read: bool) -> bool:
        """Take one telegram, and tell whether too many have failed. The count then starts anew."""
        latest = self._latest[meter]
        latest.append(was_read)
        if latest.count(False) < FAILURES:
            return False
        del self._latest[meter]
        return True
