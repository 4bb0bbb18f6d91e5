"""The values of one meter, each kept until a telegram brings a better one."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from enum import Enum, auto
from typing import NamedTuple

from ..wmbus import Field, Quantity, Reading, Value
from .stored_values import moment_of
from .total_register import TotalRegister, is_total
from .totals import Point, Track
from .units import convert, exact

# The radio decides which readings there are, so their number needs a limit.
MAX_REGISTERS = 200
MAX_AGE = timedelta(days=62)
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


class Recorded(NamedTuple):
    """A total as the recorder last saw it."""

    value: float
    dial: float
    unit: str | None
    last_reset: datetime | None

    def track(self, unit: str | None, time: datetime) -> Track | None:
        """Return it as a track in a register's unit."""
        value, dial = (convert(number, self.unit, unit) for number in (self.value, self.dial))
        if value is None or dial is None:
            return None
        offset = exact(value - dial)
        return Track(Point(time, dial), offset, time if offset else None, self.last_reset)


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


@dataclass(slots=True)
class Registers:
    """A meter's readings by key."""

    plain: dict[str, Register] = field(default_factory=dict)
    totals: dict[str, TotalRegister] = field(default_factory=dict)
    main: str | None = None
    # Totals that the storage file has lost, until a telegram brings their field again.
    recorded: dict[str, Recorded] = field(default_factory=dict)

    def get(self, key: str) -> Register | TotalRegister | None:
        """Return the register of a key."""
        return self.totals.get(key) or self.plain.get(key)

    def is_binary(self, key: str) -> bool:
        """Whether a key's reading is yes or no."""
        return key in self.plain and self.plain[key].field.quantity in BINARY

    def update(
        self, readings: tuple[Reading, ...], time: datetime, now: datetime, order: Order
    ) -> list[str]:
        """Take a telegram's readings, and return the keys that have something new."""
        changed, counting = [], []
        has_history = False
        for reading in readings:
            key = reading.field.key
            if register := self.plain.get(key):
                if self._set(register, reading, time, order):
                    changed.append(key)
                    has_history |= reading.field.history_of is not None
            elif key in self.totals:
                counting.append(reading)
            elif len(self.plain) + len(self.totals) < MAX_REGISTERS or reading.primary:
                has_history = True
                changed.append(key)
                if is_total(reading.field) and isinstance(reading.value, int | float):
                    self._start_total(reading.field, Point(time, reading.value))
                    counting.append(reading)
                else:
                    self.plain[key] = Register(reading.field, time, reading)
            if reading.primary and self.main is None:
                self.main = key
                changed += self._drop_stored_totals()

        taken = time - self._age(readings)
        for reading in counting:
            key = reading.field.key
            total = self.totals[key]
            before = total.value, total.total.track.offset
            if has_history and (billed := self._billed(total, now)):
                total.close_period(billed)
            if order is Order.BY_TIME and taken < total.total.track.dial.time:
                total.take_earlier(reading, taken)
            else:
                total.take(reading, taken, now, late=order is Order.DOUBTFUL)
            if total.has_news or before != (total.value, total.total.track.offset):
                changed.append(key)
        return [*changed, *self.review_history(now)] if has_history else changed

    def take_earlier(self, readings: tuple[Reading, ...], time: datetime) -> list[str]:
        """Take only the totals of a telegram that newer ones have overtaken; return their keys."""
        counting = [reading for reading in readings if reading.field.key in self.totals]
        for reading in counting:
            self.totals[reading.field.key].take_earlier(reading, time)
        return [reading.field.key for reading in counting]

    def review_history(self, now: datetime) -> list[str]:
        """Offer every total the stored values of its past, and return the totals' keys."""
        self._follow_stored_total(now)
        for total in self.totals.values():
            if not total.total.replaced:
                dials = [dial for _, dial in self._stored(total, now)]
                total.take_stored(dials, self._billed(total, now))
        return list(self.totals)

    def recover(self, key: str, recorded: Recorded, now: datetime) -> None:
        """Catch up with the recorder, which is ahead of the storage file after a power cut."""
        if (total := self.totals.get(key)) is None:
            self.recorded[key] = recorded
            return
        old = total.total.track
        track = recorded.track(total.field.unit, now)
        if track and track.dial.value + track.offset > total.value:
            same_dial = abs(track.offset - old.offset) < total.field.resolution
            dial = Point(old.dial.time, track.dial.value)
            total.total.track = old._replace(dial=dial) if same_dial else track

    def meter_replaced(self) -> None:
        """Forget what the old meter told, but let the totals go on."""
        for register in self.plain.values():
            register.reading = None
        for total in self.totals.values():
            total.total.replaced = True

    def _set(self, register: Register, reading: Reading, time: datetime, order: Order) -> bool:
        old = register.reading
        if old and (order is Order.DOUBTFUL or (order is Order.BY_TIME and time < register.time)):
            return False
        register.time, register.reading = time, reading
        return old != reading

    def _start_total(self, field: Field, dial: Point) -> TotalRegister:
        recorded = self.recorded.pop(field.key, None)
        track = recorded.track(field.unit, dial.time) if recorded else None
        total = self.totals[field.key] = TotalRegister.start(field, track or Track(dial))
        return total

    def _age(self, readings: tuple[Reading, ...]) -> timedelta:
        """Return how long before sending the meter was read, where its radio module tells."""
        register = self.plain.get(Quantity.READING_AGE)
        if register and register.reading in readings and isinstance(register.value, int | float):
            seconds = convert(register.value, register.field.unit, "s") or 0
            if 0 < seconds < MAX_AGE.total_seconds():
                return timedelta(seconds=seconds)
        return timedelta()

    def _stored(self, total: TotalRegister, now: datetime) -> list[tuple[Reading, Point]]:
        key = total.field.history_of or total.field.key
        return [
            (reading, dial)
            for reading, moment in self._dated(key, now)
            if (dial := total.dial_of(reading, moment))
        ]

    def _dated(self, key: str, now: datetime) -> list[tuple[Reading, datetime]]:
        return [
            (reading, moment)
            for register in self.plain.values()
            if (reading := register.reading) and reading.field.history_of == key
            if reading.date and (moment := moment_of(reading.date, now))
        ]

    def _billed(self, total: TotalRegister, now: datetime) -> Point | None:
        stored = self._stored(total, now)
        return next((d for reading, d in stored if reading.field.storage == BILLING_STORAGE), None)

    def _follow_stored_total(self, now: datetime) -> None:
        """Make a total of the newest stored value, for a meter that sends no present one."""
        for source in MAIN_KEYS:
            key = f"{source}_{LAST_STORED}"
            total = self.totals.get(key)
            if total is None and (self.main or self.totals):
                continue
            dated = self._dated(source, now)
            if source is Quantity.ALLOCATION:
                # Each billing value counts its own year from zero.
                dated = [pair for pair in dated if pair[0].field.storage != BILLING_STORAGE]
            if not dated:
                continue
            reading, moment = max(dated, key=lambda pair: pair[1])
            if total is None and isinstance(reading.value, int | float):
                own = replace(reading.field, key=key, storage=0, qualifier=LAST_STORED)
                total = self._start_total(own, Point(moment, reading.value))
            if total and moment >= total.total.track.dial.time:
                total.take(reading, moment, now, late=False)

    def _drop_stored_totals(self) -> list[str]:
        """Remove what stood in for a present value, now that one has come."""
        keys = [key for key, total in self.totals.items() if total.field.qualifier == LAST_STORED]
        for key in keys:
            del self.totals[key]
        return keys
