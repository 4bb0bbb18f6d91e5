"""The values of one meter, each kept until a telegram brings a better one."""

from dataclasses import dataclass
from dataclasses import field as attribute
from datetime import datetime
from enum import Enum, auto

from ...helpers.units import convert
from ...journal.records import Match
from ...journal.series import Series
from ...metering.entries import Entry, Origin
from ...metering.numbers import exact
from ...wmbus import Field, Quantity, Reading, Value
from .counting import is_total

# The radio decides which readings there are, so their number needs a limit.
MAX_REGISTERS = 200
BILLING_STORAGE = 1
LAST_STORED = "last_stored"
BINARY = frozenset({Quantity.OPEN, Quantity.LISTENING})
MAIN_KEYS = (Quantity.ENERGY, Quantity.ALLOCATION, Quantity.VOLUME)


class Order(Enum):
    """How a telegram stands to those before it."""

    NEWEST = auto()
    # Recorded and uploaded later: its time tells.
    BY_TIME = auto()
    # It may be older than they are, whatever its time says.
    DOUBTFUL = auto()


@dataclass(slots=True)
class Register:
    """Any reading but a total. It keeps the unit that it first came in."""

    field: Field
    time: datetime
    reading: Reading | None = None

    @property
    def value(self) -> Value | None:
        """The value to show."""
        if self.reading is None:
            return None
        value, unit = self.reading.value, self.reading.field.unit
        if unit == self.field.unit:
            return value
        return convert(value, unit, self.field.unit) if isinstance(value, int | float) else None

    def take(self, reading: Reading, time: datetime, order: Order) -> bool:
        """Keep a reading unless it is older than this one, and tell whether it differs."""
        old = self.reading
        if old and (order is Order.DOUBTFUL or (order is Order.BY_TIME and time < self.time)):
            return False
        self.time, self.reading = time, reading
        return old != reading


@dataclass(slots=True)
class TotalRegister:
    """A reading that counts. It keeps the unit that it first came in."""

    field: Field
    # Its journal, while its meter is loaded.
    series: Series | None = None
    # Else where its dial last stood, oldest first, and whether that was a meter since replaced.
    parked: list[Entry] = attribute(default_factory=list)
    is_parked_replaced: bool = False
    parked_match: Match = attribute(default_factory=Match)

    @property
    def shown(self) -> list[Entry]:
        """What the total can be taken up from, should the journal be lost."""
        if not (self.series and (point := self.series.point)):
            return self.parked
        return [
            Entry(point.time, point.dial, Origin.RECORDED, offset=self.offset, cycle=point.cycle)
        ]

    @property
    def match(self) -> Match:
        """What makes the dial that is shown."""
        return self.series.head.match if self.series and self.series.point else self.parked_match

    @property
    def has_value(self) -> bool:
        """Whether it has been judged. With every reading struck, its value is unknown."""
        return bool(self.series and (self.series.point or self.series.head.decisions))

    @property
    def offset(self) -> float:
        """How far the total is from the dial."""
        point = self.series.point if self.series else None
        return exact(point.state - point.dial) if point and point.state != point.dial else 0

    @property
    def is_replaced(self) -> bool:
        """Whether the dial is still that of a meter that has been replaced."""
        if not (self.series and self.series.point):
            return self.is_parked_replaced
        return self.series.head.meter < self.series.meter


@dataclass(slots=True)
class Registers:
    """A meter's readings by key."""

    plain: dict[str, Register] = attribute(default_factory=dict)
    totals: dict[str, TotalRegister] = attribute(default_factory=dict)
    main: str | None = None
    # The key under which the present meter sends the main total, if not its first meter's.
    main_sent_as: str | None = None

    def is_binary(self, key: str) -> bool:
        """Whether a key's reading is yes or no."""
        return key in self.plain and self.plain[key].field.quantity in BINARY

    def total_key(self, key: str) -> str:
        """Return the key of the total that readings of a key count for."""
        return self.main if self.main and key == self.main_sent_as else key

    def update(self, readings: tuple[Reading, ...], time: datetime, order: Order) -> list[str]:
        """Give a telegram's readings their registers, and return the keys that have changed."""
        changed = []
        for reading in readings:
            key = reading.field.key
            if reading.primary and key != self.main:
                self._note_main(reading, readings)
            if key in self.totals or key == self.main_sent_as:
                continue
            register = self.plain.get(key)
            if register is None or is_total(reading.field):
                if self._add(reading, time):
                    changed.append(key)
            elif register.take(reading, time, order):
                changed.append(key)
        return changed

    def withdraw(self, key: str) -> TotalRegister | None:
        """Forget a reading, and return its register if it was a total."""
        self.plain.pop(key, None)
        if key == self.main:
            self.main = self.main_sent_as = None
        return self.totals.pop(key, None)

    def meter_replaced(self) -> None:
        """Forget what the old meter told, but let the totals go on."""
        self.main_sent_as = None
        for register in self.plain.values():
            register.reading = None
        for total in self.totals.values():
            total.is_parked_replaced = True

    def _note_main(self, reading: Reading, readings: tuple[Reading, ...]) -> None:
        """A new meter may code the same total otherwise, and the owner's sensor is to go on."""
        if self.main is None:
            self.main = reading.field.key
        elif (main := self.totals.get(self.main)) and main.is_replaced and is_total(reading.field):
            converts = convert(1, reading.field.unit, main.field.unit) is not None
            if converts and all(other.field.key != self.main for other in readings):
                self.main_sent_as = reading.field.key

    def _add(self, reading: Reading, time: datetime) -> bool:
        """Give a new reading its register, if there is room."""
        key = reading.field.key
        self.plain.pop(key, None)
        if len(self.plain) + len(self.totals) >= MAX_REGISTERS and not reading.primary:
            return False
        if is_total(reading.field) and isinstance(reading.value, int | float):
            self.totals[key] = TotalRegister(reading.field)
        else:
            self.plain[key] = Register(reading.field, time, reading)
        return True
