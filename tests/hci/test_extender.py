import asyncio
from datetime import UTC, datetime

import pytest

from custom_components.wmbus_gateway.hci.errors import BadAnswerError, RefusedError
from custom_components.wmbus_gateway.hci.extender import (
    Activation,
    ExtenderClient,
    Notice,
    StackOption,
    StackSettings,
)
from custom_components.wmbus_gateway.hci.link import open_link
from custom_components.wmbus_gateway.lorawan.resources import (
    CalendarEvent,
    Event,
    Fault,
    Filter,
    Options,
    Repeat,
)
from wmbus_tools.simulator.device import Answer
from wmbus_tools.simulator.extender import SimulatedExtender

TIME = datetime(2027, 1, 15, 8, tzinfo=UTC)
EUI, KEY = bytes(range(1, 9)), bytes(range(16))
FRAME = bytes.fromhex("0B442D2C7856341201077A01")
STACK = StackSettings(StackOption(6), retries=3, data_rate=5, power_dbm=-1, mac_capacity=9)


@pytest.fixture
async def device():
    device = SimulatedExtender()
    await device.serve_pty()
    yield device
    await device.close()


@pytest.fixture
async def client(device):
    async with open_link(device.url) as link:
        yield ExtenderClient(link)


@pytest.mark.parametrize(
    ("setter", "getter", "values", "message_id", "payload"),
    [
        (
            "calendar",
            "calendar",
            [[CalendarEvent(Event.UPLOAD, TIME, Repeat.WEEKLY, 2, 5)] * 32],
            0x01,
            "43050401 00D2496B" * 32,
        ),
        ("filters", "filters", [[Filter(EUI, 0x3C)] * 32], 0x0B, "01020304050607083CFF" * 32),
        ("options", "options", [Options.LED | Options.RSSI], 0x41, "30000000"),
        ("device_eui", "device_eui", [EUI], 0x11, EUI.hex()),
        ("otaa", "application_eui", [EUI, KEY], 0x15, (EUI + KEY).hex()),
        ("abp", "abp_address", [0x26011234, KEY, bytes(16)], 0x19, f"34120126{KEY.hex():0<64}"),
        ("activation", "activation", [Activation.ABP], 0x1D, "00"),
        ("stack", "stack", [STACK], 0x25, "0000 0600 03 05 FF 09"),
    ],
    ids=lambda value: str(value)[:12],
)
async def test_each_setting(device, client, setter, getter, values, message_id, payload):
    await getattr(client, f"set_{setter}")(*values)
    assert device.requests[-1] == (7, message_id, bytes.fromhex(payload))
    assert await getattr(client, f"get_{getter}")() == values[0]


async def test_limits_are_checked_before_sending(device, client):
    with pytest.raises(ValueError, match="at most 32"):
        await client.set_filters([Filter(EUI, 0)] * 33)
    with pytest.raises(ValueError, match="expected 16 bytes"):
        await client.set_otaa(EUI, KEY[:8])
    assert not device.requests


@pytest.mark.parametrize("status_byte", [False, True])
@pytest.mark.parametrize(("version", "battery"), [((1, 0), None), ((1, 1), 3600)])
async def test_status_is_told_by_its_length(device, client, status_byte, version, battery):
    device.status_byte, device.core.version, device.core.received = status_byte, version, 9
    status = await client.get_status()
    assert (status.battery_millivolts, status.received, status.time.year) == (battery, 9, 2000)
    assert Fault.NOT_ACTIVATED | Fault.NO_FILTERS | Fault.NO_CALENDAR in status.faults
    await client.reset_counters()
    assert (await client.get_status()).received == 0


async def test_refusals_and_damaged_answers(device, client):
    with pytest.raises(RefusedError, match="rejected"):
        await client.trigger(Event.RECORD_CT)
    device.answers.append(Answer.BUSY)
    with pytest.raises(RefusedError, match="busy"):
        await client.get_status()
    device.handlers[7, 0x03] = device.handlers[7, 0x05] = lambda _: bytes(13)
    for request in (client.get_calendar, client.get_status):
        with pytest.raises(BadAnswerError):
            await request()


async def test_notifications_and_both_kinds_of_packet(device, client):
    heard = asyncio.Queue()
    client.on_notification(heard.put_nowait)
    unsubscribe = client.on_packet(heard.put_nowait)
    await client.trigger(Event.LISTEN_CT)
    device.core.hear(FRAME, rssi=-77)
    await client.set_options(Options.RSSI)
    device.core.hear(FRAME, rssi=-77)
    started, plain, with_rssi = [await heard.get() for _ in range(3)]
    assert (started.notice, started.parameter) == (Notice.LISTENING_STARTED, 1)
    assert (plain.frame, plain.rssi, with_rssi.frame, with_rssi.rssi) == (FRAME, None, FRAME, -77)
    unsubscribe()
    device.core.hear(FRAME)
    await client.trigger(Event.RECEIVER_OFF)
    ended = await heard.get()
    assert (ended.notice, ended.parameter) == (Notice.LISTENING_ENDED, None)


@pytest.mark.parametrize("status_byte", [False, True])
@pytest.mark.parametrize("version", [(1, 0), (1, 1)])
async def test_a_status_of_any_greater_length(device, client, status_byte, version):
    device.status_byte, device.core.version, device.core.received = status_byte, version, 9
    device.core.now = lambda: 0
    for seconds in (0x6B49D200, 0x6B49D206, 0x386D4380):
        device.core.set_clock(seconds)
        for extra in range(6):
            device.core.habits.status_suffix = bytes(extra)
            status = await client.get_status()
            assert (status.time.timestamp(), status.received) == (seconds, 9)


async def test_an_event_is_sent_again_only_if_nothing_came_of_it(device, client):
    device.answers.append(Answer.NEVER)
    await client.trigger(Event.ACTIVATE)
    device.answers.append(Answer.NEVER)
    await client.trigger(Event.LED_RED)
    assert [payload[0] for _, _, payload in device.requests] == [0x20, 0x04, 0x04]
