"""What a record's data stands for: a measure, and perhaps a reader that finds more in it."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace

from .draft import Draft
from .measure import TOTALS as TOTALS
from .measure import Form as Form
from .measure import Measure
from .names import Quantity

type Reader = Callable[[Draft, bytes], None]


@dataclass(frozen=True)
class Meaning(Measure):
    """A measure as the tables of the standard and of the makers give it."""

    # Finds alarms or further readings in the data.
    reader: Reader | None = None
    _: KW_ONLY
    # The header says that the meter could not supply the value.
    failed: bool = False


def series(meaning: Meaning, count: int) -> tuple[Meaning, ...]:
    """Return the meaning for each of the storage numbers 1 to `count`."""
    return tuple(replace(meaning, storage=number) for number in range(1, count + 1))


def inferred(meaning: Meaning) -> Meaning:
    """Return the meaning, marked as never compared with a dial."""
    return replace(meaning, scale_inferred=True)


def info(name: str, form: Form = Form.UNSIGNED, unit: str | None = None) -> Meaning:
    """Return the meaning of an identifier, a setting or a bare number."""
    return Meaning(Quantity.INFO, unit, form=form, qualifier=name)


def count(name: str) -> Meaning:
    """Return the meaning of a counter of events."""
    return Meaning(Quantity.COUNT, form=Form.UNSIGNED, qualifier=name)


def date(name: str | None = None, storage: int = 0) -> Meaning:
    """Return the meaning of a date."""
    return Meaning(Quantity.DATE, form=Form.DATE, qualifier=name, storage=storage)


LITRES = Meaning(Quantity.VOLUME, "m³", -3)
ALLOCATION = Meaning(Quantity.ALLOCATION, "units")
CLOCK = Meaning(Quantity.CLOCK, form=Form.DATE)
ERROR_FLAGS = Meaning(Quantity.ERROR_FLAGS, form=Form.FLAGS)
ROOM_TEMPERATURE = Meaning(Quantity.EXTERNAL_TEMPERATURE, "°C", -2)
RADIATOR_TEMPERATURE = Meaning(Quantity.RADIATOR_TEMPERATURE, "°C", -2)
BATTERY_HALF_YEARS = Meaning(Quantity.BATTERY_LIFE, "d", convert=lambda halves: halves * 365 // 2)
