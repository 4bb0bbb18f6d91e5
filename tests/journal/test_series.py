"""A series that lives for weeks in its file stays small, and equal to one judged afresh."""

import random

import pytest

from custom_components.wmbus_gateway.journal.database import Database
from custom_components.wmbus_gateway.journal.records import Books, Head, Label
from custom_components.wmbus_gateway.journal.series import Series
from custom_components.wmbus_gateway.metering.derive import derive
from custom_components.wmbus_gateway.metering.entries import DAY, HOUR, Entry
from tests.metering.dials import WATER

START = 1_780_000_000
SUMMER_TIME = 2 * HOUR


class Life:
    def __init__(self):
        self.database = Database(None)
        label = Label("", "volume", "m³", ("",))
        self.series = Series(1, label, Head(), Books(), lambda _: None)
        self.series.kind = WATER
        self.said = []

    def hear(self, time, value):
        self.said.append(Entry(time, round(value, 3), resolution=0.001))
        self.series.add(self.said[-1], time)

    def write(self):
        now = self.said[-1].time
        update = self.series.begin_update(now)
        update.run(self.database)
        self.database.write([(1, update.changes, update.state)])
        self.series.end_update(update, now, is_written=True)

    @property
    def timeline(self):
        return self.series.view(0).shown(self.database).timeline


@pytest.fixture
def life():
    life = Life()
    yield life
    life.database.close()


def days(timeline, count):
    return [timeline.at(midnight).total for midnight in midnights(count)]


def midnights(count):
    first = START // DAY * DAY - SUMMER_TIME
    return [first + day * DAY for day in range(1, count)]


def test_thinning_the_last_weeks_equals_judging_afresh(life):
    rng, dial = random.Random(1), 100
    for hour in range(70 * 24):
        dial += rng.uniform(0, 0.03)
        life.hear(START + hour * HOUR, dial * (1000 if hour % 700 == 350 else 1))
        if life.series.needs_judging or hour % 24 == 0:
            life.write()
    life.write()
    kept = life.database.entries(1)
    assert len(kept) < len(life.said) - 300
    assert list(life.timeline) == list(derive(kept, [], WATER).timeline)
    assert days(life.timeline, 15) == days(derive(life.said, [], WATER).timeline, 15)


def test_a_meter_that_sends_faults_all_day_stays_small(life):
    for minute in range(0, 3 * 24 * 60, 2):
        life.hear(START + minute * 60, 0 if minute % 4 else 100 + minute / 5000)
        if minute % 120 == 0:
            life.write()
    assert len(life.database.entries(1)) < len(life.said) / 2
    assert life.series.point.total == pytest.approx(100.84, abs=0.01)
    assert min(point.total for point in life.timeline) == 100
