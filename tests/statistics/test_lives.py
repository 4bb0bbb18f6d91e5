"""Generated lives with their faults, through the simulated stick into the real recorder."""

import itertools
import math

import pytest
from freezegun import freeze_time
from homeassistant.util import dt as dt_util

from custom_components.wmbus_gateway.metering.derive import derive
from custom_components.wmbus_gateway.metering.entries import DAY, HOUR
from custom_components.wmbus_gateway.metering.timeline import Point, Timeline
from tests.metering.lives import WALK_BY, Life, entries_of
from tests.metering.truth import Truth
from tests.meters.records import stored
from tests.statistics.test_situations import rows

# The device type, the total's key, and the VIF of one of its units.
MEDIA = {
    "water": (7, "volume", 0x16),
    "gas": (3, "volume", 0x16),
    "heat": (4, "energy", 0x06),
    "electricity": (2, "energy", 0x06),
    "allocator": (8, "allocation", 0x6E),
}
MOST_TELEGRAMS = 40


@pytest.fixture(params=[(medium, rhythm) for medium in MEDIA for rhythm in (DAY, WALK_BY)], ids=str)
def life(request):
    """The first life with a fault that metering alone gets right, so that all else is on trial."""
    for seed in range(1000):
        life = Life(seed, *request.param, years=2)
        del life.telegrams[MOST_TELEGRAMS:]
        timeline = derive(entries_of(life.telegrams), [], life.kind).timeline
        has_fault = any(telegram.fault for telegram in life.telegrams)
        # These records can tell neither of a net total nor of steps above 10 kWh.
        is_codable = not life.kind.two_way and all(c.coding.resolution <= 10 for c in life.counts)
        if has_fault and is_codable and not Truth(life).errors(timeline):
            return life
    pytest.fail("metering gets no such life right")


@pytest.fixture
def clock(life):
    with freeze_time(dt_util.utc_from_timestamp(life.start - HOUR), tick=True) as clock:
        yield clock


def records(telegram, vif):
    resolution, _, capacity = telegram.coding
    vif = f"{vif + round(math.log10(resolution)):02X}"
    count = round(telegram.value / resolution)
    if capacity and round(math.log10(capacity), 6).is_integer():
        present = bytes.fromhex(f"0C{vif}") + bytes.fromhex(f"{count % 10**8:08}")[::-1]
    else:
        present = bytes.fromhex(f"04{vif}") + (count % 2**32).to_bytes(4, "little")
    return present + b"".join(
        stored(1 if kept.billed else n, str(kept.day), round(kept.value / resolution), vif)
        for n, kept in enumerate(telegram.stored, 2)
    )


async def test_the_bars_are_true(world, life):
    device_type, key, vif = MEDIA[life.medium]
    await world.add()
    meter, restarts = 0, list(life.restarts)
    for telegram, following in itertools.zip_longest(life.telegrams, life.telegrams[1:]):
        time = max(dt_util.utc_from_timestamp(telegram.time), dt_util.utcnow())
        await world.wait_until(time, recording=False)
        if telegram.meter > meter:
            meter = telegram.meter
            steps = {"next_step_id": "replace"}, {"meter_id": f"{meter:08}"}, {}, {}
            await world.dialog(*steps, reconfigure=True)
        sender = {"id": f"{telegram.meter:08}"} if telegram.meter else {}
        await world.send(records(telegram, vif), device_type=device_type, **sender)
        if restarts and restarts[0] <= telegram.time:
            del restarts[0]
            await world.restart()
        if following and following.time - telegram.time > 2 * HOUR:
            await world.wait_for_the_bars()
    await world.wait_for_the_bars()

    sums = [Point(row["end"], row["sum"], 0, 0) for row in await rows(world, key=key)]
    # The end total is taken between two telegrams, which no bar tells.
    assert [e for e in Truth(life).errors(Steps(sums)) if e.what != "end total"] == []


class Steps(Timeline):
    """The dashboard spreads nothing."""

    def at(self, time):
        before, after = self.around(-(-time // HOUR) * HOUR)
        return before or after
