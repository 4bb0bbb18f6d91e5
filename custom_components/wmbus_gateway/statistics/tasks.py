"""The work on a statistic that is done in the recorder's thread, between its compilations.

Each task is one transaction, and short. This is not a stable interface of Home Assistant.
"""

import asyncio
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from homeassistant.components.recorder import statistics
from homeassistant.components.recorder.const import DOMAIN as RECORDER
from homeassistant.components.recorder.core import Recorder
from homeassistant.components.recorder.db_schema import StatisticsMeta
from homeassistant.components.recorder.models import StatisticMeanType, StatisticMetaData
from homeassistant.components.recorder.tasks import RecorderTask
from homeassistant.helpers.recorder import session_scope
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from ..const import LOGGER
from ..helpers.units import ratio
from ..metering.entries import DAY, HOUR
from ..metering.timeline import ALL_TIME, Span
from .projection import Projection
from .rows import FIVE_MINUTES, Row, Rows

# The most that one task rewrites.
STRETCH: Final = 60 * DAY
_TRIES: Final = 3


class NotDoneError(Exception):
    """The recorder could not do a task. Nothing of it has been written."""


class Statistic(NamedTuple):
    """A sensor's statistic: its number, and what its unit makes of the total's."""

    number: int
    scale: float


@dataclass(slots=True)
class _Task[T](RecorderTask):
    work: Callable[[Recorder, Session], T]
    results: list[T] = field(default_factory=list)
    done: asyncio.Event = field(default_factory=asyncio.Event)

    def run(self, instance: Recorder) -> None:
        try:
            with session_scope(session=instance.get_session()) as session:
                result = self.work(instance, session)
            self.results.append(result)
        except OperationalError as error:
            # As after a lock wait or a deadlock on MariaDB.
            LOGGER.debug("The recorder's database is busy: %s", error.orig)
        finally:
            instance.hass.loop.call_soon_threadsafe(self.done.set)


async def async_run[T](recorder: Recorder, work: Callable[[Recorder, Session], T]) -> T:
    """Do some work in one transaction of the recorder's."""
    for _ in range(_TRIES):
        recorder.queue_task(task := _Task(work))
        await task.done.wait()
        if task.results:
            return task.results[0]
    raise NotDoneError


def find_statistic(
    entity_id: str, unit: str | None, own: int | None, recorder: Recorder, session: Session
) -> Statistic | None:
    """Find or create a sensor's statistic, unless it exists and counts something else."""
    manager = recorder.statistics_meta_manager
    found = manager.get_many(session, statistic_ids={entity_id})
    if found:
        number, metadata = found[entity_id]
        scale = ratio(unit, metadata["unit_of_measurement"])
        if scale is not None and metadata["has_sum"]:
            return Statistic(number, scale)
        # Our own statistic follows when the owner gives the dial another unit.
        if number != own:
            return None
    converter = statistics.STATISTIC_UNIT_TO_UNIT_CONVERTER.get(unit)
    metadata = StatisticMetaData(
        statistic_id=entity_id,
        source=RECORDER,
        name=None,
        has_sum=True,
        mean_type=StatisticMeanType.NONE,
        unit_class=converter.UNIT_CLASS if converter else None,
        unit_of_measurement=unit,
    )
    return Statistic(manager.update_or_add(session, metadata, found)[1], 1)


def has_rows_for(statistic: int, span: Span, _recorder: Recorder, session: Session) -> bool:
    """Whether the rows reach both ends of a span, and the recorder can go on from them."""
    rows = Rows(session, statistic)
    newest = rows.last(Span(span.end - HOUR, span.end), [FIVE_MINUTES])
    return bool(newest and rows.last(Span(-math.inf, span.start + HOUR), [HOUR]))


def hand_over(statistic: int, recorder: Recorder, session: Session) -> float:
    """See that the recorder goes on from the newest row, and return when that ends."""
    rows = Rows(session, statistic)
    hourly, short = (rows.last(ALL_TIME, [duration]) for duration in (HOUR, FIVE_MINUTES))
    # It continues from its last five-minute row, or else from zero.
    if hourly and (short is None or short.end <= hourly.end - HOUR):
        rows.write([hourly._replace(duration=FIVE_MINUTES, id=None)])
        cache = statistics.get_short_term_statistics_run_cache(recorder.hass)
        statistics.cache_latest_short_term_statistic_id_for_metadata_id(cache, session, statistic)
    return max((row.end for row in (hourly, short) if row), default=-math.inf)


def put_in_front(
    entity_id: str, unit: str | None, others: list[Row], recorder: Recorder, session: Session
) -> None:
    """Copy another statistic's hours from before a sensor's first row, and go on from their sum."""
    if (statistic := find_statistic(entity_id, unit, None, recorder, session)) is None:
        return
    rows = Rows(session, statistic.number)
    begin = first.end - first.duration if (first := rows.first(ALL_TIME)) else math.inf
    if hours := [r._replace(id=None) for r in others if r.duration == HOUR and r.end <= begin]:
        rows.carry_on(hours[-1]._replace(sum=0), hours[-1])
        rows.write(hours)
        hand_over(statistic.number, recorder, session)


def mend_states(statistic: int, _recorder: Recorder, session: Session) -> None:
    """Give every row a state."""
    Rows(session, statistic).mend_states()


@dataclass(frozen=True, slots=True)
class Rewriting:
    """Brings the rows of one statistic in line with a projection."""

    statistic: int
    projection: Projection
    # The end of the last hour that the recorder has closed. A row after it would collide.
    closed: float
    whole_slots: Callable[[Span], Span]

    def lacking_start(self, _recorder: Recorder, session: Session) -> Span | None:
        """Return the time before the first row, if the timeline begins earlier than the rows do."""
        projection = self.projection
        begin = max(projection.timeline[0].time, projection.floor)
        first = Rows(session, self.statistic).first(ALL_TIME)
        if first and (first.end <= begin + HOUR or projection.kept_at(first.end)):
            return None
        return Span(begin, first.end if first else math.inf)

    def reach_back(self, start: float, _recorder: Recorder, session: Session) -> float:
        """Return where to begin, so that hours of which the recorder has no row are filled in."""
        rows, projection = Rows(session, self.statistic), self.projection
        if before := rows.last(Span(-math.inf, start)):
            begin = (projection.kept_at(before.end) or before).end
        else:
            first = rows.first(ALL_TIME)
            hour = projection.timeline[0].time // HOUR * HOUR
            begin = min(hour, first.end if first else math.inf) - 1
        return max(begin, min(start, projection.floor - 1))

    def rewrite(self, span: Span, _recorder: Recorder, session: Session) -> None:
        """Rewrite a span, and move all later rows with it."""
        if session.get(StatisticsMeta, self.statistic) is None:
            # The owner has deleted it meanwhile.
            return
        rows, projection = Rows(session, self.statistic), self.projection
        before, found = rows.last(Span(-math.inf, span.start)), self._found(rows, span)
        # Nothing goes in front of rows that may be another dial's.
        first = found[0] if found and before is None else None
        if first and projection.kept_at(first.end) and not projection.passes_through(first):
            return
        hours = projection.hours_with_use(Span(span.start, min(span.end, self.closed)))
        hours -= {row.end for row in found if row.duration == HOUR}
        if not hours and all(projection.kept_at(row.end) for row in found) and before is None:
            return
        old = sorted(
            [*found, *(Row(end, HOUR, 0, 0) for end in hours if not projection.kept_at(end))]
        )
        new = list(projection.rows(before, old))
        if found:
            rows.carry_on(found[-1], next(row for row in reversed(new) if row.id))
        rows.write(
            [row for was, row in zip(old, new, strict=True) if not (row.id and _is_like(was, row))]
        )

    def _found(self, rows: Rows, span: Span) -> list[Row]:
        """Return a span's rows with the next one, which tells how the later ones must move."""
        end = span.end
        if following := rows.first(Span(end - 1, math.inf)):
            end = self.whole_slots(Span(following.end, following.end)).end
        found = rows.within(Span(span.start, max(end, span.end)))
        kept = next((row.end for row in found if self.projection.kept_at(row.end)), math.inf)
        return [row for row in found if row.end <= kept]


def _is_like(old: Row, new: Row) -> bool:
    return max(abs(old.state - new.state), abs(old.sum - new.sum)) < 1e-6 and old.cycle == new.cycle
