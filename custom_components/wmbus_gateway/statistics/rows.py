"""A statistic's hourly and five-minute rows, as one sequence. Every call blocks."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, Final, NamedTuple

from homeassistant.components.recorder.db_schema import Statistics, StatisticsShortTerm
from homeassistant.util import dt as dt_util
from sqlalchemy import Select, bindparam, desc, insert, select, true, update
from sqlalchemy.orm import Session

from ..metering.entries import HOUR
from ..metering.timeline import Span

FIVE_MINUTES: Final = 300
# MariaDB has no infinity.
FOREVER: Final = 1e12
_TABLES: Final[dict[int, type[Statistics | StatisticsShortTerm]]] = {
    FIVE_MINUTES: StatisticsShortTerm,
    HOUR: Statistics,
}

type _Query = Callable[[int, bool], Select[Any]]


class Row(NamedTuple):
    """The count at the end of a period. A row that is yet to be written has no id."""

    end: float
    duration: int
    state: float
    sum: float
    # The sensor's `last_reset`, or 0.
    cycle: float = 0
    id: int | None = None


class Rows:
    """Reads and changes the rows of one statistic, within the caller's transaction."""

    def __init__(self, session: Session, statistic: int, *, stateless_too: bool = False) -> None:
        # Imported statistics often have only sums, which then stand in for the states.
        self._stateless_too = stateless_too
        self._session = session
        self._statistic = statistic

    def within(self, span: Span, durations: Iterable[int] = _TABLES) -> list[Row]:
        """List the rows that end in a span. A five-minute row comes before its hour."""
        return sorted(row for duration in durations for row in self._read(_all, duration, span))

    def first(self, span: Span) -> Row | None:
        """Return the first row that ends in a span."""
        return min(
            (row for each in _TABLES for row in self._read(_oldest, each, span)), default=None
        )

    def last(self, span: Span, durations: Iterable[int] = _TABLES) -> Row | None:
        """Return the last row that ends in a span."""
        return max(
            (row for each in durations for row in self._read(_newest, each, span)), default=None
        )

    def write(self, rows: list[Row]) -> None:
        """Add the new rows, and change the others."""
        created = dt_util.utcnow().timestamp()
        for duration, table in _TABLES.items():
            own = [row for row in rows if row.duration == duration]
            if changed := [{"id": row.id} | _values(row) for row in own if row.id]:
                self._session.execute(update(table), changed)
            common = {"metadata_id": self._statistic, "created_ts": created}
            if new := [
                common | _values(row) | {"start_ts": row.end - duration}
                for row in own
                if not row.id
            ]:
                self._session.execute(insert(table.__table__), new)  # type: ignore[arg-type]

    def carry_on(self, old: Row, new: Row) -> None:
        """Move all later rows as one row has moved, so that their bars stay."""
        for duration, table in _TABLES.items():
            later = update(table).execution_options(synchronize_session=False)
            later = later.where(
                table.metadata_id == self._statistic, table.start_ts > old.end - duration
            )
            if abs(new.sum - old.sum) > 1e-7:
                self._session.execute(later.values(sum=table.sum + (new.sum - old.sum)))
            if abs(new.state - old.state) > 1e-7 or new.cycle != old.cycle:
                cycle = table.last_reset_ts
                same_period = (
                    cycle.between(old.cycle - 1e-3, old.cycle + 1e-3)
                    if old.cycle
                    else cycle.is_(None)
                )
                moved = {
                    "state": table.state + (new.state - old.state),
                    "last_reset_ts": new.cycle or None,
                }
                self._session.execute(later.where(same_period).values(moved))

    def mend_states(self) -> None:
        """Give release 1.0's estimates a state. A row without one blanks the History page."""
        own = Statistics.metadata_id == self._statistic
        lacking = select(Statistics.id, Statistics.start_ts, Statistics.sum).where(
            own, Statistics.state.is_(None), Statistics.sum.is_not(None)
        )
        if not (found := self._session.execute(lacking.order_by(Statistics.start_ts)).all()):
            return
        mended, known, following = [], None, None
        for number, start, total in found:
            if known is None or (following and following.end <= start):
                following = self.first(Span(start, FOREVER))
                known = self.last(Span(-FOREVER, start), [HOUR]) or following
            if known:
                mended.append({"id": number, "state": round(known.state + total - known.sum, 6)})
        if mended:
            self._session.execute(update(Statistics), mended)

    def _read(self, query: _Query, duration: int, span: Span) -> list[Row]:
        after, until = (min(max(time, -FOREVER), FOREVER) - duration for time in span)
        found = self._session.execute(
            query(duration, self._stateless_too),
            {"statistic": self._statistic, "after": after, "until": until},
        )
        return [
            Row(
                start + duration,
                duration,
                total if state is None else state,
                total,
                round(cycle or 0, 6),
                number,
            )
            for start, state, total, cycle, number in found
        ]


# The queries are kept, since building one costs more than running it.
@cache
def _all(duration: int, stateless_too: bool) -> Select[Any]:
    table = _TABLES[duration].__table__.c
    return select(table.start_ts, table.state, table.sum, table.last_reset_ts, table.id).where(
        table.metadata_id == bindparam("statistic"),
        table.start_ts > bindparam("after"),
        table.start_ts <= bindparam("until"),
        true() if stateless_too else table.state.is_not(None),
        table.sum.is_not(None),
    )


@cache
def _oldest(duration: int, stateless_too: bool) -> Select[Any]:
    return _all(duration, stateless_too).order_by("start_ts").limit(1)


@cache
def _newest(duration: int, stateless_too: bool) -> Select[Any]:
    return _all(duration, stateless_too).order_by(desc("start_ts")).limit(1)


def _values(row: Row) -> dict[str, Any]:
    return {"state": row.state, "sum": row.sum, "last_reset_ts": row.cycle or None}
