"""Keep the statistics of the totals' sensors in line with their journals."""

import asyncio
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Final

from homeassistant.components.recorder.core import Recorder
from homeassistant.components.recorder.entity_options import is_entity_recorded
from homeassistant.const import EVENT_HOMEASSISTANT_STOP, EVENT_RECORDER_5MIN_STATISTICS_GENERATED
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers.recorder import DATA_INSTANCE
from homeassistant.util import dt as dt_util
from sqlalchemy.exc import SQLAlchemyError

from ..const import DOMAIN, LOGGER
from ..journal.database import JournalError
from ..journal.records import Books
from ..journal.series import Series
from ..journal.update import Update
from ..metering.entries import HOUR, Entry
from ..metering.thinning import whole_slots
from ..metering.timeline import Span, merged
from ..meters.journal import Journal
from .projection import Projection
from .reading import as_entries, async_rows, count_changes
from .rows import Row
from .tasks import (
    STRETCH,
    NotDoneError,
    Rewriting,
    Statistic,
    async_run,
    find_statistic,
    mend_states,
)

# The recorder closes an hour ten seconds after it.
CLOSING_TIME: Final = 60
_LOST: Final = -1


@dataclass(frozen=True, slots=True)
class Sensor:
    """A total that has an entity."""

    entity_id: str
    series: Series
    imports_history: Callable[[], bool]
    # Writes the state, which a least time between updates may have held back.
    show: Callable[[], None]
    added: float


class StatisticsWriter:
    """Hands the recorder one short task at a time, so that its other work goes on.

    What is due stays in a series' books until the recorder has compiled past it: until then it
    may still write a row from a state of before.
    """

    def __init__(self, hass: HomeAssistant, journal: Journal) -> None:
        self._hass = hass
        self._journal = journal
        self._sensors: dict[Series, Sensor] = {}
        self._waiting: dict[Series, None] = {}
        # The books as they were left, so that nothing is done twice between two compilations.
        self._left: dict[Series, Books] = {}
        self._worker: asyncio.Task[None] | None = None
        hass.bus.async_listen(EVENT_RECORDER_5MIN_STATISTICS_GENERATED, self._compiled)
        hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._stop)

    @callback
    def follow(self, sensor: Sensor) -> None:
        """Begin to keep a sensor's statistics. Its rows may have been purged while it was away."""
        if DATA_INSTANCE in self._hass.data and is_entity_recorded(self._hass, sensor.entity_id):
            series = sensor.series
            self._sensors[series] = sensor
            series.on_owing = partial(self.book, series)
            series.books = series.books.owing(seams=(sensor.added,))
            self.book(series)

    @callback
    def forget(self, series: Series) -> None:
        """Write nothing under an entity id that may be given up."""
        series.on_owing = None
        for listing in (self._sensors, self._waiting, self._left):
            listing.pop(series, None)

    @callback
    def book(self, series: Series) -> None:
        """Write soon whatever is newly due."""
        if (sensor := self._sensors.get(series)) is None or self._hass.is_stopping:
            return
        if series.books.history_withheld and sensor.imports_history():
            history = Span(-math.inf, series.label.first_heard)
            series.books = series.books._replace(history_withheld=False).owing(history)
        books = series.books
        if (books.due or books.statistic is None) and books is not self._left.get(series):
            self._waiting[series] = None
            if self._worker is None or self._worker.done():
                self._start()

    async def async_wait(self, series: Series) -> None:
        """Wait until what is due of a series has been written, if the recorder is at work."""
        self.book(series)
        if self._worker and self._hass.data[DATA_INSTANCE].async_recorder_ready.is_set():
            await asyncio.wait([self._worker])

    def _start(self) -> None:
        hass, name = self._hass, f"{DOMAIN} history"
        # Home Assistant's start waits for ordinary tasks, and the recorder waits for the start.
        if hass.data[DATA_INSTANCE].async_recorder_ready.is_set():
            self._worker = hass.async_create_task(self._work(), name, eager_start=False)
        else:
            self._worker = hass.async_create_background_task(self._work(), name, eager_start=False)

    @callback
    def _compiled(self, _event: Event) -> None:
        left, self._left = self._left, {}
        for series in left:
            self.book(series)

    @callback
    def _stop(self, _event: Event) -> None:
        if self._worker:
            self._worker.cancel()

    async def _work(self) -> None:
        recorder = self._hass.data[DATA_INSTANCE]
        # By then it has queued the hours that it missed while Home Assistant was down.
        await recorder.async_recorder_ready.wait()
        while self._waiting:
            series = next(iter(self._waiting))
            del self._waiting[series]
            sensor, left = self._sensors[series], self._left
            try:
                await self._async_book(recorder, sensor)
            except (JournalError, NotDoneError, SQLAlchemyError) as error:
                LOGGER.info("The statistics of %s are put off: %r", sensor.entity_id, error)
            except Exception:
                # A mistake of ours about one total must not hold up the others.
                LOGGER.exception("The statistics of %s cannot be written", sensor.entity_id)
            if self._sensors.get(series) is sensor and series.books.due:
                if left is self._left:
                    self._left[series] = series.books
                else:
                    self._waiting[series] = None

    async def _async_book(self, recorder: Recorder, sensor: Sensor) -> None:
        series = sensor.series
        find = partial(find_statistic, sensor.entity_id, series.unit, series.books.statistic)
        if (statistic := await async_run(recorder, find)) is None:
            return
        if statistic.number != series.books.statistic:
            self._bind(sensor, statistic.number)
        while series.books.unread:
            await self._async_adopt(recorder, series, statistic)
        while self._sensors.get(series) is sensor and not await self._async_rewrite(
            recorder, sensor, statistic
        ):
            pass

    def _bind(self, sensor: Sensor, number: int) -> None:
        """Take a statistic for a series. The rows that it has are from before, or another's."""
        series = sensor.series
        since = series.label.first_heard if series.books.statistic is None else sensor.added
        before = (Span(-math.inf, since),)
        others = [s for s in self._journal.with_statistic(number) if s is not series]
        for other in others:
            other.books = Books(_LOST)
        is_stranger = any(other.label.meters[-1] != series.label.meters[-1] for other in others)
        books = Books(number, kept=before) if is_stranger else Books(number, unread=before)
        series.books = books.owing(Span(-math.inf, _now()), seams=(since, *series.books.seams))
        self._journal.write_soon(series)

    async def _async_adopt(self, recorder: Recorder, series: Series, statistic: Statistic) -> None:
        """Enter the days that the recorder has and the journal lacks, and keep their rows."""
        span = series.books.unread[0]
        rows = await async_rows(recorder, statistic.number, span)
        is_past = math.isinf(span.start)
        if rows and is_past and await self._async_are_own(rows, series, statistic.scale):
            rows = []
        if rows and is_past:
            await async_run(recorder, partial(mend_states, statistic.number))
        kept = series.books.kept
        # One change is a reading that the journal has caught up with by itself.
        if rows and (is_past or count_changes(rows) > 1):
            kept = (*kept, Span(rows[0].end - 1, span.end))
            series.add_history(await asyncio.to_thread(_daily_entries, rows, statistic.scale))
        series.books = series.books._replace(kept=kept, unread=series.books.unread[1:])
        self._journal.write_soon(series)

    async def _async_are_own(self, rows: list[Row], series: Series, scale: float) -> bool:
        """Whether the recorder has begun afresh with our sensor, as after its data was deleted."""
        if rows[0].end <= series.label.first_heard + HOUR:
            return False
        [(timeline, *_)] = await self._journal.async_read([series], Update.shown)
        return bool(timeline) and all(
            math.isclose(timeline.at(row.end).state * scale, row.state, abs_tol=1e-3)
            for row in (rows[0], rows[-1])
        )

    async def _async_rewrite(
        self, recorder: Recorder, sensor: Sensor, statistic: Statistic
    ) -> bool:
        """Write what is due, and tell whether no more has come meanwhile."""
        series = sensor.series
        await self._journal.async_judged(series)
        books, now = series.books, _now()
        [shown] = await self._journal.async_read([series], Update.shown)
        if not (shown.timeline and series.kind):
            return True
        sensor.show()
        floor = -math.inf if sensor.imports_history() else series.label.first_heard
        projection = Projection(
            shown.timeline, statistic.scale, series.kind.zone, books.kept, books.seams, floor
        )
        closed = (now - CLOSING_TIME) // HOUR * HOUR
        widen = partial(whole_slots, now=now, kind=series.kind)
        rewriting = Rewriting(statistic.number, projection, closed, widen)
        lacking = await async_run(recorder, rewriting.lacking_start)
        due = merged([*books.due, lacking] if lacking else books.due)
        for span in _outside(due, books.kept, floor, now):
            if self._sensors.get(series) is not sensor:
                return True
            await _async_rewrite_span(recorder, rewriting, span)
        compiled = await async_run(recorder, rewriting.hand_over)
        if series.books != books:
            return False
        open_since = min(max(compiled, now - HOUR), closed)
        series.books = books._replace(
            due=tuple(
                Span(max(s.start, min(open_since, s.end)), s.end)
                for s in books.due
                if s.end >= min(compiled, closed + HOUR)
            ),
            seams=tuple(seam for seam in books.seams if seam >= compiled),
            history_withheld=books.history_withheld or floor > -math.inf,
        )
        return True


async def _async_rewrite_span(recorder: Recorder, rewriting: Rewriting, span: Span) -> None:
    whole = rewriting.whole_slots
    kept = rewriting.projection.kept
    start = whole(Span(span.start - 1, span.end)).start if math.isfinite(span.start) else span.start
    start = max([start, *(other.end for other in kept if other.end <= span.start)])
    end = min(
        [
            whole(Span(span.end, span.end)).end,
            *(other.start for other in kept if other.start >= span.end),
        ]
    )
    start = await async_run(recorder, partial(rewriting.reach_back, start))
    while start < end:
        until = min(whole(Span(start + STRETCH, start + STRETCH)).end, end)
        await async_run(recorder, partial(rewriting.rewrite, Span(start, until)))
        start = until


def _outside(due: list[Span], kept: tuple[Span, ...], floor: float, now: float) -> list[Span]:
    """Cut the kept spans out. The row after each must follow, since the level may have changed."""
    spans = [Span(max(span.start, floor), max(min(span.end, now), floor)) for span in due]
    for other in kept:
        if any(span.start <= other.end for span in spans):
            spans = [*_without(spans, other), Span(other.end, other.end + 1)]
    return sorted(spans)


def _without(spans: list[Span], other: Span) -> Iterator[Span]:
    for span in spans:
        if span.start < other.start:
            yield Span(span.start, min(span.end, other.start))
        if span.end > other.end:
            yield Span(max(span.start, other.end), span.end)


def _daily_entries(rows: list[Row], scale: float) -> list[Entry]:
    """Keep the first row, the last of each day, and the last hour."""
    days = groupby(
        rows, key=lambda row: dt_util.as_local(dt_util.utc_from_timestamp(row.end - 1)).date()
    )
    return as_entries({rows[0], *rows[-2:], *(list(day)[-1] for _, day in days)}, scale, 0)


def _now() -> float:
    return dt_util.utcnow().timestamp()
