"""The `demo` command, in a process of its own."""

import re
import signal
import socket
import subprocess
from datetime import UTC, datetime, timedelta

import psutil
import pytest
from playwright.async_api import expect

from wmbus_tools.demo.client import log_in, wait_for
from wmbus_tools.demo.dashboards import WATER, main_totals
from wmbus_tools.simulator import flats, household

from . import browser
from .process import COMMAND, TIMEOUT, faults, running_demo

pytestmark = pytest.mark.timeout(TIMEOUT)


async def a_year_of(client, statistic_id):
    async def months():
        found = await client.command(
            "recorder/statistics_during_period",
            start_time=(datetime.now(UTC) - timedelta(days=365)).isoformat(),
            statistic_ids=[statistic_id],
            period="month",
            types=["change"],
        )
        changes = [row["change"] for row in found.get(statistic_id, [])]
        return changes[:12] if len(changes) >= 12 else None

    return await wait_for(f"the history of {statistic_id}", months)


def addresses(demo):
    sockets = [s for process in (demo, *demo.children()) for s in process.net_connections()]
    return {end.ip for s in sockets for end in (s.laddr, s.raddr) if end}


async def test_the_household_opens_with_a_year_and_survives_a_restart(tmp_path):
    async with running_demo("--config", tmp_path) as demo, log_in(demo.url) as client:
        assert household.LOCKED_NEIGHBOUR.key in demo.output
        totals = await main_totals(client)
        for meter in (*WATER, household.GAS, household.HEAT, household.ALLOCATOR):
            assert min(await a_year_of(client, totals[meter.name])) > 0
        electricity = totals[household.ELECTRICITY.name]
        assert sum(await a_year_of(client, electricity)) == pytest.approx(3300, rel=0.02)
        issues = (await client.command("repairs/list_issues"))["issues"]
        assert {issue["translation_key"] for issue in issues} <= {"key_wrong"}
        assert "wmbus_gateway/leak.yaml" in await client.command(
            "blueprint/list", domain="automation"
        )
        assert not any((await client.command("energy/validate"))["energy_sources"])

        async with browser.open_page(demo.url) as page:
            await expect(page.get_by_text(re.compile(r"[\d,.]+\skWh")).first).to_be_visible()
            await expect(page.locator("hui-statistics-graph-card canvas")).to_have_count(5)
            trouble = page.locator("hui-entity-filter-card hui-generic-entity-row")
            await expect(trouble).to_contain_text([flats.SILENT.name, flats.WRONG_KEY.name])
            await page.locator("hui-area-card").filter(has_text="Flat 4").click()
            await expect(page.get_by_text("Flat 4 radiator")).to_be_visible()
            await expect(page.locator("hui-error-card, hui-warning")).to_have_count(0)
            await browser.go(page, "/config/integrations/dashboard")
            await expect(page.get_by_text("wM-Bus Gateway")).to_be_visible()
        assert addresses(psutil.Process(demo.pid)) == {"127.0.0.1"}
        before = float((await client.get(f"/api/states/{electricity}"))["state"])
    assert faults(demo.log) == []

    async with running_demo("--config", tmp_path) as demo, log_in(demo.url) as client:

        async def has_grown():
            return float((await client.get(f"/api/states/{electricity}"))["state"]) > before

        await wait_for("a higher total", has_grown)
        assert totals.items() <= (await main_totals(client)).items()
    assert faults(demo.log) == []


async def test_a_real_port_and_ctrl_c(stick):
    async with running_demo("--port", stick.url, stop=signal.SIGINT) as demo:
        await stick.until_receiving()
        [home_assistant] = psutil.Process(demo.pid).children()
    assert not home_assistant.is_running()
    assert not demo.log.parent.exists()


def refusal(*options):
    done = subprocess.run([COMMAND, "demo", *options], capture_output=True, text=True)
    assert done.returncode == 1
    return done.stderr


def test_a_taken_http_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        assert f"wmbus-gateway demo: cannot serve on port {port}: " in refusal("--http-port", port)


def test_another_home_assistant_s_folder_is_left_alone(tmp_path):
    (tmp_path / "configuration.yaml").touch()
    assert "is not empty" in refusal("--config", tmp_path)
    assert [file.name for file in tmp_path.iterdir()] == ["configuration.yaml"]


def test_a_version_must_be_one():
    assert "is not newest, oldest or a version" in refusal("--home-assistant", "latest")
