"""A meter that is heard often, with a fault in every few telegrams and with outages between."""

import random

import pytest

from custom_components.wmbus_gateway.metering.derive import derive
from custom_components.wmbus_gateway.metering.entries import DAY, HOUR, Entry, Origin

from .dials import ELECTRICITY, HEAT, WATER, at, bars

# The kind, and its use an hour.
METERS = {"water": (WATER, 0.02), "heat": (HEAT, 2), "electricity": (ELECTRICITY, 0.5)}
FACTORS = (0, 10, 1000, 0.1, 0.001)


def heard(seed, rate, start):
    """Return the entries, and what was used."""
    rng = random.Random(seed)
    time, rhythm, faultiness = at("2026-03-10"), rng.choice([1, 16, 120, 900]), rng.random() / 3
    dial = round(rate * rng.uniform(5000, 50_000), 3)
    factors = [rng.choice(start)] * rng.randint(1, 2) + [1] * 3
    for _ in range(40):
        factors += [rng.choice(FACTORS) if rng.random() < faultiness else 1] * rng.randint(1, 4)
    entries, first = [], None
    if rng.random() < 0.5:
        months = [(time - n * 30 * DAY, round(dial - n * 720 * rate, 3)) for n in (3, 2, 1)]
        entries, first = [Entry(*month, Origin.STORED) for month in months], months[0][1]
    for factor in [*factors, *[1] * 6]:
        entries.append(Entry(time, round(dial * factor, 3), resolution=0.001))
        first = first or (dial if factor == 1 else None)
        used = dial - (first or dial)
        gap = rng.uniform(HOUR, 9 * DAY) if rng.random() < 0.05 else rhythm
        time += gap
        dial = round(dial + rate * gap / HOUR * rng.choice([0, 0.5, 2.5]), 3)
    return entries, used


def is_right(seed, kind, rate, start=(1,)):
    entries, used = heard(seed, rate, start)
    steps = bars(derive(entries, [], kind).timeline)
    return sum(steps) == pytest.approx(used, abs=0.002) and min(steps, default=0) >= 0


@pytest.mark.parametrize("meter", METERS)
def test_no_fault_is_booked(meter):
    assert [seed for seed in range(60) if not is_right(seed, *METERS[meter])] == []


@pytest.mark.parametrize("meter", METERS)
def test_two_wrong_first_readings_cost_no_stored_month(meter):
    assert [seed for seed in range(30) if not is_right(seed, *METERS[meter], FACTORS)] == []
