"""Explain the step from one run to another, and say how unlikely that explanation is."""

import math
from collections.abc import Iterator
from typing import Final, NamedTuple

from .billing import has_billing_date
from .entries import FAR, HOUR, Act, Entry, Event, Origin
from .runs import CONFIRMED, Run

# Costs are counted in wrong telegrams. A rare event is less likely than one wrong telegram or an
# excursion of any length, and likelier than two wrong telegrams at either end of the series.
RARE: Final = 1.9
MILD: Final = 0.9
UNUSUAL: Final = 0.45
COMMON: Final = 0.1

# No pipe or cable carries this many times what is plausible.
_IMPOSSIBLE: Final = 100
# Below this, a fall from just under a power of ten is likelier a fault than a roll-over.
_SMALLEST_DIAL: Final = 1000
# A period's count that falls by less than a tenth has been corrected, not restarted.
_RESTART_BELOW: Final = 0.9
_USUAL_MARGIN: Final = 4


class Step(NamedTuple):
    """What happened between two readings, and what was used."""

    event: Event
    use: float
    cost: float = 0
    needs_confirming: bool = False

    @property
    def is_doubtful(self) -> bool:
        """Whether another explanation may well be the true one."""
        return self.cost >= MILD


def explain(before: Run, after: Run, billing_dates: list[float], answer: Act | None = None) -> Step:
    """Return the likeliest step, or the one that the owner has vouched for."""
    start, end = before.last, after.first
    change = end.value - start.value
    if before.kind.follows(start, end, before.pace):
        return Step(Event.NONE, change)
    if answer is Act.NEW_COUNT:
        return Step(Event.NEW_COUNT, 0)
    if answer is Act.REAL_USE:
        return Step(Event.LEAP if change > 0 else Event.BACK_FLOW, change)
    return (
        (_restart(before, after, billing_dates) if before.kind.restarts else None)
        or _roll_over(before, end)
        or (_rise(before, end) if change > 0 else _fall(before, end))
    )


def _restart(before: Run, after: Run, billing_dates: list[float]) -> Step | None:
    start, end = before.last, after.first
    if not 0 <= end.value <= before.pace.flat_out(start, end):
        return None
    if start.origin is Origin.BILLED:
        is_sudden = before.votes > 0 and end.time - start.time <= FAR and end.value < start.value
        return Step(Event.BILLING_RESTART, end.value, 0, is_sudden and after.votes < CONFIRMED)
    if end.value >= _RESTART_BELOW * start.value:
        return None
    if billing_dates and not has_billing_date(
        start.time, end.time, billing_dates, before.kind.zone
    ):
        return None
    if not start.is_live:
        return Step(Event.BILLING_RESTART, end.value, 2 * COMMON)
    return Step(Event.BILLING_RESTART, end.value, UNUSUAL if billing_dates else RARE, True)


def _roll_over(before: Run, end: Entry) -> Step | None:
    start, pace = before.last, before.pace
    change, hours = end.value - start.value, (end.time - start.time) / HOUR
    for turn in _turns(start, end):
        use = change - math.copysign(turn, change)
        if change > 0 and -pace.step <= use <= 0:
            return Step(Event.ROLL_OVER, use, COMMON if before.kind.two_way else RARE, True)
        usual = pace.step + _USUAL_MARGIN * before.usual_rate * hours
        if change < 0 <= use <= min(pace.flat_out(start, end), max(usual, turn / 100)):
            return Step(Event.ROLL_OVER, use, 2 * COMMON, start.is_live and end.is_live)
    return None


def _turns(start: Entry, end: Entry) -> Iterator[float]:
    """Yield the counts at which a dial may turn to zero."""
    if start.capacity:
        yield start.capacity
    # A binary register often wraps with its display, long before it is full.
    if not start.capacity or round(math.log10(start.capacity), 6) % 1:
        yield 10 ** math.ceil(math.log10(max(start.value, end.value, _SMALLEST_DIAL)))


def _rise(before: Run, end: Entry) -> Step:
    start, pace = before.last, before.pace
    rise, limit = end.value - start.value, pace.limit(start, end)
    if rise > _IMPOSSIBLE * limit or not start.value:
        return Step(Event.NEW_COUNT, 0, RARE, True)
    if rise <= pace.flat_out(start, end) and (rise <= start.value or before.votes > 1):
        return Step(Event.NONE, rise, UNUSUAL, True)
    return Step(Event.LEAP, rise, MILD if rise <= min(10 * limit, start.value) else RARE, True)


def _fall(before: Run, end: Entry) -> Step:
    start, pace = before.last, before.pace
    fall = start.value - end.value
    if fall <= pace.trifle / 4:
        return Step(Event.BACK_FLOW, -fall, COMMON, True)
    most = pace.limit(start, end) if before.kind.two_way else pace.step
    if fall <= min(most, max(abs(end.value), pace.trifle)):
        return Step(Event.BACK_FLOW, -fall, RARE, True)
    return Step(Event.NEW_COUNT, 0, RARE, True)
