"""Feeds from ESPHome's event, a real Mosquitto, and a WebSocket that behaves like rtl_433's."""

import json
from datetime import UTC, timedelta

import pytest
from homeassistant.components import mqtt
from homeassistant.helpers import device_registry as dr
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import MockConfigEntry, async_capture_events

from custom_components.wmbus_gateway.const import DOMAIN
from custom_components.wmbus_gateway.coordinator import HUB
from custom_components.wmbus_gateway.dialogs.feed import websocket_url
from custom_components.wmbus_gateway.receivers.listeners import first_telegram, limits
from tests.common import add_stick, until
from tests.receivers.listeners.conftest import (
    add_feed,
    choose,
    counts,
    fire,
    free_port,
    new_meter,
    reconfigure,
    repairs,
    rtl_433_event,
    submit,
    subscribed,
)
from tests.receivers.stick.common import WaterMeter, complaints, own_state
from wmbus_tools.simulator.cul import format_a, format_b
from wmbus_tools.simulator.security import Frame
from wmbus_tools.simulator.telegrams import build_telegram

EVENTS = "rtl_433/sdr/events"


@pytest.fixture
async def board(home):
    return await add_feed(home, "esphome", device_id=None)


@pytest.fixture
async def feed(home, connect_mqtt):
    await connect_mqtt()
    entry = await add_feed(home, "mqtt", topic="+/+/#")
    await subscribed(home)
    return entry


def signals(hass):
    return {each.source.name: each.rssi for each in hass.data[HUB].meters[0].signals.values()}


async def wait_in_dialog(hass, form):
    flows = hass.config_entries.flow
    await until(lambda: flows.async_get(form["flow_id"])["step_id"] != "mqtt_wait")
    return await flows.async_configure(form["flow_id"])


async def test_one_meter_heard_three_ways_counts_once(home, stick, board, feed):
    await add_stick(home, stick)
    meter, events = await new_meter(home, feed), async_capture_events(home, f"{DOMAIN}_telegram")
    for _ in range(2):
        frame = meter.telegram()
        stick.hear(frame, rssi=-55)
        fire(home, frame)
        await mqtt.async_publish(home, EVENTS, rtl_433_event(frame))
    await until(lambda: counts(feed) == {"delivered": 2} and len(signals(home)) == 3)
    assert signals(home) == {"Stick 00A003E9": -55, "esphome": -71, "mqtt": None}
    await until(lambda: meter.state == "1.002")
    assert len(events) == 2


async def test_a_feed_cannot_claim_that_it_has_decrypted(home, board):
    meter = await new_meter(home, board)
    forged = Frame.parse(meter.telegram())
    assert forged.decrypt(meter.key)
    fire(home, bytes(forged), decrypted=True, status=1)
    await until(lambda: counts(board) == {"delivered": 1})
    await home.async_block_till_done()
    assert meter.state is None
    fire(home, meter.telegram())
    await until(lambda: meter.is_current)


@pytest.mark.parametrize("data", [{}, {"frame": None}, {"frame": [1, {2}]}, {"frame": "\ud800"}])
async def test_an_event_of_another_shape(home, board, caplog, data):
    home.bus.async_fire("esphome.wmbus_frame", data)
    await until(lambda: counts(board) == {"other": 1})
    assert not complaints(caplog)


async def test_a_board_that_passes_on_damage(home, board):
    meter = await new_meter(home, board, encrypted=False)
    damaged = bytearray(format_a(meter.telegram()))
    damaged[-3] ^= 1
    fire(home, damaged)
    await until(lambda: repairs(home) == {"passes_damage"})
    assert meter.state is None
    fire(home, format_a(meter.telegram()))
    await until(lambda: meter.is_current)
    board.runtime_data.check_silence(dt_util.utcnow() + timedelta(days=1), is_explained=True)
    assert not repairs(home)


async def test_a_board_that_leaves_the_crc_of_format_b_on(home, board):
    meter = await new_meter(home, board, encrypted=False)
    events = async_capture_events(home, f"{DOMAIN}_telegram")
    for _ in range(2):
        fire(home, frame := meter.telegram())
        fire(home, format_b(frame), "garage")
    await until(lambda: meter.is_current)
    damaged = bytearray(format_b(meter.telegram()))
    damaged[18] ^= 1
    fire(home, damaged)
    await until(lambda: repairs(home) == {"passes_damage"})
    assert (len(events), counts(board)) == (2, {"delivered": 4, "damaged": 1})


async def test_each_board_may_be_a_receiver_of_its_own(home):
    (esphome := MockConfigEntry(domain="esphome")).add_to_hass(home)
    cellar = dr.async_get(home).async_get_or_create(
        config_entry_id=esphome.entry_id, identifiers={("esphome", "1")}, name="Cellar"
    )
    own = (await submit(home, await choose(home, "esphome_feed"), device_id=cellar.id))["result"]
    rest = (await submit(home, await choose(home, "esphome_feed")))["result"]
    again = await submit(home, await choose(home, "esphome_feed"))
    assert (own.title, rest.title) == ("ESPHome Cellar", "ESPHome")
    assert again["reason"] == "already_configured"
    for source in (cellar.id, cellar.id, "garage"):
        fire(home, WaterMeter(home).telegram(), source)
    await home.async_block_till_done()
    assert (counts(own), counts(rest)) == ({"delivered": 2}, {"delivered": 1})

    form = await home.config_entries.options.async_init(own.entry_id)
    assert list(form["data_schema"].schema) == ["import_history", "min_interval"]
    form = await reconfigure(home, own)
    assert (await submit(home, form, device_id=cellar.id))["reason"] == "reconfigure_successful"


async def flood(hass, frames):
    """Run this under `lapse`, so that the allowance does not grow back meanwhile."""
    for frame in frames:
        hass.bus.async_fire("esphome.wmbus_frame", {"frame": frame.hex()})
    await hass.async_block_till_done()


async def test_a_flood_harms_no_other_receiver(home, board, lapse, caplog):
    other = await add_feed(home, "esphome", device_id="garage")
    meter = await new_meter(home, other)
    fire(home, bytes(limits.MAX_SIZE))
    frames = [build_telegram(bytes.fromhex("0413 39300000"), id=f"{n:08}") for n in range(5000)]
    await lapse.run(flood(home, frames))
    fire(home, meter.telegram(), "garage")
    await until(lambda: meter.is_current)
    assert counts(board)["too_long"] == 1
    assert counts(board)["delivered"] >= limits.AT_ONCE
    assert counts(board)["too_many"] > 3000
    assert (repairs(home), len(complaints(caplog))) == ({"flooded"}, 1)


async def test_many_telegrams_in_one_message_count_as_many(home, board, lapse):
    await lapse.run(flood(home, [WaterMeter(home).telegram() * 120] * 10))
    assert "too_many" in counts(board)
    assert 400 < counts(board)["delivered"] < 900


async def test_retained_old_cut_and_unchecked_messages_give_no_reading(home, connect_mqtt):
    await connect_mqtt()
    meter = await new_meter(home, await add_feed(home, "esphome", device_id=None))
    await mqtt.async_publish(home, EVENTS, rtl_433_event(meter.telegram()), retain=True)
    await subscribed(home)
    feed = await add_feed(home, "mqtt", topic="#")
    await until(lambda: counts(feed) == {"old": 1})
    for topic, message in (
        ("wmbus_bridge/raw", meter.telegram().hex()),
        (EVENTS, rtl_433_event(meter.telegram(), dt_util.now() - timedelta(hours=1))),
        (EVENTS, rtl_433_event(meter.telegram())[:-5]),
        (EVENTS, f"T1;0;1;;11;108;{meter.id};0x{meter.telegram().hex()}"),
        (EVENTS, b"\xff\xfe"),
    ):
        await mqtt.async_publish(home, topic, message)
    await until(lambda: counts(feed) == {"old": 2, "damaged": 2, "other": 1})
    assert meter.state is None
    await mqtt.async_publish(home, EVENTS, rtl_433_event(meter.telegram()))
    await until(lambda: meter.is_current)


async def test_an_rtl_433_that_loses_bytes_until_it_is_updated(home, feed):
    meter = await new_meter(home, feed, encrypted=False)
    frame = meter.telegram()
    as_on_air = bytes([frame[0] + 2]) + frame[1:]
    await mqtt.async_publish(home, EVENTS, rtl_433_event(as_on_air[:-2], mode="C"))
    await until(lambda: repairs(home) == {"loses_bytes"})
    assert meter.state is None
    await mqtt.async_publish(home, EVENTS, rtl_433_event(as_on_air, mode="C"))
    await until(lambda: meter.is_current and not repairs(home))


async def test_a_feed_outlasts_a_reload_of_mqtt_and_still_ends_when_unloaded(home, feed):
    receiver, meter = feed.runtime_data, await new_meter(home, feed)
    await home.config_entries.async_reload(home.config_entries.async_entries("mqtt")[0].entry_id)
    other = await add_feed(home, "mqtt", topic="+/+/#")
    await subscribed(home)
    await mqtt.async_publish(home, EVENTS, rtl_433_event(meter.telegram()))
    await until(lambda: counts(feed) == counts(other) == {"delivered": 1})
    await home.config_entries.async_unload(feed.entry_id)
    await mqtt.async_publish(home, EVENTS, rtl_433_event(meter.telegram()))
    await until(lambda: counts(other) == {"delivered": 2})
    assert receiver.diagnostics()["messages"] == {"delivered": 1}


async def test_mqtt_may_come_late(home, connect_mqtt, caplog):
    feed = await add_feed(home, "mqtt", topic=EVENTS)
    assert own_state(home, feed, "binary_sensor", "stick_connection") == "off"
    feed.runtime_data.check_silence(dt_util.utcnow() + timedelta(days=1), is_explained=False)
    await connect_mqtt()
    await until(lambda: feed.runtime_data.listening)
    assert (len(complaints(caplog)), repairs(home)) == (1, set())


async def test_the_dialog_shows_the_first_telegram_and_then_accepts(home, connect_mqtt):
    assert (await choose(home, "mqtt_feed"))["reason"] == "no_mqtt"
    await connect_mqtt()
    form = await submit(home, await choose(home, "mqtt_feed"), topic="a/#/b")
    assert form["errors"] == {"topic": "invalid_topic"}
    form = await submit(home, form)
    assert form["type"] == "progress"
    await subscribed(home)
    for message in ("online", rtl_433_event(build_telegram(bytes.fromhex("0413 39300000")))):
        await mqtt.async_publish(home, EVENTS, message)
    form = await wait_in_dialog(home, form)
    assert "12345678 · Water" in (shown := form["description_placeholders"]["telegram"])
    assert shown.endswith("12.345 m³")
    entry = (await submit(home, form))["result"]
    assert (entry.title, entry.runtime_data.listening) == ("MQTT rtl_433/+/events", True)

    await mqtt.async_publish(home, "wmbus/a/telegram", WaterMeter(home).telegram().hex(), 0, True)
    form = await submit(home, await reconfigure(home, entry), topic="wmbus/+/telegram")
    await submit(home, await wait_in_dialog(home, form))
    assert (entry.title, entry.data["topic"]) == ("MQTT wmbus/+/telegram", "wmbus/+/telegram")


@pytest.mark.parametrize(("message", "error"), [(None, "no_message"), ("{}", "no_telegram")])
async def test_the_dialog_says_why_it_has_seen_no_telegram(
    home, connect_mqtt, lapse, message, error
):
    await connect_mqtt()
    await mqtt.async_publish(home, EVENTS, message, retain=True)
    form = await submit(home, await choose(home, "mqtt_feed"))
    for _ in range(2):
        await subscribed(home)
    await lapse.leap(first_telegram.WAIT)
    form = await wait_in_dialog(home, form)
    assert (form["step_id"], form["errors"]) == ("mqtt_feed", {"base": error})


async def test_the_websocket_dialog(home, sdr):
    form = await choose(home, "websocket_feed")
    for address in ("", "ftp://127.0.0.1", f"ws://me:secret@{sdr.host}", "127.0.0.1:port"):
        assert (await submit(home, form, url=address))["errors"] == {"url": "invalid_websocket"}
    for address in (f"127.0.0.1:{free_port()}", f"ws://{sdr.host}/other"):
        assert (await submit(home, form, url=address))["errors"] == {"url": "no_websocket"}
    entry = (await submit(home, form, url=f"http://{sdr.host}/"))["result"]
    assert (entry.title, entry.data["url"]) == (f"rtl_433 {sdr.host}", sdr.url)
    assert sdr.host not in json.dumps(entry.runtime_data.diagnostics())

    home.config_entries.async_update_entry(entry, title="Attic")
    await submit(home, await reconfigure(home, entry), url=sdr.host)
    assert entry.title == "Attic"


def test_a_host_is_enough_for_an_address():
    assert websocket_url(" sdr ") == "ws://sdr:8433/ws"


async def test_what_rtl_433_replays_to_a_new_client_gives_no_reading(home, lapse, sdr, board):
    meter = await new_meter(home, board)
    await sdr.send(rtl_433_event(meter.telegram()))
    await sdr.send(meter.telegram().hex())
    feed = await add_feed(home, "websocket", url=sdr.url)
    await until(lambda: counts(feed).get("old") == 2)
    assert meter.state is None
    await sdr.send(rtl_433_event(meter.telegram()))
    await until(lambda: meter.is_current)

    await lapse.skip(3)
    await sdr.send(json.dumps({"model": "Wireless-MBus", "data": meter.telegram().hex()}))
    await until(lambda: meter.is_current)

    shown, sdr.history, sdr.frequency = meter.state, [meter.telegram().hex()], 433_920_000
    await sdr.hang_up()
    await until(lambda: counts(feed)["old"] == 3)
    assert (meter.state, repairs(home)) == (shown, {"off_frequency"})
    await sdr.clients[0].send_bytes(rtl_433_event(meter.telegram()).encode())
    await until(lambda: meter.is_current)


async def test_a_replayed_local_time_that_reads_as_the_present_utc(home, lapse, sdr, board):
    meter, present = await new_meter(home, board), dt_util.now(UTC).replace(tzinfo=None)
    for seconds in (-600, 3, 4, 600):
        await sdr.send(rtl_433_event(meter.telegram(), present + timedelta(seconds=seconds)))
    # The last must be read while the two before it are held.
    feed = await lapse.run(add_feed(home, "websocket", url=sdr.url))
    await lapse.until(lambda: counts(feed).get("old") == 4)
    assert meter.state is None
    await sdr.send(rtl_433_event(meter.telegram(), dt_util.now(UTC).replace(tzinfo=None)))
    await sdr.send(rtl_433_event(WaterMeter(home).telegram(), present - timedelta(days=1)))
    await until(lambda: meter.is_current)


async def test_a_quiet_websocket_stays_open_and_a_dead_one_is_given_up(home, lapse, sdr):
    feed = await add_feed(home, "websocket", url=sdr.url)
    await until(lambda: sdr.clients)
    await sdr.clients[0].ping()
    await lapse.skip(300)
    assert feed.runtime_data.diagnostics()["connections"] == 1
    sdr.transport.pause_reading()
    dead = sdr.transport
    await lapse.until(lambda: feed.runtime_data.diagnostics()["connections"] == 2, within=65)
    dead.abort()


async def test_a_server_that_hangs_up_at_once_is_asked_ever_less_often(home, lapse, sdr, caplog):
    feed = await add_feed(home, "websocket", url=sdr.url)
    for _ in range(120):
        await sdr.hang_up()
        await lapse.skip(1)
    assert feed.runtime_data.diagnostics()["connections"] <= 10
    assert len(complaints(caplog)) == 1
