"""What an owner can correct in a total's journal. Each correction has a number, to undo it by."""

import asyncio
import math
from bisect import bisect_right
from collections.abc import Callable
from typing import Final, NamedTuple

from homeassistant.util import dt as dt_util

from ...helpers.errors import invalid
from ...journal.database import Database
from ...journal.series import Series
from ...journal.update import Update
from ...metering.derive import Derivation, derive, typed_entries
from ...metering.entries import INSTANT, Act, Decision, Entry, Event, Origin, Verdict, standing
from ...metering.numbers import exact
from ...metering.timeline import Span
from .journal import Journal

_REFUSED: Final = (Verdict.CONTRADICTED, Verdict.WAITING, Verdict.BEFORE_INSTALLATION)


class Account(NamedTuple):
    """All of a series, and what follows from it."""

    entries: list[Entry]
    decisions: list[Decision]
    derivation: Derivation


class Corrections:
    """Values are as the dial shows them, and times are seconds since 1970."""

    def __init__(self, journal: Journal, series: Series) -> None:
        self._journal = journal
        self.series = series

    async def async_account(self, *proposed: Decision) -> Account:
        """Judge the series afresh, as it would be after some decisions."""

        def read(view: Update, database: Database) -> Account:
            assert view.kind
            entries, decisions = view.entries(database), [*view.decisions(database), *proposed]
            return Account(entries, decisions, derive(entries, decisions, view.kind))

        [account] = await self._journal.async_read([self.series], read)
        return account

    async def async_add_reading(self, value: float, time: float, meter: int | None = None) -> int:
        """Add a value from a bill or from the dial, unless the meter's own readings rule it out."""
        before = await self.async_account()
        if meter is None:
            meter = _meter_at(before, value, time)
        number = self.series.head.decisions + 1
        decision = Decision(number, Act.ADD_READING, round(time, 3), value=value, meter=meter)
        after = await self.async_account(decision)
        [entry] = (e for e, d in typed_entries(standing(after.decisions)).items() if d is decision)
        if _is_ruled_out(entry, before.derivation, after.derivation):
            near = before.derivation.timeline.at(time)
            dial = round(near.state if math.isnan(near.dial) else near.dial, 3)
            raise invalid("reading_does_not_fit", value=f"{value:.10g}", dial=f"{dial:.10g}")
        return await self._async_decide(decision)

    async def async_strike(self, start: float, end: float) -> int:
        """Set aside all readings of a time."""
        return await self._async_decide(Decision(0, Act.STRIKE, start, end))

    async def async_explain_jump(self, act: Act) -> int:
        """Answer the question about the newest jump. Striking takes the readings before it."""
        jump = self.series.head.jump
        assert jump
        if act is Act.STRIKE:
            return await self.async_strike(jump.level_since, jump.time_before)
        return await self._async_decide(Decision(0, act, jump.time))

    async def async_match_dial(self, value: float, time: float, factor: float, unit: str) -> int:
        """Make the total show what the dial did at a time, and advance as it does."""
        series = self.series
        await self._journal.async_judged(series)
        [shown] = await self._journal.async_read([series], Update.shown)
        point, _ = shown.timeline.around(time)
        is_replaced = any(
            after.event == Event.REPLACEMENT
            for _, after in shown.timeline.events(Span(time, math.inf))
        )
        if point is None or is_replaced or series.head.meter != series.meter:
            raise invalid("nothing_to_match")
        old = series.head.match
        sent = (shown.timeline.at(time).dial - old.shift) / old.factor
        if math.isnan(sent):
            raise invalid("nothing_to_match")
        shift = exact(value - sent * factor)
        return await self._async_decide(
            Decision(0, Act.MATCH_DIAL, time, 0, shift, factor, series.meter, unit)
        )

    def note_replacement(
        self, time: float, old_last: float | None, new_first: float | None
    ) -> None:
        """Enter the two readings of a replacement that has just been announced."""
        meter = self.series.meter
        for value, number, at in ((old_last, meter - 1, time - INSTANT), (new_first, meter, time)):
            if value is not None:
                decision = Decision(0, Act.ADD_READING, round(at, 3), value=value, meter=number)
                self.series.decide(decision, _now())

    async def async_take_over(
        self, statistic_id: str, entries: Callable[[int], list[Entry]]
    ) -> int:
        """Enter another sensor's history, numbered as its decision. An earlier copy gives way."""
        series, decisions = self.series, await self._async_standing()
        number = series.decide(Decision(0, Act.TAKE_OVER, _now(), text=statistic_id), _now())
        series.add_history(await asyncio.to_thread(entries, number))
        for earlier in decisions:
            if (earlier.act, earlier.text) == (Act.TAKE_OVER, statistic_id):
                series.decide(Decision(0, Act.UNDO, _now(), value=earlier.number), _now())
        await self._journal.async_judged(series)
        return number

    async def async_find(self, number: int | None) -> Decision:
        """Return a correction that still stands, by default the newest."""
        for decision in reversed(await self._async_standing()):
            if number in (None, decision.number):
                return decision
        raise invalid("no_such_correction")

    async def async_undo(self, correction: Decision) -> None:
        """Take a correction back."""
        await self._async_decide(Decision(0, Act.UNDO, _now(), value=correction.number))

    async def _async_standing(self) -> list[Decision]:
        [decisions] = await self._journal.async_read([self.series], Update.decisions)
        return standing(decisions)

    async def _async_decide(self, decision: Decision) -> int:
        number = self.series.decide(decision, _now())
        await self._journal.async_judged(self.series)
        return number


def _meter_at(account: Account, value: float, time: float) -> int:
    """Tell which physical meter a reading is of. Between two, the nearer dial decides."""
    counted = sorted(
        entry
        for entry in (*account.entries, *typed_entries(standing(account.decisions)))
        if entry.origin is not Origin.TAKEN_OVER and entry not in account.derivation.verdicts
    )
    index = bisect_right(counted, time, key=lambda entry: entry.time)
    neighbours = counted[max(index - 1, 0) : index + 1]
    if not index and neighbours and neighbours[0].meter and account.derivation.timeline:
        # Of a meter that was replaced before the journal began, there is only the sensor's total.
        neighbours.append(Entry(time, account.derivation.timeline.at(time).state))
    return min(neighbours, key=lambda entry: abs(entry.value - value), default=Entry(0, 0)).meter


def _is_ruled_out(typed: Entry, before: Derivation, after: Derivation) -> bool:
    """Whether a typed value does not count, or only at the price of the readings after it."""
    displaced = (entry for entry, verdict in after.verdicts.items() if verdict in _REFUSED)
    return _new_counts(after) > _new_counts(before) or any(
        entry == typed or (entry.time > typed.time and entry not in before.verdicts)
        for entry in displaced
    )


def _new_counts(derivation: Derivation) -> int:
    return sum(point.event == Event.NEW_COUNT for point in derivation.timeline)


def _now() -> float:
    return dt_util.utcnow().timestamp()
