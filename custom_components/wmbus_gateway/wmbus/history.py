"""Dates for the monthly values that a meter sends without any."""

import datetime as dt
from collections.abc import Sequence
from functools import lru_cache

from .dates import add_months, day_of
from .draft import Draft
from .model import new_reading

_BILLING = 1


def last_month_end(draft: Draft) -> dt.date | None:
    """Return the last month end before the meter's clock."""
    today = day_of(draft.value("clock"))
    return today and today.replace(day=1) - dt.timedelta(days=1)


@lru_cache(maxsize=64)
def months_back(newest: dt.date, count: int) -> tuple[dt.date, ...]:
    """Return a date and those before it, a month apart."""
    return tuple(add_months(newest, -back) for back in range(count))


def date_months(draft: Draft, storages: Sequence[int], newest: dt.date | None) -> None:
    """Date the registers in these storages, which lie a month apart, newest first.

    If one falls on the billing date and is not the billed value, the meter counts otherwise.
    """
    if not newest:
        return
    readings, days = draft.readings, months_back(newest, len(storages))
    dated = {}
    for field, value, _, date in readings.values():
        # A zero may date from before the installation.
        if field.history_of and value and not (date or field.step) and field.storage in storages:
            day = days[storages.index(field.storage)]
            billed = readings.get(f"{field.history_of}_storage_{_BILLING}")
            if billed and billed.value != value and day_of(billed.date) == day_of(day):
                return
            dated[field.key] = new_reading((field, value, False, day))
    readings.update(dated)


def date_month_ends_among_halves(draft: Draft) -> None:
    """Date month ends that come in every other storage: those between are the mid-month values."""
    sent = {reading.field.storage for reading in draft.readings.values()}
    if (2 in sent) != (3 in sent):
        date_months(draft, range(2 if 2 in sent else 3, 33, 2), last_month_end(draft))
