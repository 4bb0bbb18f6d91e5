"""A running Home Assistant with a simulated stick, as the panel's tests use it."""

from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from playwright.async_api import Page

from custom_components.wmbus_gateway.const import DOMAIN
from wmbus_tools.demo.client import Client, log_in, wait_for
from wmbus_tools.demo.receivers import add_stick
from wmbus_tools.simulator.stick import SimulatedStick

from . import browser
from .process import faults

PANEL = "/wmbus-gateway"


def now():
    return datetime.now(ZoneInfo("Europe/Berlin"))


@dataclass
class House:
    client: Client
    stick: SimulatedStick
    page: Page

    async def plug_in(self):
        await add_stick(self.client, self.stick.url)
        await self.stick.until_receiving()

    async def add_meter(self, meter_id, key=None, **fields):
        fields |= {"key": key.hex()} if key else {}
        await self.client.action(DOMAIN, "add_meter", meter_id=meter_id, **fields)

    async def open(self, path=""):
        await browser.go(self.page, f"{PANEL}/{path}")

    async def until_booked(self, use):
        """Wait until a meter's history is in the recorder. A chart asks only once for it."""

        async def is_booked():
            ids = await self.client.command("recorder/list_statistic_ids", statistic_type="sum")
            for each in ids:
                found = await self.client.command(
                    "recorder/statistic_during_period", statistic_id=each["statistic_id"]
                )
                if found.get("change") == pytest.approx(use, abs=0.01):
                    return True
            return False

        await wait_for("the history", is_booked)


def install_usb_socket(folder):
    (folder / "custom_components/usb_socket").symlink_to(Path(__file__).with_name("usb_socket"))
    with (folder / "configuration.yaml").open("a") as configuration:
        configuration.write("usb_socket:\n")


@asynccontextmanager
async def visit(server, stick):
    """Leave the server as it was found, and fail if it or the panel's code has complained."""
    known, errors = len(faults(server.log)), []
    async with log_in(server.url) as client, browser.open_page(server.url) as page:
        page.on("pageerror", lambda error: errors.append(error.stack or ""))
        try:
            yield House(client, stick, page)
        finally:
            await page.close()
            await _clear(client)
    assert not (ours := [stack for stack in errors if DOMAIN in stack]), ours
    assert not (new := faults(server.log)[known:]), new


async def _clear(client):
    for entry in await client.command("config_entries/get", domain=DOMAIN):
        await client._request("DELETE", f"/api/config/config_entries/entry/{entry['entry_id']}")
    await client.command("energy/save_prefs", energy_sources=[], device_consumption=[])
    for kind in ("area", "floor"):
        for item in await client.command(f"config/{kind}_registry/list"):
            await client.command(
                f"config/{kind}_registry/delete", **{f"{kind}_id": item[f"{kind}_id"]}
            )
    if statistics := await client.command("recorder/list_statistic_ids"):
        ids = [each["statistic_id"] for each in statistics]
        await client.command("recorder/clear_statistics", statistic_ids=ids)
