"""Landis+Gyr."""

import datetime as dt
from dataclasses import replace

from ..draft import Draft
from ..history import date_months
from ..vendor import Model

_END_OF_DAY = dt.time(23, 59)


def _date_months(draft: Draft) -> None:
    """Only the newest of the monthly values has a date; the others go back from it."""
    newest = draft.value("clock_storage_2")
    if isinstance(newest, dt.datetime):
        date_months(draft, range(2, 15), newest.date() if newest.time() == _END_OF_DAY else newest)


def _latest_reading(draft: Draft) -> None:
    """In the Dutch smart meter profile, storage 1 is the last hourly reading and has its time."""
    stored = draft.readings.get("volume_storage_1")
    if stored and isinstance(stored.date, dt.datetime) and not draft.has_primary():
        present = replace(stored.field, key="volume", storage=0, history_of=None)
        draft.add_scaled(present, stored.value, primary=True)


MODELS = (
    Model(None, "LUG/07,0A/04,0A,0B,0C,0D", finish=_date_months),
    Model("G350", "LGB/40/03", finish=_latest_reading),
)
