"""Compare the start-up and the memory of a large building with those of release 1.0.0.

The method is in docs/performance.md. The exit code is 1 if a requirement is not met.
"""

import argparse
import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import AsyncIterator, Iterator
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

from custom_components.wmbus_gateway.const import DOMAIN
from custom_components.wmbus_gateway.hci.link import BAUD_RATE
from wmbus_tools.demo import receivers
from wmbus_tools.demo.client import log_in
from wmbus_tools.demo.environment import install_home_assistant
from wmbus_tools.demo.server import Server
from wmbus_tools.errors import CommandError
from wmbus_tools.simulator.stick import SimulatedStick

from .command import run_and_exit
from .load_run import Run, probed_server
from .load_traffic import Building
from .table import Row, print_table

RELEASE = "70b5238"
REPOSITORY = Path(__file__).parents[1]
INTEGRATION = Path("custom_components", DOMAIN)
MAX_RATIO = 1.1
FIRST_ROUNDS = 3


class Start(NamedTuple):
    """What one start has cost."""

    set_up: float
    cpu: float
    memory: float


class Installation:
    """A Home Assistant with one version of the integration, and its building."""

    def __init__(self, server: Server, stick: SimulatedStick, meters: int) -> None:
        self._server = server
        self._stick = stick
        self._building = Building(stick, meters)
        self._run = Run(self._building, server.folder / ".storage")

    async def prepare(self) -> None:
        """Add the meters, and let each get its entities and its history."""
        run = self._run
        async with self._server.running(), log_in(self._server.url) as run.client:
            await receivers.add_stick(run.client, await self._stick.serve_pty())
            await self._stick.until_receiving()
            await run.client.action(DOMAIN, "import_keys", content=self._building.key_file())
            await self._building.transmit_own(FIRST_ROUNDS)
            await run.settle()

    async def start(self) -> Start:
        """Start it, wait until it is at rest, and let everybody send once."""
        run = self._run
        async with self._server.running(), log_in(self._server.url) as run.client:
            await run.settle()
            cpu = (await run.probe("read"))["cpu"]
            timings = await run.client.command("integration/setup_info")
            await self._building.transmit(self._building.round_time)
            await run.check_totals()
            memory = (await run.probe("memory"))["rss"]
        if run.figures.not_shown:
            raise CommandError(f"{run.figures.not_shown} meters do not show their total")
        return Start(next(t["seconds"] for t in timings if t["domain"] == DOMAIN), cpu, memory)


@asynccontextmanager
async def installed(
    python: Path, folder: Path, integration: Path, meters: int
) -> AsyncIterator[Installation]:
    """Set a version up in a folder."""
    server, stick = probed_server(python, folder), SimulatedStick(baud_rate=BAUD_RATE)
    (folder / INTEGRATION).unlink()
    (folder / INTEGRATION).symlink_to(integration)
    try:
        installation = Installation(server, stick, meters)
        await installation.prepare()
        yield installation
    finally:
        await stick.close()


def unpack_release(folder: Path) -> Path:
    """Take the release's integration out of the repository's history."""
    command = ["git", "-C", str(REPOSITORY), "archive", RELEASE, str(INTEGRATION)]
    archive = subprocess.run(command, capture_output=True, check=False)
    if archive.returncode:
        raise CommandError(f"this needs a clone that has commit {RELEASE}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    return folder / INTEGRATION


def rows(today: list[Start], released: list[Start]) -> Iterator[Row]:
    """Judge the medians."""
    for title, name, form, scale, is_limited in (
        ("The integration's set-up", "set_up", "{:.1f} s", 1, True),
        ("CPU time until Home Assistant is at rest", "cpu", "{:.1f} s", 1, False),
        ("Resident memory", "memory", "{:.0f} MB", 1e-6, True),
    ):
        new, old = (median(getattr(start, name) for start in side) for side in (today, released))
        values = [form.format(new * scale), form.format(old * scale), f"{new / old:.2f}"]
        verdict = (f"≤ {MAX_RATIO}", new / old <= MAX_RATIO) if is_limited else ("", None)
        yield Row(title, values, *verdict)


async def run(args: argparse.Namespace) -> int:
    """Let the two versions take turns, and print a Markdown table."""
    python = await install_home_assistant(args.home_assistant)
    async with AsyncExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="wmbus-start-")))
        versions = {"today": REPOSITORY / INTEGRATION, "released": unpack_release(folder)}
        starts: dict[Installation, list[Start]] = {}
        for name, integration in versions.items():
            print(f"{name}: adding {args.meters} meters", file=sys.stderr)
            installation = installed(python, folder / name, integration, args.meters)
            starts[await stack.enter_async_context(installation)] = []
        for _ in range(args.starts):
            for name, (each, measured) in zip(versions, starts.items(), strict=True):
                measured.append(await each.start())
                print(f"{name}: {measured[-1]}", file=sys.stderr)
    print(f"\n{args.meters} meters, the median of {args.starts} starts\n")
    return print_table(["Today", "1.0.0", "Ratio"], list(rows(*starts.values())))


def main() -> None:
    """Parse the command line and run."""
    parser = argparse.ArgumentParser(prog="scripts/bench start", description=__doc__)
    parser.add_argument("--meters", type=int, default=1000)
    parser.add_argument("--starts", type=int, default=3, help="of each version")
    parser.add_argument("--home-assistant", default="newest", help="newest, oldest or a version")
    args = parser.parse_args()
    if args.meters < 1 or args.starts < 1:
        parser.error("it takes at least one meter and one start")
    run_and_exit(run(args))


if __name__ == "__main__":
    main()
