"""Enter into a journal what its sensor recorded without it."""

import asyncio
import math
from functools import partial
from itertools import groupby, pairwise

from homeassistant.components.recorder.core import Recorder
from homeassistant.util import dt as dt_util

from ..journal.series import Series
from ..journal.update import Update
from ..metering.entries import DAY, HOUR, Entry
from ..metering.timeline import Span, without
from ..meters.totals.journal import Journal
from .reading import as_entries, async_rows
from .rows import FIVE_MINUTES, Row
from .tasks import Statistic, async_run, mend_states


async def async_adopt(
    recorder: Recorder, journal: Journal, series: Series, statistic: Statistic
) -> None:
    """Enter the days that the recorder has and the journal lacks, and keep their rows."""
    span = series.books.unread[0]
    rows = await async_rows(recorder, statistic.number, span)
    is_past = math.isinf(span.start)
    if rows and is_past and await _async_are_own(rows, journal, series, statistic.scale):
        rows = []
    if rows and is_past:
        await async_run(recorder, partial(mend_states, statistic.number))
    kept = series.books.kept
    # One change is a reading that the journal has caught up with by itself.
    if rows and (is_past or sum(a.sum != b.sum for a, b in pairwise(rows)) > 1):
        kept = (*kept, Span(rows[0].end - 1, span.end))
        series.add_history(await asyncio.to_thread(_daily_entries, rows, statistic.scale))
    series.books = series.books._replace(kept=kept, unread=series.books.unread[1:])
    journal.write_soon(series)


async def async_release(
    recorder: Recorder, series: Series, statistic: Statistic, struck: Span
) -> None:
    """Let the kept rows around a struck time follow the journal, which then needs their hours."""
    around = Span((struck.start - DAY) // HOUR * HOUR, (struck.end + DAY) // HOUR * HOUR)
    for kept in series.books.kept:
        span = Span(max(kept.start, around.start), min(kept.end, around.end))
        # Rows without a beginning were never adopted: they are a stranger's, or were erased.
        if math.isinf(kept.start) or span.start >= span.end:
            continue
        read = Span(max(kept.start, span.start - HOUR), span.end)
        rows = await async_rows(recorder, statistic.number, read)
        series.add_history(await asyncio.to_thread(as_entries, rows, statistic.scale, 0))
        # The entries hold what the owner adjusted, so the rows must not add it again.
        seams = tuple(
            row.end - back
            for before, row in pairwise(rows)
            if abs(row.sum - before.sum - row.state + before.state) > 1e-6
            for back in range(0, HOUR, FIVE_MINUTES)
        )
        books = series.books._replace(kept=tuple(without(series.books.kept, span)))
        series.books = books.owing(span, seams=seams)


async def _async_are_own(rows: list[Row], journal: Journal, series: Series, scale: float) -> bool:
    """Whether the recorder has begun afresh with our sensor, as after its data was deleted."""
    if rows[0].end <= series.label.first_heard + HOUR:
        return False
    [(timeline, *_)] = await journal.async_read([series], Update.shown)
    return bool(timeline) and all(
        math.isclose(timeline.at(row.end).state * scale, row.state, abs_tol=1e-3)
        for row in (rows[0], rows[-1])
    )


def _daily_entries(rows: list[Row], scale: float) -> list[Entry]:
    """Keep the first row, the last of each day, and the last hour."""
    days = groupby(
        rows, key=lambda row: dt_util.as_local(dt_util.utc_from_timestamp(row.end - 1)).date()
    )
    return as_entries({rows[0], *rows[-2:], *(list(day)[-1] for _, day in days)}, scale, 0)
