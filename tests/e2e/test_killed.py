"""A real Home Assistant is killed at random moments, and must end with the true bars.

libfaketime puts its clock forward between two starts, so that the kills span some weeks.
"""

import asyncio
import os
import random
import time
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from custom_components.wmbus_gateway.const import DOMAIN
from tests.meters.records import KEY, month_ends, volume
from wmbus_tools import demo
from wmbus_tools.demo import receivers
from wmbus_tools.demo.client import log_in, wait_for
from wmbus_tools.demo.environment import install_home_assistant
from wmbus_tools.demo.server import Server, alongside, free_port
from wmbus_tools.simulator.stick import SimulatedStick
from wmbus_tools.simulator.telegrams import build_telegram

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]

KILLS = 20
HOUR, DAY = 3600, 86400
OUTAGES = (0, 0, 600, 2 * DAY, 5 * DAY)
ZONE = ZoneInfo("Europe/Berlin")
FIRST_START = datetime(2031, 1, 24, 9, tzinfo=ZONE).timestamp()
# An even use makes each day's bar known, whichever telegrams are lost.
DAILY_USE = 2.4
# The use of an outage too short to be spread is booked when it ends.
TOLERANCE = DAILY_USE / 24 * 1.5
# The recorder adds floats.
ROUNDING = 1e-9
TOTAL = "sensor.cellar_volume"


def dial(seconds):
    return 500 + DAILY_USE * (seconds - FIRST_START) / DAY


class Home:
    def __init__(self, python, folder, stick):
        self.server = Server(python, folder, free_port())
        self.server.configure()
        # The recorder first makes up for each five minutes of an outage, up to this many days.
        path = folder / "configuration.yaml"
        path.write_text(path.read_text().replace("recorder:", "recorder: {purge_keep_days: 1}"))
        self.ahead = round(FIRST_START - time.time())
        self.faulty = False
        self._python, self._stick = python, stick
        [self._faketime] = Path("/usr/lib").glob("*/faketime/libfaketime.so.1")

    @property
    def now(self):
        return time.time() + self.ahead

    @asynccontextmanager
    async def started(self):
        clock = {"FAKETIME": f"{self.ahead:+}", "FAKETIME_DONT_FAKE_MONOTONIC": "1"}
        with self.server.log.open("a") as log:
            process = await asyncio.create_subprocess_exec(
                *(self._python, "-I", Path(demo.__file__).with_name("launch.py")),
                *("--config", self.server.folder),
                env=os.environ | clock | {"LD_PRELOAD": str(self._faketime)},
                stdin=asyncio.subprocess.PIPE,
                stdout=log,
                stderr=log,
            )
        try:
            yield process
        finally:
            if process.returncode is None:
                process.kill()
            await process.wait()

    async def transmit(self, rng):
        """Send five telegrams a second. Some bursts are wrong, and long enough to be believed."""
        count = 0
        while True:
            factor = rng.choice([1] * 6 + [0, 10]) if self.faulty else 1
            for _ in range(rng.randint(1, 4)):
                count += 1
                records = volume(factor * dial(self.now)) + month_ends(dict(self._stored()))
                locked = {"security": 7, "key": KEY, "counter": count, "access": count % 256}
                self._stick.hear(build_telegram(records, id="12345678", **locked))
                await asyncio.sleep(0.2)

    def _stored(self):
        first = datetime.fromtimestamp(self.now, ZONE).replace(hour=0, minute=0, second=0)
        for _ in range(3):
            first = first.replace(day=1)
            yield str((day := first - timedelta(1)).date()), dial(first.timestamp())
            first = day


async def test_twenty_kills_leave_the_true_bars(tmp_path):
    seed = int(os.environ.get("SEED", "1"))
    rng, stick = random.Random(seed), SimulatedStick()
    home = Home(await install_home_assistant("newest"), tmp_path / "home", stick)
    port = await stick.serve_pty()
    try:
        async with home.started() as process, log_in(home.server.url) as client:
            await receivers.add_stick(client, port)
            await client.action(
                DOMAIN, "add_meter", meter_id="12345678", key=KEY.hex(), name="Cellar"
            )
            process.terminate()
            await process.wait()
        async with alongside(home.transmit(random.Random(seed))):
            home.faulty = True
            for _ in range(KILLS):
                await live_and_be_killed(home, stick, rng)
            home.faulty = False
            await live_to_see_the_bars(home)
    finally:
        await stick.close()
    assert "Traceback" not in home.server.log.read_text()


async def live_and_be_killed(home, stick, rng):
    home.ahead += rng.choice(OUTAGES)
    # Most lives see the recorder close five minutes, or an hour.
    period = rng.choice([300, 300, HOUR])
    home.ahead += round(-home.now % period)
    stick.requests.clear()

    async def is_addressed():
        return bool(stick.requests)

    async with home.started():
        await wait_for("Home Assistant to open the port", is_addressed, 300)
        await asyncio.sleep(rng.uniform(0, rng.choice([2, 12])))


async def live_to_see_the_bars(home):
    home.ahead += 2 * DAY + round(-home.now % HOUR)
    today = datetime.fromtimestamp(home.now, ZONE).date()
    first_day = datetime(2030, 11, 1).date()
    true = dict.fromkeys(
        (first_day + timedelta(n) for n in range((today - first_day).days)),
        pytest.approx(DAILY_USE, abs=TOLERANCE),
    )

    async def bars(period):
        found = await client.command(
            "recorder/statistics_during_period",
            start_time=datetime(2030, 1, 1, tzinfo=UTC).isoformat(),
            statistic_ids=[TOTAL],
            period=period,
            types=["change"],
        )
        return {
            datetime.fromtimestamp(row["start"] / 1000, ZONE): row["change"]
            for row in found.get(TOTAL, [])
        }

    async def days():
        return {t.date(): use for t, use in (await bars("day")).items() if t.date() in true}

    async with home.started(), log_in(home.server.url) as client:
        for _ in range(120):
            if await days() == true:
                break
            await asyncio.sleep(1)
        assert await days() == true
        assert min((await bars("hour")).values()) > -ROUNDING
        assert min((await bars("5minute")).values(), default=0) > -ROUNDING
        shown = float((await client.get(f"/api/states/{TOTAL}"))["state"])
        assert shown == pytest.approx(dial(home.now), abs=0.01)
        assert (await client.command("repairs/list_issues"))["issues"] == []
