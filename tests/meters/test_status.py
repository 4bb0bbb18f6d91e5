"""The status sensor, and the repairs that go with it."""

import pytest
from homeassistant.components.logbook.helpers import is_sensor_continuous
from homeassistant.helpers import entity_registry as er

from custom_components.wmbus_gateway.helpers.markdown import as_text
from custom_components.wmbus_gateway.meters.entities import selection
from tests.meters.records import KEY, OTHER_KEY, kamstrup_alarms, units, volume
from wmbus_tools.simulator.telegrams import build_address

KAMSTRUP = {"version": 0x1B, "device_type": 0x16}


def status(world, meter_id="12345678"):
    return world.state("status", meter_id).state


async def test_a_meter_has_its_status_before_it_is_heard_and_keeps_the_entity(world):
    await world.add(name="Cellar")
    assert (status(world), world.state("overdue").state) == ("never_heard", "off")
    await world.restart()
    before = world.entity("status").id
    await world.send(volume(1))
    assert (status(world), world.entity("status").id) == ("fine", before)
    assert world.entity("status").unique_id.endswith("-12345678-01-07-status")
    await world.restart()
    assert (status(world), world.entity("status").entity_id) == ("fine", "sensor.cellar_status")
    assert not [state for state in world.hass.states.async_all() if "restored" in state.attributes]


@pytest.mark.parametrize(("key", "expected"), [(None, "needs_key"), (OTHER_KEY, "wrong_key")])
async def test_a_key_problem_shows_at_once_and_outlasts_a_restart(world, key, expected):
    await world.add(key=key)
    await world.send(volume(4), security=5, key=KEY)
    assert status(world) == expected
    await world.restart()
    assert status(world) == expected
    await world.add(key=KEY)
    assert status(world) != expected
    await world.send(volume(4), security=5, key=KEY)
    assert status(world) == "fine"


async def test_one_bad_telegram_does_not_spoil_a_good_meters_status(world):
    await world.add(key=KEY)
    await world.send(volume(4), security=5, key=KEY)
    await world.send(volume(4), security=5, key=OTHER_KEY)
    assert status(world) == "fine"


async def test_a_meter_that_is_heard_with_a_wrong_key_is_not_overdue(world):
    await world.add(key=OTHER_KEY)
    for _ in range(8):
        await world.send(volume(4), security=5, key=KEY)
        await world.wait(days=1)
    await world.send(volume(4), security=5, key=KEY)
    assert (world.state("overdue").state, "never_heard" in world.repairs) == ("off", False)


async def test_an_unknown_format(world):
    await world.add()
    await world.air(b"\x0e\x44" + build_address() + b"\xa5\x01\x02\x03\x04")
    assert status(world) == "unknown_format"


async def test_an_alarm_a_silence_and_a_held_value(world):
    await world.add()
    for bits, expected in ((0, "fine"), (4, "alarm"), (0, "fine")):
        await world.send(volume(1) + kamstrup_alarms(bits), **KAMSTRUP)
        assert status(world) == expected
        await world.wait(minutes=10)
    await world.wait(hours=2)
    assert status(world) == "overdue"
    await world.send(volume(900), **KAMSTRUP)
    await world.wait(minutes=6)
    assert (status(world), world.value()) == ("value_waiting", 1)
    await world.send(volume(1.1), **KAMSTRUP)
    await world.wait(minutes=6)
    assert status(world) == "fine"


async def test_a_jump_waits_for_the_owner(world):
    await world.add()
    await world.play(100, 100, 100, "2026-03-10 11:20", 900, 900, 900, "2026-03-10 12:20")
    assert (status(world), list(world.repairs)) == ("value_waiting", ["dial_jumped"])
    await world.act("strike_readings", start="2026-03-10 11:00", end="2026-03-10 12:00")
    assert status(world) == "fine"


async def test_a_restarted_message_counter_waits_for_the_owner(world, fix):
    await world.add(key=KEY)
    await world.send(volume(4), security=7, key=KEY, counter=9000)
    await world.wait(days=7)
    assert status(world) == "overdue"
    for counter in (1, 2, 3):
        await world.send(volume(4.5), security=7, key=KEY, counter=counter)
    assert status(world) == "value_waiting"
    await fix("counter_reset", {})
    await world.send(volume(4.6), security=7, key=KEY, counter=4)
    assert status(world) == "fine"


@pytest.mark.parametrize("is_heard", [False, True])
async def test_a_replacement_has_never_been_heard(world, is_heard):
    await world.add(name="Cellar")
    if is_heard:
        await world.send(volume(1))
    await world.dialog({"next_step_id": "replace"}, {"meter_id": "777"}, {}, {}, reconfigure=True)
    assert world.hass.states.get("sensor.cellar_status").state == "never_heard"
    await world.send(volume(0.1), id="00000777")
    await world.restart()
    assert world.hass.states.get("sensor.cellar_status").state == "fine"


async def test_a_meter_that_stays_unheard_raises_a_repair(world):
    await world.add(name="Cellar")
    await world.wait(minutes=6)
    await world.wait(hours=12)
    assert "never_heard" not in world.repairs
    await world.wait(hours=16)
    assert world.repairs["never_heard"].translation_placeholders["meter"] == "Cellar (12345678)"
    await world.send(volume(1))
    assert "never_heard" not in world.repairs


async def test_a_long_key_list_does_not_flood_the_repairs(world, issue_registry):
    def shown():
        return [i for i in issue_registry.issues.values() if i.translation_key == "never_heard"]

    numbers = [str(70_000_000 + n) for n in range(13)]
    for number in numbers:
        await world.add(number)
    await world.wait(minutes=6)
    for hours in (28, 1):
        await world.wait(hours=hours)
        assert len(shown()) == 10
        assert world.repairs["more_meters"].translation_placeholders["count"] == "3"
    # Another kind of problem has room of its own.
    await world.send(volume(1), id=numbers[11], security=5, key=KEY)
    assert "key_missing" in world.repairs
    for number in numbers[:2]:
        await world.send(volume(1), id=number)
    named = {issue.translation_placeholders["meter_id"] for issue in shown()}
    assert named == {*numbers[2:11], numbers[12]}
    assert "more_meters" not in world.repairs
    await world.hass.config_entries.async_unload(world.entry.entry_id)
    assert not world.repairs


async def test_a_repair_names_the_number_and_follows_the_devices_name(world, fix, device_registry):
    await world.add()
    await world.send(volume(4), security=5, key=KEY)
    assert world.repairs["key_missing"].translation_placeholders["meter"] == "Water 12345678"
    device_registry.async_update_device(world.entity("status").device_id, name_by_user="*Bath*")
    assert world.repairs["key_missing"].translation_placeholders["meter"] == "*Bath* (12345678)"
    form = await fix("key_missing")
    assert form["description_placeholders"]["quoted_meter"] == as_text("*Bath* (12345678)")


async def test_the_last_room_for_entities_goes_to_the_totals(world, monkeypatch, entity_registry):
    def taken():
        return entity_registry.entities.get_enabled_count_for_config_entry_id(world.entry.entry_id)

    monkeypatch.setattr(selection, "ROOM", room := taken() + 40)
    ids = [f"{number:08}" for number in range(1, 21)]
    for meter_id in ids:
        await world.add(meter_id)
    for meter_id in ids:
        await world.send(volume(1), id=meter_id)
    assert all(world.value(meter_id=meter_id) == 1 for meter_id in ids)
    assert all(world.entity("status", meter_id) for meter_id in ids)
    assert taken() <= room


async def test_alarm_change_comes_with_the_first_change_and_stays(world):
    await world.add()
    await world.send(volume(1) + kamstrup_alarms(0), **KAMSTRUP)
    assert world.entity("alarm_event") is None
    await world.send(volume(1) + kamstrup_alarms(4), **KAMSTRUP)
    await world.restart()
    assert world.state("alarm_event").attributes["event_type"] == "raised"


async def test_an_older_alarm_change_explains_its_unknown_until_it_fires(world, entity_registry):
    await world.add(name="Cellar")
    await world.send(volume(1) + kamstrup_alarms(0), **KAMSTRUP)
    own = world.entity("status").unique_id.replace("status", "alarm_event")
    old = entity_registry.async_get_or_create(
        "event", "wmbus_gateway", own, config_entry=world.entry, suggested_object_id="old"
    )
    await world.restart()
    state = world.hass.states.get(old.entity_id)
    assert (state.state, state.name) == ("unknown", "Cellar No alarm change yet")

    await world.send(volume(1) + kamstrup_alarms(4), **KAMSTRUP)
    for _ in ("now", "after a restart"):
        state = world.hass.states.get(old.entity_id)
        assert (state.attributes["alarm"], state.name) == ("leak", "Cellar Alarm change")
        await world.restart()


async def test_last_seen_stays_out_of_activity(world):
    await world.add()
    await world.send(volume(1))
    entity_id = world.entity("last_seen").entity_id
    assert is_sensor_continuous(world.hass, er.async_get(world.hass), entity_id)


async def test_only_units_are_translated_as_units(world):
    await world.add()
    await world.send(units(100), device_type=8)
    assert world.entity("allocation").translation_key == "allocation_in_units"
    await world.act("match_dial", value=100, unit="kWh")
    await world.hass.async_block_till_done()
    assert world.state("allocation").attributes["unit_of_measurement"] == "kWh"
    assert world.entity("allocation").translation_key == "allocation"
