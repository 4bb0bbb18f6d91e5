"""The values of one meter, each kept until a telegram brings a better one."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from enum import Enum, auto
from typing import NamedTuple

from ..helpers.units import convert
from ..metering.numbers import exact
from ..metering.track import Point
from ..wmbus import Field, Quantity, Reading, Value
from .stored_values import moment_of
from .total_register import TotalRegister, is_total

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
    offset: float
    unit: str | None
    last_reset: datetime | None

    def apply_to(self, register: TotalRegister) -> None:
        """Put a total where the recorder saw it."""
        unit, track = register.field.unit, register.track
        value, offset = (convert(number, self.unit, unit) for number in (self.value, self.offset))
        if value is None or offset is None:
            return
        if abs(offset - track.offset) >= register.field.resolution:
            track = track._replace(offset=offset, since=track.dial.time)
        dial = Point(track.dial.time, exact(value - track.offset))
        register.total.track = track._replace(dial=dial, last_reset=self.last_reset)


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
class Registers:
    """A meter's readings by key."""

    plain: dict[str, Register] = field(default_factory=dict)
    totals: dict[str, TotalRegister] = field(default_factory=dict)
    main: str | None = None
    # Totals that the storage file has lost, until a telegram brings their field again.
    recorded: dict[str, Recorded] = field(default_factory=dict)

    def is_binary(self, key: str) -> bool:
        """Whether a key's reading is yes or no."""
        return key in self.plain and self.plain[key].field.quantity in BINARY

    def update(
        self, readings: tuple[Reading, ...], time: datetime, now: datetime, order: Order
    ) -> list[str]:
        """Take a telegram's readings, and return the keys that have something new."""
        changed, counting = [], []
        review = False
        for reading in readings:
            key = reading.field.key
            if key not in self.plain and key not in self.totals and self._add(reading, time):
                review = True
                changed.append(key)
            if reading.primary and self.main is None:
                self.main = key
                self._drop_stand_ins()
            if key in self.totals:
                counting.append(reading)
            elif key in self.plain and self.plain[key].take(reading, time, order):
                changed.append(key)
                review |= reading.field.history_of is not None

        taken = time - self._age(readings)
        for reading in counting:
            for key in (reading.field.key, f"{reading.field.key}_{LAST_STORED}"):
                if key in self.totals and self._count(key, reading, taken, now, order):
                    changed.append(key)
        # A stand-in's jump is confirmed by telegrams that repeat the stored value.
        review |= self.main is None and any(t.total.held for t in self.totals.values())
        return [*changed, *self.review_history(now)] if review else changed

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

    def recover(self, key: str, recorded: Recorded) -> None:
        """Catch up with the recorder, which is ahead of the storage file after a power cut."""
        if (total := self.totals.get(key)) is None:
            self.recorded[key] = recorded
            return
        ours, theirs = total.track.last_reset, recorded.last_reset
        if ours == theirs:
            is_ahead = (convert(recorded.value, recorded.unit, total.field.unit) or 0) > total.value
        else:
            is_ahead = theirs is not None and (ours is None or theirs > ours)
        if is_ahead:
            recorded.apply_to(total)

    def meter_replaced(self) -> None:
        """Forget what the old meter told, but let the totals go on."""
        for register in self.plain.values():
            register.reading = None
        for total in self.totals.values():
            total.total.replaced = True

    def _add(self, reading: Reading, time: datetime) -> bool:
        """Give a new reading its register, if there is room."""
        if len(self.plain) + len(self.totals) >= MAX_REGISTERS and not reading.primary:
            return False
        if is_total(reading.field) and isinstance(reading.value, int | float):
            self._start_total(reading.field, Point(time, reading.value))
        else:
            self.plain[reading.field.key] = Register(reading.field, time, reading)
        return True

    def _start_total(self, field: Field, dial: Point) -> TotalRegister:
        total = self.totals[field.key] = TotalRegister.start(field, dial)
        if recorded := self.recorded.pop(field.key, None):
            recorded.apply_to(total)
        else:
            total.is_new = True
        return total

    def _count(
        self, key: str, reading: Reading, time: datetime, now: datetime, order: Order
    ) -> bool:
        """Offer a total its reading, and tell whether anything came of it."""
        total = self.totals[key]
        before = total.value, total.track.offset
        if total.total.restarts and (billed := self._billed(total, now)):
            total.take_billed(billed)
        if order is Order.BY_TIME and time < total.track.dial.time:
            total.take_earlier(reading, time)
        else:
            total.take(reading, time, now, late=order is Order.DOUBTFUL)
        return total.has_news or before != (total.value, total.track.offset)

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
            if (dial := total.point_of(reading, moment))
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
            if total and moment >= total.track.dial.time:
                total.take(reading, moment, now, late=False)

    def _drop_stand_ins(self) -> None:
        """A present value has come. Only an earlier meter's stand-in goes on, with its history."""
        for source in MAIN_KEYS:
            stand_in = self.totals.get(f"{source}_{LAST_STORED}")
            if stand_in and not stand_in.total.replaced:
                del self.totals[stand_in.field.key]
