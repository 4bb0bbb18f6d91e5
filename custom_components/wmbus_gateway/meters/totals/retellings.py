"""Notice when a meter tells another value for a date than it did before."""

from collections import Counter
from collections.abc import Iterable
from typing import Final

from ...wmbus import Reading

# A meter that keeps changing its word has said all that it can.
MOST_CHANGES: Final = 20


class Retellings:
    """A wrong stored value is told once and the right one again, so the order is evidence."""

    def __init__(self, readings: Iterable[Reading]) -> None:
        self._told = {(reading.field.key, reading.date): reading.value for reading in readings}
        self._changes: Counter[object] = Counter()

    def changed(self, readings: Iterable[Reading]) -> set[str]:
        """Note all present stored values, and return the keys of those that replace another."""
        before, self._told = self._told, {(r.field.key, r.date): r.value for r in readings}
        changed = [date for date, value in self._told.items() if before.get(date, value) != value]
        self._changes = Counter({d: n for d, n in self._changes.items() if d in self._told})
        self._changes.update(changed)
        return {key for key, date in changed if self._changes[key, date] <= MOST_CHANGES}
