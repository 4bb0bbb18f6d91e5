"""What release 1.1.0 wrote must open for ever. The fixture is never written again.

`write_fixture.py` made it under Home Assistant 2026.10, from 2 to 4 March 2026. It has a receiver
of every kind, and `shown.json` has each entity's unique id, state and unit at shutdown.

Cold      has a key, stored month ends, a typed reading, and two readings that are struck.
Hot       was replaced, with both readings.
Well      jumped, which its owner called a new count.
Radiator  is an allocator with a factor.
Module    is matched to its dial.
Garden    has taken over an older sensor's history.
Shed      is uploaded by a Range Extender, which has yet to answer a request.
"""
# ruff: noqa: F811

import json
import re
import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest
from aiohttp import web
from freezegun import freeze_time
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr

from custom_components.wmbus_gateway.const import DOMAIN
from tests.common import consumption, statistics_booked, until
from tests.meters.records import KEY, units, volume
from tests.meters.world import World
from tests.receivers.extender.conftest import WebhookSite, water
from tests.receivers.listeners.conftest import sdr, serve  # noqa: F401
from tests.receivers.stick.common import complaints
from tests.stored_home import hass_storage, load_registries, shown_entities, start_from_disk  # noqa: F401
from wmbus_tools.simulator.extender import SimulatedExtender
from wmbus_tools.simulator.extender_firmware import UPLOAD
from wmbus_tools.simulator.im871a import SimulatedIm871a

FIXTURE = Path(__file__).parent / "fixtures" / "1.1.0"
SHOWN = json.loads((FIXTURE / "shown.json").read_text("utf-8"))
TIME = SHOWN.pop("time")
TOTALS = {
    "Cold": "sensor.flat_1_kitchen_cold_volume",
    "Hot": "sensor.hot_volume",
    "Well": "sensor.well_volume",
    "Radiator": "sensor.flat_2_bath_radiator_heat_cost_units",
    "Module": "sensor.module_volume",
    "Garden": "sensor.garden_volume",
    "Shed": "sensor.shed_volume",
}
MONTHS = {
    "Cold": {"2026-01": 1, "2026-02": 7, "2026-03": 1},
    "Hot": {"2026-03": 0.6},
    "Well": {"2026-03": 0.5},
    "Radiator": {"2026-03": 10},
    "Module": {"2026-03": 0.7},
    "Garden": {"2026-02": 0.5, "2026-03": 0.9},
    "Shed": {"2026-03": 0.04},
}


def restore(dump, path):
    with closing(sqlite3.connect(path)) as database:
        database.executescript((FIXTURE / dump).read_text("utf-8"))


@pytest.fixture
def recorder_db_url(tmp_path):
    restore("recorder.sql", tmp_path / "recorder.db")
    return f"sqlite:///{tmp_path}/recorder.db"


@pytest.fixture
def hass_config_dir(tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "config")
    restore("journal.sql", folder / ".storage" / f"{DOMAIN}.journal.db")
    return str(folder)


@pytest.fixture
def clock():
    with freeze_time(TIME, tick=True) as clock:
        yield clock


@pytest.fixture
async def site(clock, home, aiohttp_server):
    site, api = WebhookSite(home, "chirpstack4"), web.Application()
    api.router.add_post("/{path:.*}", site.enqueue)
    site.api = await aiohttp_server(api)
    return site


def move(home, moved):
    file = Path(home.config.path(".storage", "core.config_entries"))
    stored = json.loads(file.read_text("utf-8"))
    for data in (entry["data"] for entry in stored["data"]["entries"]):
        data |= moved.get(data.get("source") or data.get("transport") or data["kind"], {})
    file.write_text(json.dumps(stored))


@pytest.fixture
async def world(clock, stick, serve, sdr, home, site, caplog):
    """The home, with each device and server moved to its simulator's port."""
    caplog.set_level("WARNING", "aiohttp.access")  # it cannot format a frozen time
    moved = {
        "stick": {"device": stick.url},
        "serial_extender": {"device": (await serve(SimulatedExtender())).url},
        "other_stick": {"device": (await serve(SimulatedIm871a())).url},
        "websocket": {"url": sdr.url},
        "webhook": {"api_url": f"http://127.0.0.1:{site.api.port}"},
    }
    move(home, moved)
    await start_from_disk(home)
    entry, site.entry, *_ = entries = home.config_entries.async_loaded_entries(DOMAIN)
    await until(lambda: sum(not each.runtime_data.listening for each in entries) == 1)
    await statistics_booked(home)
    assert [text for text in complaints(caplog) if "MQTT" not in text] == []
    return World(home, stick, entry, clock)


def values(world):
    return {name: float(world.hass.states.get(total).state) for name, total in TOTALS.items()}


async def months(world):
    return {name: await consumption(world.hass, total, "month") for name, total in TOTALS.items()}


async def test_the_same_receivers_show_the_same_meters(world):
    hass = world.hass
    assert Counter(e.data["kind"] for e in hass.config_entries.async_loaded_entries(DOMAIN)) == {
        "stick": 1,
        "serial_extender": 1,
        "lorawan_extender": 2,
        "other_stick": 1,
        "feed": 3,
    }
    found = shown_entities(hass)
    assert {name: found[name][0] for name in SHOWN} == {name: SHOWN[name][0] for name in SHOWN}
    # The receivers on a port or a feed count anew.
    kept = {name: shown for name, shown in SHOWN.items() if re.match("KAM|lorawan", shown[0])}
    assert {name: found[name] for name in kept} == kept
    assert list(values(world).values()) == [108, 50.6, 20.5, 210, 1234.7, 126.8, 7.04]
    assert await months(world) == MONTHS

    meters = {meter.name: meter for meter in world.hub.meters}
    device = dr.async_get(hass).async_get(meters["Radiator"].device_id)
    area = ar.async_get(hass).async_get_area(device.area_id)
    assert (area.name, area.floor_id) == ("Flat 2 Bath", "first_floor")
    assert (meters["Radiator"].settings.factor, meters["Module"].settings.medium) == (1.25, "water")
    assert ([item.key for item in world.stick.device_list], world.stick.configuration.leds) == (
        [KEY, bytes(range(16))],
        1,
    )
    assert not world.repairs


# Once an entity has gone, Home Assistant sets a timer of its own to tidy up the devices.
@pytest.mark.parametrize("expected_lingering_timers", [True])
async def test_the_journal_answers_and_its_corrections_can_be_undone(world):
    cold, hot, well, module, garden = (str(digit) * 8 for digit in (1, 2, 3, 5, 6))
    assert await world.period("2026-01-28", "2026-02-28", meter_id=cold) == {
        "meter_id": cold,
        "name": "Cold",
        "unit": "m³",
        "consumption": 8,
        "estimated": False,
        "start": {"value": 99, "time": "2026-01-28T00:00:00+01:00", "origin": "typed"},
        "end": {"value": 107, "time": "2026-03-01T00:00:00+01:00", "origin": "stored"},
    }
    listed = {
        id: await world.act("list_readings", meter_id=id)
        for id in (cold, hot, well, module, garden)
    }
    assert [[each["kind"] for each in found["corrections"]] for found in listed.values()] == [
        ["add_reading", "strike"],
        ["add_reading", "add_reading"],
        ["new_count"],
        ["match_dial"],
        ["take_over"],
    ]
    assert [r["value"] for r in listed[cold]["readings"] if r["verdict"] == "struck"] == [109, 109]
    assert [r["value"] for r in listed[hot]["readings"]] == [50, 50.1, 50.3, 0.2, 0.5]

    for meter_id in (well, module, garden):
        await world.act("undo_correction", meter_id=meter_id)
    assert (values(world)["Module"], list(world.repairs)) == (4.7, ["dial_jumped"])
    assert (await months(world))["Garden"] == {"2026-03": 0.4}


async def test_all_carries_on_without_a_step(world, site, hass_client_no_auth):
    await world.send(volume(108.1), id="11111111", security=5, key=KEY, access=99)
    await world.send(volume(0.6), id="77777777", device_type=6)
    await world.send(units(211), id="44444444", device_type=8)
    for meter_id, value in (("33333333", 900.5), ("55555555", 4.8), ("66666666", 126.9)):
        await world.send(volume(value), id=meter_id)

    site.client, site.network.counter = await hass_client_no_auth(), 100
    site.network.queue.append((32, b"\x01\x01"))  # as the server has kept it
    site.device.store(water(7140), site.device.clock)
    site.device.trigger(UPLOAD)
    await site.wake()
    request = site.state("request").attributes
    assert (request["action"], request["event_type"]) == ("get_extender_clock", "done")

    await world.wait_for_the_bars()
    assert list(values(world).values()) == [108.1, 50.7, 20.6, 211, 1234.8, 126.9, 7.14]
    march = {name: used["2026-03"] for name, used in (await months(world)).items()}
    assert list(march.values()) == [1.1, 0.7, 0.6, 11, 0.8, 1, 0.14]
