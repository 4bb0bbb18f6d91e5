"""Each trigger, in an automation, on meters that a simulated stick hears."""

import pytest
import voluptuous as vol
from homeassistant.const import EVENT_HOMEASSISTANT_STARTED
from homeassistant.core import CoreState
from homeassistant.helpers import trigger
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import async_capture_events

from tests.common import add_stick
from tests.meters.records import energy, kamstrup_alarms, volume
from wmbus_tools.simulator.stick import SimulatedStick

KAMSTRUP = {"version": 0x1B, "device_type": 0x16}
LEAK, BURST = 1 << 2, 1 << 3
OTHER = "87654321"


@pytest.fixture
async def on(world):
    """Make an automation, and return a function that lists what it has said."""
    await world.add(name="Cellar")
    events = async_capture_events(world.hass, "fired")

    async def on(name, say="{{ trigger.message }}", **config):
        automation = {
            "triggers": {"trigger": f"wmbus_gateway.{name}", **config},
            "actions": {"event": "fired", "event_data": {"said": say}},
            "mode": "parallel",
        }
        assert await async_setup_component(world.hass, "automation", {"automation": automation})
        return lambda: [event.data["said"] for event in events]

    return on


async def alarms(world, *words, **fields):
    for bits in words:
        await world.send(volume(1) + kamstrup_alarms(bits), **KAMSTRUP, **fields)


async def flow(world, *totals, records=volume, **fields):
    for total in totals:
        await world.send(records(total), **fields)
        await world.wait(minutes=15)


async def test_each_alarm_is_raised_once(world, on):
    said = await on("alarm_raised")
    await alarms(world, LEAK, LEAK, LEAK | BURST, 0)
    assert said() == [
        "Cellar (12345678) has raised an alarm: Leak.",
        "Cellar (12345678) has raised an alarm: Burst.",
    ]


async def test_a_restart_raises_nothing_again(world, on):
    said = await on("alarm_raised", "{{ trigger.alarm }}")
    await alarms(world, LEAK)
    await world.restart()
    await alarms(world, LEAK, LEAK | BURST)
    assert said() == ["leak", "burst"]


async def test_an_alarm_that_comes_while_home_assistant_starts_is_not_lost(world, on):
    world.hass.set_state(CoreState.starting)
    await alarms(world, LEAK)
    said = await on("alarm_raised", "{{ trigger.alarm }}")
    world.hass.set_state(CoreState.running)
    world.hass.bus.async_fire(EVENT_HOMEASSISTANT_STARTED)
    await world.hass.async_block_till_done()
    assert said() == ["leak"]


async def test_only_the_chosen_alarm_is_cleared(world, on):
    said = await on("alarm_cleared", options={"alarms": ["burst"]})
    await alarms(world, 0, LEAK | BURST, 0)
    assert said() == ["Cellar (12345678) has cleared an alarm: Burst."]


@pytest.mark.parametrize("kind", ["device_id", "entity_id", "area_id"])
async def test_a_target_narrows_it(world, on, kind, area_registry, device_registry):
    entity, area = world.entity("status"), area_registry.async_create("Flat 1")
    ids = {"device_id": entity.device_id, "entity_id": entity.entity_id, "area_id": area.id}
    said = await on("alarm_raised", "{{ trigger.name }}", target={kind: ids[kind]})
    device_registry.async_update_device(entity.device_id, area_id=area.id, name_by_user="Bath")
    await world.add(OTHER)
    await alarms(world, LEAK, id=OTHER)
    await alarms(world, LEAK)
    assert said() == ["Bath"]


async def test_a_receiver_stands_for_its_meters(world, on):
    target = {"device_id": world.entry.runtime_data.device_id}
    said = await on("alarm_raised", "{{ trigger.name }}", target=target)
    await alarms(world, LEAK)
    assert said() == ["Cellar"]


async def test_a_receiver_stands_for_the_meters_that_it_hears(world, on):
    other = SimulatedStick(serial=1002)
    await other.serve_tcp()
    target = {"device_id": (await add_stick(world.hass, other)).runtime_data.device_id}
    said = await on("alarm_raised", "{{ trigger.alarm }}", target=target)
    await alarms(world, LEAK)
    await world.air(world.build(volume(1) + kamstrup_alarms(BURST), **KAMSTRUP), stick=other)
    await other.close()
    assert said() == ["burst"]


async def test_overdue_fires_once_for_each_silence(world, on):
    said = await on("overdue")
    for silences in (1, 2):
        await flow(world, 1, 1, 1)
        assert len(said()) == silences - 1
        await world.wait(days=2 * silences**3)
        await world.wait(hours=1)
        assert said() == silences * ["Cellar (12345678) has not been heard for unusually long."]


async def test_running_water_fires_once_and_again_after_a_pause(world, on):
    said = await on("water_running", options={"for": {"minutes": 40}})
    await flow(world, 1, 1.005, 1.01)
    assert said() == []
    await flow(world, 1.015, 1.02)
    assert said() == ["Cellar (12345678) has counted 0.015 m³ without a pause since 10:20."]
    await flow(world, 1.02, 1.02, 1.025, 1.03, 1.03, 1.03, 1.035, 1.04, 1.045)
    assert len(said()) == 1
    await flow(world, 1.05)
    assert len(said()) == 2


async def test_values_that_are_held_back_are_no_running_water(world, on):
    said = await on("water_running", options={"for": {"minutes": 10}})
    await flow(world, 1, 500, 9000, 1)
    assert said() == []


@pytest.mark.parametrize(("records", "device_type"), [(volume, 3), (energy, 2)])
async def test_gas_and_electricity_may_run(world, on, records, device_type):
    said = await on("water_running", options={"for": {"minutes": 10}})
    await flow(world, 1, 2, 3, records=records, device_type=device_type)
    assert said() == []


@pytest.mark.parametrize(
    ("name", "options"), [("alarm_raised", {"alarms": ["fire"]}), ("water_running", {"pause": 0})]
)
async def test_bad_options_are_refused(world, name, options):
    config = {"platform": f"wmbus_gateway.{name}", "options": options}
    with pytest.raises(vol.Invalid):
        await trigger.async_validate_trigger_config(world.hass, [config])
