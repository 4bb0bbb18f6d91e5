"""A register's stored values: what they can be, given what it shows now."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import Any

from .model import NUMBERS, Field, Reading, new_reading
from .names import Medium, Quantity, can_fall

# How many runs each of their readers keeps.
MAX_RUNS = 128
_UNBOUNDED = -math.inf, math.inf
# How far a volume may have run back, in its unit, on a meter that does not tell.
_BACK_FLOW = 1
# Shares of a register's capacity. So near its end, a meter has more likely run back through zero.
_BELOW_ZERO, _MOST_USE = 0.001, 0.25
# No meter lives to count so far.
_NEVER_FULL = 10**9

type Entry = tuple[Field, Any, dt.date | None]
type Readings = dict[str, Reading]


class Run:
    """Stored values of one register. A meter repeats them until it stores the next one."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.readings = {
            field.key: new_reading((field, value, False, date)) for field, value, date in entries
        }
        numbers = [value for _, value, _ in entries if isinstance(value, NUMBERS)]
        self._lowest, self._highest = min(numbers, default=0), max(numbers, default=0)
        self._field = entries[0][0] if entries else None

    def fits(self, readings: Readings, medium: Medium) -> bool:
        """Whether all its values are new, and plainly can be true beside these readings."""
        if not self._field or not readings.keys().isdisjoint(self.readings):
            return False
        lowest, highest = _bounds(self._field, readings, medium)
        return lowest <= self._lowest and self._highest <= highest


def _bounds(stored: Field, readings: Readings, medium: Medium) -> tuple[float, float]:
    """Return the lowest and the highest value that the register can have shown."""
    present = readings.get(stored.history_of or "")
    if present is None or can_fall(medium, stored.quantity):
        return _UNBOUNDED
    field, now, _, _ = present
    if field.unit != stored.unit or not isinstance(now, NUMBERS) or now < 0:
        return _UNBOUNDED
    slack = stored.resolution + field.resolution
    if stored.quantity is Quantity.VOLUME:
        back = readings.get("volume_export")
        slack += back.value if back and isinstance(back.value, NUMBERS) else _BACK_FLOW
    return 0.0, now + slack


def is_contradicted(stored: Reading, readings: Readings, medium: Medium) -> bool:
    """Whether the register cannot have shown this."""
    field, value, _, _ = stored
    lowest, highest = _bounds(field, readings, medium)
    if not isinstance(value, NUMBERS) or lowest <= value <= highest:
        return False
    return not _has_rolled_over(readings[field.history_of or ""], value)


def _has_rolled_over(present: Reading, stored: float) -> bool:
    """Whether the register has since passed its end, and begun again at zero."""
    capacity = present.field.capacity or 0
    can_fill = 0 < capacity / present.field.resolution < _NEVER_FULL
    if not can_fill or not isinstance(present.value, NUMBERS):
        return False
    to_go = capacity - stored
    return to_go >= capacity * _BELOW_ZERO and to_go + present.value <= capacity * _MOST_USE
