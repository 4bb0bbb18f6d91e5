"""Maddalena."""

from ..dates import add_months, day_of
from ..draft import Draft
from ..vendor import Model

_EARLIER_MONTHS = [f"volume_storage_{storage}" for storage in range(9, 20)]


def _date_months(draft: Draft) -> None:
    """Only the newest of the monthly values has a date; the others go back from it."""
    if not (newest := day_of(draft.value("date_storage_8"))):
        return
    for back, key in enumerate(_EARLIER_MONTHS, 1):
        reading = draft.readings.get(key)
        # A zero may date from before the installation.
        if reading and reading.value and not reading.date:
            draft.readings[key] = reading._replace(date=add_months(newest, -back))


MODELS = (
    Model("EVO", "MAD/50/06,07,16 MAD/01/06,07", finish=_date_months),
    Model("microClima", "MAD/00/04"),
)
