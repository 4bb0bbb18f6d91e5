"""A meter that is heard often, with a fault in every few telegrams and with outages between."""

import random

import pytest

from custom_components.wmbus_gateway.metering.derive import derive
from custom_components.wmbus_gateway.metering.entries import DAY, HOUR, Entry

from .dials import ELECTRICITY, HEAT, WATER, at, bars

# The kind, and its use an hour.
METERS = {"water": (WATER, 0.02), "heat": (HEAT, 2), "electricity": (ELECTRICITY, 0.5)}
FACTORS = (0, 10, 1000, 0.1, 0.001)


def heard(seed, rate):
    """Return the entries, and what was used."""
    rng = random.Random(seed)
    time, rhythm, faultiness = at("2026-03-10"), rng.choice([16, 120, 900]), rng.random() / 3
    first = dial = round(rate * rng.uniform(5000, 50_000), 3)
    factors = [1] * 3
    for _ in range(40):
        factors += [rng.choice(FACTORS) if rng.random() < faultiness else 1] * rng.randint(1, 4)
    entries = []
    for factor in [*factors, *[1] * 6]:
        entries.append(Entry(time, round(dial * factor, 3), resolution=0.001))
        used = dial - first
        gap = rng.uniform(HOUR, 9 * DAY) if rng.random() < 0.05 else rhythm
        time += gap
        dial = round(dial + rate * gap / HOUR * rng.choice([0, 0.5, 2.5]), 3)
    return entries, used


def is_right(seed, kind, rate):
    entries, used = heard(seed, rate)
    steps = bars(derive(entries, [], kind).timeline)
    return sum(steps) == pytest.approx(used, abs=0.002) and min(steps, default=0) >= 0


@pytest.mark.parametrize("meter", METERS)
def test_no_fault_is_booked(meter):
    assert [seed for seed in range(60) if not is_right(seed, *METERS[meter])] == []
