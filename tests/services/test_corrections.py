"""Corrections that reach far: old bills, an older sensor's faults, and a journal that was lost."""

from datetime import datetime, timedelta
from pathlib import Path

import pytest
from homeassistant.components.recorder import statistics
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.exceptions import ServiceValidationError
from homeassistant.util import dt as dt_util

from tests.common import statistics_booked
from tests.meters.records import month_ends, stored, units, volume
from tests.statistics.test_history import MONTHS, YEAR

DAYS = {"2026-03-11": 0.2, "2026-03-12": 0.5}


@pytest.fixture(autouse=True)
async def meter(world):
    await world.add()


@pytest.fixture
def file(world):
    return Path(world.hass.config.path(".storage", "wmbus_gateway.journal.db"))


async def three_days(world):
    await world.play(60, "2026-03-11 10:20", 60.2, "2026-03-12 10:20", 60.7)
    await world.wait_for_the_bars()


async def test_two_bills_are_undone_without_a_trace(world):
    await three_days(world)
    await world.act("add_reading", value=50, time="2026-01-31")
    await world.act("add_reading", value=45, time="2025-12-31")
    await world.wait_for_the_bars()
    for _ in range(2):
        await world.act("undo_correction")
    assert await world.used("day") == DAYS


async def test_a_bill_from_the_day_before_a_silence(world):
    await world.play(60, "2026-03-12 10:30", 61)
    await world.act("add_reading", value=59, time="2026-03-09")
    await world.wait_for_the_bars()
    assert await world.used("month") == {"2026-03": 2}


async def test_a_bill_that_is_typed_again_corrects_the_first(world):
    await world.play(60)
    for value in (45, 54):
        await world.act("add_reading", value=value, time="2026-02-28")
    assert await world.used("month") == {"2026-03": 6}


@pytest.mark.parametrize(("value", "time"), [(90, "2026-03-10"), (640, "2024-12-31")])
async def test_a_typed_value_displaces_no_later_reading(world, value, time):
    await three_days(world)
    with pytest.raises(ServiceValidationError):
        await world.act("add_reading", value=value, time=time)


async def test_a_morning_reading_is_not_the_days_last(world):
    await world.play(60)
    await world.act("add_reading", value=60)
    await world.play("2026-03-10 23:00", 62, "2026-03-11 23:00", 62.5, "2026-03-12 09:00")
    assert (await world.period("2026-03-11", "2026-03-11"))["consumption"] == 0.5


async def test_today_begins_with_a_stored_value(world):
    await world.wait_until("2026-04-01 09:00", recording=False)
    await world.play(volume(60.5) + month_ends({"2026-03-31": 60.2}))
    assert (await world.period("2026-04-01", "2026-04-01"))["consumption"] == 0.3


async def test_striking_every_reading_leaves_no_bar(world):
    await three_days(world)
    await world.act("strike_readings", start="2026-03-01", end="2026-03-12")
    assert await world.used() == {}
    await world.act("undo_correction")
    assert await world.used("day") == DAYS


@pytest.mark.parametrize("right_before", [0, 2])
async def test_a_stored_value_that_is_told_wrongly_once(world, right_before):
    right, wrong = (volume(126.4) + month_ends(YEAR | {"2026-01-31": v}) for v in (117.5, 123))
    await world.play(*[right] * right_before, wrong)
    await world.restart()
    await world.play(right)
    assert await world.used("month") == MONTHS | {"2026-03": 2.4}


async def test_a_replay_does_not_move_an_allocators_new_year(world):
    def allocator(count, year, billed):
        return units(count) + stored(1, f"{year}-12-31", billed, "6E")

    december = allocator(640, 2025, 700)
    await world.wait_until("2026-12-31 10:00", recording=False)
    await world.play(
        *(december, "2027-01-01 10:00", *[allocator(2, 2026, 644)] * 3),
        *("2027-01-02 10:00", december, "2027-01-02 14:00", *[allocator(9, 2026, 644)] * 3),
        device_type=8,
    )
    assert (await world.period("2026-01-01", "2026-12-31"))["consumption"] == 644
    assert (await world.period("2027-01-01", "2027-01-02"))["consumption"] == 9


async def test_an_older_journal_is_restored_across_a_reset(world, file):
    await three_days(world)
    await world.restart()
    backup = file.read_bytes()
    await world.play("2026-03-13 10:20", 61, "2026-03-13 12:20", 0.1, 0.1, 0.2, "2026-03-13 15:00")
    await world.restart(while_down=lambda: file.write_bytes(backup))
    await world.play(0.3, 0.3, 0.3)
    await world.wait_for_the_bars()
    assert await world.used("day") == DAYS | {"2026-03-13": 0.5}


async def test_a_spike_from_before_the_journal_can_be_struck(world, file):
    await three_days(world)
    await world.play("2026-03-12 13:10", 66, "2026-03-12 16:10")
    await world.restart(while_down=file.unlink)
    await world.play(60.8, 60.8, 60.8, "2026-03-12 18:10")
    await world.act("strike_readings", start="2026-03-12 13:00", end="2026-03-12 14:00")
    await world.wait_for_the_bars()
    assert await world.used("day") == DAYS | {"2026-03-12": 0.6}
    assert min((await world.used()).values()) > 0


# An older sensor's states and sums on six days. In truth it counted from 54 to 59.
FAULTY = {
    "a zero that was booked as a reset": ([54, 55, 0, 57, 58, 59], [0, 1, 1, 58, 59, 60]),
    "a reset within one hour": ([54, 55, 56, 57, 58, 59], [0, 1, 2, 260, 261, 262]),
    "a spike up and down": ([54, 55, 5600, 57, 58, 59], [0, 1, 5546, 3, 4, 5]),
    "a start from zero": ([0, 54, 55, 57, 58, 59], [0, 54, 55, 57, 58, 59]),
}


@pytest.mark.parametrize("fault", FAULTY)
async def test_an_older_sensors_faults_are_not_taken_over(world, fault):
    await world.play(60)
    first = dt_util.as_utc(datetime.fromisoformat("2026-03-04 12:00"))
    metadata = {
        "has_sum": True,
        "mean_type": StatisticMeanType.NONE,
        "name": None,
        "source": "recorder",
        "statistic_id": "sensor.old",
        "unit_class": "volume",
        "unit_of_measurement": "m³",
    }
    rows = [
        {"start": first + timedelta(day), "state": state, "sum": total}
        for day, (state, total) in enumerate(zip(*FAULTY[fault], strict=True))
    ]
    statistics.async_import_statistics(world.hass, metadata, rows)
    await statistics_booked(world.hass)
    await world.act("take_over_history", statistic_id="sensor.old")
    await world.wait_for_the_bars()
    assert await world.used("month") == {"2026-03": 6}
    assert min((await world.used()).values()) > 0


async def test_a_day_without_a_reading_is_an_estimate(world):
    await world.play(60, "2026-03-12 20:00", 62.5, "2026-03-13 09:00")
    assert (await world.period("2026-03-11", "2026-03-11"))["estimated"]
