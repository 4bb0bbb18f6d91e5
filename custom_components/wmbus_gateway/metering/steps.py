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
# A habit says nothing of a time so many times longer than it was observed for.
_FORESIGHT: Final = 10
# A stored month may be of a season that uses this many times more.
_SEASONS: Final = 25
# What each doubling beyond the usual adds to an unusual step, until it is all but doubtful.
_DOUBLING: Final = 0.2
_MOST_UNUSUAL: Final = 0.85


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
    if before.kind.two_way and answer is not Act.REAL_USE and _is_reset(before, after):
        return Step(Event.NEW_COUNT, 0, 0 if answer else RARE, True)
    if before.kind.follows(start, end, before.pace):
        return Step(Event.NONE, change, _surprise(before, end, change))
    if answer is Act.NEW_COUNT:
        return Step(Event.NEW_COUNT, 0)
    if answer is Act.REAL_USE:
        return Step(Event.LEAP if change > 0 else Event.BACK_FLOW, change)
    return (
        (_restart(before, after, billing_dates) if before.kind.restarts else None)
        or _roll_over(before, end)
        or (_rise(before, end) if change > 0 else _fall(before, end))
    )


def _usual(before: Run, end: Entry) -> float:
    """Return the most that a meter usually uses between a run and a reading."""
    start, pace = before.last, before.pace
    lately = pace.usual(start, end)
    if not pace.learnt_rate or end.time - start.time > _FORESIGHT * pace.learnt_for:
        lately = max(lately, pace.step / 10 + pace.gentle(start, end))
    elif not start.is_live and end.time - start.time > FAR:
        lately *= _SEASONS
    return max(lately, _USUAL_MARGIN * abs(before.usual_rate) * (end.time - start.time) / HOUR)


def _surprise(before: Run, end: Entry, use: float) -> float:
    """Return the cost of a use that is possible, by how far it is beyond this meter's habit."""
    if abs(use) <= (usual := _usual(before, end)):
        return 0
    return min(UNUSUAL + _DOUBLING * math.log2(abs(use) / usual), _MOST_UNUSUAL)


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
    cost = (UNUSUAL if billing_dates else RARE) + _surprise(before, end, end.value)
    return Step(Event.BILLING_RESTART, end.value, cost, True)


def _roll_over(before: Run, end: Entry) -> Step | None:
    start, pace = before.last, before.pace
    change, usual = end.value - start.value, pace.step + _usual(before, end)
    for turn in _turns(start, end):
        use = change - math.copysign(turn, change)
        if change > 0 and before.kind.two_way and -usual <= use <= 0:
            return Step(Event.ROLL_OVER, use, COMMON, True)
        if change > 0 and -pace.step <= use <= 0:
            return Step(Event.ROLL_OVER, use, RARE, True)
        # Until its habits are known, a dial that falls from near its end is taken to have turned.
        most = usual if pace.learnt_rate else max(usual, turn / 100)
        # A typed value tells nothing of the dial's digits, and may be a slip.
        share = 1 / 20 if start.origin is Origin.TYPED else 1 / 4
        if change < 0 <= use <= min(pace.flat_out(start, end), most, share * turn):
            return Step(Event.ROLL_OVER, use, 2 * COMMON, start.is_live and end.is_live)
    return None


def _turns(start: Entry, end: Entry) -> Iterator[float]:
    """Yield the counts at which a dial may turn to zero."""
    if start.capacity:
        yield start.capacity
    # A binary register often wraps with its display, long before it is full.
    if not start.capacity or round(math.log10(start.capacity), 6) % 1:
        yield 10 ** math.ceil(math.log10(max(start.value, end.value, _SMALLEST_DIAL)))


def _is_reset(before: Run, after: Run) -> bool:
    """A dial that runs both ways may be put to zero from either side, and leave it to either."""
    start, end = (
        min(
            abs(entry.value),
            *(abs(turn - entry.value) for turn in _turns(before.last, after.first)),
        )
        for entry in (before.last, after.first)
    )
    usual = _usual(before, after.first)
    return after.votes >= CONFIRMED and end <= usual and start - end > 2 * usual


def _rise(before: Run, end: Entry) -> Step:
    start, pace = before.last, before.pace
    rise, limit, dial = end.value - start.value, pace.limit(start, end), abs(start.value)
    if rise > _IMPOSSIBLE * limit or not dial:
        return Step(Event.NEW_COUNT, 0, RARE, True)
    if rise <= max(pace.flat_out(start, end), _usual(before, end)) and (
        rise <= dial or before.votes > 1
    ):
        return Step(Event.NONE, rise, _surprise(before, end, rise), True)
    return Step(Event.LEAP, rise, MILD if rise <= min(10 * limit, dial) else RARE, True)


def _fall(before: Run, end: Entry) -> Step:
    start, pace, kind = before.last, before.pace, before.kind
    fall = start.value - end.value
    if kind.two_way and fall <= max(pace.flat_out(start, end), _usual(before, end)):
        return Step(Event.NONE, -fall, _surprise(before, end, fall), True)
    if fall <= pace.trifle / 4:
        return Step(Event.BACK_FLOW, -fall, COMMON, True)
    most = _USUAL_MARGIN * pace.limit(start, end) if kind.two_way else pace.step
    if fall <= min(most, max(abs(end.value), pace.trifle)):
        return Step(Event.BACK_FLOW, -fall, RARE, True)
    return Step(Event.NEW_COUNT, 0, RARE, True)
