"""Whatever happens to the journal's file, readings go on and nothing is booked twice."""

import asyncio
import copy
import random
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from homeassistant.util import dt as dt_util

from custom_components.wmbus_gateway import backup
from custom_components.wmbus_gateway.journal.update import THINNING_AFTER
from custom_components.wmbus_gateway.receivers.reception import Reception
from tests.common import until
from tests.meters.records import KEY, month_ends, volume
from tests.statistics.test_history import MONTHS, YEAR

LOCKED = {"security": 5, "key": KEY}
METERS_FILE = "wmbus_gateway.meters"


@pytest.fixture
async def file(world):
    await world.add(key=KEY)
    await world.play(volume(126.4) + month_ends(YEAR), "2026-03-10 11:20", 126.5, **LOCKED)
    await world.wait_until("2026-03-10 12:20")
    return Path(world.hass.config.path(".storage", "wmbus_gateway.journal.db"))


def ask(file, query):
    with closing(sqlite3.connect(file)) as database:
        return [value for (value,) in database.execute(query)]


def values(file):
    return ask(file, "SELECT value FROM entries WHERE origin = 0")


async def goes_on(world, value=126.7):
    await world.send(volume(value) + month_ends(YEAR), **LOCKED)
    await world.wait_for_the_bars()
    assert world.value() == value
    assert await world.used("month") == MONTHS | {"2026-03": round(value - 124, 6)}
    assert (await world.used())["2026-03-10 11"] == 0.1
    assert (await world.period("2026-01-01", "2026-01-31"))["consumption"] == 9.5


async def test_ordinary_readings_wait_and_odd_ones_do_not(world, file):
    # A series' first readings are judged by each other.
    await world.play(*[126.5] * 40, 126.6, 126.7, 126.8, 126.9, **LOCKED)
    assert 126.9 not in values(file)
    await world.play(900, **LOCKED)
    assert values(file)[-2:] == [126.9, 900]
    await world.play(127, 127, 127, 127, 127.1, **LOCKED)
    await world.wait(minutes=16)
    await world.hub.journal.async_settle()
    await world.hub.journal.async_read(world.hub.journal, lambda *_: None)
    assert values(file)[-1] == 127.1
    assert not [
        secret
        for secret in (KEY, KEY.hex().encode(), b"99999999")
        if secret in file.read_bytes().lower()
    ]


def scramble(content):
    return content[:4096] + random.Random(1).randbytes(len(content) - 4096)


DAMAGE = {
    "cut short": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "text": lambda content: b"not a database" * 100,
    "scrambled": scramble,
    "a bad record": lambda content: content.replace(b'"owner"', b'"o\xffner"'),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
async def test_a_damaged_file_is_set_aside(world, file, fix, damage):
    damaged = []

    def do_damage():
        damaged.append(damage(file.read_bytes()))
        file.write_bytes(*damaged)

    await world.restart(while_down=do_damage)
    assert world.value() == 126.5
    await goes_on(world)
    name = world.repairs["journal_damaged"].translation_placeholders["name"]
    assert [file.with_name(name).read_bytes()] == damaged
    await fix("journal_damaged", {})
    assert world.repairs == {}


@pytest.mark.parametrize("harm", [lambda f: f.write_bytes(bytes(f.stat().st_size)), Path.unlink])
async def test_harm_while_running(world, file, harm):
    harm(file)
    await world.play(900, **LOCKED)
    await goes_on(world)
    assert list(world.repairs) == ["journal_damaged"]
    assert 126.7 in values(file)


@pytest.mark.parametrize("with_meters_file", [False, True])
async def test_a_missing_file(world, file, hass_storage, with_meters_file):
    def lose():
        file.unlink()
        if with_meters_file:
            del hass_storage[METERS_FILE]

    await world.restart(while_down=lose, power_cut=True)
    await goes_on(world)


@pytest.mark.parametrize("is_restored", [False, True])
async def test_a_matched_dial_outlives_the_file(world, file, is_restored):
    await world.hub.journal.async_write()
    backup = file.read_bytes()
    await world.act("match_dial", value=2000, factor=10)
    await world.play("2026-03-10 13:20", 126.6, **LOCKED)
    await world.restart(
        while_down=lambda: file.write_bytes(backup) if is_restored else file.unlink(),
        power_cut=True,
    )
    await world.play("2026-03-10 15:20", 126.8, **LOCKED)
    await world.wait_for_the_bars()
    bars = await world.used()
    assert (world.value(), bars["2026-03-10 13"], bars["2026-03-10 15"]) == (2003, 1, 2)
    assert (min(bars.values()) > 0, max(bars.values()) < 10, world.repairs) == (True, True, {})


async def test_a_newer_file_is_left_alone(world, file):
    contents = []

    def upgrade():
        ask(file, "PRAGMA user_version = 2")
        contents.append(file.read_bytes())

    await world.restart(while_down=upgrade)
    await goes_on(world)
    assert list(world.repairs) == ["journal_newer"]
    await world.restart()
    await goes_on(world, 126.9)
    assert [file.read_bytes()] == contents


@pytest.mark.parametrize("with_meters_file", [False, True])
async def test_an_older_backup_is_restored_beside_a_newer_recorder(
    world, file, hass_storage, with_meters_file
):
    await backup.async_pre_backup(world.hass)
    old, old_meters = file.read_bytes(), copy.deepcopy(hass_storage[METERS_FILE])
    await backup.async_post_backup(world.hass)
    for day in (11, 12, 13):
        await world.play(f"2026-03-{day} 07:20", 116 + day, **LOCKED)
    await world.wait_for_the_bars()
    before = await world.used()

    def restore():
        file.write_bytes(old)
        if with_meters_file:
            hass_storage[METERS_FILE] = old_meters

    await world.restart(while_down=restore, power_cut=True)
    assert world.value() == 129
    await goes_on(world, 129.5)
    assert await world.used() == before | {"2026-03-13 08": 0.5}


async def test_a_backup_has_all_and_nothing_changes_under_it(world, file):
    await world.play(126.6, 126.7, 126.8, 126.9, **LOCKED)
    await backup.async_pre_backup(world.hass)
    content = file.read_bytes()
    assert (values(file)[-1], [path.name for path in file.parent.iterdir()]) == (126.9, [file.name])
    await world.play(120, 120, 120, **LOCKED)
    assert (world.value(), file.read_bytes()) == (120, content)
    await backup.async_post_backup(world.hass)
    assert values(file)[-3:] == [120] * 3


async def test_a_full_disk(world, file):
    def limit(pages):
        return lambda _, database: database._connection.execute(
            f"PRAGMA max_page_count = {pages}"
        ).fetchall()

    journal = world.hub.journal
    await journal.async_read(journal, limit(1))
    garbage = (1000 + 7000 * (n % 2) + n * n for n in range(299))
    await world.air(*(world.build(volume(value), **LOCKED) for value in garbage))
    await world.play(126.6, 126.6, 126.6, **LOCKED)
    await goes_on(world)
    assert (list(world.repairs), 126.7 in values(file)) == (["journal_unwritable"], False)
    await journal.async_read(journal, limit(10_000))
    await journal.async_write()
    assert (world.repairs, len(values(file))) == ({}, 305)


async def test_old_readings_are_thinned_out_and_the_days_stay(world, file):
    async def send_hourly(hours):
        # Not through the stick, whose requests would time out with each tick.
        for hour in hours:
            frame = world.build(volume(127 + hour / 100), **LOCKED)
            world.hub.receive(world.entry, Reception(frame, dt_util.utcnow()))
            await world.hub.journal.async_settle()
            await world.hub.journal.async_write()
            world.clock.tick(3600)

    await world.wait_until("2026-03-11 00:10")
    await world.stick.close()
    await until(lambda: not world.entry.runtime_data.connected)
    await send_hourly(range(THINNING_AFTER - 10))
    await world.wait_until("2026-06-01 10:00", recording=False)
    before = await world.period("2026-03-15", "2026-03-20")
    await send_hourly(range(THINNING_AFTER - 10, THINNING_AFTER))
    await world.wait_for_the_bars()
    await send_hourly([THINNING_AFTER])
    assert len(values(file)) < 50
    assert await world.period("2026-03-15", "2026-03-20") == before


async def test_a_routine_write_outlives_its_caller(world, file):
    await world.play(*[126.5] * 40, 126.505, **LOCKED)
    assert 126.505 not in values(file)
    writing = asyncio.create_task(world.hub.journal.async_write())
    await asyncio.sleep(0)
    writing.cancel()
    await world.hass.async_block_till_done()
    assert 126.505 in values(file)
    await goes_on(world)


async def test_the_last_receiver_takes_the_journal_with_it(world, file):
    await world.hass.config_entries.async_remove(world.entry.entry_id)
    assert list(file.parent.iterdir()) == []
