"""A reading that counts up: its guarded total, and its past for the statistics."""

from dataclasses import dataclass
from dataclasses import field as attribute
from datetime import datetime, timedelta
from typing import Self

from ..helpers.units import convert
from ..metering.totals import Dial, Total
from ..metering.track import Pace, Point, Track
from ..statistics.ledger import Entry, hour_of
from ..wmbus import Field, Function, Qualifier, Quantity, Reading
from .stored_values import consistent, pace_of, running_period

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
STORED_VALUES_REMEMBERED = 400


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
    # Until it has been compared with the statistics that its entity id may already have.
    is_new: bool = False
    # By the hour in which they belong.
    unbooked: dict[datetime, Entry] = attribute(default_factory=dict)
    has_news: bool = False
    _stored_noted: dict[Point, None] = attribute(default_factory=dict)

    @classmethod
    def start(cls, field: Field, dial: Point) -> Self:
        """Begin to follow a dial."""
        unit, pace = PACES[field.quantity]
        scale = convert(1, unit, field.unit) or 1
        restarts = field.qualifier in RESTARTING or (
            field.quantity is Quantity.ALLOCATION and field.qualifier not in LASTING
        )
        track = Track(dial, Pace(pace.step * scale, pace.per_hour * scale))
        return cls(field, Total(track, restarts))

    @property
    def value(self) -> float:
        """The value to show."""
        return self.total.value

    @property
    def track(self) -> Track:
        """Where the dial stands."""
        return self.total.track

    def take(self, reading: Reading, time: datetime, now: datetime, *, late: bool) -> None:
        """Offer the total a value of the dial."""
        if (point := self.point_of(reading, time)) is None:
            return
        unit, own = reading.field.unit, self.field.unit
        resolution = convert(reading.field.resolution, unit, own) or 0
        capacity = reading.field.capacity and convert(reading.field.capacity, unit, own)
        last = self.track.dial
        for believed in self.total.offer(Dial(point, resolution, capacity, late)):
            if now - believed.time > LATE and (believed.value != last.value or believed == last):
                self._note(believed)

    def take_earlier(self, reading: Reading, time: datetime) -> None:
        """Note a value that a newer one has overtaken."""
        point = self.point_of(reading, time)
        if point and point.value and self._leads_to_dial(point, self.track.pace):
            self._note(point)

    def take_stored(self, points: list[Point], billed: Point | None) -> None:
        """Note the meter's month-end values, as far as they fit the dial of today."""
        dial = self.track.dial
        pace = pace_of([*points, dial], self.track.pace)
        if self.total.restarts:
            points = running_period(points, billed, dial, pace)
        else:
            points = consistent(points, pace)
        for point in points:
            if point not in self._stored_noted and self._leads_to_dial(point, pace):
                _keep(self._stored_noted, point, None, STORED_VALUES_REMEMBERED)
                self._note(point, periodic=True)

    def take_billed(self, billed: Point) -> None:
        """Count what was used between the last telegram and the restart on the billing date."""
        if self.total.restarts:
            self.total.billed_at = billed.time
            last = self.track.dial
            if billed.time > last.time and self.track.pace.allows(last, billed):
                self.total.offer(Dial(billed, resolution=0))

    def forget_history(self) -> None:
        """Drop what is not booked; the stored values can be taken again."""
        self.unbooked.clear()
        self._stored_noted.clear()
        self.has_news = False

    def cut_history(self, now: datetime) -> None:
        """Book nothing from before now: the statistics up to here are another dial's."""
        self.forget_history()
        self.total.track = self.track._replace(since=now)

    def point_of(self, reading: Reading, time: datetime) -> Point | None:
        """Express a reading in this register's unit, if it is a number that converts."""
        if not isinstance(reading.value, int | float):
            return None
        value = convert(reading.value, reading.field.unit, self.field.unit)
        return None if value is None else Point(time, value)

    def _leads_to_dial(self, point: Point, pace: Pace) -> bool:
        since = self.track.since
        return (since is None or point.time >= since) and pace.allows(point, self.track.dial)

    def _note(self, point: Point, *, periodic: bool = False) -> None:
        hour = hour_of(point.time)
        entry = Entry(hour, self.track.total_of(point), periodic)
        _keep(self.unbooked, hour, max(entry, self.unbooked.get(hour, entry)), MAX_UNBOOKED_HOURS)
        self.has_news = True


def _keep[K, V](items: dict[K, V], key: K, value: V, most: int) -> None:
    items[key] = value
    if len(items) > most:
        del items[next(iter(items))]
