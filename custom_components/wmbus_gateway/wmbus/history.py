"""Stored values: the dates that a meter leaves out, and the values that its total contradicts."""

import datetime as dt
from collections.abc import Sequence
from functools import lru_cache

from .dates import add_months, day_of
from .draft import Draft
from .model import NUMBERS, Reading, new_reading
from .names import Medium, Qualifier, Quantity

# How far a volume may have run back, in its unit, on a meter that does not tell.
_BACK_FLOW = 1
# An allocator starts again each year, and electricity may be counted net of what is fed in.
_MAY_FALL = (Medium.HEAT_COST_ALLOCATOR, Medium.ELECTRICITY)
_BILLING = 1


def drop_contradictions(draft: Draft) -> None:
    """Leave out stored values that lie below zero, or above their register's present value."""
    readings = draft.readings
    if draft.telegram.medium in _MAY_FALL:
        return
    for stored in [reading for reading in readings.values() if reading[0].history_of]:
        present = readings.get(stored[0].history_of or "")
        # Stored registers and their present values are numbers.
        if present and not 0 <= stored[1] <= present[1] and _contradicts(draft, stored, present):  # type: ignore[operator]
            del readings[stored.field.key]


def _contradicts(draft: Draft, stored: Reading, present: Reading) -> bool:
    field, then, now = stored.field, stored.value, present.value
    if field.quantity is Quantity.ALLOCATION or field.qualifier == Qualifier.NET:
        return False
    if not (isinstance(then, NUMBERS) and isinstance(now, NUMBERS)) or now < 0:
        return False
    slack = max(field.resolution, present.field.resolution)
    if field.quantity is Quantity.VOLUME:
        back_flow = draft.value("volume_export")
        slack += back_flow if isinstance(back_flow, NUMBERS) else _BACK_FLOW
    return then < 0 or (field.unit == present.field.unit and then > now + slack)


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
    for key, (field, value, _, date) in readings.items():
        # A zero may date from before the installation.
        if field.storage in storages and field.history_of and value and not (date or field.step):
            day = days[storages.index(field.storage)]
            billed = readings.get(f"{field.history_of}_storage_{_BILLING}")
            if billed and billed.value != value and day_of(billed.date) == day_of(day):
                return
            dated[key] = new_reading((field, value, False, day))
    readings.update(dated)


def date_month_ends_among_halves(draft: Draft) -> None:
    """Date month ends that come in every other storage: those between are the mid-month values."""
    sent = {reading.field.storage for reading in draft.readings.values()}
    if (2 in sent) != (3 in sent):
        date_months(draft, range(2 if 2 in sent else 3, 33, 2), last_month_end(draft))
