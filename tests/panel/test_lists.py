"""The subscriptions behind the pages Meters and On air."""

import asyncio
import json

import pytest
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr

from custom_components.wmbus_gateway.panel import feed, meter_list, on_air
from tests.common import add_stick, until
from tests.meters.records import KEY, OTHER_KEY, kamstrup_alarms, month_ends, record, volume
from tests.meters.world import BEACON, METER
from wmbus_tools.simulator.stick import SimulatedStick

from .pages import Page, RefusedError, ask

LOCKED = {"security": 5, "key": KEY}
OTHER = "22222222"


@pytest.fixture(autouse=True)
def quick_looks(monkeypatch):
    for kind in (meter_list.MeterFeed, on_air.AirFeed):
        monkeypatch.setattr(kind, "SECONDS_BETWEEN_LOOKS", 0.02)


@pytest.fixture
def connect(world, hass_ws_client):
    return lambda: hass_ws_client(world.hass)


def feeds():
    return [task for task in asyncio.all_tasks() if task.get_name() == "wmbus_gateway feed"]


async def test_a_row_has_the_dial_the_month_and_the_signal(world, connect):
    await world.add(name="Kitchen")
    await world.send(volume(12.5) + month_ends({"2026-02-28": 10}), rssi=-71)
    page = await Page.open(await connect(), "meters")
    row = page.rows[METER]
    assert row["reading"] == {"value": 12.5, "unit": "m³", "decimals": 3}
    assert row["month"] == {"value": 2.5, "estimated": False, "since": None}
    assert (row["name"], row["status"], row["rssi"]) == ("Kitchen", "fine", -71)

    area = ar.async_get(world.hass).async_create("Flat 1")
    dr.async_get(world.hass).async_update_device(row["device"], name_by_user="Tap", area_id=area.id)
    await world.send(volume(12.75))
    row = (await page.until(lambda rows: rows[METER]["month"]["value"] == 2.75))[METER]
    assert (row["name"], row["area"], row["reading"]["value"]) == ("Tap", area.id, 12.75)


async def test_a_meter_first_heard_this_month_says_since_when(world, connect):
    await world.add()
    await world.play(5, 5.25)
    row = (await Page.open(await connect(), "meters")).rows[METER]
    assert row["month"]["value"] == 0.25
    assert row["month"]["since"] == pytest.approx(row["heard"], abs=30)


async def test_a_held_value_does_not_reach_the_list(world, connect):
    await world.add()
    await world.play(5, 800)
    row = (await Page.open(await connect(), "meters")).rows[METER]
    assert (row["reading"]["value"], row["status"]) == (5, "value_waiting")


async def test_a_sensor_shows_its_value_and_a_meter_its_alarm(world, connect):
    await world.add()
    await world.add(OTHER)
    await world.send(record("0265", 2150, 2), manufacturer="LAS", device_type=0x1B)
    await world.send(volume(1) + kamstrup_alarms(0b100), id=OTHER, version=0x1B, device_type=0x16)
    rows = (await Page.open(await connect(), "meters")).rows
    assert (rows[METER]["reading"]["value"], rows[METER]["month"]) == (21.5, None)
    assert (rows[OTHER]["status"], rows[OTHER]["alarms"]) == ("alarm", ["leak"])


async def test_a_silent_meter_and_a_wrong_key_look_different(world, connect):
    await world.add(key=OTHER_KEY)
    await world.add(OTHER, KEY)
    await world.send(volume(1), rssi=-66, **LOCKED)
    meters = await Page.open(await connect(), "meters")
    shown = {number: (row["status"], row["rssi"]) for number, row in meters.rows.items()}
    assert shown == {METER: ("wrong_key", -66), OTHER: ("never_heard", None)}
    air = await Page.open(await connect(), "air")
    assert air.rows[METER]["meter"] == meters.rows[METER]["id"]
    assert OTHER not in air.rows
    sent = json.dumps([meters.events, air.events]).lower()
    assert KEY.hex() not in sent
    assert OTHER_KEY.hex() not in sent


async def test_only_what_has_changed_is_sent_again(world, connect):
    await world.add()
    await world.add(OTHER)
    page = await Page.open(await connect(), "meters")
    await world.send(volume(1))
    await page.until(lambda rows: rows[METER]["reading"])
    assert [event.get("reset") for event in page.events[:2]] == [True, None]
    assert {row["number"] for event in page.events[1:] for row in event["rows"]} == {METER}

    world.hass.config_entries.async_remove_subentry(world.entry, page.rows[OTHER]["id"])
    await page.until(lambda rows: OTHER not in rows)


async def test_a_sender_becomes_a_meter(world, connect):
    await world.send(volume(3), rssi=-80)
    await world.send(volume(4), id=OTHER, rssi=-50, **LOCKED)
    page = await Page.open(await connect(), "air")
    assert list(page.rows) == [OTHER, METER, BEACON]
    assert (page.rows[OTHER]["reading"], page.rows[OTHER]["state"]) == (None, "no_key")
    assert (page.rows[METER]["reading"]["value"], page.rows[METER]["maker"]) == (3, "Kamstrup")

    await world.add(name="Kitchen")
    await world.send(volume(3.5), rssi=-77)
    await page.until(lambda rows: (rows[METER]["reading"] or {}).get("value") == 3.5)
    assert (page.rows[METER]["name"], page.rows[METER]["rssi"]) == ("Kitchen", -77)


async def test_each_receiver_has_its_own_signal(world, connect):
    second = SimulatedStick(serial=1002)
    await second.serve_tcp()
    entry = await add_stick(world.hass, second, link_mode="t")
    await world.add()
    frames = world.build(volume(1)), world.build(volume(2), id=OTHER)
    await world.air(*frames, stick=second, rssi=-90)
    await world.air(*frames, world.build(volume(3), id="33333333"), rssi=-50)
    page = await Page.open(await connect(), "air", receiver=entry.unique_id)
    heard = {number: row["rssi"] for number, row in page.rows.items() if number != BEACON}
    assert heard == {METER: -90, OTHER: -90}
    assert [(r["listening"], r["link_mode"]) for r in page.receivers] == [(True, "ct"), (True, "t")]

    await world.hass.config_entries.async_unload(entry.entry_id)
    await second.close()
    await page.until(lambda rows: not page.receivers[1]["listening"])


async def test_a_mistake_about_one_sender_does_not_freeze_the_list(world, connect, monkeypatch):
    def name_maker(code):
        assert code != "DME"
        return code

    monkeypatch.setattr(on_air, "manufacturer_name", name_maker)
    await world.send(volume(1), id=OTHER, manufacturer="DME", rssi=-40)
    page = await Page.open(await connect(), "air")
    await world.send(volume(2))
    assert OTHER not in await page.until(lambda rows: METER in rows)


async def test_a_long_list_comes_in_parts(world, connect):
    await world.air(*(world.build(volume(1), id=str(30_000_000 + n)) for n in range(250)))
    page = await Page.open(await connect(), "air")
    assert [len(event["rows"]) for event in page.events] == [100, 100, 51]


async def test_nothing_runs_once_the_pages_are_closed(world, connect):
    socket = await connect()
    for _ in range(feed.MAX_FEEDS):
        await socket.send_json_auto_id({"type": "wmbus_gateway/meters"})
    await until(lambda: len(feeds()) == feed.MAX_FEEDS)
    with pytest.raises(RefusedError, match="too_many_pages"):
        await ask(await connect(), "air")
    await socket.close()
    await until(lambda: not feeds())
    assert (await Page.open(await connect(), "meters")).rows == {}


async def test_every_command_is_for_administrators(world, connect, hass_admin_user):
    hass_admin_user.groups = []
    socket, meter = await connect(), {"meter": "any"}
    commands = {"meters": {}, "air": {}, "preview": {}, "add": {}, "set_key": meter}
    commands |= {"energy/places": meter, "energy/add": meter | {"place": "water"}}
    for name, fields in commands.items():
        with pytest.raises(RefusedError, match="unauthorized"):
            await ask(socket, name, **fields)


async def test_the_neighbours_go_with_the_last_receiver(world, connect):
    await world.send(volume(3))
    page = await Page.open(await connect(), "air")
    await world.hass.config_entries.async_remove(world.entry.entry_id)
    await page.until(lambda rows: not (rows or page.receivers))
