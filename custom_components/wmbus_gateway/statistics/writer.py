"""Keep the statistics of the totals' sensors in line with their journals."""

import asyncio
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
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
from ..metering.entries import HOUR
from ..metering.thinning import whole_slots
from ..metering.timeline import Point, Span, Timeline, merged, without
from ..meters.totals.journal import Journal
from .adoption import async_adopt, async_release
from .projection import Projection
from .tasks import (
    STRETCH,
    NotDoneError,
    Rewriting,
    Statistic,
    async_run,
    find_statistic,
    hand_over,
    has_rows_for,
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
        self._writing: Series | None = None
        self._progress = asyncio.Event()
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
        """Write what is due of a series before all else, if the recorder is at work."""
        self.book(series)
        if not (self._worker and self._hass.data[DATA_INSTANCE].async_recorder_ready.is_set()):
            return
        if series in self._waiting:
            self._waiting = {series: None} | self._waiting
        while (series in self._waiting or series is self._writing) and not self._worker.done():
            await self._progress.wait()

    async def async_release(self, series: Series, struck: Span) -> None:
        """Make a time correctable that was recorded without the journal."""
        if series.books.kept and (sensor := self._sensors.get(series)):
            await self.async_wait(series)
            recorder = self._hass.data[DATA_INSTANCE]
            if statistic := await _async_find(recorder, sensor):
                await async_release(recorder, series, statistic, struck)

    def _start(self) -> None:
        hass, name = self._hass, f"{DOMAIN} history"
        # Home Assistant's start waits for ordinary tasks, and the recorder waits for the start.
        if hass.data[DATA_INSTANCE].async_recorder_ready.is_set():
            self._worker = hass.async_create_task(self._work(), name, eager_start=False)
        else:
            self._worker = hass.async_create_background_task(self._work(), name, eager_start=False)
        self._worker.add_done_callback(self._tell_progress)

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
            sensor, left, self._writing = self._sensors[series], self._left, series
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
            self._tell_progress()

    def _tell_progress(self, _worker: object = None) -> None:
        self._writing = None
        self._progress.set()
        self._progress.clear()

    async def _async_book(self, recorder: Recorder, sensor: Sensor) -> None:
        series = sensor.series
        if (statistic := await _async_find(recorder, sensor)) is None:
            return
        if statistic.number != series.books.statistic:
            self._bind(sensor, statistic.number)
        elif await _async_close_seam(recorder, sensor, statistic):
            return
        while series.books.unread:
            await async_adopt(recorder, self._journal, series, statistic)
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

    async def _async_rewrite(
        self, recorder: Recorder, sensor: Sensor, statistic: Statistic
    ) -> bool:
        """Write what is due, and tell whether no more has come meanwhile."""
        series = sensor.series
        await self._journal.async_judged(series)
        books, now = series.books, _now()
        [shown] = await self._journal.async_read([series], Update.shown)
        if not (series.kind and (shown.timeline or series.head.decisions)):
            return True
        # With every reading struck, nothing was used.
        timeline = shown.timeline or Timeline([Point(now, 0, 0, 0)])
        sensor.show()
        floor = -math.inf if sensor.imports_history() else series.label.first_heard
        projection = Projection(
            timeline, statistic.scale, series.kind.zone, books.kept, books.seams, floor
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
        compiled = await async_run(recorder, partial(hand_over, statistic.number))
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


async def _async_find(recorder: Recorder, sensor: Sensor) -> Statistic | None:
    unit, own = sensor.series.unit, sensor.series.books.statistic
    return await async_run(recorder, partial(find_statistic, sensor.entity_id, unit, own))


async def _async_close_seam(recorder: Recorder, sensor: Sensor, statistic: Statistic) -> bool:
    """Spare the rewriting if all that is due is a short break, as for a restart."""
    series, books, seam = sensor.series, sensor.series.books, sensor.added
    if books.unread or books.due != (Span(seam, seam),):
        return False
    recorded = Span(series.label.first_heard, seam)
    if not await async_run(recorder, partial(has_rows_for, statistic.number, recorded)):
        return False
    if is_unchanged := series.books is books:
        series.books = books._replace(due=(), seams=())
    return is_unchanged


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
            spans = [*without(spans, other), Span(other.end, other.end + 1)]
    return sorted(spans)


def _now() -> float:
    return dt_util.utcnow().timestamp()
