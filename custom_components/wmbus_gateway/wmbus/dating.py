"""Which of a telegram's dates belongs to a stored value (EN 13757-3, 6.3)."""

import datetime as dt
from collections.abc import Sequence

from .dates import NEVER
from .meaning import Form, Meaning
from .model import Reading
from .names import Function

_NEVER = NEVER.toordinal()


def key_of_date(value: Meaning, meanings: Sequence[Meaning]) -> str | None:
    """Return the key of the date with the same storage number, and the closest in all else."""
    dates = [each for each in meanings if each.storage == value.storage and _is_plain_date(each)]
    for place in (value.tariff, value.subunit), (0, value.subunit), (0, 0):
        if near := [date for date in dates if (date.tariff, date.subunit) == place]:
            # Where the date's header is repeated too, each repeat has a date of its own.
            copies = [date for date in near if date.quantity is near[0].quantity]
            repeat = value.repeat if len(copies) > 1 else 1
            return next((date.key for date in copies if date.repeat == repeat), None)
    return None


def date_under(key: str, readings: dict[str, Reading]) -> dt.date | None:
    """Return the date of a stored value. One still to come is only the next billing date."""
    if key not in readings or not isinstance(date := readings[key].value, dt.date):
        return None
    day = date.toordinal()
    if "clock" in readings and isinstance(today := readings["clock"].value, dt.date):
        return date if _NEVER != day <= today.toordinal() else None
    return None if day == _NEVER else date


def _is_plain_date(meaning: Meaning) -> bool:
    is_present = meaning.form is Form.DATE and meaning.function is Function.PRESENT
    return is_present and not (meaning.qualifier or meaning.private)
