"""What the device and its server may do otherwise than we presume, over the air."""

import json
import random
import time
from datetime import timedelta

import pytest
from homeassistant.components import mqtt, webhook
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util
from homeassistant.util.aiohttp import MockRequest
from pytest_homeassistant_custom_component.common import (
    async_capture_events,
    async_fire_time_changed,
)

from custom_components.wmbus_gateway.const import DOMAIN, EVENT_TELEGRAM
from tests.common import add_meter, entity_id
from wmbus_tools.simulator.extender_firmware import APPLICATION_TIME, UNSET_CLOCK, UPLOAD

from .conftest import EUI, FLAVOURS, KEY, METER, WEBHOOK_ID, MqttSite, listen_as_server, water

FILTERS = [{"id": f"{number:08}"} for number in range(5)]
CALENDAR = [{"event": "send_status", "first": f"2040-01-0{day}"} for day in range(1, 6)]
REQUESTS = {
    "get_extender_status": {},
    "get_extender_clock": {},
    "set_extender_clock": {},
    "set_extender_options": {"led": True},
    "get_extender_options": {},
    "set_extender_filters": {"filters": FILTERS},
    "get_extender_filters": {},
    "set_extender_calendar": {"calendar": CALENDAR},
    "get_extender_calendar": {},
}
FAULTS = {
    "refused": lambda answer: bytes([0, answer[1], 1]),
    "short": lambda answer: answer[: min(len(answer) - 1, 20)],
    "long": lambda answer: answer + b"\x5a" * 3,
    "unanswered": lambda answer: None,
}


def issue(hass, name):
    return ir.async_get(hass).async_get_issue(DOMAIN, f"extender_{name}_lorawan-{EUI}")


def volume(hass):
    return round(1000 * float(hass.states.get(entity_id(hass, METER, "volume")).state))


async def upload(site, litres):
    site.device.store(water(litres), site.device.clock)
    site.device.trigger(UPLOAD)
    await site.deliver()


async def later(hass, **delay):
    async_fire_time_changed(hass, dt_util.utcnow() + timedelta(**delay))
    await hass.async_block_till_done()


@pytest.mark.parametrize("fault", FAULTS)
async def test_each_request_misbehaves_and_readings_still_arrive(home, site, fault):
    await add_meter(home, METER, KEY)
    await site.wake()
    chance, endings = random.Random(fault), []
    site.entry.runtime_data.remote.listeners.append(endings.append)
    for litres, (action, data) in enumerate(REQUESTS.items(), 1):
        spoilt = iter([True, chance.random() < 0.5, chance.random() < 0.5])
        site.network.on_answer = lambda answer, spoilt=spoilt: (
            FAULTS[fault](answer) if next(spoilt, False) else answer
        )
        await site.call(action, **data)
        for _ in range(4):
            await upload(site, litres)
            await later(home, minutes=31)
        assert volume(home) == litres
    outcome = "refused" if fault == "refused" else "done"
    assert [(each.request.action, each.outcome) for each in endings] == [
        (action, outcome) for action in REQUESTS
    ]
    if fault != "refused":
        assert endings[4].result["led"]
        assert endings[6].result == {"filters": FILTERS}
        assert len(endings[8].result["calendar"]) == len(CALENDAR)


@pytest.mark.parametrize("place", ["after_time", "last", "first"])
async def test_uploads_with_signal_strength(home, site, place, freezer):
    freezer.move_to("2027-01-15 08:00Z")
    site.device.commission()
    await add_meter(home, METER, KEY)
    telegrams = async_capture_events(home, EVENT_TELEGRAM)
    site.device.options, site.device.habits.rssi_place = 0x20, place
    site.device.segment_size, site.network.counter_step = 20, 3
    site.device.store(water(7), site.device.clock, -81)
    site.device.trigger(UPLOAD)
    for event in site.network.events():
        request = MockRequest(event.encode(), "test", method="POST", remote="127.0.0.1")
        await webhook.async_handle_webhook(home, WEBHOOK_ID, request)
    await home.async_block_till_done()
    assert (volume(home), telegrams[0].data["rssi"], site.state("losses").state) == (7, -81, "0")


async def test_the_unknown_is_counted_shown_and_told_once(home, site, caplog):
    for port, payload in [(99, b"\1"), (99, b"\2"), (3, b"\3"), (32, b"\x08\x05\0")]:
        await site.carry(site.network.event(port, payload))
    await site.post("[]")
    await site.carry(json.dumps({"deviceInfo": {"devEui": EUI}, "code": "UPLINK_F_CNT_RESET"}))
    await site.restart()
    state = site.state("unknown_messages")
    assert (state.state, state.attributes["kinds"]["port 99 is unknown"]) == ("6", 2)
    assert state.attributes["kinds"]["server error UPLINK_F_CNT_RESET"] == 1
    assert [each.levelname for each in caplog.records if "port 99" in each.message].count(
        "WARNING"
    ) == 1


async def test_a_request_for_the_time_is_answered_once(site):
    site.device.set_clock(UNSET_CLOCK)
    site.device.trigger(APPLICATION_TIME)
    await site.deliver()
    assert site.device.clock == pytest.approx(time.time(), abs=60)
    assert (list(site.network.queue), site.state("losses").state) == ([], "0")


async def test_a_clock_that_took_a_stale_answer_is_put_right(site):
    await site.carry(site.network.event(32, b"\x01\x01"))
    site.network.queue.clear()
    site.device.set_clock(int(time.time()) - 86_400)
    await site.wake()
    await site.wake()
    assert site.device.clock == pytest.approx(time.time(), abs=60)


@pytest.mark.parametrize("flavour", ["chirpstack3"])
async def test_a_clock_that_restarts_from_its_last_sync(home, site):
    await add_meter(home, METER, KEY)
    telegrams = async_capture_events(home, EVENT_TELEGRAM)
    site.network.tells_time, site.device.habits.restarts_from_last_sync = False, True
    site.days_ago = 6
    site.device.commission()
    site.days_ago = 0
    site.device.restart()
    await site.wake()
    await upload(site, 1)
    heard = dt_util.parse_datetime(telegrams[0].data["time"])
    assert heard.timestamp() == pytest.approx(time.time(), abs=120)
    assert issue(home, "clock")


@pytest.mark.parametrize("flavour", FLAVOURS)
@pytest.mark.parametrize("is_told", [True, False])
async def test_a_join_empties_the_queue_and_the_request_is_sent_again(site, is_told):
    site.network.counter = 50
    await site.wake()
    await site.call("set_extender_filters", filters=FILTERS)
    event = site.network.join()
    await (site.carry(event) if is_told else site.wake())
    await site.wake()
    assert len(site.device.filters) == 5
    assert site.state("request").attributes["event_type"] == "done"


async def test_a_downlink_that_the_server_has_dropped_is_queued_again(site):
    await site.wake()
    await site.call("get_extender_status")
    site.network.queue.clear()
    await site.carry(json.dumps({"deviceInfo": {"devEui": EUI}, "code": "DOWNLINK_PAYLOAD_SIZE"}))
    assert list(site.network.queue) == [(32, b"\x01\x03")]


@pytest.mark.parametrize("flavour", ["things_stack"])
async def test_a_device_without_an_eui_is_ours_only_by_its_name(home, site):
    site.network.tells_eui = False
    await site.wake()
    assert site.state("last_contact").state == "unknown"
    assert issue(home, "no_eui").translation_placeholders["device"] == "far-cellar"
    form = await site.entry.start_reconfigure_flow(home)
    form = await home.config_entries.flow.async_configure(form["flow_id"], {"transport": "webhook"})
    await home.config_entries.flow.async_configure(
        form["flow_id"], {"api_url": site.entry.data["api_url"], "server_device": " Far-Cellar"}
    )
    await home.async_block_till_done()
    await site.wake()
    await site.call("get_extender_status")
    assert (len(site.network.queue), issue(home, "no_eui")) == (1, None)


@pytest.mark.parametrize("remote", ["100.64.0.7", "2001:db8::1", None])
async def test_a_server_that_is_not_local_learns_of_it(home, site, remote):
    event = site.network.event(3, site.device.status())
    request = MockRequest(event.encode(), "test", method="POST", remote=remote)
    assert (await webhook.async_handle_webhook(home, WEBHOOK_ID, request)).status == 403
    assert issue(home, "not_local")
    assert site.state("last_contact").state == "unknown"


async def test_a_wide_topic_brings_joins_and_our_own_downlinks(connect_mqtt, home):
    await connect_mqtt()
    site = MqttSite(home, "chirpstack3")
    await site.set_up(transport="mqtt", topic="application/7/#")
    await listen_as_server(site)
    await site.wake()
    topic = site.network.uplink_topic.replace("/up", "/join")
    await mqtt.async_publish(home, topic, site.network.join())
    await site.settle()
    await site.call("get_extender_status")
    await site.call("get_extender_clock")
    assert len(site.network.queue) == 2
    assert (site.state("losses").state, site.state("unknown_messages").state) == ("0", "0")


@pytest.mark.parametrize(
    ("meters", "data", "options", "warnings"),
    [(10, {}, 0, []), (12, {}, 1, []), (12, {"drop_duplicates": False}, 0, ["over_duty_cycle"])],
)
async def test_a_schedule_keeps_to_the_duty_cycle(site, meters, data, options, warnings):
    await site.wake()
    response = await site.call(
        "schedule_extender_readings", meter_ids=[*range(1, meters + 1)], time="12:00", **data
    )
    await site.wake()
    assert (response["warnings"], site.device.options) == (warnings, options)
    assert (len(site.device.filters), site.state("pending_requests").state) == (meters, "0")


@pytest.mark.parametrize("flavour", ["things_stack"])
@pytest.mark.parametrize("path", ["", "up", "uplink/message"])
async def test_a_path_may_follow_the_address(home, site, path):
    async def post(webhook_id):
        event = site.network.event(3, site.device.status())
        return (await site.client.post(f"/api/webhook/{webhook_id}/{path}", data=event)).status

    assert (await post("other"), site.state("last_contact").state) == (404, "unknown")
    assert (await post(WEBHOOK_ID), site.state("battery_voltage").state) == (200, "3.6")
    await home.config_entries.async_unload(site.entry.entry_id)
    assert await post(WEBHOOK_ID) == 404


@pytest.mark.parametrize("goes_on", [False, True])
async def test_an_upload_that_ends_at_a_dropped_repeat_names_the_setting(home, site, goes_on):
    record = int(time.time()).to_bytes(4, "little") + water(1)
    await site.carry(site.network.event(68, b"\x00" + record[:10]))
    log = {"deviceInfo": {"devEui": EUI}, "code": "UPLINK_F_CNT_RETRANSMISSION"}
    await site.carry(json.dumps(log))
    if goes_on:
        await site.carry(site.network.event(68, b"\x01" + record[10:20]))
    async_fire_time_changed(home, dt_util.utcnow() + timedelta(minutes=61))
    await home.async_block_till_done()
    assert bool(issue(home, "repeats_dropped")) is not goes_on
    await site.carry(site.network.event(68, b"\x80" + record))
    assert not issue(home, "repeats_dropped")
