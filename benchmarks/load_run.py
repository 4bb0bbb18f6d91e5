"""One run of the load benchmark: a fresh Home Assistant, taken through each phase."""

import asyncio
import sys
import tempfile
import time
from collections.abc import Awaitable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from custom_components.wmbus_gateway.const import DOMAIN
from custom_components.wmbus_gateway.hci.link import BAUD_RATE
from custom_components.wmbus_gateway.metering.habits import MEMORY
from wmbus_tools.demo import receivers
from wmbus_tools.demo.client import Client, log_in, wait_for
from wmbus_tools.demo.server import Server, alongside, complaints, free_port
from wmbus_tools.simulator.stick import SimulatedStick

from .load_traffic import Building

PROBE = "load_probe"
WARM_UP_ROUNDS = 2
LEAST_WARM_UP = 40
# A Home Assistant that uses less CPU than this has finished what it was doing.
QUIET = 0.03
# The transactions of one save of the journal count as one write.
STORAGE_POLL_INTERVAL = 10
LONGEST_COMPARISON = 120


@dataclass(slots=True)
class Figures:
    """What a run has measured. Times are in seconds, CPU in cores, growth is a fraction."""

    version: str = ""
    sent: int = 0
    lost: int = 0
    unread: int = 0
    not_shown: int = 0
    complaints: int = 0
    telegram_rate: float = 0
    write_rate: float = 0
    idle_cpu: float = 0
    writes_cpu: float = 0
    load_cpu: float = 0
    learning_cpu: float = 0
    longest_callback: float = 0
    longest_work: float = 0
    longest_work_name: str = ""
    longest_collection: float = 0
    longest_early_callback: float = 0
    longest_early_work: float = 0
    longest_early_work_name: str = ""
    rss: int = 0
    rss_growth: float = 0
    block_growth: float = 0
    saves_per_minute: float = 0
    heard: int = 0
    heard_growth: int = 0
    flood_growth: float = 0
    import_time: float = 0
    start_time: float = 0

    @property
    def share(self) -> float:
        """The CPU that neither the idle Home Assistant nor its state writes explain."""
        return self.load_cpu - self.writes_cpu

    @property
    def share_of_writes(self) -> float:
        """That share, as a multiple of what the state writes alone cost."""
        return self.share / self.writes_cpu


async def measure(python: Path, meters: int, seconds: int, flood: int) -> Figures:
    """Measure a building with this many configured meters."""
    stick = SimulatedStick(baud_rate=BAUD_RATE)
    with tempfile.TemporaryDirectory(prefix="wmbus-load-") as folder:
        server = probed_server(python, Path(folder))
        run = Run(Building(stick, meters), server.folder / ".storage")
        try:
            async with server.running(), log_in(server.url) as run.client:
                await receivers.add_stick(run.client, await stick.serve_pty())
                await stick.until_receiving()
                await run.import_keys()
                await run.warm_up()
                # A token lasts half an hour.
                await run.client.log_in()
                await run.load(seconds)
                await run.client.log_in()
                await run.check_totals()
                await run.compare(min(seconds / 3, LONGEST_COMPARISON))
                await run.flood(flood)
                await run.count()
            run.read_log(server.log)
            async with server.running(), log_in(server.url) as run.client:
                await run.start_up()
            run.read_log(server.log)
        finally:
            await stick.close()
    return run.figures


def probed_server(python: Path, folder: Path) -> Server:
    """Prepare a Home Assistant that has the probe."""
    server = Server(python, folder, free_port())
    server.configure()
    (folder / "custom_components" / PROBE).symlink_to(Path(__file__).parent / PROBE)
    with (folder / "configuration.yaml").open("a") as configuration:
        configuration.write(f"{PROBE}:\n")
    return server


class Run:
    """Each phase fills in some of the figures."""

    client: Client

    def __init__(self, building: Building, storage: Path) -> None:
        self.figures = Figures()
        self._building = building
        self._storage = storage
        self._saves = 0

    async def import_keys(self) -> None:
        """Configure all meters from one key file."""
        self._say("importing keys")
        await self.probe("attach")
        await self.settle()
        start = time.monotonic()
        await self.client.action(DOMAIN, "import_keys", content=self._building.key_file())
        self.figures.import_time = time.monotonic() - start

    async def warm_up(self) -> None:
        """Let every meter get its entities and history, and every cache fill."""
        self._say("warming up")
        await self._building.transmit(self._building.round_time)
        first_round = await self.probe("read")
        self.figures.longest_early_callback = first_round["longest_callback"]
        self.figures.longest_early_work = first_round["longest_work"]
        self.figures.longest_early_work_name = first_round["longest_work_name"]
        await self.settle()
        # A journal is judged and written for each telegram until it has learnt what is usual.
        rates, _ = await self._during(self._building.transmit_own(MEMORY))
        self.figures.learning_cpu = rates["cpu"]
        await self.settle()
        rounds = WARM_UP_ROUNDS * self._building.round_time
        await self._building.transmit(max(rounds, LEAST_WARM_UP))
        await self.settle()

    async def load(self, seconds: float) -> None:
        """Measure the steady state."""
        self._say("under load")
        figures, before = self.figures, await self.probe("memory")
        async with alongside(self._count_saves()):
            rates, last = await self._during(self._building.transmit(seconds))
        after = await self.probe("memory")
        figures.telegram_rate = rates["telegrams"]
        figures.load_cpu, figures.write_rate = rates["cpu"], rates["writes"]
        figures.longest_callback = last["longest_callback"]
        figures.longest_work = last["longest_work"]
        figures.longest_work_name = last["longest_work_name"]
        figures.longest_collection = last["longest_collection"]
        figures.saves_per_minute = self._saves / seconds * 60
        figures.rss = after["rss"]
        figures.rss_growth = after["rss"] / before["rss"] - 1
        figures.block_growth = after["blocks"] / before["blocks"] - 1

    async def check_totals(self) -> None:
        """Count the meters without a sensor that shows their last total."""
        await self.settle()
        shown = {
            (state["attributes"]["friendly_name"].rpartition(" ")[0], state["state"])
            for state in await self.client.command("get_states")
            if state["attributes"].get("device_class") == "water"
        }
        sent = {(meter.name, str(meter.litres / 1000)) for meter in self._building.meters}
        self.figures.not_shown = len(sent - shown)

    async def compare(self, seconds: float) -> None:
        """Measure the same Home Assistant with no telegrams, and with the state writes alone."""
        self._say("idle, then state writes alone")
        await self.settle()
        self.figures.idle_cpu = (await self._during(asyncio.sleep(seconds)))[0]["cpu"]
        replay = self.probe("replay", seconds=seconds, rate=self.figures.write_rate)
        self.figures.writes_cpu = (await self._during(replay))[0]["cpu"]

    async def flood(self, addresses: int) -> None:
        """Send two floods of invented addresses: the second must add nothing."""
        self._say("flooding")
        sizes = []
        for _ in range(2):
            await self._building.flood(addresses)
            await self.settle()
            sizes.append(await self.probe("read") | await self.probe("memory"))
        first, second = sizes
        self.figures.heard = second["heard"]
        self.figures.heard_growth = second["heard"] - first["heard"]
        self.figures.flood_growth = second["blocks"] / first["blocks"] - 1

    async def count(self) -> None:
        """Compare what was sent in all phases with what has arrived."""
        counts = await self.probe("read")
        self.figures.sent = self._building.sent
        self.figures.lost = self._building.sent - counts["telegrams"]
        self.figures.unread = self._building.sent_by_meters - counts["events"]

    async def start_up(self) -> None:
        """Take Home Assistant's own timing of the integration's set-up."""
        timings = await self.client.command("integration/setup_info")
        self.figures.start_time = next(t["seconds"] for t in timings if t["domain"] == DOMAIN)
        self.figures.version = (await self.client.get("/api/config"))["version"]

    def read_log(self, log: Path) -> None:
        """Show and count what Home Assistant has complained of."""
        for line in complaints(log):
            self._say(line)
            self.figures.complaints += 1

    async def _during(self, phase: Awaitable[Any]) -> tuple[dict[str, float], Any]:
        """Return the rates per second during a phase, and the probe's reading at its end."""
        first = await self.probe("read")
        await phase
        last = await self.probe("read")
        seconds = last["time"] - first["time"]
        totals = "cpu", "telegrams", "writes"
        return {name: (last[name] - first[name]) / seconds for name in totals}, last

    async def settle(self, timeout: int = 600) -> None:
        """Wait until Home Assistant has nothing left to do."""

        async def is_quiet() -> bool:
            rates, last = await self._during(asyncio.sleep(2))
            return rates["cpu"] < QUIET and not last["backlog"]

        await wait_for("Home Assistant to come to rest", is_quiet, timeout)

    async def _count_saves(self) -> None:
        """Watch every storage file, also Home Assistant's own, since we can make it write them."""
        known = self._versions()
        while True:
            await asyncio.sleep(STORAGE_POLL_INTERVAL)
            self._saves += len((versions := self._versions()) - known)
            known |= versions

    def _versions(self) -> set[tuple[str, int]]:
        files = (*self._storage.glob("core.*"), *self._storage.glob(f"{DOMAIN}*"))
        lasting = (file for file in files if not file.name.endswith("-journal"))
        return {(file.name, file.stat().st_mtime_ns) for file in lasting}

    async def probe(self, action: str, **data: Any) -> Any:
        """Ask the probe."""
        answer = await self.client.command(
            "call_service", domain=PROBE, service=action, service_data=data, return_response=True
        )
        return answer["response"]

    def _say(self, text: str) -> None:
        print(f"{len(self._building.meters)} meters: {text}", file=sys.stderr)
