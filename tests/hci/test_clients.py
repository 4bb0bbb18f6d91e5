from contextlib import suppress
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.hci.approval import ApprovalClient, RadioMode
from custom_components.wmbus_gateway.hci.device import (
    RESTART_TIME,
    DeviceClient,
    DeviceInfo,
    FirmwareInfo,
    OperationMode,
    Startup,
    SystemOption,
)
from custom_components.wmbus_gateway.hci.errors import BadAnswerError, RefusedError, TransmitError
from custom_components.wmbus_gateway.hci.gateway_types import (
    Configuration,
    Led,
    LinkMode,
    ListItem,
    Packet,
    PacketMode,
    RadioControl,
    RadioSwitch,
    ScanMode,
    ScanPacket,
    StatusFlag,
    StatusReport,
)
from custom_components.wmbus_gateway.hci.transmission import Transmission
from wmbus_tools.simulator.device import Answer, RefusalError
from wmbus_tools.simulator.stick import C_MODE_B, S_MODE
from wmbus_tools.simulator.telegrams import build_address, build_telegram

ITEMS = [ListItem(build_address(f"{n:08}"), bytes([n]) * 16) for n in range(10)]
TELEGRAM = build_telegram(bytes.fromhex("0413 01000000"))
NOON = datetime(2026, 3, 1, 12, tzinfo=UTC)
module = pytest.mark.parametrize("device", ["iM891A-XL"], indirect=True)


def test_literal_payloads():
    assert DeviceInfo.parse(bytes.fromhex("71 04030201 C82D0600 39300000")) == DeviceInfo(
        0x71, 0x01020304, 404936, 12345
    )
    assert DeviceInfo.parse(bytes.fromhex("A3 04030201")) == DeviceInfo(0xA3, 0x01020304)
    assert FirmwareInfo.parse(b"\x09\x00\x37\x0001.02.2023Name") == FirmwareInfo(
        0, 9, 55, "01.02.2023", "Name"
    )
    assert bytes(Configuration(LinkMode.C, leds=Led.ALIVE, recalibration_ms=60_000)) == (
        bytes.fromhex("05 0E00 1000 3200 60EA0000")
    )
    assert Packet.parse(bytes.fromhex("01000000 02 80 18 B0 AABB")) == Packet(
        1, 2, 0x80, PacketMode.C_B, -80, b"\xaa\xbb"
    )


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.binary(max_size=60))
def test_any_payload_parses_or_is_called_bad(payload):
    for kind in (Startup, Configuration, RadioControl, StatusReport, Packet, ScanPacket):
        with suppress(BadAnswerError):
            assert isinstance(kind.parse(payload), kind)
    with suppress(BadAnswerError):
        assert len(ListItem.parse_all(payload)) * 24 == len(payload)


async def test_clock(link):
    client = DeviceClient(link)
    assert (await client.get_time()).year == 2000
    await client.set_time(NOON)
    assert (await client.get_time()).date() == NOON.date()


async def test_restart_is_announced_once_the_option_is_set(link, lapse):
    client, startups = DeviceClient(link), []
    client.on_startup(startups.append)
    for values in (SystemOption(0), SystemOption.STARTUP_EVENT):
        await client.set_system_options(SystemOption.STARTUP_EVENT, values)
        await client.restart()
        await lapse.skip(RESTART_TIME)
    assert startups == [Startup(await client.get_device_info(), await client.get_firmware_info())]
    assert await client.get_system_options() == 0x1C


async def test_an_unknown_operation_mode_is_named(device, link):
    device.operation_mode = 3
    with pytest.raises(BadAnswerError, match="operation mode 3"):
        await DeviceClient(link).get_operation_mode()


async def test_only_the_default_configuration_survives_a_restart(gateway, lapse):
    saved = Configuration(LinkMode.S)
    await gateway.set_active_configuration(Configuration())
    assert await gateway.get_active_configuration() == Configuration()
    await gateway.set_default_configuration(saved)
    await lapse.skip(RESTART_TIME)
    assert await gateway.get_active_configuration() == saved
    await gateway.reset_default_configuration()
    assert await gateway.get_default_configuration() == Configuration(LinkMode.OFF)


async def test_device_list(gateway):
    assert await gateway.append_device_list(ITEMS[:3]) == (3, 5)
    assert await gateway.append_device_list(ITEMS[3:]) == (5, 0)
    await gateway.save_device_list()
    await gateway.clear_device_list()
    assert await gateway.read_device_list() == []
    assert await gateway.load_device_list() == 8
    assert await gateway.read_device_list() == ITEMS[:8]
    assert await gateway.read_device_list(2, 3) == ITEMS[2:5]


async def test_what_cannot_fit_the_list_is_not_sent(gateway):
    with pytest.raises(ValueError, match="8 places"):
        await gateway.replace_device_list(ITEMS)
    with pytest.raises(ValueError, match="1 to 10"):
        await gateway.append_device_list([])
    with pytest.raises(ValueError, match="a key 16"):
        ListItem(bytes(8), bytes(8))


async def test_no_more_data_is_an_empty_list(device, gateway):
    with pytest.raises(RefusedError, match="wrong parameter"):
        await gateway.read_device_list(8)

    def no_more_data(_):
        raise RefusalError(5)

    device.handlers[9, 0x15] = no_more_data
    assert await gateway.read_device_list() == []


async def test_an_unanswered_append_does_not_double_the_list(device, gateway, lapse):
    device.answers.extend([Answer.NORMAL, Answer.NEVER])
    await lapse.run(gateway.replace_device_list(ITEMS[:2]))
    assert await gateway.read_device_list() == ITEMS[:2]
    device.answers.extend([Answer.NORMAL, Answer.NEVER] * 3)
    with pytest.raises(BadAnswerError, match="device list"):
        await lapse.run(gateway.replace_device_list(ITEMS[:2]))


async def test_scan_and_status(device, gateway, lapse):
    heard = []
    gateway.on_scan_packet(heard.append)
    await gateway.set_scan_mode(ScanMode.S | ScanMode.C, 100)
    for _ in range(2):
        device.hear(TELEGRAM, mode=S_MODE, rssi=-70)
        device.hear(TELEGRAM, mode=C_MODE_B, rssi=-80)
        await lapse.skip(100)
    assert [packet[1:] for packet in heard] == [
        (PacketMode.S, -70, 20, 0x44, build_address()),
        (PacketMode.C_B, -80, 20, 0x44, build_address()),
    ]
    status = await gateway.get_status()
    assert (status.received, StatusFlag.SCANNING in status.flags) == (2, True)
    await gateway.stop_scan()
    await gateway.reset_counters()
    status = await gateway.get_status()
    assert (status.received, StatusFlag.SCANNING in status.flags) == (0, False)


@pytest.mark.parametrize("fate", list(Answer))
async def test_a_message_is_sent_once_whatever_becomes_of_the_answer(device, gateway, lapse, fate):
    device.answers.append(fate)
    await lapse.run(gateway.send(Transmission(TELEGRAM[1:], PacketMode.C_B, -1)))
    assert list(device.transmitter.sent) == [(TELEGRAM, 0x15, -1)]


async def test_a_failed_transmission_is_an_error(device, gateway):
    device.transmitter.broken = True
    with pytest.raises(TransmitError):
        await gateway.send(Transmission(TELEGRAM[1:]))


async def test_a_stick_has_an_address_but_no_radio_control(device, gateway):
    assert await gateway.get_address() == device.address
    with pytest.raises(RefusedError, match="not supported"):
        await gateway.get_radio_control()


@module
async def test_radio_control(device, gateway):
    control = RadioControl(RadioSwitch.TRANSMIT, 300)
    await gateway.set_radio_control(control)
    assert device.radio_control == bytes.fromhex("02000000 2C01")
    assert await gateway.get_radio_control() == control


@module
async def test_approval_tests_need_their_operation_mode(device, link, lapse):
    client, approval = DeviceClient(link), ApprovalClient(link)
    with pytest.raises(RefusedError, match="wrong operation mode"):
        await approval.start_carrier(RadioMode.T, 10)
    await client.set_operation_mode(OperationMode.APPROVAL_TEST)
    await lapse.skip(RESTART_TIME)
    assert await client.get_operation_mode() is OperationMode.APPROVAL_TEST
    with pytest.raises(RefusedError, match="wrong radio index"):
        await approval.start_carrier(RadioMode.T, 10, radio=4)
    await approval.start_carrier(RadioMode.T, -1)
    assert device.transmitter.signal == ("carrier", 2, -1)
    with pytest.raises(RefusedError, match="radio is busy"):
        await approval.start_pn9(RadioMode.C_50, 5)
    await approval.reset()
    await lapse.skip(RESTART_TIME)
    await approval.start_pn9(RadioMode.C_50, 5)
    assert device.transmitter.signal == ("pn9", 4, 5)
