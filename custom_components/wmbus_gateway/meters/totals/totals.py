"""Enter what a meter's telegrams say of its totals into the journal."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import Final, NamedTuple

from homeassistant.util import dt as dt_util

from ...helpers.units import convert
from ...journal.records import Label
from ...journal.series import Series
from ...metering.entries import HOUR, Entry, Origin
from ...metering.numbers import exact
from ...wmbus import Quantity, Reading
from ..memory.counting import in_unit, kind_of
from ..memory.memory import Memory
from ..memory.registers import BILLING_STORAGE, LAST_STORED, MAIN_KEYS, Order, TotalRegister
from ..settings import MeterSettings
from .clock import MeterClock
from .journal import Journal
from .retellings import Retellings

MAX_AGE: Final = timedelta(days=62)
# No dial has more digits, and a float would lose the use beside them.
LARGEST_VALUE: Final = 1e15
_STAND_INS: Final = frozenset(f"{source}_{LAST_STORED}" for source in MAIN_KEYS)
_ORIGINS: Final = {
    Order.NEWEST: Origin.TELEGRAM,
    Order.BY_TIME: Origin.UPLOAD,
    Order.DOUBTFUL: Origin.LATE,
}


class Recorded(NamedTuple):
    """A total as the recorder last saw it."""

    time: float
    state: float
    offset: float
    unit: str | None
    cycle: float


class Totals:
    """Joins each total of one meter to its series."""

    def __init__(
        self,
        journal: Journal,
        subentry_id: str,
        memory: Memory,
        is_configured: Callable[[str], bool],
        on_judged: Callable[[str], None],
    ) -> None:
        self._journal = journal
        self._subentry_id = subentry_id
        self._memory = memory
        self._registers = memory.registers
        self._is_configured = is_configured
        self._on_judged = on_judged
        self._clock = MeterClock()
        self._retellings = Retellings(self._stored())
        self._name, self._replacements = "", 0
        self._first_name = ""
        self._recorded: dict[str, Recorded] = {}
        # When the stored values are to be looked at again, if none changes before.
        self._review_at = 0.0

    def series(self, key: str | None = None) -> Series | None:
        """Return a total's series. The default is the main one, or what stands in for it."""
        totals = self._registers.totals
        stand_ins = (name for name in totals if name.endswith(LAST_STORED))
        register = totals.get(key or self._registers.main or next(stand_ins, ""))
        return register.series if register else None

    def start(self, settings: MeterSettings, recorded: dict[str, Recorded]) -> None:
        """Take the totals up where the journal, the storage file or the recorder last had them."""
        self._recorded = recorded
        self.follow(settings)
        for key in self._registers.totals:
            self._attach(key)

    def follow(self, settings: MeterSettings) -> None:
        """Note which physical meter is sending."""
        maker = settings.address.manufacturer if settings.address else ""
        self._name, self._replacements = f"{maker}-{settings.air_id}", settings.replacements
        self._first_name = "-".join((settings.identity or "").split("-")[:2])
        self._clock, self._review_at = MeterClock(), 0
        for register in self._registers.totals.values():
            if register.series:
                self._relabel(register.series)

    def stop(self) -> None:
        """Let go of the series, which outlive the meter."""
        for register in self._registers.totals.values():
            register.parked, register.is_parked_replaced = register.shown, register.is_replaced
            register.parked_match = register.match
            if series := register.series:
                series.on_judged = register.series = None

    def withdraw(self, key: str) -> None:
        """Forget a reading that should never have been there, with its journal."""
        if (register := self._registers.withdraw(key)) and (series := register.series):
            series.on_judged = None
            self._journal.erase(series)

    def goes_on_with(self, reading: Reading) -> bool:
        """Whether a reading is a plausible next one of its total."""
        series = self.series(self._registers.total_key(reading.field.key))
        return bool(series and _goes_on_with(series, reading))

    def take(
        self,
        readings: tuple[Reading, ...],
        changed: list[str],
        time: datetime,
        now: datetime,
        order: Order,
    ) -> list[str]:
        """Enter a telegram's totals and stored values. Return the totals that moved at once."""
        registers, moved = self._registers, []
        origin = _ORIGINS[order]
        if self._clock.is_behind(readings, time) and order is Order.NEWEST:
            origin = Origin.LATE
        if age := self._age(readings):
            time, origin = time - age, Origin.LATE if origin is Origin.LATE else Origin.UPLOAD
        seconds, now_seconds = time.timestamp(), now.timestamp()
        for key, reading in self._keys_fed(readings):
            series = registers.totals[key].series or self._attach(key, reading)
            entry, before = _entry(reading, series, seconds, origin), series.point
            if entry is None or (age and _is_repeated(entry, series)):
                continue
            series.add(entry, now_seconds)
            if before and series.point and before.state != series.point.state:
                moved.append(key)
        if now_seconds >= self._review_at or any(map(self._is_stored_or_new, changed)):
            self._take_stored(now)
        return moved

    def _keys_fed(self, readings: tuple[Reading, ...]) -> Iterator[tuple[str, Reading]]:
        registers = self._registers
        totals = registers.totals
        if registers.main:
            self._drop_stand_ins()
        for reading in readings:
            if (key := registers.total_key(reading.field.key)) in totals:
                yield key, reading
                if (stand_in := f"{key}_{LAST_STORED}") in totals:
                    yield stand_in, reading

    def _is_stored_or_new(self, key: str) -> bool:
        register = self._registers.plain.get(key)
        return register is None or register.field.history_of is not None

    def _age(self, readings: tuple[Reading, ...]) -> timedelta:
        """Return how long before sending the meter was read, where its radio module tells."""
        register = self._registers.plain.get(Quantity.READING_AGE)
        if register and register.reading in readings and isinstance(register.value, int | float):
            seconds = convert(register.value, register.field.unit, "s") or 0
            if 60 < seconds < MAX_AGE.total_seconds():
                return timedelta(seconds=seconds)
        return timedelta()

    def _stored(self) -> list[Reading]:
        readings = (register.reading for register in self._registers.plain.values())
        return [each for each in readings if each and each.date and each.field.history_of]

    def _take_stored(self, now: datetime) -> None:
        registers, self._review_at = self._registers, math.inf
        stored = self._stored()
        retold = self._retellings.changed(stored)
        for reading in stored:
            assert reading.date
            assert reading.field.history_of
            told = round(now.timestamp(), 3) if reading.field.key in retold else 0
            if (moment := self._clock.moment_of(reading.date, now)) is None:
                continue
            if moment > now:
                self._review_at = min(self._review_at, moment.timestamp())
                continue
            key = registers.total_key(reading.field.history_of)
            self._stand_in_for(key, reading)
            for name in (key, f"{key}_{LAST_STORED}"):
                if name in registers.totals:
                    series = registers.totals[name].series or self._attach(name)
                    origin = Origin.BILLED if _is_billed(reading, series) else Origin.STORED
                    if entry := _entry(reading, series, moment.timestamp(), origin):
                        series.add(entry._replace(offset=told), now.timestamp())

    def _stand_in_for(self, source: str, reading: Reading) -> None:
        """Make a total of the stored values, for a meter that sends no present one."""
        registers, field = self._registers, reading.field
        # Each of an allocator's billing values counts its own year from zero.
        is_yearly = source == Quantity.ALLOCATION and field.storage == BILLING_STORAGE
        if source in MAIN_KEYS and not (registers.main or registers.totals or is_yearly):
            key = f"{source}_{LAST_STORED}"
            own = replace(field, key=key, storage=0, qualifier=LAST_STORED)
            registers.totals[key] = TotalRegister(own)

    def _drop_stand_ins(self) -> None:
        """A present value has come. Only an earlier meter's stand-in goes on, with its history."""
        for key in _STAND_INS & self._registers.totals.keys():
            series = self._registers.totals[key].series
            if series and not series.meter:
                self.withdraw(key)

    def _attach(self, key: str, reading: Reading | None = None) -> Series:
        register, now = self._registers.totals[key], dt_util.utcnow().timestamp()
        series = register.series = self._find(key, register, reading) or self._create(
            key, register, now
        )
        register.field = in_unit(register.field, series.label.unit)
        series.kind = kind_of(register.field, self._memory.medium)
        series.on_judged = partial(self._on_judged, key)
        self._relabel(series)
        meter = max(series.meter - register.is_parked_replaced, 0)
        coding = register.field.resolution, register.field.capacity or 0
        match = register.parked_match if register.parked else series.head.match
        unit = series.unit if series.point else match.unit or series.unit
        shown = _with_recorded(register.parked, self._recorded.pop(key, None), unit)
        series.resume([Entry(*e[:3], meter, *coding, *e[6:]) for e in shown], match, now)
        return series

    def _find(self, key: str, register: TotalRegister, reading: Reading | None) -> Series | None:
        """Find the meter's own series, or the one that it had before it was deleted."""
        for series in self._journal.find(key, self._subentry_id, self._name):
            label = series.label
            if convert(1, register.field.unit, label.unit) is None:
                continue
            if label.owner == self._subentry_id:
                return series
            if not self._is_configured(label.owner):
                series.kind = kind_of(in_unit(register.field, label.unit), self._memory.medium)
                if reading and not (series.kind.restarts or _goes_on_with(series, reading)):
                    continue
                series.label = label._replace(replacements=self._replacements)
                self._journal.give(series, self._subentry_id)
                return series
        return None

    def _create(self, key: str, register: TotalRegister, now: float) -> Series:
        has_earlier = register.is_parked_replaced or (self._replacements and register.parked)
        meters = (self._first_name, self._name) if has_earlier else (self._name,)
        label = Label(self._subentry_id, key, register.field.unit, meters, self._replacements, now)
        return self._journal.create(label)

    def _relabel(self, series: Series) -> None:
        label = series.label
        is_replaced = label.replacements != self._replacements
        earlier = label.meters if is_replaced else label.meters[:-1]
        series.label = label._replace(
            meters=(*earlier, self._name), replacements=self._replacements
        )
        if is_replaced:
            series.judge_again()


def _goes_on_with(series: Series, reading: Reading) -> bool:
    entry = _entry(reading, series, dt_util.utcnow().timestamp(), Origin.TELEGRAM)
    if not (entry and series.kind and (point := series.point)):
        return False
    factor, shift, _ = series.head.match
    last, kind = Entry(point.time, exact((point.dial - shift) / factor)), series.kind
    change = entry.value - last.value
    may_fall = kind.two_way or kind.may_be_two_way
    least = -kind.pace.limit(last, entry) if may_fall else -max(entry.resolution, kind.pace.trifle)
    return least <= change <= (series.head.tail or kind).pace.limit(last, entry)


def _is_repeated(entry: Entry, series: Series) -> bool:
    """A module repeats its last reading, and only the age, which is coarse, changes."""
    tail = series.head.tail
    return bool(
        tail and entry.value == tail.reading.value and entry.time < tail.reading.time + HOUR
    )


def _is_billed(reading: Reading, series: Series) -> bool:
    field = reading.field
    return bool(
        series.kind and series.kind.restarts and field.storage == BILLING_STORAGE and not field.step
    )


def _entry(reading: Reading, series: Series, time: float, origin: Origin) -> Entry | None:
    """Express a reading in a series' unit, if it is a number that converts."""
    field, value, unit = reading.field, reading.value, series.label.unit
    if not isinstance(value, int | float) or not abs(value) < LARGEST_VALUE:
        return None
    numbers = value, field.resolution, field.capacity or 0
    if field.unit != unit:
        if convert(1, field.unit, unit) is None:
            return None
        value, *coding = (convert(number, field.unit, unit) or 0 for number in numbers)
        return Entry(time, value, origin, series.meter, *coding)
    return Entry(time, value, origin, series.meter, *numbers[1:])


def _with_recorded(parked: list[Entry], recorded: Recorded | None, unit: str | None) -> list[Entry]:
    """Add what the recorder saw, if it is ahead of the storage file, as after a power cut."""
    if recorded is None or convert(1, recorded.unit, unit) is None:
        return parked
    state, offset = (
        convert(n, recorded.unit, unit) or 0 for n in (recorded.state, recorded.offset)
    )
    if (
        parked
        and parked[-1].cycle == recorded.cycle
        and state <= exact(parked[-1].value + parked[-1].offset)
    ):
        return parked
    dial = exact(state - offset)
    return [
        *parked,
        Entry(recorded.time, dial, Origin.RECORDED, offset=offset, cycle=recorded.cycle),
    ]
