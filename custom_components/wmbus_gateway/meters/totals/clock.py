"""A meter's own clock: how wrong it is, and what its dates mean by ours."""

import datetime as dt
from collections import deque
from statistics import median_high
from typing import Final

from homeassistant.util import dt as dt_util

from ...wmbus import Function, Quantity, Reading

# Older dates come from a clock that was never set.
OLDEST: Final = dt.timedelta(days=10 * 365)
DAY: Final = dt.timedelta(days=1)
# More than a change to winter time, and than a clock that shows only hours.
_BEHIND: Final = dt.timedelta(hours=2)
_REMEMBERED: Final = 15


class MeterClock:
    """Compares the time that a meter's telegrams tell with when they came."""

    def __init__(self) -> None:
        self._errors: deque[dt.timedelta] = deque(maxlen=_REMEMBERED)

    def is_behind(self, readings: tuple[Reading, ...], time: dt.datetime) -> bool:
        """Note a telegram's clock, and tell whether that shows it to be an old one."""
        told = next(filter(_is_clock, readings), None)
        if told is None or not isinstance(told.value, dt.date):
            return False
        local = dt_util.as_local(time).replace(tzinfo=None)
        if isinstance(told.value, dt.datetime):
            error, slack = told.value.replace(tzinfo=None) - local, _BEHIND
        else:
            error, slack = told.value - local.date(), DAY
        self._errors.append(error)
        return error < median_high(self._errors) - slack

    def moment_of(self, date: dt.date, now: dt.datetime) -> dt.datetime | None:
        """Return when a value of this date was taken, unless that is absurd. It may be tomorrow."""
        error = median_high(self._errors) if self._errors else dt.timedelta()
        if isinstance(date, dt.datetime):
            moment = date.replace(tzinfo=None)
        else:
            # Meters date the turn of a month either by its last day or by the next one's first.
            moment = dt.datetime.combine(date, dt.time.min) + DAY * (date.day != 1)
        if abs(error) > DAY:
            moment -= DAY * round(error / DAY)
        moment = moment.replace(tzinfo=dt_util.get_default_time_zone())
        return moment if now - OLDEST < moment < now + 2 * DAY else None


def _is_clock(reading: Reading) -> bool:
    field = reading.field
    return (
        field.quantity is Quantity.CLOCK
        and field.function is Function.PRESENT
        and not (field.storage or field.qualifier)
    )
