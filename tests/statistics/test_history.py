"""Month-end values and late readings in the real recorder's statistics."""

from datetime import timedelta

import pytest
from homeassistant.util import dt as dt_util

from custom_components.wmbus_gateway.receivers.reception import Reception
from tests.meters.records import KEY, energy, month_ends, record, stored, units, volume

YEAR = {"2025-11-30": 100, "2025-12-31": 108, "2026-01-31": 117.5, "2026-02-28": 124}
MONTHS = {"2025-12": 8, "2026-01": 9.5, "2026-02": 6.5}


@pytest.fixture(autouse=True)
async def meter(world):
    await world.add()


async def test_a_meter_added_today_shows_its_months(world):
    await world.send(volume(126.4) + month_ends(YEAR))
    assert await world.used("month") == MONTHS | {"2026-03": 2.4}


async def test_there_is_no_step_at_the_joint(world):
    await world.send(volume(126.4) + month_ends(YEAR))
    await world.wait(minutes=10)
    await world.send(volume(126.45) + month_ends(YEAR))
    await world.wait(hours=1)
    await world.send(volume(126.6) + month_ends(YEAR))
    await world.wait(hours=1)

    used = await world.used()
    assert (used["2026-03-10 10"], used["2026-03-10 11"]) == (0.05, 0.15)
    march = [use for day, use in (await world.used("day")).items() if day > "2026-03"]
    assert len(march) == 10
    assert 0.2 < min(march) < max(march) < 0.4
    assert await world.used("month") == MONTHS | {"2026-03": 2.6}


async def test_importing_again_changes_nothing(world):
    await world.send(volume(126.4) + month_ends(YEAR))
    await world.wait(hours=2)
    before = await world.used()
    await world.restart()
    await world.send(volume(126.4) + month_ends(YEAR, first_storage=12))
    await world.wait(hours=2)
    assert await world.used() == before


async def test_history_that_comes_after_hours_of_recording(world):
    await world.send(volume(126.4))
    await world.wait(hours=1)
    await world.send(volume(126.5))
    await world.wait(hours=1)
    await world.send(month_ends(YEAR))
    await world.send(volume(126.7))
    await world.wait(hours=1)

    assert await world.used("month") == MONTHS | {"2026-03": 2.7}
    used = await world.used()
    assert (used["2026-03-10 11"], used["2026-03-10 12"]) == (0.1, 0.2)


async def test_months_replace_the_estimate_from_a_billing_value(world):
    await world.send(volume(126.4) + stored(1, "2025-11-30", 100_000))
    estimated = await world.used("month")
    assert sum(estimated.values()) == pytest.approx(26.4)
    assert max(estimated.values()) < 9

    await world.send(month_ends(YEAR))
    assert await world.used("month") == MONTHS | {"2026-03": 2.4}
    assert min((await world.used()).values()) > 0


async def test_an_outage_is_filled_in(world):
    await world.send(volume(126) + month_ends(YEAR))
    await world.wait(hours=1)
    await world.restart(down_until="2026-05-04 10:20:30")
    await world.send(volume(140) + month_ends({"2026-03-31": 131, "2026-04-30": 139}))
    await world.wait(hours=2)
    assert await world.used("month") == MONTHS | {"2026-03": 7, "2026-04": 8, "2026-05": 1}


async def test_days_without_reception_are_filled_in(world):
    await world.wait_until("2026-03-31 20:20:30", recording=False)
    await world.send(volume(130))
    await world.wait(hours=8)
    await world.send(volume(131.2) + month_ends({"2026-03-31": 131}))
    await world.wait(hours=1)
    assert await world.used() == {"2026-03-31 23": 1, "2026-04-01 04": 0.2}


async def test_a_meter_that_sends_only_stored_values(world):
    await world.send(month_ends(YEAR))
    assert world.value("volume_last_stored") == 124
    assert world.state("volume_last_stored").attributes["device_class"] == "water"
    assert await world.used("month", "volume_last_stored") == MONTHS

    await world.wait(hours=1)
    await world.wait_until("2026-04-01 20:20:30", recording=False)
    await world.wait(hours=2)
    await world.send(month_ends({"2026-02-28": 124, "2026-03-31": 131}))
    await world.wait(hours=2)
    assert await world.used("month", "volume_last_stored") == MONTHS | {"2026-03": 7}


async def test_the_stand_in_goes_when_a_present_value_comes(world):
    await world.send(month_ends(YEAR))
    await world.send(volume(126.4))
    assert world.entity("volume_last_stored") is None
    assert await world.used("month") == MONTHS | {"2026-03": 2.4}


@pytest.mark.parametrize(
    ("odd", "months"),
    [
        ({"2025-10-31": 0, "2025-09-30": 0}, MONTHS),
        ({"2001-01-31": 5}, MONTHS),
        ({"2026-12-31": 125}, MONTHS),
        ({"2025-10-31": 9000, "2025-09-30": 95}, {"2026-01": 9.5, "2026-02": 6.5}),
    ],
    ids=["zeros before installation", "unset clock", "future", "out of order"],
)
async def test_doubtful_stored_values_are_left_out(world, odd, months):
    await world.send(volume(126.4) + month_ends(YEAR | odd))
    used = await world.used("month")
    assert {month: use for month, use in used.items() if month in months} == months
    assert 0 < min(used.values()) <= max(used.values()) <= 9.5


async def test_a_value_dated_the_first_closes_the_month_before(world):
    await world.send(volume(126.4) + month_ends({"2026-02-01": 117.5, "2026-03-01": 124}))
    assert await world.used("month") == {"2026-02": 6.5, "2026-03": 2.4}


@pytest.mark.parametrize("last_year", [900, 30])
async def test_an_allocator_gets_its_months_and_its_past_year(world, last_year):
    months = {"2025-11-30": 20, "2025-12-31": last_year, "2026-01-31": 90, "2026-02-28": 150}
    records = b"".join(stored(n, *item, vif="6E") for n, item in enumerate(months.items(), 2))
    billed = stored(1, "2025-12-31", last_year, vif="6E")
    await world.send(units(170) + billed + records, device_type=8)
    used = await world.used("month", "allocation")
    assert list(used.items())[-4:] == [
        ("2025-12", last_year - 20),
        ("2026-01", 90),
        ("2026-02", 60),
        ("2026-03", 20),
    ]
    assert (len(used), sum(used.values())) == (15, pytest.approx(last_year + 170, abs=1e-3))


async def test_a_reading_is_booked_when_the_meter_says_it_was_taken(world):
    await world.send(volume(10))
    await world.wait(hours=5)
    await world.send(volume(10.5) + record("0276", 3, 2))
    await world.wait(hours=1)
    assert await world.used() == {"2026-03-10 12": 0.5}


async def test_the_statistics_keep_the_unit_that_the_user_chose(world, entity_registry):
    await world.send(volume(126.4))
    entity_registry.async_update_entity_options(
        world.entity("volume").entity_id, "sensor", {"unit_of_measurement": "L"}
    )
    await world.wait(minutes=5)
    await world.wait(hours=1)
    await world.send(month_ends(YEAR))
    litres = {month: 1000 * use for month, use in (MONTHS | {"2026-03": 2.4}).items()}
    assert await world.used("month") == litres


async def test_it_can_be_switched_off_and_on(world):
    update = world.hass.config_entries.async_update_entry
    update(world.entry, options={"import_history": False})
    await world.send(volume(126.4) + month_ends(YEAR))
    await world.wait(hours=2)
    assert await world.used("month") == {}

    update(world.entry, options={"import_history": True})
    assert await world.used("month") == MONTHS | {"2026-03": 2.4}


async def test_a_large_meter_gets_its_months(world):
    months = {"2025-12-31": 690_000, "2026-01-31": 800_000, "2026-02-28": 900_000}
    records = b"".join(stored(n, *item, vif="06") for n, item in enumerate(months.items(), 2))
    await world.send(energy(935_000) + records, device_type=4)
    used = await world.used("month", "energy")
    assert used == {"2026-01": 110_000, "2026-02": 100_000, "2026-03": 35_000}


async def test_a_late_zero_books_nothing(world):
    zero = world.build(volume(0))
    await world.send(volume(500))
    late = Reception(zero, dt_util.utcnow() - timedelta(days=3), stored=True)
    world.entry.runtime_data.deliver(late)
    await world.wait(hours=1)
    assert await world.used() == {}


async def test_a_stand_in_carries_on_when_its_meter_is_replaced(world):
    await world.send(month_ends(YEAR))
    await world.wait(hours=1)
    await world.send(volume(3), id="87654321")
    await world.dialog({"next_step_id": "replace"}, {"meter_id": "87654321"}, {}, reconfigure=True)
    await world.send(volume(3.5), id="87654321")
    await world.wait(hours=1)
    assert await world.used("month", "volume_last_stored") == MONTHS | {"2026-03": 0.5}


async def test_a_stand_in_restarts_with_its_allocator(world):
    await world.send(stored(8, "2026-01-31", 900, "6E"), device_type=8)
    for _ in range(3):
        await world.send(stored(8, "2026-02-28", 200, "6E"), device_type=8)
    assert world.value("allocation_last_stored") == 200


async def test_an_upload_that_a_stick_has_overtaken_fills_the_gap(world):
    await world.add(key=KEY)
    locked = {"security": 7, "key": KEY}
    await world.send(volume(10), **locked)
    await world.wait(hours=2)
    recorded = Reception(world.build(volume(10.3), **locked), dt_util.utcnow(), stored=True)
    await world.wait(hours=2)
    await world.send(volume(10.5), **locked)
    world.entry.runtime_data.deliver(recorded)
    await world.wait(hours=1)
    assert world.value() == 10.5
    assert await world.used() == {"2026-03-10 12": 0.3, "2026-03-10 14": 0.2}


async def test_a_value_stored_with_its_time_is_booked_then(world):
    records = record("4413", 9500) + bytes.fromhex("446D 1E06 4A33")
    await world.send(volume(10) + stored(2, "2026-02-28", 9000) + records)
    used = await world.used()
    assert sum(use for hour, use in used.items() if hour <= "2026-03-10 06") == pytest.approx(
        0.5, abs=1e-4
    )
