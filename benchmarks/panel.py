"""Open the panel in Chromium while a stick delivers a large building at full speed.

The method is in docs/performance.md. The exit code is 1 if a requirement is not met.
"""

import argparse
import asyncio
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median

from playwright.async_api import Page, expect

from custom_components.wmbus_gateway.hci.link import BAUD_RATE
from tests.e2e.browser import open_page
from wmbus_tools.demo import receivers
from wmbus_tools.demo.client import log_in
from wmbus_tools.demo.environment import install_home_assistant
from wmbus_tools.demo.server import alongside
from wmbus_tools.simulator.stick import SimulatedStick

from .command import run_and_exit
from .load import MIN_RATE
from .load_run import Run, probed_server
from .load_traffic import NEIGHBOURS_PER_METER, Building
from .table import Row, print_table

ENTITY_LIST = "Home Assistant's entity list"
OUR_ROWS = "wmbus-gateway-panel", ".live-table tbody tr"
# Each page's address, the element that holds its rows, and a row.
PAGES = {
    ENTITY_LIST: ("/config/entities", "ha-data-table", "lit-virtualizer [role=row]"),
    "Meters": ("/wmbus-gateway/meters", *OUR_ROWS),
    "On air": ("/wmbus-gateway/air", *OUR_ROWS),
}
SECONDS_UNTIL_A_ROW = """([host, row]) => {
  const find = (root) => {
    for (const element of root.querySelectorAll("*")) {
      if (element.localName === host) return element;
      const found = element.shadowRoot && find(element.shadowRoot);
      if (found) return found;
    }
  };
  return find(document)?.shadowRoot?.querySelector(row) && performance.now() / 1000;
}"""
POLL_MS = 50
PATIENCE_MS = 180_000
WATCHING_SECONDS = 20


class PanelRun(Run):
    """Adds the browser's phases to those of the load benchmark."""

    async def fill_lists(self) -> None:
        """Let everybody be heard, and every meter get its entities."""
        self._say("filling the lists")
        await self._building.transmit(self._building.round_time)
        await self.settle()

    async def visit(self, page: Page, loads: int) -> list[Row]:
        """Take turns with the pages, so that whatever else the machine does hits all alike."""
        times: dict[str, list[float]] = defaultdict(list)

        async def load_pages() -> None:
            # The first round only fills the browser's cache.
            for _ in range(loads + 1):
                for name in PAGES:
                    times[name].append(await _first_rows(page, name))

        async with alongside(self._building.transmit(24 * 3600)):
            self._say("loading the pages")
            rate = (await self._during(load_pages()))[0]["telegrams"]
            rows = [Row("Telegrams a second", [f"{rate:.1f}"], f"≥ {MIN_RATE}", rate >= MIN_RATE)]
            rows += _compare({name: each[1:] for name, each in times.items()})
            self._say("watching")
            await page.goto("about:blank")
            rows.append(await self._cpu("no page"))
            for name in ("Meters", "On air"):
                await _first_rows(page, name)
                rows += [await self._search(page, name), await self._cpu(name)]
        await page.goto("about:blank")
        await self.settle()
        return rows

    async def _search(self, page: Page, name: str) -> Row:
        """Wait for the whole list, then time a search for its last meter."""
        meters = self._building.meters
        count = len(meters) * (1 + NEIGHBOURS_PER_METER * (name == "On air"))
        await expect(page.locator(".pager")).to_contain_text(f"of {count:,}", timeout=PATIENCE_MS)
        start = time.monotonic()
        await page.get_by_role("searchbox").fill(meters[-1].id)
        await expect(page.locator(OUR_ROWS[1])).to_have_count(1)
        seconds = time.monotonic() - start
        await page.get_by_role("searchbox").clear()
        return Row(f"{name}: a search", [f"{seconds:.2f} s"])

    async def _cpu(self, name: str) -> Row:
        rates, _ = await self._during(asyncio.sleep(WATCHING_SECONDS))
        return Row(f"Home Assistant's CPU with {name} open", [f"{rates['cpu']:.1%}"])


async def _first_rows(page: Page, name: str) -> float:
    path, *selectors = PAGES[name]
    await page.goto(path, wait_until="commit")
    seconds = await page.wait_for_function(
        SECONDS_UNTIL_A_ROW, arg=selectors, polling=POLL_MS, timeout=PATIENCE_MS
    )
    return float(await seconds.json_value())


def _compare(times: dict[str, list[float]]) -> list[Row]:
    most, rows = median(times[ENTITY_LIST]), []
    for name, each in times.items():
        text = f"{median(each):.2f} s ({min(each):.2f} to {max(each):.2f})"
        verdict = () if name == ENTITY_LIST else (f"≤ {most:.2f} s", median(each) <= most)
        rows.append(Row(f"{name}: first rows", [text], *verdict))
    return rows


async def run(args: argparse.Namespace) -> int:
    """Measure, and print a Markdown table."""
    python = await install_home_assistant(args.home_assistant)
    stick = SimulatedStick(baud_rate=BAUD_RATE)
    with tempfile.TemporaryDirectory(prefix="wmbus-panel-") as folder:
        server = probed_server(python, Path(folder))
        run = PanelRun(Building(stick, args.meters), server.folder / ".storage")
        try:
            async with server.running(), log_in(server.url) as run.client:
                await receivers.add_stick(run.client, await stick.serve_pty())
                await stick.until_receiving()
                await run.import_keys()
                await run.fill_lists()
                async with open_page(server.url) as page:
                    report = await run.visit(page, args.loads)
                await run.count()
                version = (await run.client.get("/api/config"))["version"]
            run.read_log(server.log)
        finally:
            await stick.close()
    figures = run.figures
    report += [
        Row("Telegrams lost", [f"{figures.lost} of {figures.sent}"], "0", not figures.lost),
        Row("Of configured meters, not read", [str(figures.unread)], "0", not figures.unread),
        Row(
            "Warnings and errors in the log", [str(figures.complaints)], "0", not figures.complaints
        ),
    ]
    size = f"{args.meters} meters, {args.meters * NEIGHBOURS_PER_METER} neighbours"
    print(f"\nHome Assistant {version}\n")
    return print_table([size], report)


def main() -> None:
    """Parse the command line and run."""
    parser = argparse.ArgumentParser(
        prog="scripts/bench panel",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    parser.add_argument("--meters", type=int, default=1000, help="each has five neighbours")
    parser.add_argument("--loads", type=int, default=5, help="of each page")
    parser.add_argument("--home-assistant", default="newest", help="newest, oldest or a version")
    args = parser.parse_args()
    if args.meters < 100 or args.loads < 1:
        parser.error("it takes at least 100 meters and one load")
    run_and_exit(run(args))


if __name__ == "__main__":
    main()
