"""Take the spikes out of another sensor's history, where its own states give them away."""

from itertools import pairwise
from statistics import median
from typing import Final, NamedTuple

from .entries import DAY, HOUR, Entry, Verdict
from .kind import FLAT_OUT_HOURS, Pace
from .numbers import exact

# A step of this many times the median is odd. It may still be real: the states decide.
_ODD: Final = 20
_LONGEST_GLITCH: Final = 7 * DAY


class _Usual(NamedTuple):
    """The most that a sensor's hours usually show."""

    least: float
    rate: float

    def between(self, start: Entry, end: Entry) -> float:
        return max(self.least, _ODD * self.rate * _hours(start, end))

    def leads(self, start: Entry, end: Entry) -> bool:
        """Whether one state leads to another in the usual way."""
        return 0 <= end.value - start.value <= self.between(start, end)


def mended(
    history: list[Entry], verdicts: dict[Entry, Verdict], pace: Pace, *, faults_too: bool
) -> list[Entry]:
    """Return the entries that count, with sums that have neither faults nor struck use."""
    moves = [(a, b) for a, b in pairwise(history) if _gain(a, b) > 0]
    rate = median(_gain(a, b) / _hours(a, b) for a, b in moves) if moves else 0
    usual = _Usual(pace.step / 10, rate)
    # Imported statistics often have states that are no dial.
    agreeing = sum(abs(_gain(a, b) - (b.value - a.value)) < 1e-4 for a, b in moves)
    trusts_states = faults_too and 2 * agreeing > len(moves)
    for before, entry in pairwise(history):
        # The recorder repeats a state in each hour until the next comes.
        if verdicts.get(before) is Verdict.STRUCK and entry[1:] == before[1:]:
            verdicts[entry] = Verdict.STRUCK
    if trusts_states:
        _set_glitches_aside(history, usual, verdicts)

    kept = [(index, entry) for index, entry in enumerate(history) if entry not in verdicts]
    result, excess = [entry for _, entry in kept[:1]], 0.0
    for (earlier, start), (later, end) in pairwise(kept):
        gain, has_gap = _gain(start, end), later > earlier + 1
        is_odd = abs(gain) > usual.between(start, end)
        if usual.leads(start, end) and (has_gap or (is_odd and trusts_states)):
            excess += gain - (end.value - start.value)
        elif has_gap and is_odd:
            excess += gain
        result.append(end._replace(offset=exact(end.offset - excess)) if excess else end)
    return result


def _set_glitches_aside(
    history: list[Entry], usual: _Usual, verdicts: dict[Entry, Verdict]
) -> None:
    """Find states that leave the dial and come back, and a starting sensor's zeros."""
    first = next((index for index, entry in enumerate(history) if entry.value), 0)
    if first and not usual.leads(history[first - 1], history[first]):
        verdicts.update(dict.fromkeys(history[:first], Verdict.ZERO))
    for index, (start, away) in enumerate(pairwise(history), 1):
        # A count that starts again each day is back at its level soon enough.
        most = usual.between(start, away)
        if start.value <= most or start in verdicts or abs(away.value - start.value) <= most:
            continue
        for back in range(index + 1, len(history)):
            if history[back].time - away.time > _LONGEST_GLITCH:
                break
            if usual.leads(start, history[back]) and not usual.leads(*history[back - 1 : back + 1]):
                for glitch in history[index:back]:
                    verdicts.setdefault(glitch, Verdict.CONTRADICTED)
                break


def _gain(start: Entry, end: Entry) -> float:
    return exact(end.value + end.offset - start.value - start.offset)


def _hours(start: Entry, end: Entry) -> float:
    return (end.time - start.time) / HOUR + FLAT_OUT_HOURS
