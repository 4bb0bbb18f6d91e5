"""A home that ran release 1.0.0, with its recorder. The fixture is never written again.

The release wrote it under Home Assistant 2026.10, from 30 December 2025 to 4 February 2026.
Home Assistant was down from 2 January to 3 February. `recorder.sql` is the database, cut down
to the five totals, and `shown.json` has the entities, offsets and monthly bars at shutdown.

Cold      sends its month ends, which were imported. Its owner took 0.04 m³ off 1 January.
Hot       was replaced on 1 January.
Well      rolled over on 31 December.
Radiator  is an allocator, which began a new year on 1 January.
Garden    sends only its month ends.
"""

import json
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from freezegun import freeze_time

from custom_components.wmbus_gateway.const import DOMAIN
from tests.common import consumption, statistics_booked, until
from tests.meters.records import bcd_volume, month_ends, stored, units, volume
from tests.meters.world import World
from tests.receivers.stick.common import call, complaints
from tests.stored_home import hass_storage, load_registries, shown_entities, start_from_disk  # noqa: F401

FIXTURE = Path(__file__).parent / "fixtures" / "1.0.0-recorder"
SHOWN = json.loads((FIXTURE / "shown.json").read_text("utf-8"))
MONTHS = {name: total["months"] for name, total in SHOWN["totals"].items()}
COLD, HOT, WELL, RADIATOR, GARDEN = MONTHS
COLD_MONTHS = {"2025-11-30": 100, "2025-12-31": 107.95, "2026-01-31": 116.45}
GARDEN_MONTHS = {"2025-11-30": 24, "2025-12-31": 24.5, "2026-01-31": 26}
# What each meter uses from one telegram to the next.
STEP = {COLD: 0.05, HOT: 0.02, WELL: 0.1, RADIATOR: 1}
# The use in the two days of the replacement, the roll-over and the allocator's new year.
TURN = {"Hot": 0.14, "Well": 0.8, "Radiator": 8}


@pytest.fixture
def hass_config_dir(tmp_path, stick):
    """A copy of the fixture, whose stick has moved to the simulator's port."""
    folder = shutil.copytree(FIXTURE, tmp_path / "config")
    entries = folder / ".storage" / "core.config_entries"
    entries.write_text(re.sub(r"socket://[\d.:]+", stick.url, entries.read_text()))
    return str(folder)


@pytest.fixture
def database(tmp_path):
    with closing(sqlite3.connect(tmp_path / "recorder.db")) as database:
        database.executescript((FIXTURE / "recorder.sql").read_text("utf-8"))
        yield database


@pytest.fixture
def recorder_db_url(database, tmp_path):
    return f"sqlite:///{tmp_path}/recorder.db"


@pytest.fixture
def old_rows(database):
    return hourly_rows(database)


@pytest.fixture
def clock():
    with freeze_time(SHOWN["time"], tick=True) as clock:
        yield clock


@pytest.fixture
async def world(clock, old_rows, stick, home, caplog):
    await start_from_disk(home)
    [entry] = home.config_entries.async_loaded_entries(DOMAIN)
    await until(lambda: entry.runtime_data.listening)
    await statistics_booked(home)
    world = World(home, stick, entry, clock)
    yield world
    assert not world.repairs
    for phase in ("setup", "call"):
        assert not complaints(SimpleNamespace(records=caplog.get_records(phase)))


def hourly_rows(database):
    rows = database.execute("SELECT metadata_id, start_ts, state, sum FROM statistics")
    return {(number, start): (state, round(total, 6)) for number, start, state, total in rows}


async def bars(world, period):
    return {name: await consumption(world.hass, name, period) for name in MONTHS}


async def ask(world, start, end):
    answer = await call(world.hass, "get_consumption", answer=True, start=start, end=end)
    return {meter["name"]: meter for meter in answer["meters"]}


async def use_at_the_turn(world):
    meters = await ask(world, "2025-12-31", "2026-01-01")
    return {name: meters[name]["consumption"] for name in TURN}


async def send_all(world, steps):
    """Let each meter send, so many steps on from where release 1.0.0 last heard it."""
    cold = volume(117.3 + steps * STEP[COLD]) + month_ends(COLD_MONTHS, first_storage=5)
    await world.send(cold, id="11111111")
    await world.send(volume(2.98 + steps * STEP[HOT]), id="66666666", device_type=6)
    await world.send(bcd_volume(9.4 + steps * STEP[WELL]), id="33333333")
    radiator = units(114 + steps) + stored(1, "2025-12-31", 505, vif="6E")
    await world.send(radiator, id="44444444", device_type=8)
    await world.send(month_ends(GARDEN_MONTHS, first_storage=4), id="55555555")


async def test_the_same_entities_show_the_same_totals_and_offsets(world):
    found = shown_entities(world.hass)
    # The stick keeps its own counters, and this is another.
    of_meters = {name: shown for name, shown in SHOWN["entities"].items() if ".stick_" not in name}
    assert found.keys() >= SHOWN["entities"].keys()
    assert {name: found[name] for name in of_meters} == of_meters
    for name, total in SHOWN["totals"].items():
        attributes = world.hass.states.get(name).attributes
        assert attributes.get("offset") == total["offset"]
        assert attributes.get("last_reset") == total["last_reset"]


async def test_the_bars_stay_and_every_row_gets_a_state(world, database, old_rows):
    assert await bars(world, "month") == MONTHS
    rows = hourly_rows(database)
    assert any(state is None for state, _ in old_rows.values())
    assert all(state is not None for state, _ in rows.values())
    for key, (state, total) in old_rows.items():
        assert rows[key][1] == total
        assert state in (None, rows[key][0])
    # This dial has only ever risen, so its line on the History page must too.
    cold = [state for (number, _), (state, _) in sorted(rows.items()) if number == 1]
    assert cold == sorted(cold)


@pytest.mark.parametrize("power_cut", [False, True])
async def test_further_telegrams_and_a_restart_make_no_step(world, power_cut):
    hours = await bars(world, "hour")
    await world.wait(minutes=10)
    for steps in (1, 2, 3, 4):
        await send_all(world, steps)
        if steps == 2:
            await world.restart(power_cut=power_cut)
        await world.wait_until(f"2026-02-04 {13 + steps}:20:30")
        for name, use in STEP.items():
            hours[name][f"2026-02-04 {12 + steps}"] = use
    found = await bars(world, "hour")
    # The allocator's billed value of 505 now tells its year before it was first heard, at 500.
    earlier = [hour for hour in found[RADIATOR] if hour < min(hours[RADIATOR])]
    assert sum(map(found[RADIATOR].pop, earlier)) == pytest.approx(500, abs=0.01)
    assert found == hours
    for name, use in STEP.items():
        before = float(SHOWN["entities"][name][1])
        assert float(world.hass.states.get(name).state) == pytest.approx(before + 4 * use)


async def test_a_restart_before_any_telegram_changes_nothing(world):
    hours = await bars(world, "hour")
    await world.restart()
    await world.wait(hours=2)
    assert await bars(world, "hour") == hours


async def test_a_meter_with_only_stored_values_gets_its_next_month(world):
    await world.wait(hours=1)
    await world.wait_until("2026-03-01 08:20:30", recording=False)
    await world.wait(hours=1)
    await world.send(month_ends(GARDEN_MONTHS | {"2026-02-28": 28}, 4), id="55555555")
    await world.wait(hours=2)
    assert await consumption(world.hass, GARDEN, "month") == MONTHS[GARDEN] | {"2026-02": 2}


@pytest.mark.parametrize(
    ("meter", "name", "value", "time", "added"),
    [
        ("11111111", COLD, 61, "2025-06-30", 15),
        ("22222222", HOT, 800, "2025-10-31", 12),
        ("66666666", HOT, 800, "2025-10-31", 12),
        ("33333333", WELL, 99980, "2025-10-31", 19.6),
        ("55555555", GARDEN, 11, "2025-06-30", 9),
    ],
)
async def test_an_old_bill_adds_the_time_before_and_no_step(world, meter, name, value, time, added):
    before = await consumption(world.hass, name)
    state = world.hass.states.get(name).state
    await call(world.hass, "add_reading", meter_id=meter, value=value, time=time)
    await world.wait(hours=1)
    await world.restart()
    await world.wait(hours=1)

    after = await consumption(world.hass, name)
    since = {hour: use for hour, use in after.items() if hour >= min(before)}
    assert since == pytest.approx(before, abs=2e-5)
    earlier = [use for hour, use in after.items() if hour < min(before)]
    assert sum(earlier) == pytest.approx(added, abs=1e-3)
    assert 0 < min(earlier) <= max(earlier) < added / 50
    assert world.hass.states.get(name).state == state
    assert await use_at_the_turn(world) == TURN


async def test_a_bill_from_a_recorded_day_changes_no_bar(world):
    hours = await bars(world, "hour")
    for meter, value in (("22222222", 812.08), ("33333333", 0), ("44444444", 504)):
        await call(world.hass, "add_reading", meter_id=meter, value=value, time="2025-12-31 20:00")
    await world.wait(hours=2)
    assert await bars(world, "hour") == hours
    await send_all(world, 1)
    assert await use_at_the_turn(world) == TURN


async def test_the_months_before_the_upgrade_can_be_asked_for(world):
    october = await ask(world, "2025-10-01", "2025-10-31")
    used = {name: meter["consumption"] for name, meter in october.items()}
    assert used == {"Cold": 7.5, "Hot": None, "Well": None, "Radiator": None, "Garden": 3}
    assert [october["Cold"][end]["value"] for end in ("start", "end")] == [84.5, 92]

    assert await use_at_the_turn(world) == TURN

    # The stored values come first, and they know nothing of the owner's adjustment.
    await send_all(world, 1)
    january = await ask(world, "2026-01-01", "2026-01-31")
    assert (january["Cold"]["consumption"], january["Cold"]["estimated"]) == (8.5, False)
    assert january["Well"]["estimated"]
