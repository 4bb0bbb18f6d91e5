"""Moving meters between receivers, and removing the last one."""

from tests.common import add_stick, until
from tests.meters.records import KEY, volume
from wmbus_tools.simulator.stick import SimulatedStick

LOCKED = {"security": 5, "key": KEY}


async def test_a_deleted_stick_leaves_its_meters_to_the_new_one(world, device_registry):
    await world.add(key=KEY)
    await world.send(volume(5), **LOCKED)
    before = world.entity("volume")
    new = SimulatedStick(serial=1002)
    await new.serve_tcp()
    entry = await add_stick(world.hass, new)

    await world.hass.config_entries.async_remove(world.entry.entry_id)
    world.stick, world.entry = new, entry
    await world.hass.async_block_till_done()
    assert world.value() == 5
    await until(lambda: new.device_list)
    await world.send(volume(5.5), **LOCKED)
    await world.wait(hours=1)

    after = world.entity("volume")
    assert (after.id, after.entity_id, after.device_id) == (
        before.id,
        before.entity_id,
        before.device_id,
    )
    assert device_registry.async_get(after.device_id).via_device_id == entry.runtime_data.device_id
    assert await world.used() == {"2026-03-10 10": 0.5}
    await world.hass.config_entries.async_unload(entry.entry_id)
    await new.close()


async def test_the_last_receiver_takes_the_storage_file_with_it(world, hass_storage):
    await world.add()
    await world.send(volume(5))
    await world.wait(minutes=1)
    assert "wmbus_gateway.meters" in hass_storage
    await world.hass.config_entries.async_remove(world.entry.entry_id)
    await world.wait(minutes=20)
    assert not [name for name in hass_storage if name.startswith("wmbus_gateway")]
