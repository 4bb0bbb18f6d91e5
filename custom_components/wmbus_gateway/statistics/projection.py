"""Work out the rows that make a statistic tell what a timeline does.

The recorder adds to the sum what the state gains. So whatever else lies between two rows' sums
is the owner's adjustment, and is carried over. Since the rows tell this themselves, projecting
twice changes nothing, and no second record can fall out of step with them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo
from itertools import pairwise

from ..metering.entries import DAY, FAR, HOUR
from ..metering.numbers import exact
from ..metering.timeline import Span, Timeline
from .rows import Row


@dataclass(frozen=True, slots=True)
class Projection:
    """A timeline, and all else that decides what its rows are."""

    timeline: Timeline
    # From the timeline's unit to the statistic's.
    scale: float
    zone: tzinfo
    kept: tuple[Span, ...]
    seams: tuple[float, ...]
    # Nothing before this is to be written.
    floor: float

    def kept_at(self, end: float) -> Span | None:
        """Return the kept span in which a row ends."""
        return next((span for span in self.kept if span.start < end <= span.end), None)

    def hours_with_use(self, span: Span) -> set[float]:
        """Return the ends of the hours that need a row, should the recorder have none."""
        # A row from before all use shows where the count began, whatever is put in front later.
        first = self.timeline[0].time
        ends = {first // HOUR * HOUR, _hour_end(first)}
        for before, after in pairwise(self.timeline.within(span)):
            if (before.total, before.cycle) != (after.total, after.cycle):
                ends.add(_hour_end(after.time))
            if after.time - before.time > FAR and before.total != after.total:
                ends.add(_hour_end(before.time))
                ends.update(self._days(max(before.time, span.start), min(after.time, span.end)))
                # The day on which readings resume is looked at by the hour.
                last = after.time // HOUR * HOUR
                if last != after.time:
                    ends.update(last - hours * HOUR for hours in range(DAY // HOUR))
        return {end for end in ends if span.start < end <= span.end}

    def rows(self, before: Row | None, rows: list[Row]) -> Iterator[Row]:
        """Yield each row as it should be. `before` stays as it is."""
        old = new = moved_old = before
        for row in rows:
            point = self.timeline.at(row.end)
            target = row
            if not self.kept_at(row.end):
                target = row._replace(
                    state=exact(point.state * self.scale), cycle=round(point.cycle, 6)
                )
            total = (new.sum if new else 0) + self._gain(new, target, is_untouched=new is before)
            if row.id:
                is_unchanged = _same(row, target) and (old is None or _same(old, moved_old))
                total += self._adjustment(old, row, is_unchanged=is_unchanged)
            new = target._replace(sum=exact(total))
            if row.id:
                old, moved_old = row, new
            yield new

    def _gain(self, previous: Row | None, row: Row, *, is_untouched: bool) -> float:
        if previous is None:
            return self._use(self.floor, row.end)
        if is_untouched and self._is_continuous(previous, row):
            return row.state - previous.state
        return self._use(self._counted_until(previous), row.end)

    def _adjustment(self, previous: Row | None, row: Row, *, is_unchanged: bool) -> float:
        since = previous.end if previous else row.end - row.duration
        if any(since < seam <= row.end for seam in self.seams):
            return 0
        if previous and self._is_continuous(previous, row):
            return row.sum - previous.sum - (row.state - previous.state)
        # The states do not tell what the recorder added here. If they stay, so does the bar.
        if not is_unchanged or (previous is None and (not row.sum or self.kept_at(row.end))):
            return 0
        if previous is None:
            return row.sum - self._use(max(since, self.floor), row.end)
        return row.sum - previous.sum - self._use(self._counted_until(previous), row.end)

    def _is_continuous(self, previous: Row, row: Row) -> bool:
        """Whether the states of two rows are of one count."""
        is_ours = not (self.kept_at(previous.end) or self.kept_at(row.end))
        return is_ours and previous.cycle == row.cycle

    def _counted_until(self, row: Row) -> float:
        """A kept row that the timeline does not pass through may be another meter's."""
        kept = self.kept_at(row.end)
        return kept.end if kept and not self.passes_through(row) else row.end

    def passes_through(self, row: Row) -> bool:
        """Whether a kept row is known to be of this dial."""
        point, _ = self.timeline.around(row.end)
        return point is not None and point.time == row.end

    def _use(self, start: float, end: float) -> float:
        return (self.timeline.at(end).total - self.timeline.at(start).total) * self.scale

    def _days(self, start: float, end: float) -> Iterator[float]:
        day = datetime.fromtimestamp(start, self.zone).date()
        while (
            midnight := datetime.combine(day := day + timedelta(1), time.min, self.zone).timestamp()
        ) <= end:
            yield _hour_end(midnight)


def _hour_end(time: float) -> float:
    return -(-time // HOUR) * HOUR


def _same(row: Row, other: Row | None) -> bool:
    return other is not None and abs(row.state - other.state) < 1e-6 and row.cycle == other.cycle
