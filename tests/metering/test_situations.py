"""What hindsight makes of a dial, on plain values."""

import itertools
import random

import pytest

from custom_components.wmbus_gateway.metering.derive import derive
from custom_components.wmbus_gateway.metering.entries import (
    DAY,
    HOUR,
    Act,
    Decision,
    Entry,
    Event,
    Origin,
    Verdict,
)
from tests.metering.dials import (
    ALLOCATOR,
    ELECTRICITY,
    HEAT,
    WATER,
    at,
    bars,
    billed,
    shown,
    stored,
    telegrams,
    used,
)

RIGHT = [1234.5] * 3 + [1234.6]
# The values, the total at the end, and every bar.
CASES = {
    "a low first reading": ([1.234, *RIGHT], 1234.6, [0.1]),
    "a made-up first zero": ([0, *RIGHT], 1234.6, [0.1]),
    "many first zeros": ([0] * 9 + RIGHT, 1234.6, [0.1]),
    "a high first reading": ([15430, *RIGHT], 1234.6, [0.1]),
    "a burst": ([100, *[15430] * 3, *[100.1] * 3], 100.1, [0.1]),
    "a plausible odd value": ([100, 108, 100, 100, 100, 100.1], 100.1, [0.1]),
    "plausible odd values": ([100, 100, *[108] * 9, 100, 100, 100.1], 100.1, [0.1]),
    "a replay": ([100, 97, 97, 97, 100.1], 100.1, [0.1]),
    "a replay of the last value": ([30, 30.5, 30, 30, 30, 30.6], 30.6, [0.5, 0.1]),
    "a small dial dips": ([8, 0.001, 0.001, 0.001, 8, 8, 8.1], 8.1, [0.1]),
    "all nines": ([1.4, 1.4, *[99999.999] * 3, 1.4, 1.4, 1.4], 1.4, []),
    "zeros": ([3.2, 0, 0, 0, 0, 3.3], 3.3, [0.1]),
    "garbage": ([100, 9000, 5000, 40, 7000, 100.1], 100.1, [0.1]),
    "a leap that stays": ([100, 180, 180.5, 181], 181, [80, 0.5, 0.5]),
    "a large meter": ([1000, 1100, 1200, 1300, 1400], 1400, [100] * 4),
    "back-flow": ([50, 50.2, 50.19, 50.19, 50.19, 50.3], 50.3, [0.2, -0.01, 0.11]),
    "a roll-over": ([99999.8, 99999.9, 0.1, 0.2, 0.3], 100000.3, [0.1, 0.2, 0.1, 0.1]),
    "a reset": ([420, 420.1, 0.5, 0.5, 0.6], 420.2, [0.1, 0.1]),
    "an impossible leap": ([5, 5.1, 25000, 25000, 25000.1], 5.2, [0.1, 0.1]),
}


@pytest.mark.parametrize("every", [16, HOUR])
@pytest.mark.parametrize(("values", "total", "expected"), CASES.values(), ids=CASES)
def test_the_total_and_its_bars(values, total, expected, every):
    timeline = derive(telegrams(*values, every=every, capacity=100_000), [], WATER).timeline
    assert (timeline[-1].state, bars(timeline)) == (total, expected)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1.4, 1.45, 15430, 0.9, 0, 1.5], [1.4, 1.45, 1.45, 1.45, 1.45, 1.5]),
        ([100, 180, 180.5, 181], [100, 100, 100, 181]),
        ([30, 30.5, 30, 30.6], [30, 30.5, 30.5, 30.6]),
        ([1.234, 1234.5, 1234.5, 1234.5], [1.234, 1.234, 1.234, 1234.5]),
        ([100, 100, 900, 900, 900, 100, 900.1], [100, 100, 100, 100, 900, 900, 900.1]),
        ([100, 100.01, "2026-03-12 22:20", 624.588, 100.3], [100, 100.01, 100.01, 100.3]),
    ],
)
def test_the_sensor_is_cautious(values, expected):
    assert shown(telegrams(*values, every=HOUR)) == expected


def test_garbage_teaches_no_lasting_pace():
    assert shown(telegrams(1.4, 15430, 31000, 47000, 1.4, 1.4, 1.4, 9000))[-2:] == [1.4, 1.4]


def test_an_excursion_may_last_for_months_and_have_glitches_of_its_own():
    away = [value for day in range(100) for value in (900 + day / 10, 900 + day / 10, 0)]
    values = [100, 100.1, *away, 110.2, 110.2, 110.3]
    result = derive(telegrams(*values, every=8 * HOUR), [], WATER)
    assert (result.timeline[-1].state, result.jumps) == (110.3, [])


def test_a_new_count_that_reaches_the_old_level_has_not_come_back():
    counted = [n / 10 for n in range(1, 400)]
    values = [30, 30.1, 30.2, *counted[:350], 7000, *counted[350:]]
    assert derive(telegrams(*values, every=DAY), [], WATER).timeline[-1].state == 70


def test_eight_decimal_digits_do_not_turn_at_five():
    entries = telegrams(99_099, 99_100, 0, 1, 1, 1, 2, resolution=1, capacity=1e8)
    assert bars(derive(entries, [], HEAT).timeline) == [1, 1, 1]


def test_a_signed_register_turns_to_its_lowest_value():
    entries = telegrams(32_766, 32_767, -32_767, -32_766, -32_765, resolution=1, capacity=65_536)
    assert derive(entries, [], HEAT).timeline[-1].state == 32_771


def test_one_dial_may_be_told_coarser_or_in_part():
    time = at("2026-03-10 10:00")
    entries = [
        Entry(time, 12345.678, resolution=0.001, capacity=1e5),
        Entry(time + 60, 12345, resolution=1, capacity=1e5),
        Entry(time + 120, 45.7, resolution=0.001, capacity=100),
        Entry(time + 180, 12345.8, resolution=0.001, capacity=1e5),
    ]
    assert shown(entries) == [12345.678, 12345.678, 12345.7, 12345.8]


def test_net_electricity_runs_both_ways():
    values = [500, 501, 502, 499, 495, 492, 493, 490, 491]
    timeline = derive(telegrams(*values, every=HOUR, resolution=1), [], ELECTRICITY).timeline
    assert [point.state for point in timeline] == values


def test_a_silence_is_spread_over_its_days():
    entries = telegrams(stored("2026-04-01 00:00", 100), "2026-04-11 00:20", 110)
    timeline = derive(entries, [], WATER).timeline
    assert used(timeline, "2026-04-03", "2026-04-05") == 2
    assert timeline.at(at("2026-04-03")).origin == Origin.ESTIMATE


ALLOCATORS = {
    "heated at Christmas": (
        ["2026-12-23", 0, 20, 40, 60, billed("2027-01-01", 60), "2027-01-01 08:00", 0, 0, 0],
        (60, 0),
    ),
    "down over the billing date": (
        ["2026-12-20", 40, billed("2027-01-01", 60), "2027-01-20", 70],
        (20, 70),
    ),
    "restarts a day early": (
        ["2026-12-30 18:00", 500, 504, 1, 2, 3, billed("2027-01-01", 507), 4, 5, 6],
        (11, 2),
    ),
    "counts on": (
        ["2026-12-31 10:00", 500, 504, 506, billed("2027-01-01", 507), 509, 512],
        (7, 5),
    ),
    "no billing date": (["2026-12-05", 300, 364, 300, 300, 300, 301], (1, 0)),
}


@pytest.mark.parametrize(("values", "months"), ALLOCATORS.values(), ids=ALLOCATORS)
def test_an_allocator(values, months):
    timeline = derive(telegrams(*values, every=6 * HOUR, resolution=1), [], ALLOCATOR).timeline
    december = used(timeline, "2026-12-01", "2027-01-01")
    assert (december, used(timeline, "2027-01-01", "2027-02-01")) == months


def test_an_allocators_past_year_counts():
    timeline = derive(telegrams(billed("2026-01-01", 900), 170), [], ALLOCATOR).timeline
    assert used(timeline, "2025-01-01", "2026-01-01") == 900
    assert used(timeline, "2026-01-01", "2027-01-01") == 170
    assert (timeline[-1].state, timeline[-1].cycle) == (170, 0)


def test_zeros_restart_an_allocator_only_if_they_last_or_count_on():
    assert shown(telegrams(499, 500, 0, 0, 0, 0, 501), ALLOCATOR) == [499] + [500] * 5 + [501]
    assert shown(telegrams(499, 500, 0, 0, 1), ALLOCATOR)[-1] == 1
    assert shown(telegrams(499, 500, 0, 0, "2026-03-14", 0), ALLOCATOR)[-1] == 0


@pytest.mark.parametrize(
    ("act", "total"), [(Act.REAL_USE, 900.2), (Act.NEW_COUNT, 100.3), (Act.WRONG_READINGS, 100.1)]
)
def test_the_owner_explains_a_jump_and_may_take_that_back(act, total):
    entries = telegrams(100, 100.1, 900, 900, 900.1, 0, 900.2)
    [jump] = derive(entries, [], WATER).jumps
    assert (jump.before, jump.after, jump.event) == (100.1, 900, Event.LEAP)
    answer = Decision(1, act, jump.time)
    result = derive(entries, [answer], WATER)
    assert (result.timeline[-1].state, result.jumps) == (total, [])
    assert derive(entries, [answer, Decision(2, Act.UNDO, value=1)], WATER).jumps == [jump]


def test_each_entry_that_does_not_count_has_a_reason():
    entries = telegrams(100, 0, 500, 100.1, 100.2, 100.3, 7000)
    strike = Decision(1, Act.STRIKE, entries[4].time, entries[4].time)
    verdicts = derive(entries, [strike], WATER).verdicts
    assert {entry.value: verdict for entry, verdict in verdicts.items()} == {
        0: Verdict.ZERO,
        500: Verdict.CONTRADICTED,
        100.2: Verdict.STRUCK,
        7000: Verdict.WAITING,
    }


@pytest.mark.parametrize("every", [60, HOUR, DAY])
@pytest.mark.parametrize("longest_burst", [2, 4])
def test_bursts_of_odd_values_leave_nothing_behind(every, longest_burst):
    for seed in range(300):
        chance = random.Random(seed)
        dial, values = round(10 ** chance.uniform(0, 3.5), 3), []
        for _ in range(3):
            for _ in range(6):
                dial = round(dial + chance.random() * 0.02 * (every / HOUR), 3)
                values.append(dial)
            odd = round(dial * chance.choice([0, 0.001, 0.1, 10, 1000]), 3)
            values += [odd] * chance.randint(1, longest_burst)
        entries = telegrams(*values, *[dial] * 3, every=every, capacity=100_000)
        assert derive(entries, [], WATER).timeline[-1].state == pytest.approx(dial), seed


def daily(*values, kind=WATER, **coding):
    return derive(telegrams(*values, every=DAY, **coding), [], kind).timeline


def test_a_reset_count_is_believed_though_it_passes_the_old_one():
    counted = range(3, 2000, 90)
    timeline = daily(1200, 1260, 1322, *counted, kind=HEAT)
    assert timeline[-1].state == 1322 + counted[-1] - 3


def test_an_allocator_without_a_date_keeps_each_year():
    year = [day // 3 for day in range(365)]
    assert daily(*year * 3, kind=ALLOCATOR, resolution=1)[-1].total == 3 * 121


def test_a_large_meter_keeps_its_pace_after_a_reset():
    steps = [4000, 9000, 5000, 20_000, 3000, 7000] * 8
    counted = list(itertools.accumulate(steps))
    timeline = daily(*(1e6 + value for value in counted), *counted, kind=HEAT)
    assert bars(timeline) == steps[1:] * 2


def test_net_electricity_loses_a_spike_that_is_plausible_but_not_usual():
    values = list(itertools.accumulate([17_000, *[-9, -7, -8, 12, 15] * 10]))
    timeline = daily(*values[:45], values[44] + 260, *values[45:], kind=ELECTRICITY)
    assert [point.state for point in timeline] == values


def test_a_late_telegram_is_no_back_flow():
    assert bars(daily(100, 100.01, 100.005, 100.011, 100.012, 100.013)) == [0.01, *[0.001] * 3]


def test_a_replay_of_a_replaced_meter_hides_nothing_of_the_new_one():
    old = telegrams(100, 101, 102, "2026-03-25", 102, every=DAY)
    new = [entry._replace(meter=1) for entry in telegrams("2026-03-14", *range(1, 20), every=DAY)]
    assert derive(old + new, [], WATER).timeline[-1].state == 120


def test_a_stored_value_counts_among_wrong_telegrams():
    wrong = [4929.5] * 3
    month_end = stored("2026-04-01", 1658)
    timeline = daily("2026-03-26 10:00", 1648, 1649, 1650, *wrong, month_end, *wrong, *[1660] * 3)
    assert used(timeline, "2026-04-01", "2026-05-01") == 2


def test_of_two_values_for_a_date_the_telegrams_choose():
    rivals = [billed("2027-01-01", value) for value in (0, 61, 610)]
    timeline = daily("2026-12-28 10:00", 60, 61, 0, 61, *rivals, 0, 0, 1, 2, kind=ALLOCATOR)
    assert bars(timeline) == [1, 1, 1]


def test_a_dial_that_runs_backwards_and_is_heard_twice_at_each_value():
    values = [value for day in range(7) for value in [round(50 - 0.3 * day, 1)] * 2]
    assert derive(telegrams(*values, every=12 * HOUR), [], WATER).timeline[-1].state == 48.2


def test_net_electricity_that_is_read_once_a_day():
    values = [500, 511, 490, 468, 479, 493, 506, 483, 489]
    timeline = derive(telegrams(*values, every=DAY), [], ELECTRICITY).timeline
    assert [point.state for point in timeline] == values


def test_two_first_readings_with_their_digits_misplaced():
    timeline = derive(telegrams(1.234, 1.234, *RIGHT), [], WATER).timeline
    assert (timeline[-1].state, bars(timeline)) == (1234.6, [0.1])


def test_an_older_net_sensor_keeps_its_falls():
    states = [700, 708, 695, 684, 699, 712, 706]
    first = at("2026-03-01 12:00")
    history = [Entry(first + n * DAY, v, Origin.TAKEN_OVER, 1) for n, v in enumerate(states)]
    result = derive([*history, *telegrams(707)], [Decision(1, Act.TAKE_OVER)], ELECTRICITY)
    assert [point.state for point in result.timeline] == [*states, 707]


@pytest.mark.parametrize(
    ("first", "later", "dial"),
    [(0.008, "2026-03-10 10:21", 8.5), (0.085, "2026-03-13", 85.5), (1.234, "2026-05-10", 1234.5)],
)
def test_a_first_reading_of_a_thousandth_is_no_use(first, later, dial):
    timeline = derive(telegrams(first, later, dial, dial, dial, dial + 0.3), [], WATER).timeline
    assert bars(timeline) == [0.3]


def test_a_spike_stays_out_when_the_dial_passes_it():
    entries = telegrams(70, 70.2, 77.2, 70.2, 70.2, 70.2, "2026-04-20", 81, 81, 81)
    assert bars(derive(entries, [], WATER).timeline) == [0.2, 10.8]


def test_a_large_meter_that_is_read_monthly_keeps_up_in_autumn():
    values = [1000 * v for v in (70, 83, 90, 92, 93, 94, 95, 105, 121)]
    assert derive(telegrams(*values, every=30 * DAY), [], HEAT).timeline[-1].state == 121_000
