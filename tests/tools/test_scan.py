"""The `scan` command."""

import json
import signal

import pytest

from tests.common import until
from wmbus_tools.simulator.stick import C_MODE_B, Configuration
from wmbus_tools.simulator.telegrams import build_telegram

from .process import started

FILTERED = Configuration(link_mode=2, options=0x0F)


async def test_lists_the_strongest_first_and_restores_reception(command, stick):
    stick.configuration = FILTERED
    running = command("scan", stick.url, "--modes", "ct", "--duration", "2")
    await until(lambda: stick.scan_modes)
    for rssi in (-90, -80):
        stick.hear(build_telegram(b"", id="11111111"), rssi=rssi)
    stick.hear(build_telegram(b"", id="22222222"), rssi=-50, mode=C_MODE_B)
    rows = (await running).objects
    assert [(row["id"], row["mode"], row["rssi"], row["telegrams"]) for row in rows] == [
        ("22222222", "c-b", -50, 1),
        ("11111111", "t", -80, 2),
    ]
    assert (stick.scan_modes, stick.configuration) == ([], FILTERED)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
async def test_interruption_restores_reception(stick, number):
    stick.configuration = FILTERED
    async with started("scan", stick.url, "--modes", "t") as process:
        await until(lambda: stick.scan_modes)
        stick.hear(build_telegram(b"", id="11111111"))
        process.send_signal(number)
        out, err = await process.communicate()
    assert (process.returncode, err, json.loads(out)["id"]) == (130, b"", "11111111")
    assert (stick.scan_modes, stick.configuration) == ([], FILTERED)


async def test_unplugged(command, stick):
    running = command("scan", stick.url)
    await until(lambda: stick.scan_modes)
    stick.unplug()
    assert "the connection was lost" in (await running).err


async def test_no_modes(command, stick):
    assert "at least one" in (await command("scan", stick.url, "--modes", "none")).err
