import asyncio
import logging
import time

import pytest
import serial_asyncio

from custom_components.wmbus_gateway.hci.device import DeviceClient
from custom_components.wmbus_gateway.hci.errors import LinkLostError, NoAnswerError, RefusedError
from custom_components.wmbus_gateway.hci.framing import Message, encode
from custom_components.wmbus_gateway.hci.gateway import GatewayClient
from custom_components.wmbus_gateway.hci.gateway_types import Configuration, ListItem
from custom_components.wmbus_gateway.hci.link import BAUD_RATE, Link, open_link
from tests.common import until
from wmbus_tools.simulator.device import Answer
from wmbus_tools.simulator.stick import SimulatedStick
from wmbus_tools.simulator.telegrams import build_address, build_telegram

TELEGRAM = build_telegram(bytes.fromhex("0413 C0DBDCDD"))


@pytest.fixture
async def on_pty():
    stick = SimulatedStick()
    await stick.serve_pty()
    yield stick
    await stick.close()


async def test_runs_over_pyserial_asyncio(on_pty):
    _, link = await serial_asyncio.create_serial_connection(
        asyncio.get_running_loop(), Link, on_pty.url, BAUD_RATE
    )
    await asyncio.sleep(0)
    gateway, packets = GatewayClient(link), asyncio.Queue()
    gateway.on_packet(packets.put_nowait)
    await gateway.set_active_configuration(Configuration())
    for _ in range(200):
        on_pty.hear(TELEGRAM)
    assert [(await packets.get()).frame for _ in range(200)] == [TELEGRAM] * 200
    await link.close()


async def test_written_keys_stay_out_of_every_log(on_pty, caplog):
    caplog.set_level(logging.DEBUG)
    item = ListItem(build_address(), b"SixteenByteKey!!")
    async with open_link(on_pty.url) as link:
        await GatewayClient(link).replace_device_list([item])
    assert on_pty.device_list == [(item.address, item.key)]
    assert "writing" in caplog.text
    assert "SixteenByteKey" not in caplog.text + repr(item)


@pytest.mark.parametrize("fate", [Answer.LATE, Answer.TWICE, Answer.NEVER, Answer.BUSY])
async def test_spoilt_answers_are_overcome(device, link, lapse, fate):
    client = DeviceClient(link)
    device.answers.extend([fate, fate])
    assert (await lapse.run(client.get_device_info())).product_id == 1001
    assert (await lapse.run(client.get_firmware_info())).build == 97


async def test_requests_take_turns(device, link, lapse):
    client = DeviceClient(link)
    device.answers.append(Answer.NEVER)
    await lapse.run(asyncio.gather(client.ping(), client.get_time()))
    assert [request[1] for request in device.requests] == [0x01, 0x01, 0x0F]


async def test_silence_is_an_error(device, link, lapse):
    device.hung = True
    with pytest.raises(NoAnswerError):
        await lapse.run(DeviceClient(link).ping())


async def test_endless_business_is_an_error(device, link, lapse):
    device.answers.extend([Answer.BUSY] * 100)
    with pytest.raises(RefusedError, match="busy"):
        await lapse.run(DeviceClient(link).ping())


async def test_a_lost_port_fails_all_that_waits_and_all_that_follows(device, gateway):
    device.hung = True
    waiting = [asyncio.create_task(gateway.get_status()) for _ in range(2)]
    await asyncio.sleep(0)
    device.unplug()
    for request in (*waiting, gateway.get_status()):
        with pytest.raises(LinkLostError):
            await request


async def test_a_cancelled_request_frees_the_link(device, gateway):
    device.answers.append(Answer.NEVER)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(gateway.reset_counters(), 0.01)
    assert (await gateway.get_status()).resets == 0


async def test_rubbish_and_failing_handlers_cost_no_other_event(device, gateway, caplog):
    packets = []
    gateway.on_packet(lambda _: 1 / 0)
    gateway.on_packet(packets.append)
    await gateway.set_active_configuration(Configuration())
    device.wire.write(b"\x09\x20\xdb")
    device.emit(0x09, 0x20, b"cut")
    device.emit(0x77, 0x77)
    device.hear(TELEGRAM)
    await gateway.get_status()
    assert [packet.frame for packet in packets] == [TELEGRAM]
    assert gateway.link.bad_frames == 1
    assert "ZeroDivisionError" in caplog.text


@pytest.mark.parametrize(("pause", "gathers"), [(0.008, True), (0.5, False)])
async def test_only_a_busy_line_is_read_in_gulps(socket_enabled, lapse, pause, gathers):
    class CountingLink(Link):
        reads = 0

        def data_received(self, data):
            self.reads += 1
            super().data_received(data)

    stick, packets = SimulatedStick(baud_rate=BAUD_RATE), []
    async with open_link(await stick.serve_tcp(), CountingLink()) as link:
        gateway = GatewayClient(link)
        gateway.on_packet(packets.append)
        await gateway.set_active_configuration(Configuration())
        for _ in range(300):
            stick.hear(build_telegram(bytes(50)))
            await lapse.skip(pause)
        await lapse.until(lambda: len(packets) == 300)
    await stick.close()
    assert (link.reads < 300) is gathers


@pytest.mark.parametrize("is_lost", [False, True])
async def test_a_gulp_that_takes_long_lets_the_loop_go_on(socket_enabled, is_lost):
    stick, handled = SimulatedStick(), []

    def slow(payload):
        end = time.thread_time() + 0.02
        while time.thread_time() < end:
            pass
        handled.append(payload[0])

    async with open_link(await stick.serve_tcp()) as link:
        link.subscribe(9, 0x20, slow)
        link.data_received(b"".join(encode(Message(9, 0x20, bytes([n]))) for n in range(3)))
        assert handled == [0]
        await (link.close() if is_lost else until(lambda: len(handled) == 3))
        assert handled == [0, 1, 2]
    await stick.close()
