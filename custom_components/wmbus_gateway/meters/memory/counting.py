"""Which readings are totals, and what kind of dial each has."""

from dataclasses import replace
from typing import Final

from homeassistant.util import dt as dt_util

from ...helpers.units import convert
from ...metering.kind import Kind, Pace
from ...wmbus import Field, Function, Medium, Qualifier, Quantity

# A unit, and in that unit the most that a building's meter plausibly advances.
# A larger meter has its first leaps confirmed, and its own pace is learnt from them.
PACES: Final = {
    Quantity.VOLUME: ("m³", Pace(10, 10)),
    Quantity.ENERGY: ("kWh", Pace(100, 100)),
    Quantity.REACTIVE_ENERGY: ("kvarh", Pace(100, 100)),
    Quantity.APPARENT_ENERGY: ("kVAh", Pace(100, 100)),
    Quantity.MASS: ("kg", Pace(10_000, 10_000)),
    Quantity.ALLOCATION: ("units", Pace(100, 20)),
    Quantity.PULSES: (None, Pace(10_000, 10_000)),
}
RESTARTING: Final = {Qualifier.PERIOD, Qualifier.PARTIAL}
LASTING: Final = {
    Qualifier.COOLING,
    Qualifier.UNCONVERTED,
    Qualifier.BASE_CONDITIONS,
    Qualifier.LIFETIME,
    Qualifier.NET,
}
COUNTING: Final = {None, *RESTARTING, *LASTING}


def is_total(field: Field) -> bool:
    """Whether a field is the present value of something that counts."""
    return (
        field.quantity in PACES
        and field.qualifier in COUNTING
        and field.function is Function.PRESENT
        and not field.storage
    )


def kind_of(field: Field, medium: Medium) -> Kind:
    """Say what a total's dial can do."""
    unit, pace = PACES[field.quantity]
    scale = convert(1, unit, field.unit) or 1
    is_allocation = field.quantity is Quantity.ALLOCATION
    return Kind(
        Pace(pace.step * scale, pace.per_hour * scale),
        restarts=field.qualifier in RESTARTING
        or (is_allocation and field.qualifier not in LASTING),
        two_way=field.qualifier == Qualifier.NET,
        may_be_two_way=medium is Medium.ELECTRICITY and field.direction is None,
        zone=dt_util.get_default_time_zone(),
    )


def in_unit(field: Field, unit: str | None) -> Field:
    """Return a total's field as it is shown in another unit, which may be another quantity's."""
    if unit == field.unit:
        return field
    fitting = (q for q, (own, _) in PACES.items() if convert(1, own, unit) is not None)
    return replace(field, unit=unit, quantity=next(fitting, field.quantity), decimals=3)
