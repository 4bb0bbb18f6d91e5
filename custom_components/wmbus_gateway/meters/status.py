"""How a meter is doing, in one word."""

from enum import StrEnum, auto

from .memory.memory import Problem
from .meter import Meter


class MeterStatus(StrEnum):
    """What the owner most needs to know of a meter."""

    FINE = auto()
    NEVER_HEARD = auto()
    OVERDUE = auto()
    NEEDS_KEY = auto()
    WRONG_KEY = auto()
    UNKNOWN_FORMAT = auto()
    # Its first value is still to come, its newest is held back, or a jump awaits the owner's word.
    VALUE_WAITING = auto()
    ALARM = auto()


_BY_PROBLEM = {
    Problem.KEY_MISSING: MeterStatus.NEEDS_KEY,
    Problem.KEY_WRONG: MeterStatus.WRONG_KEY,
    Problem.UNKNOWN_FORMAT: MeterStatus.UNKNOWN_FORMAT,
    Problem.COUNTER_RESET: MeterStatus.VALUE_WAITING,
}


def status_of(meter: Meter) -> MeterStatus:
    """Judge a meter. This runs for every telegram, so it reads only what is in memory."""
    memory = meter.memory
    # Telegrams that are refused do not end a silence, but they explain it.
    if meter.overdue and memory.last_seen and not meter.problems.is_refusing:
        return MeterStatus.OVERDUE
    if memory.problem:
        return _BY_PROBLEM[memory.problem]
    if memory.last_seen is None:
        return MeterStatus.NEVER_HEARD
    if memory.has_fault:
        return MeterStatus.ALARM
    series = meter.totals.series()
    if not memory.was_read or (series and (series.head.waiting or series.head.jump)):
        return MeterStatus.VALUE_WAITING
    return MeterStatus.FINE
