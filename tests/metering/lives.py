"""Seeded years in the life of a meter: what was used, and the telegrams that told of it."""

import math
import random
from bisect import bisect_right
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from custom_components.wmbus_gateway.metering.entries import DAY, HOUR, Entry, Origin

from .dials import ALLOCATOR, ELECTRICITY, HEAT, WATER
from .faults import Fault, spoil
from .use import DATES, MIDNIGHTS, Use

KINDS = {
    "water": WATER,
    "gas": WATER,
    "heat": HEAT,
    "electricity": ELECTRICITY,
    "allocator": ALLOCATOR,
}
WALK_BY = 14 * DAY
# The time between telegrams, and how many lives in a hundred have it.
RHYTHMS = {HOUR: 2, 4 * HOUR: 5, 12 * HOUR: 13, DAY: 65, WALK_BY: 15}
_RESOLUTIONS = {
    "water": [0.001, 0.001, 0.01, 0.1, 1],
    "gas": [0.001, 0.01, 0.1],
    "heat": [0.1, 1, 1, 10],
    "electricity": [0.001, 0.01, 0.1, 1],
    "allocator": [1],
}
_MONTH_STARTS = [index for index, day in enumerate(DATES) if day.day == 1]
_MONTH_START_TIMES = [MIDNIGHTS[index] for index in _MONTH_STARTS]
_MIDNIGHT_AFTER = dict(zip(DATES, MIDNIGHTS[1:], strict=False))


class Coding(NamedTuple):
    resolution: float
    # Where the dial wraps, or 0 if it is signed and has room to spare.
    wraps_at: float
    # Where the record's coding says that it wraps. A roller dial may have fewer digits.
    capacity: float


class Stored(NamedTuple):
    """The dial at the end of a day."""

    day: date
    value: float
    billed: bool = False

    @property
    def time(self):
        return _MIDNIGHT_AFTER[self.day]


class Telegram(NamedTuple):
    time: float
    value: float
    stored: tuple[Stored, ...]
    coding: Coding
    # Counts the replacements that the owner announced.
    meter: int
    # The name of the fault that touched it, if any.
    fault: str = ""
    # The receiver knows that it may be older than its time.
    held_back: bool = False


class Count(NamedTuple):
    """From `since` on, the dial shows the true use plus `offset`."""

    since: float
    offset: float
    coding: Coding
    meter: int
    cause: str


def entries_of(telegrams):
    """Return what a journal would hold of some telegrams, in the order of arrival."""
    entries, last, told = {}, None, {}
    for telegram in telegrams:
        rest = (telegram.meter, telegram.coding.resolution, telegram.coding.capacity)
        if telegram.stored is not last:
            for kept in (last := telegram.stored):
                origin = Origin.BILLED if kept.billed else Origin.STORED
                is_retold = told.get((telegram.meter, kept.day), kept.value) != kept.value
                told[telegram.meter, kept.day] = kept.value
                entry = Entry(kept.time, kept.value, origin, *rest, telegram.time * is_retold)
                entries[entry] = None
        origin = Origin.LATE if telegram.held_back else Origin.TELEGRAM
        entries[Entry(telegram.time, telegram.value, origin, *rest)] = None
    return list(entries)


class Life:
    """One place with its meters, heard from `start` to `end`. The seed settles all the rest."""

    def __init__(self, seed, medium=None, rhythm=None, years=None):
        rng = self._rng = random.Random(seed)
        self.seed = seed
        self.medium = medium or rng.choice(list(KINDS))
        self.rhythm = rhythm or rng.choices(list(RHYTHMS), list(RHYTHMS.values()))[0]
        self.years = years or rng.randint(1, 3)
        self.kind = KINDS[self.medium]
        if self.medium == "electricity" and rng.random() < 0.3:
            self.kind = self.kind._replace(two_way=True)

        # The meter has run for over a year when it is first heard.
        first = rng.randrange(365)
        days = range(first, first + 400 + 365 * self.years + 2)
        self.start = MIDNIGHTS[first + 400] + rng.randrange(20 * HOUR)
        self.end = self.start + 365 * DAY * self.years
        self.use = Use(rng, self.medium, days)
        self._installed = MIDNIGHTS[first]

        self._billing_month = rng.choice([1, 1, 1, 5, 7, 10])
        self.tells_billing = self.kind.restarts and rng.random() < 0.7
        has_store = self.tells_billing or not self.kind.restarts
        self._months_stored = rng.choice([0, 0, 1, 1, 12]) if has_store else 0
        self._zeros_before_installation = rng.random() < 0.5
        self._stores = {}
        self.counts = self._counts()
        self._count_times = [count.since for count in self.counts]

        sent = [self._telegram(time) for time in self._times()]
        self.telegrams, self.faults = spoil(rng, sent)
        self.faults += [Fault(c.cause, c.since, c.since) for c in self.counts[1:]]
        self.faults += [
            Fault("roll-over", a.time, b.time)
            for a, b in pairwise(sent)
            if self.wraps_between(a.time, b.time)
        ]
        self.restarts = [fault.end for fault in self.faults if fault.name == "restart"]

    def __repr__(self):
        return f"<Life {self.seed}: {self.name}, every {self.rhythm / HOUR:g} h>"

    @property
    def name(self):
        if self.kind.restarts:
            return f"allocator {'with' if self.tells_billing else 'without'} date"
        return f"large {self.medium}" if self.use.large else self.medium

    def count_at(self, time):
        """At the very moment of a change, the old count still holds."""
        return self.counts[max(bisect_right(self._count_times, time - 0.5) - 1, 0)]

    def dial(self, time):
        count = self.count_at(time)
        resolution, wraps_at, _ = count.coding
        value = math.floor((self.use(time) + count.offset) / resolution + 1e-6) * resolution
        return round(value % wraps_at if wraps_at else value, 3)

    def wraps_between(self, start, end):
        count = self.count_at(start)
        if not (size := count.coding.wraps_at) or count is not self.count_at(end):
            return False
        return (self.use(start) + count.offset) // size != (self.use(end) + count.offset) // size

    def _coding(self):
        rng = self._rng
        resolution = rng.choice(_RESOLUTIONS[self.medium]) * (10 if self.use.large else 1)
        if self.kind.restarts:
            size = rng.choice([2**16, 10**6])
            return Coding(1, size, size)
        if self.medium == "electricity" and rng.random() < 0.5:
            return Coding(resolution, 0, 0)
        size = round(10**8 * resolution)
        if rng.random() < 0.6:
            return Coding(resolution, size, size)
        return Coding(resolution, size, rng.choice([0, round(2**32 * resolution, 3)]))

    def _counts(self):
        rng, coding = self._rng, self._coding()
        yearly = abs(self.use(self.start))
        if self.kind.restarts:
            offset = 0
        elif coding.wraps_at and rng.random() < 0.12:
            offset = coding.wraps_at - self.use(rng.uniform(self.start, self.end))
        else:
            offset = yearly * rng.choice([0, 1, 5, 15]) * rng.random()
        changes = [
            (rng.uniform(self.start + 30 * DAY, self.end - 60 * DAY), cause)
            for cause in ("reset", "replacement")
            for _ in range(self.years)
            if rng.random() < 0.1
        ]
        if self.kind.restarts:
            changes += [
                (MIDNIGHTS[index], "billing")
                for index in _MONTH_STARTS
                if DATES[index].month == self._billing_month
                and self._installed < MIDNIGHTS[index] < self.end
            ]
        counts = [Count(self._installed, offset, coding, 0, "installation")]
        for time, cause in sorted(changes):
            meter, begins_at = counts[-1].meter, 0
            if cause == "replacement":
                meter, coding = meter + 1, self._coding()
                if not self.kind.restarts:
                    # Fresh from the test bench, or used before.
                    begins_at = rng.choice([0, rng.random(), yearly * rng.uniform(0, 10)])
            counts.append(Count(time, begins_at - self.use(time), coding, meter, cause))
        return counts

    def _times(self):
        """Meters vary their rhythm a little, and whoever walks by varies it a lot."""
        spread = 0.9 if self.rhythm == WALK_BY else 0.01
        time = self.start
        while time < self.end:
            yield time
            time += round(self.rhythm * self._rng.uniform(1 - spread, 1 + spread))

    def _telegram(self, time):
        count = self.count_at(time)
        month = bisect_right(_MONTH_START_TIMES, time - 0.5)
        if (month, count) not in self._stores:
            self._stores[month, count] = tuple(self._store(month, time))
        return Telegram(
            time, self.dial(time), self._stores[month, count], count.coding, count.meter
        )

    def _store(self, month, now):
        """A new meter knows nothing of earlier days, and neither does one that was reset."""
        born = max(c.since for c in self.counts if c.since < now and c.cause != "billing")
        for age, index in enumerate(reversed(_MONTH_STARTS[month - 12 : month])):
            billed = self.tells_billing and DATES[index].month == self._billing_month
            if not billed and age >= self._months_stored:
                continue
            if MIDNIGHTS[index] > born:
                yield Stored(DATES[index - 1], self.dial(MIDNIGHTS[index]), billed)
            elif self._zeros_before_installation:
                yield Stored(DATES[index - 1], 0, billed)
