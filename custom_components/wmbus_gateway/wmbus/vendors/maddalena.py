"""Maddalena."""

from ..dates import day_of
from ..draft import Draft
from ..history import date_month_ends_among_halves, date_months
from ..vendor import Model


def _date_months(draft: Draft) -> None:
    """Only the newest of the monthly values has a date; the others go back from it."""
    date_months(draft, range(8, 20), day_of(draft.value("date_storage_8")))


MODELS = (
    Model("EVO", "MAD/50/06,07,16 MAD/01/06,07", finish=_date_months),
    Model("microClima", "MAD/00/04,0A,0B,0C,0D", finish=date_month_ends_among_halves),
)
