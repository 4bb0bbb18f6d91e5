"""Let the product write tests/fixtures/VERSION, once for each release:

    .venv/bin/pytest tests/write_fixture.py

It lives through the story below, and needs Mosquitto. All data are invented.
"""
# ruff: noqa: F811

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from freezegun import freeze_time
from homeassistant.components import mqtt
from homeassistant.util import dt as dt_util

from custom_components.wmbus_gateway.const import DOMAIN
from tests import interface
from tests.common import statistics_booked, until
from tests.meters.records import KEY, month_ends, units, volume
from tests.meters.world import World
from tests.receivers.extender import conftest as extender
from tests.receivers.extender.conftest import connect_mqtt, flavour, mosquitto, site  # noqa: F401
from tests.receivers.listeners.conftest import choose, sdr, serve, submit, subscribed  # noqa: F401
from tests.receivers.stick.common import call
from tests.services.test_journal import OLD_SENSOR, old_sensor
from tests.stored_home import hass_storage, load_registries, shown_entities, start_from_disk  # noqa: F401
from wmbus_tools.simulator.extender import SimulatedExtender
from wmbus_tools.simulator.extender_firmware import UPLOAD
from wmbus_tools.simulator.im871a import SimulatedIm871a

VERSION = json.loads((interface.FOLDER / "manifest.json").read_text())["version"]
FIXTURE = Path(__file__).parent / "fixtures" / VERSION
JOURNAL = f"{DOMAIN}.journal.db"
COLD, HOT, WELL, RADIATOR, MODULE, GARDEN, NEW_HOT = (str(digit) * 8 for digit in range(1, 8))
KEY_FILE = f"""\
Meter no.;Key;Name;Flat;Room;Floor;Factor
{COLD};{KEY.hex()};Cold;Flat 1;Kitchen;Ground floor;
{RADIATOR};NOKEY;Radiator;Flat 2;Bath;First floor;1.25
"""
REGISTRIES = ("area_registry", "floor_registry", "device_registry", "entity_registry")


@pytest.fixture
def clock():
    with freeze_time("2026-03-02 09:20:30+00:00", tick=True) as clock:
        yield clock


@pytest.fixture
def recorder_db_url(tmp_path):
    return f"sqlite:///{tmp_path}/recorder.db"


@pytest.fixture
async def world(clock, stick, home):
    assert not FIXTURE.exists(), "a release's fixture is never written again"
    await start_from_disk(home)
    return World(home, stick, await add_receiver(home, "serial", {"device": stick.url}), clock)


async def add_receiver(hass, option, *inputs):
    form = await choose(hass, option)
    for fields in inputs:
        form = await submit(hass, form, **fields)
    return form["result"]


async def test_write(world, fix, site, serve, sdr, connect_mqtt, tmp_path):
    hass = world.hass
    await live_through_two_days(world, fix)
    await upload(site)
    await call(hass, "send_message", message="44 B325 01000000 01 31 78 0413 E8030000")
    await world.wait_until("2026-03-04 08:20:30")
    await connect_mqtt()
    await add_other_receivers(world, serve, sdr)
    await statistics_booked(hass)
    assert not world.repairs
    shown = {"time": dt_util.utcnow().isoformat()} | shown_entities(hass)
    for entry in hass.config_entries.async_entries(DOMAIN):
        await hass.config_entries.async_unload(entry.entry_id)
    await hass.async_stop(force=True)

    copy_storage(tmp_path / ".storage")
    dump(tmp_path / ".storage" / JOURNAL, "journal.sql")
    dump(tmp_path / "recorder.db", "recorder.sql", ONLY_TOTALS)
    write_rows("shown.json", shown)
    write_rows("interface.json", await interface.describe(hass, interface.python_names()))


async def live_through_two_days(world, fix):
    await call(world.hass, "import_keys", content=KEY_FILE)
    for meter_id, name in ((HOT, "Hot"), (WELL, "Well"), (MODULE, "Module"), (GARDEN, "Garden")):
        await world.add(meter_id, name=name)

    async def send(cold, hot, well, radiator, module, garden, *, hot_id=HOT):
        records = volume(cold) + month_ends({"2026-01-31": 100, "2026-02-28": 107})
        await world.send(records, id=COLD, security=5, key=KEY)
        await world.send(volume(hot), id=hot_id, device_type=6)
        await world.send(units(radiator), id=RADIATOR, device_type=8)
        for meter_id, value in ((WELL, well), (MODULE, module), (GARDEN, garden)):
            await world.send(volume(value), id=meter_id)

    await old_sensor(world, days=4)
    await send(107.5, 50, 20, 200, 4, 126.4)
    await world.wait_until("2026-03-02 14:20")
    await send(107.7, 50.1, 20.1, 204, 4.5, 126.5)
    await world.wait_until("2026-03-02 16:20")
    await world.play(109, 109, id=COLD, security=5, key=KEY)
    await world.play(900, 900, 900.1, "2026-03-02 18:20", id=WELL)

    await world.act("add_reading", meter_id=COLD, value=99, time="2026-01-27")
    hour = {"start": "2026-03-02 16:00", "end": "2026-03-02 17:00"}
    await world.act("strike_readings", meter_id=COLD, **hour)
    await fix("dial_jumped", {"next_step_id": "new_count"})
    await world.act("match_dial", meter_id=MODULE, value=1234.5, medium="water")
    await world.act("take_over_history", meter_id=GARDEN, statistic_id=OLD_SENSOR)

    await world.wait_until("2026-03-03 10:20")
    await send(108, 0.5, 900.4, 210, 4.7, 126.8, hot_id=NEW_HOT)
    [hot] = (id for id, meter in world.entry.subentries.items() if meter.title == "Hot")
    menu = await world.hass.config_entries.subentries.async_init(
        (world.entry.entry_id, "meter"), context={"source": "reconfigure", "subentry_id": hot}
    )
    readings = {"old_reading": 50.3, "new_reading": 0.2, "replaced_at": "2026-03-03 09:00:00"}
    await world.answer(menu, {"next_step_id": "replace"}, {"meter_id": NEW_HOT}, readings)


async def upload(site):
    """The extender uploads two readings, and is left with a request that it has not answered."""
    fields = {"meter_id": extender.METER, "key": extender.KEY.hex(), "name": "Shed"}
    await call(site.hass, "add_meter", config_entry_id=site.entry.entry_id, **fields)
    for hours_ago, litres in ((3, 7000), (1, 7040)):
        site.device.store(extender.water(litres), site.device.clock - 3600 * hours_ago)
    site.device.trigger(UPLOAD)
    await site.wake()
    await site.call("get_extender_clock")


async def add_other_receivers(world, serve, sdr):
    hass, flows = world.hass, world.hass.config_entries.flow
    await add_receiver(hass, "serial", {"device": (await serve(SimulatedExtender())).url}, {})
    await add_receiver(hass, "serial", {"device": (await serve(SimulatedIm871a())).url})
    await add_receiver(hass, "esphome_feed", {})
    await add_receiver(hass, "websocket_feed", {"url": sdr.url})
    await add_receiver(hass, "lorawan", {"device_eui": "70B3D5FFFE000002", "transport": "mqtt"}, {})
    form = await submit(hass, await choose(hass, "mqtt_feed"), topic="wmbus/raw")
    await subscribed(hass)
    await mqtt.async_publish(hass, "wmbus/raw", world.build(volume(1)).hex())
    await until(lambda: flows.async_get(form["flow_id"])["step_id"] != "mqtt_wait")
    await submit(hass, await flows.async_configure(form["flow_id"]))
    form = await hass.config_entries.options.async_init(world.entry.entry_id)
    await hass.config_entries.options.async_configure(form["flow_id"], {"led_receive": True})


ONLY_TOTALS = """
DELETE FROM statistics_meta WHERE unit_of_measurement IS NULL OR NOT has_sum;
DELETE FROM statistics WHERE metadata_id NOT IN (SELECT id FROM statistics_meta);
DELETE FROM statistics_short_term WHERE metadata_id NOT IN (SELECT id FROM statistics_meta);
DELETE FROM statistics_runs WHERE run_id < (SELECT max(run_id) FROM statistics_runs);
DELETE FROM states_meta WHERE entity_id NOT IN (SELECT statistic_id FROM statistics_meta);
DELETE FROM states WHERE metadata_id NOT IN (SELECT metadata_id FROM states_meta);
DELETE FROM state_attributes WHERE attributes_id NOT IN (SELECT attributes_id FROM states);
DELETE FROM events; DELETE FROM event_data; DELETE FROM event_types;
"""


def copy_storage(storage):
    (FIXTURE / ".storage").mkdir(parents=True)
    core = [f"core.{name}" for name in ("config_entries", "restore_state", *REGISTRIES)]
    for file in storage.iterdir():
        if file.name in core or (file.name.startswith(DOMAIN) and file.name != JOURNAL):
            shutil.copyfile(file, FIXTURE / ".storage" / file.name)
    # The broker will be gone.
    file = FIXTURE / ".storage" / "core.config_entries"
    stored = json.loads(file.read_text("utf-8"))
    stored["data"]["entries"] = [e for e in stored["data"]["entries"] if e["domain"] == DOMAIN]
    file.write_text(json.dumps(stored, indent=1) + "\n")


def dump(path, name, cuts=""):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(cuts)
        [(version,)] = database.execute("PRAGMA user_version")
        lines = [*database.iterdump(), f"PRAGMA user_version = {version};", ""]
    (FIXTURE / name).write_text("\n".join(lines), "utf-8")


def write_rows(name, rows):
    lines = [f"{json.dumps(key)}: {json.dumps(rows[key])}" for key in sorted(rows)]
    (FIXTURE / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")
