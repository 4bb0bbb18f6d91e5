"""What a value measures, and the key that follows from it."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property

from .model import Field, Value
from .names import Direction, Function, Qualifier, Quantity

TOTALS = frozenset(
    (
        Quantity.ENERGY,
        Quantity.REACTIVE_ENERGY,
        Quantity.APPARENT_ENERGY,
        Quantity.VOLUME,
        Quantity.MASS,
        Quantity.ALLOCATION,
        Quantity.PULSES,
    )
)
_REGISTERS = frozenset(
    (
        None,
        Qualifier.COOLING,
        Qualifier.UNCONVERTED,
        Qualifier.BASE_CONDITIONS,
        Qualifier.NET,
        Qualifier.LIFETIME,
    )
)
# Thirds and the like have no exact decimal form.
_INEXACT_PLACES = 6
# What no meter measures is a maker's "no value", or the work of a broken sensor.
_POSSIBLE = {
    (Quantity.FLOW_TEMPERATURE, "°C"): (-60, 650),
    (Quantity.RETURN_TEMPERATURE, "°C"): (-60, 650),
    (Quantity.TEMPERATURE_DIFFERENCE, "K"): (-300, 600),
    (Quantity.EXTERNAL_TEMPERATURE, "°C"): (-90, 250),
    (Quantity.RADIATOR_TEMPERATURE, "°C"): (-60, 150),
    # A wet sensor overshoots a little.
    (Quantity.HUMIDITY, "%"): (0, 110),
    (Quantity.BATTERY, "%"): (0, 100),
    (Quantity.SIGNAL_STRENGTH, "dBm"): (-160, 0),
}


class Form(Enum):
    """What kind of value the data is."""

    SIGNED = auto()
    UNSIGNED = auto()
    FLAGS = auto()
    LABEL = auto()
    DATE = auto()
    # No value of its own; a reader may find some in it.
    BLOCK = auto()


@dataclass(frozen=True)
class Measure:
    """One count of the data is `factor` times ten to the `exponent`, in `unit`."""

    quantity: Quantity
    unit: str | None = None
    exponent: int = 0
    factor: Fraction | int = 1
    form: Form = Form.SIGNED
    storage: int = 0
    tariff: int = 0
    subunit: int = 0
    function: Function = Function.PRESENT
    direction: Direction | None = None
    phase: str | None = None
    qualifier: str | None = None
    # The codes after a private VIF or VIFE, without their extension bits.
    private: bytes = b""
    repeat: int = 1
    step: int = 0
    # The VIFE of a compact profile.
    profile: int | None = None
    # The count at which a register wraps.
    span: int | None = None
    # Counts that stand for "no value".
    placeholders: tuple[int, ...] = ()
    # Makes the value from the count, in place of the scale.
    convert: Callable[[int], Value | None] | None = None
    _: KW_ONLY
    # The lowest and the highest possible value before `convert`, if not the quantity's.
    limits: tuple[float, float] | None = None
    scale_inferred: bool = False
    # Whether the record holds a floating-point number.
    real: bool = False

    @property
    def is_register(self) -> bool:
        """Whether this is what a dial shows or showed."""
        return (
            self.quantity in TOTALS
            and self.function is Function.PRESENT
            and self.qualifier in _REGISTERS
            and not self.private
        )

    @cached_property
    def key(self) -> str:
        """The name of the reading. It is part of unique ids, so its form is fixed for good."""
        words = (
            self.quantity,
            self._full_qualifier,
            self.direction,
            self.phase,
            self.function is not Function.PRESENT and self.function,
            self.tariff and f"tariff_{self.tariff}",
            self.subunit and f"subunit_{self.subunit}",
            self.storage and f"storage_{self.storage}",
            self.step and f"{'after' if self.step > 0 else 'before'}_{abs(self.step)}",
            self.repeat > 1 and f"repeat_{self.repeat}",
        )
        return "_".join(word for word in words if isinstance(word, str))

    @cached_property
    def field(self) -> Field:
        """What the decoder's users get to see of this."""
        storage = self.storage + abs(self.step)
        stored_register = storage and self.is_register
        return Field(
            self.key,
            self.quantity,
            self.unit,
            decimals=max(-self.exponent, 0),
            storage=storage,
            tariff=self.tariff,
            subunit=self.subunit,
            function=self.function,
            direction=self.direction,
            phase=self.phase,
            qualifier=self._full_qualifier,
            history_of=replace(self, storage=0, step=0).key if stored_register else None,
            capacity=self.scale(self.span) if self.span and self.is_register else None,
            resolution=float(self.resolution),
            repeat=self.repeat,
            step=self.step,
            scale_inferred=self.scale_inferred,
        )

    @cached_property
    def possible(self) -> tuple[float, float] | None:
        """The lowest and the highest value that can be true."""
        return self.limits or _POSSIBLE.get((self.quantity, self.unit or ""))

    def if_possible(self, value: float | None) -> float | None:
        """Return a value, unless it cannot be true."""
        if value is None or not (possible := self.possible):
            return value
        return value if possible[0] <= value <= possible[1] else None

    @cached_property
    def resolution(self) -> Fraction:
        """One count, in the unit."""
        return self.factor * Fraction(10) ** self.exponent

    @cached_property
    def value_of(self) -> Callable[[int], Value | None]:
        """Turns a count into its value."""
        return self.convert or self.scale

    @cached_property
    def scale(self) -> Callable[[int], int | float]:
        """Turns a count into the unit. One division of integers gives the nearest float."""
        numerator, denominator = self.resolution.as_integer_ratio()
        if denominator == 1:
            return lambda count: count * numerator
        if denominator % 3:
            return lambda count: count * numerator / denominator
        return lambda count: round(count * numerator / denominator, _INEXACT_PLACES)

    @property
    def _full_qualifier(self) -> str | None:
        if not self.private:
            return self.qualifier
        return "_".join(filter(None, (self.qualifier, f"ff{self.private.hex()}")))
