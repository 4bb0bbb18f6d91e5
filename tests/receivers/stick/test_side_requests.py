"""Reception needs only the radio: whatever becomes of any other request, readings arrive."""

import random

import pytest
from homeassistant.helpers import issue_registry as ir
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.wmbus_gateway.const import DOMAIN
from tests.common import add_meter, add_stick
from tests.receivers.stick.common import WaterMeter, complaints, own_state
from wmbus_tools.simulator.device import fields
from wmbus_tools.simulator.faults import FAULTS, Fault, resizing
from wmbus_tools.simulator.quirks import Quirk
from wmbus_tools.simulator.stick import Configuration

# All that Home Assistant asks by itself, but for Set Active Configuration.
SIDE_REQUESTS = [(1, n) for n in (0x01, 0x03, 0x05, 0x0B, 0x0D)] + [
    (9, n) for n in (0x01, 0x11, 0x13, 0x15, 0x19, 0x21, 0x41)
]


async def start(home, stick, lapse, **options):
    entry = MockConfigEntry(
        domain=DOMAIN,
        unique_id=f"{stick.module_id:08X}",
        data={"kind": "stick", "device": stick.url},
        options=options,
    )
    entry.add_to_hass(home)
    assert await lapse.run(home.config_entries.async_setup(entry.entry_id))
    return entry


async def assert_readings_arrive(stick, meter, lapse, telegrams=3):
    await lapse.until(lambda: stick.receiving, within=60)
    for _ in range(telegrams):
        assert stick.hear(meter.telegram()), stick.faults
        await lapse.skip(16)
        assert meter.is_current, stick.faults


@pytest.mark.parametrize("request_id", SIDE_REQUESTS, ids=lambda id: bytes(id).hex())
async def test_each_request_misbehaves_in_each_way(home, stick, lapse, caplog, request_id):
    entry, meter = await start(home, stick, lapse), WaterMeter(home)
    await add_meter(home, meter.id, meter.key)
    for name, fault in FAULTS.items():
        await home.config_entries.async_unload(entry.entry_id)
        stick.restart()
        stick.faults, connections, resets = (
            {request_id: fault},
            stick.wire.connections,
            stick.resets,
        )
        caplog.clear()
        await lapse.run(home.config_entries.async_setup(entry.entry_id))

        await assert_readings_arrive(stick, meter, lapse)
        await lapse.skip(120)
        assert len(complaints(caplog)) <= 1, name
        stick.restart()
        await assert_readings_arrive(stick, meter, lapse, 2)

        assert (stick.wire.connections, stick.resets) == (connections + 1, resets + 1), name
        assert entry.runtime_data.listening, name
        assert not ir.async_get(home).issues, name
    assert stick.flash_writes == 0
    assert {request[:2] for request in stick.requests} <= {*SIDE_REQUESTS, (9, 0x03)}


@pytest.mark.parametrize("seed", range(4))
async def test_many_misbehave_at_once(home, stick, lapse, seed):
    chance, meter = random.Random(seed), WaterMeter(home)
    entry = await start(home, stick, lapse, address_filter=bool(seed % 2))
    await add_meter(home, meter.id, meter.key)
    for _ in range(8):
        await home.config_entries.async_unload(entry.entry_id)
        stick.restart()
        victims = chance.sample(SIDE_REQUESTS, chance.randint(2, len(SIDE_REQUESTS)))
        stick.faults = {victim: FAULTS[chance.choice(list(FAULTS))] for victim in victims}
        await lapse.run(home.config_entries.async_setup(entry.entry_id))
        await assert_readings_arrive(stick, meter, lapse, 5)


@pytest.mark.parametrize("fault", ["short", "long", "unanswered"])
async def test_the_radio_needs_no_good_answer_either(home, stick, lapse, fault):
    stick.faults[9, 0x03] = FAULTS[fault]
    await start(home, stick, lapse)
    await add_meter(home, (meter := WaterMeter(home)).id, meter.key)
    await assert_readings_arrive(stick, meter, lapse)
    assert (stick.wire.connections, ir.async_get(home).issues) == (1, {})


async def test_no_repeated_request_empties_the_list_under_the_filter(home, stick, lapse):
    stick.faults[9, 0x19] = FAULTS["unanswered"]
    await start(home, stick, lapse, address_filter=True)
    await add_meter(home, (meter := WaterMeter(home)).id, meter.key)
    await lapse.until(lambda: stick.receiving)
    for _ in range(100):
        assert stick.hear(meter.telegram())
        await lapse.skip(1)
    assert stick.configuration.options & 1


async def test_a_failing_request_is_told_once_and_tried_ever_later(home, stick, lapse, caplog):
    stick.faults[9, 0x41] = FAULTS["refused"]
    entry = await start(home, stick, lapse)
    await lapse.skip(3000)
    assert 5 < sum(request[1] == 0x41 for request in stick.requests) < 15
    (warning,) = complaints(caplog)
    assert "without the status report (the device refused: command not supported)" in warning
    assert own_state(home, entry, "sensor", "packets_received") == "unavailable"
    assert own_state(home, entry, "binary_sensor", "stick_connection") == "on"
    assert entry.runtime_data.diagnostics()["answers"]["09/41"] == {"size": 1, "start": "02"}

    stick.faults.clear()
    await lapse.skip(910)
    assert own_state(home, entry, "sensor", "packets_received") == "0"


async def test_a_stick_that_does_not_tell_its_id_gets_keys_once_it_does(home, stick, lapse):
    stick.faults[1, 0x03] = FAULTS["refused"]
    await start(home, stick, lapse)
    await add_meter(home, (meter := WaterMeter(home)).id, meter.key)
    await assert_readings_arrive(stick, meter, lapse)
    assert not stick.device_list
    stick.faults.clear()
    await lapse.until(lambda: stick.device_list == [meter.listed])


@pytest.mark.parametrize("fault", [FAULTS["long"], resizing(60)])
async def test_packets_that_are_longer_than_their_frame(home, stick, meter, lapse, fault):
    stick.faults[9, 0x20] = fault
    await assert_readings_arrive(stick, meter, lapse)


async def test_a_start_up_event_of_any_size_counts(stick, meter, lapse):
    stick.faults[1, 0x00] = FAULTS["empty"]
    stick.restart(announce=True)
    await lapse.until(lambda: stick.receiving, within=1)


@pytest.mark.parametrize(
    "quirk",
    [Quirk.SHORT_CONFIGURATION, Quirk.RENUMBERS_LINK_MODES, Quirk.COUNTS_ERRORS_AS_RECEIVED],
)
async def test_a_healthy_stick_is_left_in_peace(home, stick, lapse, caplog, quirk):
    stick.quirks.add(quirk)
    await add_stick(home, stick, led_alive=True)
    meter = await WaterMeter(home).add(stick)
    for _ in range(20):
        stick.hear_damaged()
        await lapse.skip(7)
    await meter.send(stick)
    assert (stick.resets, stick.configuration.leds, complaints(caplog)) == (0, 0x10, [])
    assert sum(request[:2] == (1, 0x0D) for request in stick.requests) == 1


@pytest.mark.parametrize("fault", ["refused", "ignored", "unheard"])
async def test_a_scan_that_does_not_end_is_ended_by_a_restart(home, stick, lapse, fault):
    stick.scan_modes, stick.configuration = [3], Configuration(3)
    stick.faults[9, 0x21] = FAULTS[fault]
    await start(home, stick, lapse)
    await add_meter(home, (meter := WaterMeter(home)).id, meter.key)
    await assert_readings_arrive(stick, meter, lapse)
    assert stick.resets == 1


async def test_unknown_messages_are_counted_and_shown(home, stick, entry, meter, lapse, caplog):
    for message_id in range(0x90, 0xF0):
        stick.emit(0x77, message_id, b"secret")
    stick.emit(0x77, 0x90)
    await lapse.skip(70)
    assert own_state(home, entry, "sensor", "unknown_messages") == "97"
    counts = entry.runtime_data.diagnostics()["not_understood"]
    assert (counts["message 77/90"], counts["others"], len(counts)) == (2, 46, 51)
    assert len(complaints(caplog)) == 1


@pytest.mark.parametrize("leaves_usb", [False, True])
@pytest.mark.parametrize("request_id", [(1, 0x0D), (9, 0x11), (9, 0x13), (9, 0x21), (9, 0x41)])
async def test_a_request_that_crashes_the_stick_is_made_ever_more_seldom(
    home, stick, lapse, request_id, leaves_usb
):
    def crash(_):
        if leaves_usb:
            stick.wire.unplug()
            stick.wire.plug_in()
        stick.restart()

    stick.faults[request_id] = Fault(False, crash)
    await start(home, stick, lapse)
    meter, arrived = WaterMeter(home), []
    await add_meter(home, meter.id, meter.key)
    for _ in range(40):
        stick.hear(meter.telegram())
        await lapse.skip(16)
        arrived.append(meter.is_current)
    assert sum(arrived[20:]) >= 18
    assert stick.resets < 50


@pytest.mark.parametrize("request_id", [(9, 0x11), (9, 0x13)])
async def test_a_change_of_the_list_that_switches_the_receiver_off(home, stick, lapse, request_id):
    def switch_off(answer):
        stick.configuration = stick.configuration._replace(link_mode=0)
        return answer

    stick.faults[request_id] = Fault(True, switch_off)
    await start(home, stick, lapse)
    meter = WaterMeter(home)
    await add_meter(home, meter.id, meter.key)
    await assert_readings_arrive(stick, meter, lapse)
    assert stick.device_list == [meter.listed]


async def test_a_stick_that_always_seems_restarted_is_not_flooded(home, stick, lapse):
    def count_a_reset(answer):
        stick.resets += 1
        return answer

    stick.faults[9, 0x41] = Fault(True, count_a_reset)
    await start(home, stick, lapse)
    meter = WaterMeter(home)
    await add_meter(home, meter.id, meter.key)
    await assert_readings_arrive(stick, meter, lapse)
    assert len(stick.requests) < 500


@pytest.mark.parametrize("size", [3, 5, 9])
async def test_a_configuration_of_any_size(home, stick, lapse, size):
    def take(payload):
        mode, options = fields(f"<BH{size - 3}x", payload)
        stick.configuration = Configuration(mode, options)

    stick.handlers[9, 0x03], stick.faults[9, 0x01] = take, resizing(1 + size)
    await start(home, stick, lapse)
    meter = WaterMeter(home)
    await add_meter(home, meter.id, meter.key)
    await assert_readings_arrive(stick, meter, lapse)
