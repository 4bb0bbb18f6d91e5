"""Each repair comes when it should, and leads to the fix."""

from tests.common import statistics_booked, until
from tests.meters.records import KEY, OTHER_KEY, volume
from wmbus_tools.simulator.telegrams import build_address


async def test_a_missing_key(world, fix):
    await world.add()
    await world.send(volume(4), security=5, key=KEY)
    result = await fix("key_missing", {})
    assert result["errors"] == {"key": "key_missing"}
    assert (await fix(result, {"key": OTHER_KEY.hex()}))["errors"] == {"key": "wrong_key"}
    await fix(result, {"key": KEY.hex()})
    assert (world.value(), world.repairs) == (4, {})


async def test_a_key_that_keeps_failing(world, fix):
    await world.add(key=OTHER_KEY)
    for _ in range(3):
        assert world.repairs == {}
        await world.send(volume(4), security=5, key=KEY)
    await fix("key_wrong", {"key": KEY.hex()})
    assert (world.value(), world.repairs) == (4, {})


async def test_a_good_telegram_withdraws_the_doubt(world):
    await world.add(key=KEY)
    await world.send(volume(4), security=5, key=KEY)
    # The first failures may be the stick's doing, and only take the meter out of its list.
    for _ in range(8):
        await world.send(volume(4), security=5, key=OTHER_KEY)
    assert list(world.repairs) == ["key_wrong"]
    await world.send(volume(4.5), security=5, key=KEY)
    assert (world.value(), world.repairs) == (4.5, {})


async def test_no_key_is_asked_for_while_plain_telegrams_give_the_reading(world):
    await world.add()
    await world.send(volume(4))
    for _ in range(5):
        await world.send(volume(4), security=5, key=KEY)
    assert world.repairs == {}


async def test_a_meter_removed_while_the_dialog_is_open(world, fix):
    await world.add()
    await world.send(volume(4), security=5, key=KEY)
    result = await fix("key_missing")
    world.hass.config_entries.async_remove_subentry(world.entry, world.subentry.subentry_id)
    assert (await fix(result, {"key": KEY.hex()}))["reason"] == "meter_gone"
    assert world.repairs == {}


async def test_a_message_counter_that_starts_again(world, fix):
    await world.add(key=KEY)
    await world.send(volume(4), security=7, key=KEY, counter=9000)
    await world.wait(hours=2)
    for counter in (1, 2, 3):
        await world.send(volume(4.5), security=7, key=KEY, counter=counter)
    assert world.value() == 4
    await fix("counter_reset", {})
    await world.send(volume(4.6), security=7, key=KEY, counter=4)
    assert (world.value(), world.repairs) == (4.6, {})


async def test_an_unknown_format(world):
    await world.add()
    await world.air(b"\x0e\x44" + build_address() + b"\xa5\x01\x02\x03\x04")
    assert not world.repairs["unknown_format"].is_fixable
    assert world.entity("volume") is None


async def test_a_stick_that_hears_nothing(world, fix):
    await world.wait(minutes=6)
    for _ in range(14):
        world.clock.tick(310)
        await until(lambda: world.entry.runtime_data.listening)
        await statistics_booked(world.hass)
        if world.repairs:
            break
    result = await fix("hears_nothing", {})
    assert result["next_flow"][0] == "options_flow"
    await world.send(volume(1))
    assert world.repairs == {}
