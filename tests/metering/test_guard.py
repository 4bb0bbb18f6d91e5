"""The guard of a total on its own, against a true dial."""

import random
from datetime import UTC, datetime, timedelta

import pytest

from custom_components.wmbus_gateway.metering.totals import Dial, Total
from custom_components.wmbus_gateway.metering.track import Pace, Point, Track

START = datetime(2026, 3, 10, tzinfo=UTC)
MINUTE, HOUR, DAY = (timedelta(minutes=count) for count in (1, 60, 1440))


def follow(first, *values, every=MINUTE, **kind):
    """Return the totals shown. A timedelta among the values is a silence."""
    total, time, shown = Total(Track(Point(START, first), Pace(10, 10)), **kind), START, []
    for value in values:
        time += value if isinstance(value, timedelta) else every
        if not isinstance(value, timedelta):
            resolution = 1 if isinstance(value, int) and value >= 5000 else 0.001
            total.offer(Dial(Point(time, value), resolution, capacity=100_000))
            shown.append(total.value)
    return shown


CASES = {
    "a small dial dips": ([8, 0.001, 0.001, 0.001, 8, 8, 8.1], 8.1, 8.1),
    "a dip ends overnight": ([120, 1, 1, 1, 14 * HOUR, 120.1, 120.1, 120.1], 120.1, 120.1),
    "back through zero": ([0.002, *[99999.998] * 3, 0.01, 0.02, 0.03], 0.03, 0.03),
    "all nines": ([1.4, *[99999.999] * 3, 1.4, 1.4, 1.4], 1.4, 1.4),
    "a plausible odd value": ([1.4, 9.4, 1.4, 1.4, 1.5], 1.5, 9.4),
    "back-flow on a new meter": ([0.01, 0.004, 0.004, 0.004, 0.02], 0.02, 0.02),
    "a swap over the weekend": ([420, 64 * HOUR, 0.5, 0.5, 0.6], 420.1, 420.1),
    "a made-up first zero": ([0, 1234.5, 1234.5, 1234.6], 0.1, 0.1),
    "coarse and fine agree": ([100, 5000.567, 5000, 5000.6], 5000.6, 5000.6),
    "a swap long after an outage": ([5, 90 * DAY, 300, 30 * DAY, 301, 40, 40, 41], 302, 302),
}


@pytest.mark.parametrize(("values", "last", "highest"), CASES.values(), ids=CASES)
def test_the_total_ends_right(values, last, highest):
    shown = follow(*values)
    assert (shown[-1], max(shown)) == (last, highest)


def test_garbage_teaches_no_lasting_pace():
    assert follow(1.4, 15430.0, 21000.0, 40000.0, 1.4, 1.4, 1.4, 9000.0)[-2:] == [1.4, 1.4]


def test_zeros_restart_an_allocator_only_if_they_last_or_count_on():
    assert follow(500, 0, 0, 0, 0, 501, restarts=True) == [500] * 4 + [501]
    assert follow(500, 0, 0, 1, restarts=True)[-1] == 1
    assert follow(500, 0, 0, 3 * DAY, 0, restarts=True)[-1] == 0


def test_an_allocator_does_not_restart_far_from_its_billing_date():
    shown = follow(500, 3, 3, 3, 501, 501, 502, restarts=True, billed_at=START - 70 * DAY)
    assert shown == [500] * 5 + [502]


@pytest.mark.parametrize("every", [MINUTE, HOUR, DAY])
@pytest.mark.parametrize("longest_burst", [2, 4])
def test_bursts_of_odd_values_leave_nothing_behind(every, longest_burst):
    for seed in range(300):
        chance = random.Random(seed)
        dial = first = round(10 ** chance.uniform(0, 3.5), 3)
        values = []
        for _ in range(3):
            for _ in range(6):
                dial = round(dial + chance.random() * 0.02 * (every / HOUR), 3)
                values.append(dial)
            odd = round(dial * chance.choice([0, 0.001, 0.1, 10, 1000]), 3)
            values += [odd] * chance.randint(1, longest_burst)
        assert follow(first, *values, *[dial] * 3, every=every)[-1] == pytest.approx(dial), seed
