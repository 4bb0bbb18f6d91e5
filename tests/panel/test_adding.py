"""Adding a meter in the panel, giving it a key, and putting it in the Energy dashboard."""

import logging

import pytest
from homeassistant.components.energy.data import async_get_manager
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.setup import async_setup_component

from tests.common import add_stick
from tests.meters.records import KEY, OTHER_KEY, energy, record, units, volume
from tests.meters.world import METER
from tests.wmbus import frames
from wmbus_tools.simulator.stick import SimulatedStick
from wmbus_tools.simulator.telegrams import build_address

from .pages import RefusedError, ask

LOCKED = {"security": 5, "key": KEY}
SENDER = build_address(METER).hex()
ELECTRICITY, GAS, HEAT, WATER, ALLOCATOR, WASTE_WATER = 0x02, 0x03, 0x04, 0x07, 0x08, 0x28


@pytest.fixture
async def socket(world, hass_ws_client):
    return await hass_ws_client(world.hass)


@pytest.fixture
async def dashboard(world):
    assert await async_setup_component(world.hass, "energy", {})
    return await async_get_manager(world.hass)


@pytest.fixture
def add(world, socket):
    async def add(records, kind, number=METER):
        await world.send(records, id=number, device_type=kind)
        return (await ask(socket, "add", number=number))["id"]

    return add


async def places(socket, meter):
    return (await ask(socket, "energy/places", meter=meter))["places"]


async def test_the_key_is_tried_before_the_meter_is_added(world, socket, caplog):
    await world.send(volume(7), **LOCKED)
    assert (await ask(socket, "preview", sender=SENDER))["state"] == "no_key"
    for command in ("preview", "add"):
        with pytest.raises(RefusedError, match="wrong_key"):
            await ask(socket, command, sender=SENDER, key=OTHER_KEY.hex())
    assert (await ask(socket, "preview", sender=SENDER, key=KEY.hex(" ")))["reading"]["value"] == 7
    assert not world.entry.subentries

    area = ar.async_get(world.hass).async_create("Cellar")
    added = await ask(socket, "add", sender=SENDER, key=KEY.hex(), name=" Tap ", area=area.id)
    assert (added["name"], added["status"], world.value()) == ("Tap", "fine", 7)
    assert dr.async_get(world.hass).async_get(world.entity("volume").device_id).area_id == area.id
    with pytest.raises(RefusedError, match="already_added"):
        await ask(socket, "add", sender=SENDER)
    assert not [each for each in caplog.records if each.levelno >= logging.ERROR]


async def test_of_two_namesakes_the_chosen_one_is_added(world, socket):
    await world.send(volume(1), rssi=-40, manufacturer="DME")
    await world.send(volume(2), rssi=-90)
    assert (await ask(socket, "preview", sender=SENDER))["reading"]["value"] == 2
    await ask(socket, "add", sender=SENDER)
    assert world.value() == 2


async def test_a_number_need_not_have_been_heard(world, socket):
    with pytest.raises(RefusedError, match="id_invalid"):
        await ask(socket, "add", number="kitchen")
    assert await ask(socket, "preview", number=METER) is None
    assert (await ask(socket, "add", number=METER, key=KEY.hex()))["status"] == "never_heard"
    await world.send(volume(3), **LOCKED)
    assert world.value() == 3


async def test_of_two_receivers_the_one_that_hears_it_lists_it_unasked(world, socket):
    other = SimulatedStick(serial=1002)
    await other.serve_tcp()
    entry = await add_stick(world.hass, other)
    await world.air(world.build(volume(1)), stick=other)
    added = await ask(socket, "add", sender=SENDER)
    await other.close()
    assert (list(entry.subentries), added["status"]) == ([added["id"]], "fine")


async def test_adding_needs_a_receiver(world, socket):
    await world.hass.config_entries.async_unload(world.entry.entry_id)
    with pytest.raises(RefusedError, match="no_receiver"):
        await ask(socket, "add", number=METER)


@pytest.mark.parametrize("compared", [True, False])
async def test_an_inferred_scale_is_compared_now_or_later(world, socket, compared):
    heat = "A2 10 9F31 A08601 20 E80300" + "00" * 30
    await world.air(frames.frame(heat, triple="TCH/39/C3", meter_id=METER))
    assert (await ask(socket, "preview", number=METER))["scale_inferred"]
    await ask(socket, "add", number=METER, compared=compared)
    assert ("scale_inferred" in world.repairs) is not compared


async def test_the_right_key_mends_a_meter_at_once(world, socket):
    await world.add(key=OTHER_KEY)
    await world.send(volume(7), **LOCKED)
    meter = world.subentry.subentry_id
    for key, cause in (("", "key_missing"), ("AB" * 16, "wrong_key"), ([KEY.hex()[:8]], "key_")):
        with pytest.raises(RefusedError, match=cause):
            await ask(socket, "set_key", meter=meter, key=key)
    assert (await ask(socket, "set_key", meter=meter, key=KEY.hex()))["status"] == "fine"
    assert world.value() == 7
    with pytest.raises(RefusedError, match="meter_gone"):
        await ask(socket, "set_key", meter="another", key=KEY.hex())


@pytest.mark.parametrize(
    ("records", "kind", "offered"),
    [
        (volume(1), WATER, ["water", "water_device"]),
        (volume(1), GAS, ["gas"]),
        (energy(1), HEAT, ["heat_as_gas", "device"]),
        (energy(1), ELECTRICITY, ["grid", "device"]),
        (units(1), ALLOCATOR, []),
        (volume(1), WASTE_WATER, []),
    ],
)
async def test_each_medium_is_offered_its_section(dashboard, socket, add, records, kind, offered):
    assert await places(socket, await add(records, kind)) == offered


async def test_a_source_joins_those_that_are_there(world, dashboard, socket, add):
    earlier = {"type": "water", "stat_energy_from": "sensor.well", "number_energy_price": 2.0}
    await dashboard.async_update({"energy_sources": [earlier]})
    meter = await add(volume(1), WATER)
    await ask(socket, "energy/add", meter=meter, place="water")
    added = {"type": "water", "stat_energy_from": world.entity("volume").entity_id}
    assert dashboard.data["energy_sources"] == [earlier, added]
    assert await ask(socket, "energy/places", meter=meter) == {"places": [], "is_there": True}
    with pytest.raises(RefusedError, match="no_place_in_energy"):
        await ask(socket, "energy/add", meter=meter, place="water_device")


async def test_the_grid_gets_both_directions_and_a_second_meter_is_a_device(
    world, dashboard, socket, add
):
    meter = await add(energy(900) + record("04863C", 40), ELECTRICITY)
    await ask(socket, "energy/add", meter=meter, place="grid")
    [grid] = dashboard.data["energy_sources"]
    assert grid["stat_energy_from"] == world.entity("energy").entity_id
    assert grid["stat_energy_to"] == world.entity("energy_export").entity_id

    second = await add(energy(5), ELECTRICITY, "22222222")
    assert await places(socket, second) == ["device", "grid"]
    await ask(socket, "energy/add", meter=second, place="device")
    total = world.entity("energy", "22222222").entity_id
    assert dashboard.data["device_consumption"] == [{"stat_consumption": total}]


async def test_heat_is_kept_from_gas_in_cubic_metres(dashboard, socket, add):
    await ask(socket, "energy/add", meter=await add(volume(1), GAS), place="gas")
    assert await places(socket, await add(energy(1), HEAT, "22222222")) == ["device"]


async def test_without_an_energy_dashboard_nothing_is_offered(socket, add):
    assert await places(socket, await add(volume(1), WATER)) == []
