"""Which entities a meter gets, and when they write."""

import pytest
from homeassistant.helpers import entity_registry as er
from pytest_homeassistant_custom_component.common import async_capture_events

from tests.common import until
from tests.meters.records import energy, kamstrup_alarms, record, stored, units, volume

KAMSTRUP = {"version": 0x1B, "device_type": 0x16}
LEAK = 1 << 2


@pytest.fixture(autouse=True)
async def meter(world):
    await world.add(name="Test")


def enabled(world):
    entities = er.async_entries_for_device(
        er.async_get(world.hass), world.entity("overdue").device_id
    )
    return {entity.original_name for entity in entities}


@pytest.mark.parametrize(
    ("device_type", "records", "key", "device_class", "unit"),
    [
        (0x07, volume(1), "volume", "water", "m³"),
        (0x06, volume(1), "volume", "water", "m³"),
        (0x03, volume(1), "volume", "gas", "m³"),
        (0x02, energy(1), "energy", "energy", "kWh"),
        (0x04, record("040E", 1), "energy", "energy", "MJ"),
        (0x04, record("04FB0D", 1), "energy", "energy", "Mcal"),
        (0x04, energy(1) + volume(1), "volume", "volume", "m³"),
        (0x08, units(1), "allocation", None, "units"),
    ],
)
async def test_totals_suit_the_energy_dashboard(
    world, device_type, records, key, device_class, unit
):
    await world.send(records, device_type=device_type)
    attributes = world.state(key).attributes
    assert attributes["state_class"] == "total"
    assert (attributes.get("device_class"), attributes["unit_of_measurement"]) == (
        device_class,
        unit,
    )


async def test_the_few_that_people_want_are_enabled(world):
    history = b"".join(stored(n, f"2025-{n:02}-28", n) for n in range(2, 13))
    await world.send(
        volume(5) + kamstrup_alarms(0) + record("023B", 12, 2) + record("015B", 9, 1) + history,
        **KAMSTRUP,
    )
    assert enabled(world) == {
        *("Volume", "Flow", "Water temperature", "Last seen", "Overdue"),
        *("Status", "Alarm", "Leak", "Burst", "Battery", "Empty pipe", "Reverse flow"),
    }
    assert world.entity("volume_storage_2").original_name == "Volume (stored value 2)"
    assert world.entity("volume").options["sensor"]["suggested_display_precision"] == 3


async def test_sensors_appear_keep_their_value_and_survive_a_restart(world, entity_registry):
    await world.send(energy(70), device_type=4)
    assert world.entity("power") is None
    clock = bytes.fromhex("046D140A4A33")
    await world.send(
        record("022D", -6, 2) + clock + stored(1, "2025-12-31", 50, "06"), device_type=4
    )
    for key in ("clock", "date_storage_1", "signal"):
        entity_registry.async_update_entity(world.entity(key).entity_id, disabled_by=None)
    await world.send(energy(71), device_type=4, rssi=-77)
    await world.restart()

    keys = ("energy", "power", "clock", "date_storage_1", "energy_storage_1", "signal")
    assert [world.state(key).state for key in keys] == [
        *("71", "-0.6", "2026-03-10T09:20:00+00:00", "2025-12-31", "50", "-77")
    ]
    assert world.state("energy_storage_1").attributes["date"] == "2025-12-31"
    assert "state_class" not in world.state("energy_storage_1").attributes


async def test_the_radio_cannot_invent_entities_without_end(world):
    for first in range(0, 300, 30):
        await world.send(
            b"".join(
                record(f"82{n % 16 | 0x80:02X}{n // 16:02X}5B", 1, 2)
                for n in range(first, first + 15)
            )
        )
        await world.send(
            b"".join(
                record(f"C2{n % 16 | 0x80:02X}{n // 32:02X}5F", 1, 2)
                for n in range(first, first + 15)
            )
        )
    await world.send(volume(3))
    registers = next(iter(world.hub.store.memories.values())).registers
    assert (len(registers.plain), world.value()) == (200, 3)


async def test_an_alarm_is_raised_and_cleared(world):
    changes = async_capture_events(world.hass, "state_changed")
    await world.send(volume(1) + kamstrup_alarms(LEAK), **KAMSTRUP)
    assert (world.state("alarm_leak").state, world.state("alarm_burst").state) == ("on", "off")
    assert world.state("alarm_leak").attributes["device_class"] == "moisture"
    assert world.state("alarm").attributes["alarms"] == ["leak"]

    await world.send(volume(1), **KAMSTRUP)
    assert world.state("alarm_leak").state == "on"
    await world.send(volume(1) + kamstrup_alarms(0), status=0x04, **KAMSTRUP)
    assert (world.state("alarm_leak").state, world.state("alarm_low_battery").state) == (
        "off",
        "on",
    )

    states = [c.data["new_state"] for c in changes if c.data["entity_id"].startswith("event.")]
    fired = [(s.attributes["event_type"], s.attributes.get("alarm")) for s in states[1:]]
    assert sorted(fired) == [("cleared", "leak"), ("raised", "leak"), ("raised", "low_battery")]


async def test_unknown_status_bits_are_not_ok(world):
    await world.send(volume(1), status=0x40)
    assert world.state("alarm").state == "unknown"
    assert world.state("alarm").attributes["codes"] == ["status:0x40"]


async def test_a_door_sensor_ignores_the_least_interval(world):
    world.hass.config_entries.async_update_entry(world.entry, options={"min_interval": 600})
    for word, state in ((0x11, "off"), (0x55, "on"), (0x11, "off")):
        await world.send(record("02FD1B", word, 2), manufacturer="LAS", version=7, device_type=0x1D)
        assert world.state("open").state == state
    assert world.state("open").attributes["device_class"] == "opening"


async def test_unchanged_values_write_nothing(world):
    await world.send(volume(1))
    before = {state.entity_id: state.last_reported for state in world.hass.states.async_all()}
    for _ in range(20):
        await world.send(volume(1))
    written = [
        s.entity_id
        for s in world.hass.states.async_all()
        if "test" in s.entity_id and s.last_reported != before[s.entity_id]
    ]
    assert written == []

    await world.wait(minutes=2)
    assert world.state("last_seen").last_reported > before["sensor.test_last_seen"]


async def test_the_least_interval_holds_readings_but_not_alarms(world):
    world.hass.config_entries.async_update_entry(world.entry, options={"min_interval": 300})
    await world.send(volume(1) + kamstrup_alarms(0), **KAMSTRUP)
    await world.send(volume(1.1) + kamstrup_alarms(LEAK), **KAMSTRUP)
    assert (world.value(), world.state("alarm_leak").state) == (1, "on")
    await world.wait(minutes=6)
    assert world.value() == 1.1


async def test_a_repeated_telegram_counts_once_but_refreshes_last_seen(world):
    events = async_capture_events(world.hass, "wmbus_gateway_telegram")
    frame = await world.send(volume(1))
    first = world.state("last_seen").state
    await world.wait(minutes=2)
    hop = bytes.fromhex("0C786700010001FD71B0")
    await world.air(bytes([frame[0] + len(hop)]) + frame[1:13] + b"\x01" + frame[14:] + hop)
    await world.wait(minutes=2)

    assert len(events) == 1
    assert world.state("last_seen").state > first
    [heard_by] = world.state("last_seen").attributes["heard_by"]
    assert heard_by["repeaters"] == [{"repeater": "00010067", "rssi": -80}]


async def test_a_silent_meter_is_overdue_until_it_is_heard(world):
    for _ in range(3):
        await world.send(volume(1))
        await world.wait(minutes=10)
    await world.wait(minutes=30)
    assert world.state("overdue").state == "off"
    await world.wait(hours=1)
    assert (world.state("overdue").state, world.value()) == ("on", 1)
    await world.restart()
    assert world.state("overdue").state == "on"
    await world.send(volume(1))
    assert world.state("overdue").state == "off"


async def test_a_dead_stick_does_not_make_its_meters_overdue(world):
    for _ in range(3):
        await world.send(volume(1))
        await world.wait(minutes=10)
    world.stick.unplug()
    await until(lambda: not world.entry.runtime_data.listening)
    await world.wait(hours=4)
    assert (world.state("overdue").state, world.value()) == ("off", 1)


async def test_kinds_of_telegram_may_count_their_access_numbers_apart(world):
    for step, bits in enumerate((0, LEAK)):
        await world.send(volume(1), access=20 + step, **KAMSTRUP)
        await world.send(volume(1) + kamstrup_alarms(bits), access=10 + step, **KAMSTRUP)
    assert world.state("alarm_leak").state == "on"


async def test_a_large_building_enables_fewer(world):
    for number in range(100):
        await world.add(f"{number:08}")
    await world.send(volume(5) + kamstrup_alarms(0) + record("023B", 12, 2), **KAMSTRUP)
    assert len(enabled(world)) == 8
    assert {"Volume", "Leak", "Burst", "Overdue"} < enabled(world)


async def test_text_stays_text_and_names_tell_readings_apart(world, entity_registry):
    customer = bytes.fromhex("0DFD11 03") + b"<b>"[::-1]
    records = energy(1) + customer + record("02FDC9FC01", 230, 2) + record("122B", 900, 2)
    await world.send(records + record("8410863C", 7), device_type=2)
    entity_registry.async_update_entity(world.entity("info_customer").entity_id, disabled_by=None)
    await world.restart()

    assert world.state("info_customer").state == "<b>"
    keys = "voltage_l1", "power_maximum", "energy_export_tariff_1"
    names = [world.entity(key).original_name for key in keys]
    assert names == ["Voltage (L1)", "Power (maximum)", "Energy (export, tariff 1)"]
