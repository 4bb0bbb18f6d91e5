import asyncio
import re
from pathlib import Path

import pytest
import yaml
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError, Unauthorized

from custom_components.wmbus_gateway.hci.gateway_types import PacketMode, ScanMode, ScanPacket
from custom_components.wmbus_gateway.receivers.stick.scan import MAX_SENDERS, Scan
from tests.common import add_stick, until
from tests.receivers.stick.common import WaterMeter, call, complaints, own_state
from wmbus_tools.simulator.security import Frame
from wmbus_tools.simulator.stick import C_MODE_B, S_MODE, Configuration
from wmbus_tools.simulator.telegrams import build_telegram

MESSAGE = "44 B325 01000000 01 31 78 0413 E8030000"
LONGEST = MESSAGE + "2F" * 239


def to_meter(meter):
    address = meter.address
    return f"53 B325 01000000 01 31 5B {(address[2:6] + address[:2] + address[6:]).hex()} 01000000"


async def test_scan(home, stick, entry, meter, lapse, caplog):
    scan = asyncio.create_task(call(home, "scan", answer=True))
    await until(lambda: own_state(home, entry, "binary_sensor", "scanning") == "on")
    assert not entry.runtime_data.listening
    for _ in range(2):
        stick.hear(meter.telegram(), mode=C_MODE_B, rssi=-80)
        stick.hear(build_telegram(b""), mode=S_MODE, rssi=-50)
        await lapse.skip(31)

    first, second = (await scan)["meters"]
    assert first == {
        "id": "12345678",
        "manufacturer": "KAM",
        "manufacturer_name": "Kamstrup",
        "version": 1,
        "device_type": 7,
        "mode": "S",
        "rssi": -50,
        "telegrams": 1,
        "configured": False,
    }
    assert (second["id"], second["mode"], second["configured"]) == (meter.id, "C", True)
    await meter.send(stick)
    assert not complaints(caplog)


async def test_scan_mode_lifts_the_filter(home, stick):
    await add_stick(home, stick, address_filter=True)
    await WaterMeter(home).add(stick)
    await until(lambda: stick.configuration.options & 1)
    await call(home, "set_scan_mode", link_modes="C/T")
    stick.hear(build_telegram(b""))
    answer = await call(home, "set_scan_mode", enabled=False, answer=True)
    assert len(answer["meters"]) == 1
    assert stick.receiving
    assert stick.configuration.options & 1


def test_a_flood_of_invented_senders_is_bounded():
    scan = Scan(ScanMode.CT, period=1)
    for number in range(MAX_SENDERS + 10):
        scan.add(ScanPacket(0, PacketMode.T, -60, 20, 0x44, number.to_bytes(8)))
    assert len(scan.result(())["meters"]) == MAX_SENDERS


async def test_a_refused_scan_is_not_tried_again(home, stick, entry, lapse, caplog):
    del stick.handlers[9, 0x21]
    with pytest.raises(HomeAssistantError, match="not supported"):
        await call(home, "set_scan_mode")
    await lapse.skip(30)
    assert (entry.runtime_data.listening, complaints(caplog)) == (True, [])


async def test_a_cancelled_scan_restores_reception(home, stick, entry, lapse):
    scan = asyncio.create_task(call(home, "scan", link_modes=["t"], duration=600))
    await until(lambda: stick.scan_modes == [2])
    for action in ("scan", "set_scan_mode"):
        with pytest.raises(HomeAssistantError, match="middle of a scan"):
            await call(home, action)
    scan.cancel()
    await until(lambda: stick.receiving)
    await lapse.until(lambda: entry.runtime_data.listening)


async def test_a_scan_outlasts_a_restart_and_ends_during_an_outage(home, stick, entry, lapse):
    scan = asyncio.create_task(call(home, "scan", link_modes=["t"], answer=True))
    await until(lambda: stick.scan_modes)
    stick.restart()
    await lapse.until(lambda: stick.scan_modes)
    stick.hear(build_telegram(b""))
    await lapse.skip(1)
    stick.unplug()
    assert len((await lapse.run(scan))["meters"]) == 1
    stick.plug_in()
    await lapse.until(lambda: stick.receiving and entry.runtime_data.listening)


async def test_a_scan_needs_a_mode(home, entry):
    with pytest.raises(ServiceValidationError, match="at least one"):
        await call(home, "scan", link_modes=[])


@pytest.mark.parametrize("text", [MESSAGE, "10" + MESSAGE, "0x" + MESSAGE.replace(" ", ":")])
async def test_send_with_defaults(home, stick, entry, text):
    await call(home, "send_message", message=text)
    assert list(stick.transmitter.sent) == [(bytes.fromhex("10" + MESSAGE), 2, 13)]


async def test_send_under_the_sticks_own_address(home, stick, entry):
    key = bytes(range(16))
    await call(
        home,
        "send_message",
        message="44 8D 00 01 01000000 0000 78",
        own_address=True,
        packet_mode="c_b",
        power=0,
        encryption="ell",
        key=key.hex(),
    )
    ((frame, mode, power),) = stick.transmitter.sent
    assert (frame[2:10], mode, power) == (stick.address, 0x15, 0)
    assert Frame.parse(frame).decrypt(key)
    assert stick.device_list == []


async def test_send_finds_a_place_in_a_full_list_and_gives_it_back(home, stick, entry):
    meters = [await WaterMeter(home, number).add(stick) for number in range(9)]
    for meter in (meters[0], meters[8]):
        await call(home, "send_message", message=to_meter(meter), encryption=5)
        assert Frame.parse(stick.transmitter.sent[-1].frame).decrypt(meter.key)
        assert stick.device_list == [meter.listed for meter in meters[:8]]


async def test_send_right_after_an_unnoticed_restart(home, stick, meter):
    stick.restart()
    await call(home, "send_message", message=to_meter(meter), encryption="5")
    assert len(stick.transmitter.sent) == 1


async def test_bad_messages_name_their_cause(home, new_stick):
    stick = await new_stick("iM881A-XL")
    await add_stick(home, stick)
    encrypted = {"message": to_meter(WaterMeter(home)), "encryption": "5"}
    for cause, data in {
        "hexadecimal": {"message": "44 B"},
        "too short": {"message": "44"},
        "too long": {"message": LONGEST + "2F"},
        "-1 to 13 dBm": {"message": MESSAGE, "power": 20},
        "long transport header": {"message": MESSAGE, "encryption": "5"},
        "extended link layer": {"message": MESSAGE, "encryption": "ell"},
        "message counter": encrypted | {"encryption": "7"},
        "no key for meter 20000001": encrypted,
        "32 hexadecimal digits": encrypted | {"key": "what?"},
        "no address of its own": {"message": "44 78", "own_address": True},
    }.items():
        with pytest.raises(ServiceValidationError, match=cause):
            await call(home, "send_message", **data)
    assert not stick.transmitter.sent


async def test_a_failed_transmission_is_an_error(home, stick, entry):
    stick.transmitter.broken = True
    with pytest.raises(HomeAssistantError, match="could not transmit"):
        await call(home, "send_message", message=MESSAGE)


async def test_the_duty_cycle_holds_across_a_reload(home, stick, entry, lapse, hass_storage):
    send = stick.handlers.pop((9, 0x31))
    with pytest.raises(HomeAssistantError, match="not supported"):
        await call(home, "send_message", message=LONGEST)
    stick.handlers[9, 0x31] = send
    for _ in range(101):
        await lapse.run(call(home, "send_message", message=LONGEST))
    await home.config_entries.async_reload(entry.entry_id)
    await until(lambda: entry.runtime_data.listening)

    with pytest.raises(ServiceValidationError, match=r"Try again in 3\d\d\d seconds, at \d\d:"):
        await call(home, "send_message", message=LONGEST)
    assert len(stick.transmitter.sent) == 101
    await call(home, "send_message", message=LONGEST, packet_mode="S")

    await home.config_entries.async_remove(entry.entry_id)
    assert not [key for key in hass_storage if "air_time" in key]


@pytest.mark.parametrize("stored", [{"version": 1, "data": [["x"]]}, {"version": 9, "data": []}])
async def test_a_damaged_record_of_air_time_stops_nothing(home, entry, hass_storage, stored):
    hass_storage[f"wmbus_gateway.air_time.{entry.entry_id}"] = stored
    assert await home.config_entries.async_reload(entry.entry_id)
    await until(lambda: entry.runtime_data.listening)
    await call(home, "send_message", message=MESSAGE)


@pytest.mark.parametrize(
    ("undo", "system_options"), [("wipe_stick", 0x1E), ("factory_reset", 0x0C)]
)
async def test_save_and_undo(home, stick, entry, meter, lapse, caplog, undo, system_options):
    stick.system_options = 0x1E
    await lapse.run(call(home, "save_to_stick"))
    assert (stick.saved_device_list, stick.saved_configuration.link_mode) == ([meter.listed], 3)

    await lapse.run(call(home, undo))
    assert (stick.saved_device_list, stick.saved_configuration) == ([], Configuration())
    assert stick.system_options == system_options
    await until(lambda: stick.receiving and stick.device_list == [meter.listed])
    assert not complaints(caplog)


async def test_sending_and_writing_are_for_administrators(home, stick, entry, hass_read_only_user):
    context = Context(user_id=hass_read_only_user.id)
    for action in ("save_to_stick", "wipe_stick", "factory_reset"):
        with pytest.raises(Unauthorized):
            await call(home, action, context=context)
    with pytest.raises(Unauthorized):
        await call(home, "send_message", context=context, message=MESSAGE)
    assert (stick.flash_writes, len(stick.transmitter.sent)) == (0, 0)


def manual_examples():
    page = (Path(__file__).parents[3] / "docs" / "stick-reference.md").read_text("utf-8")
    return [yaml.safe_load(block) for block in re.findall(r"```yaml\n(action:.*?)```", page, re.S)]


@pytest.mark.parametrize("example", manual_examples(), ids=lambda example: example["action"])
async def test_the_manuals_examples(home, stick, entry, lapse, example):
    action = example["action"].removeprefix("wmbus_gateway.")
    await lapse.run(call(home, action, **example.get("data", {})))
    asked = {request[1] for request in stick.requests}
    assert asked & {0x31, 0x35, 0x39, 0x3B} if action == "send_message" else 0x21 in asked
