"""Ten years of a water meter in a journal, and what one more reading costs there."""

import random
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from custom_components.wmbus_gateway.journal.database import Database
from custom_components.wmbus_gateway.journal.records import Books, Head, Label
from custom_components.wmbus_gateway.journal.series import Series
from custom_components.wmbus_gateway.metering.entries import DAY, HOUR, Entry, Origin
from custom_components.wmbus_gateway.metering.kind import Kind, Pace
from custom_components.wmbus_gateway.metering.thinning import HOURS_FOR, QUARTER

WATER = Kind(Pace(10, 10))
CODING = {"resolution": 0.001, "capacity": 2**32 / 1000}
TEN_YEARS = 3653
# The rhythm of a Kamstrup meter.
TELEGRAM_INTERVAL = 16
MEASURED_DAYS = 30


class Cost(NamedTuple):
    """Seconds of CPU."""

    ordinary: float
    odd: float


def past(rng: random.Random, days: int, end: float, dial: float) -> list[Entry]:
    """Return what a journal keeps of the days before `end`, month ends and 20 faults a year too."""
    entries, at = [], end
    while at > end - days * DAY:
        step = QUARTER if at > end - DAY else HOUR if at > end - HOURS_FOR else DAY
        at = round(at - step * rng.uniform(0.998, 1.002), 3)
        dial = round(dial - rng.uniform(0, 0.04) * step / DAY, 3)
        entries.append(Entry(at, dial, **CODING))
        if step == DAY and time.gmtime(at).tm_mday == 1:
            entries.append(Entry(at + 1, dial, Origin.STORED, **CODING))
        if rng.random() < 20 * step / (365 * DAY):
            entries.append(Entry(at + TELEGRAM_INTERVAL, dial * 1000, **CODING))
    return entries


def write(database: Database, series: Series, now: float) -> None:
    """Do what the integration does every quarter of an hour, and after an odd reading."""
    update = series.begin_update(now)
    update.run(database)
    database.write([(update.series, update.changes, update.state)])
    series.end_update(update, now, is_written=True)


class Household:
    """One meter with a journal file of its own."""

    def __init__(self, path: Path, days: int) -> None:
        self._rng, self._now, self._dial = random.Random(0), time.time(), 100.0
        self._database = Database(path)
        label = Label("", "volume", "m³", ("",))
        self._series = Series(1, label, Head(), Books(), lambda _: None)
        self._series.kind = WATER
        self._series.add_history(past(random.Random(1), days, self._now, self._dial))
        self._write()
        # The first thinning looks at all that was imported, once.
        self._write()

    def live_a_day(self) -> float:
        """Return the CPU time of a day's readings, with their writing and thinning."""
        start = time.process_time()
        for _ in range(DAY // QUARTER):
            for _ in range(QUARTER // TELEGRAM_INTERVAL):
                self._dial = round(self._dial + 0.002 * (self._rng.random() < 0.03), 3)
                self._hear(self._dial)
            self._write()
        return time.process_time() - start

    def hear_an_odd_reading(self) -> float:
        """Return the CPU time that judging it takes."""
        start = time.process_time()
        self._hear(self._dial * 1000)
        return time.process_time() - start

    def _hear(self, value: float) -> None:
        self._now += TELEGRAM_INTERVAL
        self._series.add(Entry(self._now, value, **CODING), self._now)
        if self._series.needs_judging:
            self._write()

    def _write(self) -> None:
        write(self._database, self._series, self._now)


def reading_costs() -> tuple[Cost, Cost]:
    """Measure with a day behind, and with ten years. They take turns, so that load hits both."""
    readings = MEASURED_DAYS * (DAY // QUARTER) * (QUARTER // TELEGRAM_INTERVAL)
    with tempfile.TemporaryDirectory(prefix="wmbus-journal-") as folder:
        homes = [Household(Path(folder, str(days)), days) for days in (1, TEN_YEARS)]
        days = [[home.live_a_day() for home in homes] for _ in range(MEASURED_DAYS)]
        young, old = (
            Cost(sum(times) / readings, home.hear_an_odd_reading())
            for home, times in zip(homes, zip(*days, strict=True), strict=True)
        )
    return young, old
