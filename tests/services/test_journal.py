"""The owner asks the journal, and corrects it."""

from datetime import timedelta

import pytest
import voluptuous as vol
from homeassistant.components.energy.data import async_get_manager
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.components.recorder.statistics import async_import_statistics
from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError, Unauthorized
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util

from custom_components.wmbus_gateway.const import DOMAIN
from tests.common import consumption, statistics_booked
from tests.meters.records import month_ends, record, volume
from tests.statistics.test_history import MONTHS, YEAR

NEW = "87654321"
OLD_SENSOR = "sensor.old_water"


@pytest.fixture(autouse=True)
async def meter(world):
    await world.add(name="Cellar")


async def refusal(world, action, **data):
    with pytest.raises(ServiceValidationError) as error:
        await world.act(action, **data)
    return error.value.translation_key


async def test_stored_values_answer_for_their_days(world):
    await world.send(volume(126.4) + month_ends(YEAR))
    assert await world.period("2026-01-01", "2026-02-28") == {
        "meter_id": "12345678",
        "name": "Cellar",
        "unit": "m³",
        "consumption": 16,
        "estimated": False,
        "start": {"value": 108, "time": "2026-01-01T00:00:00+01:00", "origin": "stored"},
        "end": {"value": 124, "time": "2026-03-01T00:00:00+01:00", "origin": "stored"},
    }


async def test_an_estimate_is_marked_and_the_unknown_is_null(world):
    assert (await world.period("2026-01-01", "2026-01-31"))["consumption"] is None
    await world.send(volume(126.4) + month_ends(YEAR))
    half = await world.period("2026-02-01", "2026-02-14")
    assert (half["consumption"], half["estimated"], half["end"]["origin"]) == (
        3.25,
        True,
        "estimate",
    )
    early = await world.period("2025-01-01", "2025-12-31")
    assert (early["consumption"], early["start"], early["end"]["value"]) == (None, None, 108)
    assert (await world.period("2026-04-01", "2026-04-30"))["consumption"] is None
    running = await world.period("2026-03-01", "2026-03-31")
    assert (running["consumption"], running["end"]["origin"]) == (2.4, "telegram")
    await world.wait_until("2026-04-20 10:00", recording=False)
    assert (await world.period("2026-03-01", "2026-03-31"))["consumption"] is None
    assert (await world.period("2026-03-11", "2026-03-11"))["consumption"] is None


async def test_a_stored_value_comes_first_though_telegrams_place_it_earlier(world):
    await world.wait_until("2026-03-30 23:20", recording=False)
    await world.play(100, "2026-03-31 20:20", 100.4, "2026-04-01 08:20")
    await world.send(volume(100.5) + month_ends({"2026-03-31": 100.1}))
    await world.wait_for_the_bars()
    end = (await world.period("2026-03-31", "2026-03-31"))["end"]
    assert (end["value"], end["origin"]) == (100.1, "stored")
    assert await world.used("day") == {"2026-03-31": 0.4, "2026-04-01": 0.1}


async def test_all_meters_are_listed(world):
    await world.add(NEW)
    await world.send(volume(5))
    data = {"start": "2026-03-10", "end": "2026-03-10"}
    answer = await world.hass.services.async_call(
        DOMAIN, "get_consumption", data, True, return_response=True
    )
    assert [(m["meter_id"], m["unit"]) for m in answer["meters"]] == [
        ("12345678", "m³"),
        (NEW, None),
    ]


async def test_an_old_bill_is_added_and_taken_back(world):
    await world.play(volume(126.4) + month_ends(YEAR), "2026-03-10 12:20")
    assert await world.act("add_reading", value="90,5", time="2025-09-30") == {"correction": 1}
    used = await world.used("month")
    assert (used["2025-10"] + used["2025-11"], world.value()) == (pytest.approx(9.5), 126.4)
    start = (await world.period("2025-10-01", "2025-12-31"))["start"]
    assert (start["value"], start["origin"]) == (90.5, "typed")
    await world.restart()
    await world.act("undo_correction")
    assert await world.used("month") == MONTHS | {"2026-03": 2.4}
    assert await refusal(world, "undo_correction", correction=1) == "no_such_correction"


async def test_a_silent_meter_is_read_from_its_dial(world):
    await world.play(100, "2026-03-10 12:20")
    await world.wait_until("2026-03-20 12:20", recording=False)
    await world.act("add_reading", value=105)
    await world.wait_for_the_bars()
    days = await world.used("day")
    assert (world.value(), len(days), sum(days.values())) == (105, 11, pytest.approx(5, abs=1e-4))


async def test_wrong_readings_are_struck_and_put_back(world):
    await world.play(
        100, "2026-03-10 11:20", 100.1, "2026-03-10 12:20", 107, 107, "2026-03-10 14:20"
    )
    await world.act("strike_readings", start="2026-03-10 12:00", end="2026-12-31 00:00")
    assert (world.value(), await world.used()) == (100.1, {"2026-03-10 11": 0.1})
    listed = await world.act("list_readings", only_set_aside=True)
    assert [(r["value"], r["verdict"], r["reason"]) for r in listed["readings"]] == [
        (107, "struck", "You have struck it.")
    ] * 2
    assert [(c["correction"], c["kind"]) for c in listed["corrections"]] == [(1, "strike")]
    await world.wait_for_the_bars()
    assert await world.used() == {"2026-03-10 11": 0.1}
    await world.act("undo_correction", correction=1)
    await world.wait_for_the_bars()
    assert await world.used() == {"2026-03-10 11": 0.1, "2026-03-10 12": 6.9}


async def test_with_every_reading_struck_the_total_is_unknown(world):
    await world.play(100, "2026-03-10 11:20", 101, "2026-03-10 12:20")
    await world.act("strike_readings", start="2026-03-10", end="2026-03-10")
    assert world.state("volume").state == "unknown"
    await world.play("2026-03-10 12:40", 50, 50.1)
    await world.wait_for_the_bars()
    assert (world.value(), await world.used()) == (50.1, {"2026-03-10 12": 0.1})


@pytest.mark.parametrize(
    ("answer", "total", "used"),
    [
        ("real_use", 900.2, 800.2),
        ("new_count", 100.3, 0.3),
        ("wrong_since", 100.1, 0.1),
        ("wrong_before", 900.2, 0.2),
    ],
)
async def test_the_owner_explains_a_jump(world, fix, answer, total, used):
    await world.play(100, 100.1, "2026-03-10 11:20", 900, 900, 900.1, "2026-03-10 13:20")
    await world.restart()
    menu = await fix("dial_jumped")
    assert (
        "100.1 m³\n- **2026-03-10 11:20 · 900 m³**" in menu["description_placeholders"]["readings"]
    )
    await fix(menu, {"next_step_id": answer})
    await world.play(900.2)
    await world.wait_for_the_bars()
    assert (world.value(), world.repairs) == (total, {})
    assert await world.used("day") == {"2026-03-10": used}
    assert min((await world.used()).values()) > 0
    await world.act("undo_correction")
    assert list(world.repairs) == ["dial_jumped"]


async def test_a_jump_that_has_come_back_needs_no_answer(world, fix):
    await world.play(100, 100.1, 900, 900, 900)
    menu = await fix("dial_jumped")
    stale = await fix("dial_jumped")
    await world.play(100.2, 100.2, 100.2)
    assert (await fix(menu, {"next_step_id": "real_use"}))["reason"] == "jump_gone"
    assert (await fix(stale, None))["reason"] == "jump_gone"


async def test_a_replacement_with_both_readings(world):
    await world.play(volume(126.4) + month_ends(YEAR), "2026-03-12 10:20")
    await world.send(volume(0.5), id=NEW)
    form = await world.dialog({"next_step_id": "replace"}, {"meter_id": NEW}, reconfigure=True)
    for wrong, errors in (
        ({"old_reading": 12.7}, {"old_reading": "old_reading_does_not_fit"}),
        ({"new_reading": 20}, {"new_reading": "new_reading_does_not_fit"}),
        ({"replaced_at": "2027-01-01 00:00:00"}, {"replaced_at": "time_in_future"}),
    ):
        assert (await world.answer(form, wrong))["errors"] == errors
    await world.answer(
        form, {"old_reading": 127, "new_reading": 0.2, "replaced_at": "2026-03-11 09:00:00"}
    )
    await world.wait_for_the_bars()
    assert (world.value(), (await world.used("month"))["2026-03"]) == (127.3, 3.3)
    for meter_id in ("12345678", NEW):
        march = await world.period("2026-03-01", "2026-03-31", meter_id=meter_id)
        assert (march["start"]["value"], march["end"]["value"], march["consumption"]) == (
            124,
            0.5,
            3.3,
        )


async def test_the_readings_of_a_replacement_may_come_later(world):
    await world.play(100, "2026-03-10 15:20")
    await world.send(volume(0.5), id=NEW)
    await world.dialog({"next_step_id": "replace"}, {"meter_id": NEW}, {}, reconfigure=True)
    await world.act("add_reading", value=100.4, time="2026-03-10 12:30")
    await world.act("add_reading", meter_id=NEW, value=0.1, time="2026-03-10 12:31")
    await world.wait_for_the_bars()
    assert await world.used() == {"2026-03-10 12": 0.4, "2026-03-10 15": 0.4}


async def test_a_module_that_counts_from_another_start(world):
    await world.play(4, "2026-03-10 11:20", 4.5, "2026-03-10 12:20")
    await world.act("match_dial", value=1234500, unit="L")
    await world.restart()
    await world.play(4.7)
    await world.wait_for_the_bars()
    assert (world.value(), await world.used("day")) == (1234.7, {"2026-03-10": 0.7})
    assert (await world.period("2026-03-10", "2026-03-10"))["start"]["value"] == 1234
    await world.act("undo_correction")
    await world.wait_for_the_bars()
    assert (world.value(), await world.used("day")) == (4.7, {"2026-03-10": 0.7})


async def test_a_module_that_counts_pulses(world):
    module = {"manufacturer": "LAS", "version": 0x14, "device_type": 0}
    pulses = {"records": lambda count: record("04FD3A", count)} | module
    await world.play(100, "2026-03-10 11:20", 150, "2026-03-10 12:20", **pulses)
    await world.act("match_dial", value=20, factor=0.01, unit="m³", total="pulses")
    await world.play(170, **pulses)
    await world.wait_for_the_bars()
    attributes = world.state("pulses").attributes
    assert (attributes["unit_of_measurement"], attributes["device_class"]) == ("m³", "volume")
    assert world.value("pulses") == 20.2
    assert await world.used(key="pulses") == {"2026-03-10 11": 0.5, "2026-03-10 12": 0.2}


@pytest.mark.parametrize("medium", ["water", "gas"])
async def test_the_owner_says_what_a_module_counts(world, medium):
    module = {"manufacturer": "LAS", "version": 0x14, "device_type": 0}
    pulses = {"records": lambda count: record("04FD3A", count)} | module
    await world.play(100, **pulses)
    await world.act("match_dial", value=20, factor=0.01, unit="m³", total="pulses", medium=medium)
    assert world.state("pulses").attributes["device_class"] == medium
    await world.restart()
    await world.play(110, **pulses)
    state = world.state("pulses")
    assert (state.state, state.attributes["device_class"]) == ("20.1", medium)


async def old_sensor(world, *, unit="m³", scale=1, dial=0, days=500, until_days=0, **metadata):
    """An older sensor that has recorded 0.25 m³ a day, in the hour from 6 o'clock."""
    last = dt_util.start_of_local_day() + timedelta(hours=6) - timedelta(days=until_days)
    data = [
        {
            "start": dt_util.as_utc(last - timedelta(days=back)),
            "state": scale * (126.4 + dial - (back + until_days) / 4),
            "sum": scale * (days - back) / 4,
        }
        for back in range(days, -1, -1)
    ]
    described = {
        "statistic_id": OLD_SENSOR,
        "source": "recorder",
        "name": None,
        "has_sum": True,
        "mean_type": StatisticMeanType.NONE,
        "unit_class": {"m³": "volume", "L": "volume", "kWh": "energy"}[unit],
        "unit_of_measurement": unit,
    }
    async_import_statistics(world.hass, described | metadata, data)
    await statistics_booked(world.hass)


@pytest.mark.parametrize("kind", [{}, {"unit": "L", "scale": 1000}, {"dial": 5000}])
@pytest.mark.parametrize(
    "stored", [{}, {"2025-12-31": 109.15, "2026-01-31": 116.9}], ids=["", "overlap"]
)
async def test_an_older_sensors_years_are_taken_over(world, kind, stored):
    await old_sensor(world, **kind)
    before = await consumption(world.hass, OLD_SENSOR, "month")
    await world.play(
        volume(126.4) + month_ends(stored), "2026-03-10 11:20", 126.5, "2026-03-10 12:20"
    )
    for _ in range(2):
        await world.act("take_over_history", statistic_id=OLD_SENSOR)
    await world.wait_for_the_bars()
    expected = {month: use / kind.get("scale", 1) for month, use in before.items()}
    expected["2026-03"] += 0.1
    assert await world.used("month") == pytest.approx(
        expected, abs=0.2 if stored and "dial" in kind else 1e-6
    )
    assert await consumption(world.hass, OLD_SENSOR, "month") == before
    assert world.value() == 126.5
    assert (await world.period("2025-01-01", "2025-01-31"))["consumption"] == 7.75
    await world.act("undo_correction")
    assert "2025-01" not in await world.used("month")


async def test_the_days_between_the_two_sensors_are_counted(world):
    await old_sensor(world, days=40, until_days=20)
    await world.play(126.4, "2026-03-10 11:20")
    await world.act("take_over_history", statistic_id=OLD_SENSOR)
    days = await world.used("day")
    assert (sum(days.values()), max(days.values())) == (
        pytest.approx(15, abs=1e-3),
        pytest.approx(0.25, abs=0.2),
    )


def water(statistic_id, price=None):
    prices = {"stat_cost": None, "entity_energy_price": None, "number_energy_price": price}
    return {"type": "water", "stat_energy_from": statistic_id} | prices


@pytest.mark.parametrize("at_once", [False, True])
async def test_the_new_sensor_takes_the_old_ones_place(world, fix, at_once):
    assert await async_setup_component(world.hass, "energy", {})
    await old_sensor(world, days=5)
    await world.send(volume(126.4))
    new, manager = world.entity("volume").entity_id, await async_get_manager(world.hass)

    await manager.async_update({"energy_sources": [water(OLD_SENSOR, 4.2), water(new)]})
    await world.act("take_over_history", statistic_id=OLD_SENSOR, replace_in_dashboard=at_once)
    if not at_once:
        await fix("swap_in_dashboard", {})
    assert (manager.data["energy_sources"], world.repairs) == ([water(new, 4.2)], {})


@pytest.mark.parametrize("was_listed", [False, True])
async def test_the_old_sensors_costs_stay_in_the_dashboard(world, was_listed):
    assert await async_setup_component(world.hass, "energy", {})
    await old_sensor(world, days=2)
    money = {"unit_class": None, "unit_of_measurement": "EUR"}
    await old_sensor(world, days=2, scale=4, statistic_id=f"{OLD_SENSOR}_cost", **money)
    await world.send(volume(126.4))
    new, manager = world.entity("volume").entity_id, await async_get_manager(world.hass)
    sources = [water(OLD_SENSOR, 4), *[water(new, 4)] * was_listed]
    await manager.async_update({"energy_sources": sources})
    await world.play("2026-03-10 11:20", 126.5, "2026-03-10 12:20")
    await world.act("take_over_history", statistic_id=OLD_SENSOR, replace_in_dashboard=True)
    await world.play("2026-03-10 13:20", 127, "2026-03-10 14:20")
    assert await consumption(world.hass, f"{new}_cost") == {
        "2026-03-09 06": 1,
        "2026-03-10 06": 1,
        **({"2026-03-10 11": 0.4} if was_listed else {}),
        "2026-03-10 13": 2,
    }


async def test_matching_the_dial_costs_nothing(world):
    assert await async_setup_component(world.hass, "energy", {})
    await world.send(volume(5))
    total, manager = world.entity("volume").entity_id, await async_get_manager(world.hass)
    await manager.async_update({"energy_sources": [water(total, 4)]})
    await world.play("2026-03-10 11:20", 5.1, "2026-03-10 12:20")
    await world.act("match_dial", value=805.1)
    await world.play(5.3, "2026-03-10 13:20")
    assert world.value() == 805.3
    await world.act("undo_correction")
    await world.play(5.6, "2026-03-10 14:20")
    assert await refusal(world, "match_dial", value=1, time="2020-01-01") == "nothing_to_match"
    assert manager.data["energy_sources"] == [water(total, 4)]
    assert await consumption(world.hass, f"{total}_cost") == {
        "2026-03-10 11": 0.4,
        "2026-03-10 12": 0.8,
        "2026-03-10 13": 1.2,
    }


async def test_what_cannot_be_taken_over(world):
    await world.send(volume(126.4))
    await statistics_booked(world.hass)

    async def cause(statistic_id=OLD_SENSOR):
        return await refusal(world, "take_over_history", statistic_id=statistic_id)

    assert await cause() == "no_such_statistic"
    assert await cause(world.entity("volume").entity_id) == "own_statistic"
    await old_sensor(world, days=2, unit="kWh")
    assert await cause() == "unit_does_not_convert"
    await old_sensor(world, days=2, has_sum=False)
    assert await cause() == "statistic_without_sums"
    world.hass.config_entries.async_update_entry(world.entry, options={"import_history": False})
    assert await cause() == "history_switched_off"


@pytest.mark.parametrize(
    ("action", "data", "cause"),
    [
        ("get_consumption", {"start": "2026-02-02", "end": "2026-02-01"}, "end_before_start"),
        (
            "get_consumption",
            {"start": "2026-02-01", "end": "2026-02-01", "meter_id": "1"},
            "no_such_meter",
        ),
        ("add_reading", {"value": 1, "meter_id": "no id!"}, "id_invalid"),
        ("add_reading", {"value": 1, "total": "energy"}, "no_total"),
        ("add_reading", {"value": 127, "time": "2026-03-11 00:00"}, "time_in_future"),
        ("add_reading", {"value": 1200, "time": "2026-02-10 12:00"}, "reading_does_not_fit"),
        ("add_reading", {"value": 950, "time": "2025-06-10 12:00"}, "reading_does_not_fit"),
        ("add_reading", {"value": 12.64}, "reading_does_not_fit"),
        ("strike_readings", {"start": "2026-03-02", "end": "2026-03-01 10:00"}, "end_before_start"),
        ("strike_readings", {"start": "2026-03-12", "end": "2026-03-13"}, "time_in_future"),
        ("match_dial", {"value": 5, "time": "2020-01-01"}, "nothing_to_match"),
        ("erase_journal", {"meter_id": "1"}, "no_such_meter"),
    ],
)
async def test_bad_input_names_its_cause(world, action, data, cause):
    await world.play(volume(126.4) + month_ends(YEAR), 126.4, 126.4)
    assert await refusal(world, action, **data) == cause
    assert (await world.act("list_readings"))["corrections"] == []


@pytest.mark.parametrize(
    "data",
    [{"value": "nan"}, {"value": 1e300}, {"value": 10**400}, {"value": 1, "time": "0001-01-01"}],
)
async def test_absurd_numbers_are_refused(world, data):
    with pytest.raises(vol.Invalid):
        await world.act("add_reading", **data)


async def test_only_administrators_may_ask(world, hass_read_only_user):
    data, context = (
        {"start": "2026-01-01", "end": "2026-01-01"},
        Context(user_id=hass_read_only_user.id),
    )
    with pytest.raises(Unauthorized):
        await world.hass.services.async_call(
            DOMAIN, "get_consumption", data, True, context, return_response=True
        )


async def test_an_erased_journal_leaves_the_total_and_the_bars(world):
    await world.play(volume(126.4) + month_ends(YEAR), "2026-03-10 12:20")
    await world.act("erase_journal")
    await world.play(126.5)
    await world.wait_for_the_bars()
    assert [r["value"] for r in (await world.act("list_readings"))["readings"]] == [126.4, 126.5]
    assert await world.used("month") == MONTHS | {"2026-03": 2.5}
    world.hass.config_entries.async_remove_subentry(world.entry, world.subentry.subentry_id)
    await world.act("erase_journal")
    await world.restart()
    assert list(world.hub.journal) == []
