"""Upload a quarter of a Range Extender's store, and a full one, into a real Home Assistant.

The store holds hourly readings of 32 encrypted water meters, and goes to the webhook in
segments of 50 bytes. The peer is the same number of events for another device, which cost
only HTTP and JSON.
"""

import argparse
import asyncio
import struct
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Final

import aiohttp
import psutil
from yarl import URL

from custom_components.wmbus_gateway.const import DOMAIN
from wmbus_tools.demo import receivers
from wmbus_tools.demo.client import Client, log_in, wait_for
from wmbus_tools.demo.environment import install_home_assistant
from wmbus_tools.demo.server import Server, free_port
from wmbus_tools.simulator.extender_firmware import STORE_SIZE, UPLOAD, ExtenderFirmware
from wmbus_tools.simulator.extender_network import SimulatedNetwork
from wmbus_tools.simulator.telegrams import build_telegram

EUI: Final = "70B3D5FFFE000001"
KEY: Final = bytes(range(16))
METERS: Final = [f"{20_000_000 + number}" for number in range(32)]
LITRES_AN_HOUR: Final = 20
RECORD_SIZE: Final = 35
# A Home Assistant that uses less CPU than this has finished what it was doing.
QUIET: Final = 0.03


def upload(hours: int) -> list[str]:
    """Return the events that carry so many hours of readings."""
    device = ExtenderFirmware(eui=EUI)
    device.commission()
    for hour in range(hours):
        records = b"\x04\x13" + struct.pack("<I", hour * LITRES_AN_HOUR)
        for meter in METERS:
            frame = build_telegram(records, id=meter, access=hour, security=5, key=KEY)
            assert device.store(frame, int(time.time()) - (hours - hour) * 3600)
    device.trigger(UPLOAD)
    return list(SimulatedNetwork(device).events())


async def cost(process: psutil.Process, url: str, events: Iterable[str]) -> tuple[float, float]:
    """Post events, and return the CPU seconds and the megabytes that they have taken."""
    cpu, memory = await at_rest(process)
    async with aiohttp.ClientSession(raise_for_status=True) as session:
        for event in events:
            (await session.post(url, data=event)).release()
    cpu_after, memory_after = await at_rest(process)
    return cpu_after - cpu, memory_after - memory


async def at_rest(process: psutil.Process) -> tuple[float, float]:
    """Return the CPU seconds and the megabytes in use, once all has been booked."""

    async def is_quiet() -> bool:
        process.cpu_percent()
        await asyncio.sleep(12)  # longer than any write is put off for
        return bool(process.cpu_percent() < 100 * QUIET)

    await wait_for("Home Assistant to come to rest", is_quiet, timeout=600)
    return sum(process.cpu_times()[:2]), process.memory_info().rss / 1e6


async def booked_litres(client: Client) -> int:
    """Return all consumption that the statistics hold."""
    statistics = await client.command("recorder/list_statistic_ids", statistic_type="sum")
    periods = await client.command(
        "recorder/statistics_during_period",
        start_time="2020-01-01T00:00:00Z",
        statistic_ids=[
            each["statistic_id"] for each in statistics if each["unit_class"] == "volume"
        ],
        period="month",
        types=["change"],
    )
    return round(1000 * sum(row["change"] for rows in periods.values() for row in rows))


async def measure(python: Path, share: int) -> None:
    """Print a row for one part in `share` of the store."""
    hours = STORE_SIZE // RECORD_SIZE // len(METERS) // share
    events = upload(hours)
    with tempfile.TemporaryDirectory(prefix="wmbus-upload-") as folder:
        server = Server(python, Path(folder), free_port())
        server.configure()
        async with server.running(), log_in(server.url) as client:
            form = await receivers.submit(
                client, await receivers.begin(client, "lorawan"), device_eui=EUI
            )
            await receivers.finish(client, form)
            for meter in METERS:
                await client.action(DOMAIN, "add_meter", meter_id=meter, key=KEY.hex())
            url = server.url + URL(form["description_placeholders"]["webhook_url"]).path
            [process] = psutil.Process().children()
            foreign = (event.replace(EUI.lower(), "00" * 8) for event in events)
            peer, _ = await cost(process, url, foreign)
            cpu, memory = await cost(process, url, events)
            booked, used = await booked_litres(client), (hours - 1) * LITRES_AN_HOUR * len(METERS)
    print(
        f"| 1/{share} | {hours * len(METERS)} | {len(events)} | {cpu:.1f} s | {peer:.1f} s "
        f"| {memory:.0f} MB | {booked} of {used} L |",
        flush=True,
    )


async def main() -> None:
    """Measure both sizes and print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--home-assistant", default="newest", help="newest, oldest or a version")
    python = await install_home_assistant(parser.parse_args().home_assistant)
    print("| Store | Telegrams | Segments | CPU | CPU of the peer | Memory added | Booked |")
    print("|---|---|---|---|---|---|---|")
    for share in (4, 1):
        await measure(python, share)


if __name__ == "__main__":
    asyncio.run(main())
