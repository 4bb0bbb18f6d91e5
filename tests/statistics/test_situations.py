"""Lifelike situations, through the simulated stick into the real recorder's bars."""

from datetime import timedelta

import pytest
from homeassistant.components.recorder import get_instance, statistics
from homeassistant.components.recorder.db_schema import StatisticsShortTerm
from homeassistant.helpers.recorder import session_scope
from homeassistant.util import dt as dt_util
from sqlalchemy import event
from sqlalchemy.exc import OperationalError

from tests.common import consumption, statistics_booked, until
from tests.meters.records import KEY, month_ends, record, stored, units, volume
from tests.meters.world import METER
from tests.statistics.test_history import MONTHS, YEAR

ALLOCATOR = {"records": units, "device_type": 8}


@pytest.fixture(autouse=True)
async def meter(world, request):
    await world.add(key=KEY if "keyed" in request.node.name else None, name="Cellar")


async def rows(world, period="hour", key="volume"):
    await statistics_booked(world.hass)
    entity_id = world.entity(key).entity_id
    found = await get_instance(world.hass).async_add_executor_job(
        statistics.statistics_during_period,
        *(world.hass, dt_util.utc_from_timestamp(0), None, {entity_id}, period, None),
        {"state", "sum", "change"},
    )
    return found[entity_id]


async def purge_five_minute_rows(world):
    def purge():
        with session_scope(hass=world.hass) as session:
            session.query(StatisticsShortTerm).delete()

    await statistics_booked(world.hass)
    await get_instance(world.hass).async_add_executor_job(purge)


def adjust(world, hour, amount):
    start = dt_util.as_utc(dt_util.parse_datetime(f"{hour}:00"))
    entity_id = world.entity("volume").entity_id
    get_instance(world.hass).async_adjust_statistics(entity_id, start, amount, "m³")


@pytest.mark.parametrize("first", [1.234, 0, 15430])
async def test_a_wrong_first_reading(world, first):
    await world.play(first, "2026-03-10 12:20", 1234.5, 1234.5, 1234.5, "2026-03-10 13:20", 1234.6)
    await world.wait_for_the_bars()
    assert (world.value(), await world.used()) == (1234.6, {"2026-03-10 13": 0.1})


@pytest.mark.parametrize("odd", [15430, 900])
async def test_a_burst_before_midnight_leaves_no_bars(world, odd):
    await world.wait_until("2026-03-31 21:20", recording=False)
    await world.play(100, 100, "2026-03-31 23:50", odd, odd, odd, "2026-04-01 01:20")
    await world.play(100.1, 100.1, 100.1)
    await world.wait_for_the_bars()
    assert (world.value(), await world.used()) == (100.1, {"2026-04-01 01": 0.1})
    assert {round(row["change"], 6) for row in await rows(world, "5minute")} == {0, 0.1}
    assert world.repairs == {}


async def test_a_plausible_odd_value(world):
    await world.play(100, "2026-03-10 11:20", 108, "2026-03-10 12:20", 100, 100, 100, 100.1)
    await world.wait_for_the_bars()
    assert await world.used() == {"2026-03-10 12": 0.1}


async def test_an_odd_value_after_sixty_hours(world):
    await world.play(99.69, "2026-03-10 11:20", 99.7, "2026-03-12 23:20", 624.588)
    assert world.value() == 99.7
    await world.play("2026-03-13 00:20", 100.3, 100.3, 100.3)
    await world.wait_for_the_bars()
    used = await world.used()
    assert sum(used.values()) == pytest.approx(0.61, abs=1e-3)
    assert 0 < min(used.values()) <= max(used.values()) < 0.02


async def test_keyed_recordings_are_replayed(world):
    locked = {"security": 5, "key": KEY}
    recordings = [world.build(volume(97), access=100 + n, **locked) for n in range(3)]
    await world.play(100, "2026-03-10 12:20", **locked)
    await world.air(*recordings)
    await world.play("2026-03-10 14:20", 100.1, **locked)
    await world.wait_for_the_bars()
    assert (world.value(), await world.used()) == (100.1, {"2026-03-10 14": 0.1})


async def test_the_meters_clock_gives_a_replay_away(world):
    def at(hour, day=10):
        return bytes.fromhex(f"046D 14 {hour:02X} {0x40 | day:02X} 33")

    await world.play(volume(100) + at(10), volume(100) + at(10), "2026-03-10 12:20")
    await world.play(volume(100.2) + at(12), *[volume(97) + at(10, day=1)] * 3)
    assert world.value() == 100.2


async def test_a_wrong_clock_does_not_move_the_months(world):
    a_year_behind = {
        day.replace("2025", "2024").replace("2026", "2025"): v for day, v in YEAR.items()
    }
    await world.send(volume(126.4) + bytes.fromhex("046D 140A 2A33") + month_ends(a_year_behind))
    assert await world.used("month") == MONTHS | {"2026-03": 2.4}


async def test_eight_digits_do_not_turn_at_five(world):
    def kilowatt_hours(count):
        return bytes.fromhex("0C06") + bytes.fromhex(f"{count:08}")[::-1]

    await world.play(
        99_100, "2026-03-10 11:20", 0, 1, 1, 1, 2, records=kilowatt_hours, device_type=4
    )
    await world.wait_for_the_bars()
    assert sum((await world.used(key="energy")).values()) in (1, 2)


async def test_a_new_meter_codes_its_total_otherwise(world):
    await world.play(100, "2026-03-10 11:20")
    await world.dialog(
        {"next_step_id": "replace"}, {"meter_id": "87654321"}, {}, {}, reconfigure=True
    )
    await world.play(*(record("04933B", 1000 * n) for n in (1, 2, 3)), id="87654321")
    await world.restart()
    await world.play(record("04933B", 4000), id="87654321")
    await world.wait_for_the_bars()
    assert (world.value(), world.entity("volume_import")) == (103, None)
    assert await world.used("day") == {"2026-03-10": 3}


@pytest.mark.parametrize("locked", [{}, {"security": 5, "key": KEY}], ids=["plain", "keyed"])
async def test_a_new_version_byte(world, locked):
    await world.play(100, 100.1, **locked)
    await world.play(100.2, 100.3, version=2, **locked)
    await world.play(7000, 7000, 7000, version=3)
    assert world.value() == 100.3


async def test_an_allocator_heated_only_at_christmas(world):
    await world.wait_until("2026-12-24 10:20", recording=False)
    await world.play(0, "2026-12-25 10:20", 30, "2026-12-26 10:20", 60, **ALLOCATOR)
    await world.wait_until("2026-12-31 22:20", recording=False)
    new_year = units(0) + stored(1, "2026-12-31", 60, "6E")
    await world.play(60, "2027-01-01 01:20", *[new_year] * 3, "2027-01-01 04:20", **ALLOCATOR)
    assert await world.used("month", "allocation") == {"2026-12": 60}
    assert world.value("allocation") == 0


async def test_an_outage_over_the_billing_date(world):
    await world.wait_until("2026-12-20 10:20", recording=False)
    await world.play(40, "2026-12-20 12:20", **ALLOCATOR)
    await world.restart(down_until="2027-01-20 10:20")
    await world.play(units(70) + stored(1, "2026-12-31", 60, "6E"), **ALLOCATOR)
    await world.wait_for_the_bars()
    await world.play(72, **ALLOCATOR)
    await world.wait_for_the_bars()
    assert await world.used("month", "allocation") == {"2026-12": 20, "2027-01": 72}
    new_year = await world.period("2027-01-01", "2027-01-31")
    assert (new_year["start"]["value"], new_year["consumption"]) == (0, 72)


async def test_an_allocator_without_a_billing_date(world):
    await world.play(
        300, "2026-03-10 11:20", 364, "2026-03-10 12:20", 300, 300, 300, 301, **ALLOCATOR
    )
    await world.wait_for_the_bars()
    assert await world.used(key="allocation") == {"2026-03-10 12": 1}


async def test_an_allocators_false_restart_is_taken_back(world):
    await world.play(499, 500, "2026-03-10 11:20", 3, 3, 4, "2026-03-10 13:20", **ALLOCATOR)
    assert world.value("allocation") == 4
    await world.play(501, 501, 502, **ALLOCATOR)
    await world.wait_for_the_bars()
    assert await world.used(key="allocation") == {"2026-03-10 10": 1, "2026-03-10 13": 2}


@pytest.mark.parametrize("how", ["deleted", "unloaded"])
async def test_a_meter_that_was_away_for_longer_than_five_minute_rows_last(world, how):
    entries = world.hass.config_entries
    await world.play(volume(126.4) + month_ends(YEAR), "2026-03-10 12:20")
    if how == "deleted":
        entries.async_remove_subentry(world.entry, world.subentry.subentry_id)
    else:
        await entries.async_unload(world.entry.entry_id)
        await until(lambda: not world.stick.receiving)
    await world.wait_until("2026-03-22 12:20", recording=False)
    await purge_five_minute_rows(world)
    await (
        world.add(name="Cellar") if how == "deleted" else entries.async_setup(world.entry.entry_id)
    )
    await world.play("2026-03-22 12:30", volume(130) + month_ends(YEAR))
    await world.wait_for_the_bars()
    assert await world.used("month") == MONTHS | {"2026-03": 6}
    assert min((await world.used()).values()) > 0


@pytest.mark.parametrize("dial", [93, 101.5, 300])
async def test_a_stranger_under_the_same_name(world, dial):
    await world.play(100, "2026-03-10 11:20", 101, "2026-03-10 13:20")
    entity_id = world.entity("volume").entity_id
    world.hass.config_entries.async_remove_subentry(world.entry, world.subentry.subentry_id)
    await world.wait(hours=2)
    await world.add("87654321", name="Cellar")
    history = month_ends({"2026-02-28": dial - 5})
    await world.play(volume(dial) + history, "2026-03-10 16:30", dial + 0.2, id="87654321")
    await world.wait_for_the_bars()
    assert world.entity("volume", "87654321").entity_id == entity_id
    assert await consumption(world.hass, entity_id) == {"2026-03-10 11": 1, "2026-03-10 16": 0.2}


async def test_ten_days_of_silence_are_spread(world):
    await world.wait_until("2026-03-31 20:20", recording=False)
    await world.play(100, "2026-04-11 00:20", volume(110.1) + month_ends({"2026-03-31": 100.1}))
    await world.wait_for_the_bars()
    assert await world.used("day") == {"2026-03-31": 0.1} | {
        f"2026-04-{n:02}": 1 for n in range(1, 11)
    }


async def test_imported_months_are_spread_and_have_states(world):
    await world.send(volume(126.4) + month_ends(YEAR))
    days = await world.used("day")
    assert {days[f"2026-02-{n:02}"] for n in range(1, 29)} == {round(6.5 / 28, 5)}
    assert all(row["state"] == pytest.approx(100 + row["sum"]) for row in await rows(world))


@pytest.mark.parametrize("hour", ["2026-03-10 10", "2026-03-10 11", "2026-03-10 13"])
async def test_what_the_owner_has_adjusted_stays(world, hour):
    await world.play(
        126, "2026-03-10 11:20", 126.1, "2026-03-10 12:20", 130, 130, "2026-03-10 14:20"
    )
    adjust(world, hour, 5)
    await world.play(126.3, 126.3, volume(126.3) + month_ends(YEAR))
    await world.restart()
    await world.wait_for_the_bars()
    expected = {"2026-03-10 11": 0.1, "2026-03-10 14": 0.2}
    expected[hour] = expected.get(hour, 0) + 5
    assert {h: use for h, use in (await world.used()).items() if h >= "2026-03-10 10"} == expected


async def test_a_new_entity_id_keeps_the_past_correctable(world, entity_registry):
    await world.play(100, "2026-03-10 11:20", 108, "2026-03-10 13:20")
    entity_registry.async_update_entity(
        world.entity("volume").entity_id, new_entity_id="sensor.tap"
    )
    await world.play("2026-03-10 14:20", 100.1, 100.1, 100.1)
    await world.wait_for_the_bars()
    assert await world.used() == {"2026-03-10 14": 0.1}


async def test_deleted_statistics_come_back_from_the_journal(world):
    await world.play(volume(126.4) + month_ends(YEAR), "2026-03-10 12:20")
    get_instance(world.hass).async_clear_statistics([world.entity("volume").entity_id])
    await world.restart()
    await world.wait_for_the_bars()
    assert await world.used("month") == MONTHS | {"2026-03": 2.4}


@pytest.mark.parametrize("failures", [1, 5])
async def test_a_busy_database_leaves_nothing_half_done(world, failures):
    await world.play(126.4, "2026-03-10 12:20")
    left = [failures]

    @event.listens_for(get_instance(world.hass).engine, "before_cursor_execute")
    def lock_wait(connection, cursor, statement, parameters, context, many):
        if many and statement.startswith("INSERT INTO statistics ") and left[0]:
            left[0] -= 1
            raise OperationalError(statement, None, Exception(1205, "Lock wait timeout exceeded"))

    await world.send(month_ends(YEAR))
    await world.wait_for_the_bars()
    assert (left, await world.used("month")) == ([0], MONTHS | {"2026-03": 2.4})


async def test_a_late_change_leaves_the_hours_of_other_days(world):
    await world.play(100, "2026-03-10 14:20", 100.1, "2026-03-10 17:20", 100.3, "2026-03-11 12:20")
    await world.play(104, "2026-03-11 14:20", 104.5, "2026-03-11 15:20")
    await world.wait_until(dt_util.utcnow() + timedelta(days=60), recording=False)
    await world.act(
        "strike_readings", meter_id=METER, start="2026-03-11 12:00", end="2026-03-11 13:00"
    )
    assert await world.used() == {"2026-03-10 14": 0.1, "2026-03-10 17": 0.2, "2026-03-11 14": 4.2}
