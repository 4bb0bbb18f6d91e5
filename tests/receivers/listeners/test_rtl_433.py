"""From the radio signal to the sensor, through the real rtl_433."""

import asyncio
import cmath
import math
import random
import shutil
from asyncio.subprocess import PIPE
from contextlib import asynccontextmanager, closing, suppress

import pytest
from homeassistant.components import mqtt

from custom_components.wmbus_gateway.coordinator import HUB
from tests.common import until
from tests.receivers.listeners.conftest import (
    add_feed,
    counts,
    free_port,
    new_meter,
    repairs,
    subscribed,
)
from wmbus_tools.simulator.cul import format_a

pytestmark = pytest.mark.skipif(
    not shutil.which("rtl_433"), reason="rtl_433 is not installed (apt install rtl-433)"
)

# Mode T of EN 13757-4: each four bits are six chips, sent at 100 kHz with a deviation of 50 kHz.
THREE_OF_SIX = bytes.fromhex("16 0D 0E 0B 1C 19 1A 13 2C 25 26 23 34 31 32 29")
SAMPLE_RATE, CHIP_RATE, DEVIATION = 1_200_000, 100_000, 50_000
TUNING = ["-c", "/dev/null", "-f", "868.95M", "-s", "1200k", "-R", "104"]
TUNING += ["-M", "level", "-M", "time:iso:usec:tz"]
# A tenth of a second, which is about what rtl_433 reads at a time.
NOISE = bytes(random.Random(0).choices((126, 127, 128, 129), k=262_144))


def on_the_air(frame):
    """Return 8-bit I/Q samples."""
    coded = (f"{THREE_OF_SIX[int(digit, 16)]:06b}" for digit in format_a(frame).hex())
    chips = "01" * 24 + "0000111101" + "".join(coded) + "01" * 4
    samples, phase = bytearray(), 0.0
    for chip in chips:
        for _ in range(SAMPLE_RATE // CHIP_RATE):
            phase += math.tau * (DEVIATION if chip == "1" else -DEVIATION) / SAMPLE_RATE
            point = cmath.rect(100, phase)
            samples += bytes((round(127.5 + point.real), round(127.5 + point.imag)))
    return bytes(samples)


class Dongle:
    """Loops a file over the `rtl_tcp` protocol. With `-r`, rtl_433 22.11 uses no network output."""

    def __init__(self):
        self.signal = None
        self.tasks = []

    async def serve(self, reader, writer):
        self.tasks.append(asyncio.current_task())
        writer.write(b"RTL0" + (5).to_bytes(4) + (29).to_bytes(4))
        with closing(writer), suppress(ConnectionError):
            while True:
                writer.write(self.signal.read_bytes() if self.signal else NOISE)
                await writer.drain()
                await asyncio.sleep(0.05)


@pytest.fixture
def record(tmp_path):
    def record(frame):
        (path := tmp_path / "signal.cu8").write_bytes(NOISE + on_the_air(frame) + NOISE)
        return path

    return record


@asynccontextmanager
async def rtl_433(output):
    dongle = Dongle()
    async with await asyncio.start_server(dongle.serve, "127.0.0.1", 0) as server:
        device = f"rtl_tcp:127.0.0.1:{server.sockets[0].getsockname()[1]}"
        program = await asyncio.create_subprocess_exec(
            "rtl_433", *TUNING, "-d", device, "-F", output
        )
        try:
            yield dongle
        finally:
            program.kill()
            await asyncio.gather(program.wait(), *dongle.tasks)


async def test_it_publishes_an_encrypted_telegram_to_mosquitto(
    home, mosquitto, connect_mqtt, record
):
    await connect_mqtt()
    events = await add_feed(home, "mqtt", topic="rtl_433/+/events")
    bare = await add_feed(home, "mqtt", topic="rtl_433/+/devices/#")
    meter = await new_meter(home, events)
    await subscribed(home)
    async with rtl_433(f"mqtt://127.0.0.1:{mosquitto}") as dongle:
        dongle.signal = record(meter.telegram())
        await until(lambda: meter.state == "1.001")
        await until(lambda: "delivered" in counts(events) and "delivered" in counts(bare))
    assert [each.rssi for each in home.data[HUB].meters[0].signals.values()] == [None, None]
    assert not repairs(home)


async def test_what_it_prints_for_the_file_is_read_too(home, connect_mqtt, record):
    await connect_mqtt()
    meter = await new_meter(home, await add_feed(home, "mqtt", topic="piped"))
    await subscribed(home)
    arguments = [*TUNING, "-r", record(meter.telegram()), "-F", "json"]
    program = await asyncio.create_subprocess_exec("rtl_433", *arguments, stdout=PIPE)
    await mqtt.async_publish(home, "piped", (await program.communicate())[0])
    await until(lambda: meter.state == "1.001")


async def test_its_websocket_gives_telegrams_and_repeats_them_to_a_new_client(home, record):
    port = free_port()
    # The set-up goes first: rtl_433 exits if it holds up the dongle's samples for some seconds.
    feed = await add_feed(home, "websocket", url=f"ws://127.0.0.1:{port}/ws")
    meter = await new_meter(home, feed)
    async with rtl_433(f"http:127.0.0.1:{port}") as dongle:
        await until(lambda: counts(feed))
        dongle.signal = record(meter.telegram())
        await until(lambda: meter.is_current)

        dongle.signal = None
        await home.config_entries.async_reload(feed.entry_id)
        await until(lambda: "old" in counts(feed))
        assert not repairs(home)
