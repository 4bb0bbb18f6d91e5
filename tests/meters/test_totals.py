"""No spike, ever: what the sensor shows and what the Energy dashboard books."""

import pytest

from tests.common import add_stick
from tests.meters.records import (
    KEY,
    OTHER_KEY,
    bcd_volume,
    energy,
    kamstrup_alarms,
    record,
    stored,
    units,
    volume,
)
from tests.meters.world import METER
from wmbus_tools.simulator.stick import SimulatedStick


async def hourly(world, *telegrams, of="volume", **fields):
    """Send a telegram an hour from 10:20 on, and return the totals shown after each."""
    shown = []
    for records in telegrams:
        await world.send(records, **fields)
        shown.append(world.value(of))
        await world.wait(hours=1)
    return shown


def hours(**changes):
    return {f"2026-03-10 {hour[1:]}": change for hour, change in changes.items()}


@pytest.fixture(autouse=True)
async def meter(world, request):
    await world.add(key=KEY if "keyed" in request.node.name else None)


@pytest.mark.parametrize("odd", [15430, 3_000_000 / 1000, 0, 0.9])
async def test_one_odd_value_never_shows(world, odd):
    shown = await hourly(world, *map(volume, [1.4, 1.45, odd, 1.5]))
    assert shown == [1.4, 1.45, 1.45, 1.5]
    assert await world.used() == hours(h11=0.05, h13=0.05)


async def test_zeros_never_confirm_themselves(world):
    shown = await hourly(world, *map(volume, [3.2, 0, 0, 0, 0, 3.3]))
    assert shown == [3.2] * 5 + [3.3]
    assert await world.used() == hours(h15=0.1)


async def test_odd_values_that_disagree_do_not_confirm_each_other(world):
    shown = await hourly(world, *map(volume, [100, 9000, 5000, 40, 7000, 100.1]))
    assert shown == [100] * 5 + [100.1]


async def test_a_long_dip_that_comes_back_books_nothing(world):
    shown = await hourly(world, *map(volume, [500, 500, 500, 5, 5, 5, 500.1, 500.2, 500.3]))
    assert shown == [500] * 8 + [500.3]
    assert sum((await world.used()).values()) == pytest.approx(0.3)
    assert max((await world.used()).values()) <= 0.3


async def test_a_confirmed_leap_is_booked_when_it_happened(world):
    shown = await hourly(world, *map(volume, [100, 180, 180.5, 181]))
    assert shown == [100, 100, 100, 181]
    assert await world.used() == hours(h11=80, h12=0.5, h13=0.5)


async def test_a_large_meter_teaches_its_pace(world):
    shown = await hourly(world, *map(volume, [1000, 1100, 1200, 1300, 1400, 1500]))
    assert shown == [1000, 1000, 1000, 1300, 1400, 1500]
    assert await world.used() == hours(h11=100, h12=100, h13=100, h14=100, h15=100)


async def test_a_little_back_flow_is_subtracted(world):
    shown = await hourly(world, *map(volume, [50, 50.2, 50.19, 50.19, 50.19, 50.3]))
    assert shown == [50, 50.2, 50.2, 50.2, 50.19, 50.3]
    assert await world.used() == hours(h11=0.2, h12=-0.01, h15=0.11)


@pytest.mark.parametrize("coding", [bcd_volume, volume])
async def test_a_counter_rolls_over(world, coding):
    shown = await hourly(world, *map(coding, [99999.8, 99999.9, 0.1, 0.2, 0.3, 0.4]))
    assert shown[-1] == 100000.4
    assert world.value("dial") == 0.4
    assert await world.used() == hours(h11=0.1, h12=0.2, h13=0.1, h14=0.1, h15=0.1)


async def test_an_allocator_starts_a_new_year(world):
    billed = stored(1, "2026-03-10", 507, vif="6E")
    await hourly(world, units(500), units(504), of="allocation", device_type=8)
    await world.wait_until("2026-03-11 00:20:30")
    telegrams = [units(count) + billed for count in (0, 1, 2, 5)]
    shown = await hourly(world, *telegrams, of="allocation", device_type=8)
    assert shown == [507, 507, 2, 5]
    assert sum((await world.used("day", "allocation")).values()) == 12
    assert min((await world.used("hour", "allocation")).values()) > 0


async def test_two_scales_and_two_units_feed_one_entity(world):
    tens_of_kwh, megajoules = record("0407", 1234), record("040E", 44460)
    shown = await hourly(
        world,
        *(energy(12345), tens_of_kwh, tens_of_kwh, tens_of_kwh, energy(12347), megajoules),
        of="energy",
        device_type=4,
    )
    assert shown == [12345] * 4 + [12347, 12350]
    assert world.state("energy").attributes["unit_of_measurement"] == "kWh"
    assert await world.used(key="energy") == hours(h14=2, h15=3)


async def test_a_stored_value_alone_is_not_the_total(world):
    short = stored(8, "2026-02-28", 14865)
    assert await hourly(world, volume(15.166), short, short, short) == [15.166] * 4


async def test_two_makers_share_an_id(world):
    await world.send(volume(10))
    for value in (700, 700.1, 700.2, 700.3):
        await world.send(volume(value), manufacturer="SEN")
    assert world.value() == 10


async def test_keyed_meter_is_not_mistaken_for_a_namesake_heard_first(world):
    await world.send(volume(700), manufacturer="SEN")
    await world.send(volume(10), security=5, key=KEY)
    await world.send(volume(701), manufacturer="SEN")
    assert world.entity("volume").unique_id == f"KAM-{METER}-01-07-volume"
    assert world.value() == 10


async def test_late_telegrams_never_step_back(world):
    frames = [world.build(volume(20 + step / 10)) for step in range(6)]
    await world.air(frames[0], frames[5], *frames[1:5], *frames[:5])
    assert world.value() == 20.5


async def test_a_second_receiver_counts_a_transmission_once(world):
    second = SimulatedStick(serial=1002)
    await second.serve_tcp()
    entry = await add_stick(world.hass, second)
    events = []
    world.hass.bus.async_listen("wmbus_gateway_telegram", events.append)
    frames = [world.build(volume(value)) for value in (20, 20.1, 20.2, 20.3)]
    await world.air(*frames, rssi=-90)
    await world.air(*frames, stick=second, rssi=-50)
    await world.wait(minutes=2)

    assert len(events) == 4
    assert world.value() == 20.3
    assert [
        (s["receiver"], s["rssi"]) for s in world.state("last_seen").attributes["heard_by"]
    ] == [
        (world.entry.title, -90),
        (entry.title, -50),
    ]
    await world.hass.config_entries.async_unload(entry.entry_id)
    await second.close()


async def test_a_restart_keeps_the_total_and_its_guard(world):
    await hourly(world, volume(30), volume(30.5))
    seen = world.state("last_seen").state
    await world.restart()
    assert world.value() == 30.5
    assert world.state("last_seen").state == seen
    assert await hourly(world, volume(30), volume(30.6)) == [30.5, 30.6]
    assert await world.used() == hours(h11=0.5, h13=0.1)


@pytest.mark.parametrize("security", [5, 7, "ell"])
@pytest.mark.parametrize("restart", [False, True])
async def test_keyed_meter_accepts_nothing_else(world, security, restart):
    await world.send(volume(40), security=security, key=KEY, counter=100)
    if restart:
        await world.restart()
    for step in range(1, 5):
        await world.send(volume(40 + step))
        await world.send(volume(40 + step), security=security, key=OTHER_KEY, counter=200 + step)
        if security != 5:
            await world.send(volume(40 + step), security=security, key=KEY, counter=90 + step)
    assert world.value() == 40
    await world.send(volume(40.1), security=security, key=KEY, counter=101)
    await world.wait(hours=1)
    assert await world.used() == hours(h10=0.1)


async def test_keyed_meter_refuses_a_bad_mac(world):
    await world.send(volume(40), security=7, key=KEY)
    frame = bytearray(world.build(volume(41), security=7, key=KEY))
    frame[23] ^= 1
    await world.air(bytes(frame))
    assert world.value() == 40


@pytest.mark.parametrize("new_dial", [0, 0.3, 4000])
async def test_a_replaced_meter_carries_on(world, new_dial):
    await hourly(world, volume(812), volume(812.4))
    entity = world.entity("volume")
    new = {"id": "87654321", "manufacturer": "SEN", "security": 5, "key": OTHER_KEY}
    await world.send(volume(new_dial), **new)

    result = await world.dialog(
        {"next_step_id": "replace"},
        {"meter": "SEN-87654321-01-07"},
        {"key": OTHER_KEY.hex()},
        {},
        reconfigure=True,
    )
    assert result["reason"] == "replaced"
    await world.send(volume(813))
    shown = await hourly(world, volume(new_dial + 0.1), volume(new_dial + 0.3), **new)
    await world.restart()

    assert shown == [812.5, 812.7]
    assert world.entity("volume").id == entity.id
    assert world.subentry.title == "Water 87654321"
    assert (world.value(), world.value("dial")) == (812.7, pytest.approx(new_dial + 0.3))
    assert await world.used() == hours(h11=0.4, h12=0.1, h13=0.2)


async def test_an_odd_value_after_a_long_silence_is_taken_back(world):
    await world.send(volume(100))
    await world.wait(hours=1)
    await world.wait_until("2026-03-17 10:20:30", recording=False)
    shown = await hourly(world, *map(volume, [900, 102, 102.1, 102.2]))
    assert shown[-1] == 102.2
    days = await world.used("day")
    assert (len(days), sum(days.values())) == (8, pytest.approx(2.2, abs=1e-4))
    assert max(days.values()) < 0.4


async def test_repeats_after_a_restart_change_nothing(world):
    kamstrup = {"version": 0x1B, "device_type": 0x16}
    frames = [
        await world.send(volume(100 + step) + kamstrup_alarms(4 * (step == 5)), **kamstrup)
        for step in range(6)
    ]
    await world.restart()
    await world.air(*frames[:4])
    assert (world.value(), world.state("alarm_leak").state) == (105, "on")


@pytest.mark.parametrize("new_dial", [1.4, 9000])
async def test_a_meter_deleted_and_added_under_its_name_books_no_jump(world, new_dial):
    await hourly(world, volume(812), volume(812.4))
    world.hass.config_entries.async_remove_subentry(world.entry, world.subentry.subentry_id)
    await world.add()
    history = stored(1, "2026-02-28", round(new_dial * 900))
    shown = await hourly(world, volume(new_dial) + history, volume(new_dial + 0.1) + history)
    assert shown == [new_dial, new_dial + 0.1]
    assert await world.used() == hours(h11=0.4, h13=0.1)


async def test_a_power_cut_does_not_undo_an_allocators_restart(world):
    await hourly(world, units(500), of="allocation", device_type=8)
    world.hass.config_entries.async_update_entry(world.entry, options={"min_interval": 3600})
    for count in (501, 0, 1, 2):
        await world.send(units(count), device_type=8)
    await world.restart(power_cut=True)
    await world.wait(hours=1)
    assert await world.used("day", "allocation") == {"2026-03-10": 3}
