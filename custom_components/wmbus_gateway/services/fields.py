"""Read the values and times that an action, or a command of the panel, is given."""

import datetime as dt
import math
from typing import Any, Final

import voluptuous as vol
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util

from ..helpers.errors import invalid
from ..metering.timeline import Span
from ..meters.totals.totals import LARGEST_VALUE

YEARS: Final = range(1990, 2200)


def number(value: Any) -> float:
    """Read a value of a dial, also with a decimal comma."""
    try:
        result = float(value.replace(",", ".") if isinstance(value, str) else value)
    except TypeError, ValueError, OverflowError:
        result = math.nan
    if isinstance(value, bool) or not abs(result) < LARGEST_VALUE:
        raise vol.Invalid("expected a number")
    return result


def day(value: Any) -> dt.date:
    """Read a date."""
    date: dt.date = value.date() if isinstance(value, dt.datetime) else cv.date(value)
    if date.year not in YEARS:
        raise vol.Invalid(f"expected a year from {YEARS.start} to {YEARS.stop - 1}")
    return date


def moment(value: Any, *, end_of_day: bool = True) -> float:
    """Read a time, which is local unless it has a zone. A bare date stands for its end or start."""
    if isinstance(value, str) and (date := dt_util.parse_date(value.strip())):
        value = date
    if not isinstance(value, dt.date):
        value = cv.datetime(value)
    date = day(value)
    if isinstance(value, dt.datetime):
        return dt_util.as_utc(value).timestamp()
    start = midnight(date)
    now = dt_util.utcnow().timestamp()
    return max(start, min(midnight(date + dt.timedelta(1)), now)) if end_of_day else start


def midnight(date: dt.date) -> float:
    """Return when a day begins."""
    return dt_util.start_of_local_day(date).timestamp()


def days(first: dt.date, last: dt.date) -> Span:
    """Return the time of some days, with both the first and the last."""
    if last < first:
        raise invalid("end_before_start")
    return Span(midnight(first), midnight(last + dt.timedelta(1)))
