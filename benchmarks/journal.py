"""Measure the journal: a reading's cost, and a real Home Assistant with ten years of each meter.

The method is in docs/performance.md. The exit code is 1 if a requirement is not met.
"""

import argparse
import asyncio
import random
import tempfile
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

from custom_components.wmbus_gateway.const import DOMAIN
from custom_components.wmbus_gateway.journal.database import Database
from custom_components.wmbus_gateway.journal.series import Series
from custom_components.wmbus_gateway.metering.entries import DAY
from custom_components.wmbus_gateway.meters.totals.journal import FILE_NAME
from wmbus_tools.demo import receivers
from wmbus_tools.demo.client import Client, log_in
from wmbus_tools.demo.environment import install_home_assistant
from wmbus_tools.demo.server import alongside
from wmbus_tools.errors import CommandError
from wmbus_tools.simulator import household
from wmbus_tools.simulator.stick import SimulatedStick
from wmbus_tools.simulator.telegrams import build_telegram

from .command import run_and_exit
from .journal_series import TEN_YEARS, WATER, past, reading_costs, write
from .load_run import Run, probed_server
from .load_traffic import Building
from .table import Row, print_table

MAX_COST_RATIO = 1.2
MAX_BYTES_A_METER = 250_000
MAX_TASK = 1
LITRES = 100_000
QUERIES = 3
IMPORT_TIMEOUT = 2 * 3600
TOKEN_INTERVAL = 20 * 60


class Figures(NamedTuple):
    """Bytes and seconds."""

    size: int
    longest_task: float
    get_consumption: float
    monthly_statistics: float


async def measure(python: Path, meters: int) -> Figures:
    """Add the meters, give them their past while Home Assistant is stopped, and start it again."""
    stick = SimulatedStick()
    with tempfile.TemporaryDirectory(prefix="wmbus-journal-") as folder:
        server = probed_server(python, Path(folder))
        building, path = Building(stick, meters), server.folder / ".storage" / FILE_NAME
        run = Run(building, path.parent)
        try:
            async with server.running(), log_in(server.url) as run.client:
                await receivers.add_stick(run.client, await stick.serve_pty())
                await stick.until_receiving()
                ids = "\n".join(f"{meter.id},NOKEY" for meter in building.meters)
                await run.client.action(DOMAIN, "import_keys", content=f"id,key\n{ids}")
                for meter in building.meters:
                    total = household.record(household.LITRES, LITRES)
                    stick.hear(build_telegram(total, id=meter.id))
                    await stick.wire.drain()
                await run.settle()
            await asyncio.to_thread(_add_ten_years, path)
            async with (
                server.running(),
                log_in(server.url) as run.client,
                alongside(_stay_logged_in(run.client)),
            ):
                await run.settle(IMPORT_TIMEOUT)
                longest = (await run.probe("read"))["longest_task"]
                times = await _time_queries(run.client, meters)
            return Figures(path.stat().st_size, longest, *times)
        finally:
            await stick.close()


async def _stay_logged_in(client: Client) -> None:
    while True:
        await asyncio.sleep(TOKEN_INTERVAL)
        await client.log_in()


def _add_ten_years(path: Path) -> None:
    with closing(Database(path)) as database:
        for number, state in database.series().items():
            series = Series(number, *state, lambda _: None)
            series.kind = WATER
            first_heard = series.label.first_heard
            series.add_history(past(random.Random(number), TEN_YEARS, first_heard, LITRES / 1000))
            write(database, series, time.time())


async def _time_queries(client: Client, meters: int) -> tuple[float, float]:
    end = datetime.now(UTC).replace(day=1)
    start = end - timedelta(seconds=365 * DAY)
    listed = await client.command("recorder/list_statistic_ids", statistic_type="sum")

    async def ours() -> int:
        answer = await client.command(
            "call_service",
            domain=DOMAIN,
            service="get_consumption",
            service_data={"start": str(start.date()), "end": str(end.date())},
            return_response=True,
        )
        return sum(bool(meter["consumption"]) for meter in answer["response"]["meters"])

    async def theirs() -> int:
        answer = await client.command(
            "recorder/statistics_during_period",
            start_time=start.isoformat(),
            end_time=end.isoformat(),
            statistic_ids=[each["statistic_id"] for each in listed],
            period="month",
            types=["change"],
        )
        return sum(len(months) >= 12 for months in answer.values())

    async def timed(query: Callable[[], Awaitable[Any]]) -> float:
        begin = time.perf_counter()
        if (answered := await query()) != meters:
            raise CommandError(f"only {answered} of {meters} meters have a year")
        return time.perf_counter() - begin

    times = [(await timed(ours), await timed(theirs)) for _ in range(QUERIES)]
    return median(pair[0] for pair in times), median(pair[1] for pair in times)


def rows(meters: int, figures: Figures) -> Iterator[Row]:
    """Judge the figures."""
    young, old = reading_costs()
    yield Row("A reading, with a day behind it", [f"{young.ordinary * 1e6:.1f} µs"])
    yield Row(
        "The same with ten years",
        [f"{old.ordinary * 1e6:.1f} µs"],
        f"ratio ≤ {MAX_COST_RATIO}",
        old.ordinary <= MAX_COST_RATIO * young.ordinary,
    )
    yield Row("An odd reading, with a month behind it", [f"{young.odd * 1e3:.0f} ms"])
    yield Row("The same with ten years", [f"{old.odd * 1e3:.0f} ms"])
    size, task, ours, theirs = figures
    most = meters * MAX_BYTES_A_METER
    yield Row("The file", [f"{size / 1e6:.0f} MB"], f"< {most / 1e6:.0f} MB", size < most)
    yield Row("Longest task in the recorder", [f"{task:.2f} s"], "≤ 1 s", 0 < task <= MAX_TASK)
    yield Row("Home Assistant's monthly statistics for a year", [f"{theirs:.2f} s"])
    yield Row("`get_consumption` for that year", [f"{ours:.2f} s"], "no longer", ours <= theirs)


async def run(args: argparse.Namespace) -> int:
    """Measure, and print a Markdown table."""
    figures = await measure(await install_home_assistant(args.home_assistant), args.meters)
    return print_table([f"{args.meters} meters"], list(rows(args.meters, figures)))


def main() -> None:
    """Parse the command line and run."""
    parser = argparse.ArgumentParser(prog="scripts/bench journal", description=__doc__)
    parser.add_argument("--meters", type=int, default=1000, help="default: 1,000")
    parser.add_argument("--home-assistant", default="newest", help="newest, oldest or a version")
    run_and_exit(run(parser.parse_args()))


if __name__ == "__main__":
    main()
