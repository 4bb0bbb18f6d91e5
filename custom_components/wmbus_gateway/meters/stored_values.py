"""Turn the month-end and billing values of a meter into points in time that can be trusted."""

import datetime as dt
from collections.abc import Iterable
from itertools import pairwise
from statistics import median_low

from homeassistant.util import dt as dt_util

from ..metering.track import Pace, Point

# Older dates come from a clock that was never set.
OLDEST = dt.timedelta(days=10 * 365)
MONTH_AT_MOST = dt.timedelta(days=32)
SECOND = dt.timedelta(seconds=1)


def moment_of(date: dt.date, now: dt.datetime) -> dt.datetime | None:
    """Return the last second that a value of this date covers, unless the date is absurd."""
    if isinstance(date, dt.datetime) and date.time() != dt.time.min:
        moment = date.replace(tzinfo=dt_util.get_default_time_zone())
    else:
        # Meters date the turn of a month either by its last day or by the next one's first.
        day = date if date.day == 1 or isinstance(date, dt.datetime) else date + dt.timedelta(1)
        moment = dt_util.start_of_local_day(day)
    if not now - OLDEST < moment < now + dt.timedelta(days=1):
        return None
    return dt_util.as_utc(min(moment - SECOND, now))


def pace_of(points: Iterable[Point], pace: Pace) -> Pace:
    """Make room for a large meter's usual rate, where enough values agree on one."""
    rates = [a.rate_to(b) for a, b in pairwise(sorted(set(points)))]
    return pace.having_seen(median_low(rates)) if len(rates) > 2 else pace


def consistent(points: Iterable[Point], pace: Pace) -> list[Point]:
    """Keep the values that agree with both their neighbours in time."""
    # Zeros fill the months before a meter or its radio was installed.
    ordered = sorted({point for point in points if point.value > 0})
    doubted = {point for pair in pairwise(ordered) if not pace.allows(*pair) for point in pair}
    return [point for point in ordered if point not in doubted]


def running_period(
    points: list[Point], billed: Point | None, present: Point, pace: Pace
) -> list[Point]:
    """Keep the values since a count last restarted, led by its zero where that has a date."""
    falls = [(a, b) for a, b in pairwise(sorted({*points, present})) if b.value < a.value]
    if not falls:
        # After a lean year, the count may have restarted without falling below the billed value.
        return consistent((p for p in points if not billed or p.time > billed.time), pace)
    end, first = falls[-1]
    period = consistent((point for point in points if point.time > end.time), pace)
    is_dated = end == billed or first.time - end.time <= MONTH_AT_MOST
    return [Point(end.time, 0), *period] if is_dated else period
