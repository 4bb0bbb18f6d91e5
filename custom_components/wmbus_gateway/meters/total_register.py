"""A reading that counts up: its guarded total, and its past for the statistics."""

from dataclasses import dataclass
from dataclasses import field as attribute
from datetime import datetime, timedelta
from typing import Self

from ..wmbus import Field, Function, Qualifier, Quantity, Reading
from .ledger import Entry, hour_of
from .stored_values import consistent, running_period
from .totals import Pace, Point, Total, Track
from .units import convert

# A unit, and in that unit the most that a building's meter plausibly advances.
# A larger meter has its first leaps confirmed, and its own pace is learnt from them.
PACES = {
    Quantity.VOLUME: ("m³", Pace(10, 10)),
    Quantity.ENERGY: ("kWh", Pace(100, 100)),
    Quantity.REACTIVE_ENERGY: ("kvarh", Pace(100, 100)),
    Quantity.APPARENT_ENERGY: ("kVAh", Pace(100, 100)),
    Quantity.MASS: ("kg", Pace(10_000, 10_000)),
    Quantity.ALLOCATION: ("units", Pace(100, 20)),
    Quantity.PULSES: (None, Pace(10_000, 10_000)),
}
RESTARTING = {Qualifier.PERIOD, Qualifier.PARTIAL}
LASTING = {
    Qualifier.COOLING,
    Qualifier.UNCONVERTED,
    Qualifier.BASE_CONDITIONS,
    Qualifier.LIFETIME,
}
COUNTING = {None, *RESTARTING, *LASTING}
# A reading younger than this is left to the recorder.
LATE = timedelta(minutes=1)
MAX_UNBOOKED_HOURS = 10_000


def is_total(field: Field) -> bool:
    """Whether a field is the present value of something that only counts up."""
    return (
        field.quantity in PACES
        and field.qualifier in COUNTING
        and field.function is Function.PRESENT
        and not field.storage
    )


@dataclass(slots=True)
class TotalRegister:
    """A total. It keeps the unit that it first came in."""

    field: Field
    total: Total
    # By the hour in which they belong.
    unbooked: dict[datetime, Entry] = attribute(default_factory=dict)
    has_news: bool = False

    @classmethod
    def start(cls, field: Field, track: Track) -> Self:
        """Begin to follow a dial."""
        unit, pace = PACES[field.quantity]
        scale = convert(1, unit, field.unit) or 1
        restarts = field.qualifier in RESTARTING or (
            field.quantity is Quantity.ALLOCATION and field.qualifier not in LASTING
        )
        return cls(field, Total(track, Pace(pace.step * scale, pace.per_hour * scale), restarts))

    @property
    def value(self) -> float:
        """The value to show."""
        return self.total.value

    def take(self, reading: Reading, time: datetime, now: datetime, *, late: bool) -> None:
        """Offer the total a value of the dial."""
        if (dial := self.dial_of(reading, time)) is None:
            return
        unit, own = reading.field.unit, self.field.unit
        resolution = convert(reading.field.resolution, unit, own) or 0
        capacity = reading.field.capacity and convert(reading.field.capacity, unit, own)
        last = self.total.track.dial
        for point in self.total.offer(dial, resolution, capacity, late=late):
            if now - point.time > LATE and (point.value != last.value or point.time == last.time):
                self._note(point)

    def take_earlier(self, reading: Reading, time: datetime) -> None:
        """Note a value that a newer one has overtaken."""
        if (dial := self.dial_of(reading, time)) and self.total.covers(dial):
            self._note(dial)

    def take_stored(self, dials: list[Point], billed: Point | None) -> None:
        """Note the meter's month-end values, as far as they fit the dial of today."""
        if self.total.restarts:
            points = running_period(dials, billed, self.total.track.dial, self.total.pace)
        else:
            points = consistent(dials, self.total.pace)
        for point in filter(self.total.covers, points):
            self._note(point, periodic=True)

    def close_period(self, billed: Point) -> None:
        """Count what was used between the last telegram and the restart on the billing date."""
        last = self.total.track.dial
        if self.total.restarts and billed.time > last.time and self.total.pace.allows(last, billed):
            self.total.offer(billed, resolution=0)

    def dial_of(self, reading: Reading, time: datetime) -> Point | None:
        """Express a reading in this register's unit, if it is a number that converts."""
        if not isinstance(reading.value, int | float):
            return None
        value = convert(reading.value, reading.field.unit, self.field.unit)
        return None if value is None else Point(time, value)

    def _note(self, dial: Point, *, periodic: bool = False) -> None:
        hour = hour_of(dial.time)
        entry = Entry(hour, self.total.value_of(dial).value, periodic)
        self.unbooked[hour] = max(entry, self.unbooked.get(hour, entry))
        self.has_news = True
        if len(self.unbooked) > MAX_UNBOOKED_HOURS:
            del self.unbooked[next(iter(self.unbooked))]
