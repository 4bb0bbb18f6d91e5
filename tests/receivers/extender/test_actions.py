import re
import struct
import time
from datetime import timedelta
from pathlib import Path

import pytest
import yaml
from homeassistant.components import persistent_notification
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError, Unauthorized
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import async_fire_time_changed

from tests.common import add_meter, entity_id
from tests.receivers.stick.conftest import home  # noqa: F401
from wmbus_tools.simulator.extender_firmware import UNSET_CLOCK, UPLOAD

from .conftest import FLAVOURS, KEY, METER, MqttSite, listen_as_server, water

# ruff: noqa: F811

CALENDAR = [
    {"event": event, "first": f"2027-01-15T{hour:02}:00:00+00:00", "repeat": "daily"}
    for hour, event in enumerate(["record_ct", "upload"] * 3, 8)
]


def last_request(site):
    attributes = site.state("request").attributes
    return attributes["event_type"], attributes["result"]


def messages(hass):
    notifications = persistent_notification._async_get_or_create_notifications(hass)
    return [notification["message"] for notification in notifications.values()]


async def check_calendar_there_and_back(site):
    response = await site.call("set_extender_calendar", calendar=CALENDAR)
    assert response["warnings"] == ["no_clock_sync"]
    # The first uplink shows the way to the device, and the second lets it listen.
    await site.wake()
    await site.wake()
    assert len(site.device.calendar) == 6
    assert site.device.calendar[0] == bytes.fromhex("41FF0300 00D2496B")
    assert site.state("request").attributes["request_id"] == response["request_id"]
    await site.call("get_extender_calendar")
    await site.wake()
    assert last_request(site) == ("done", {"calendar": CALENDAR})


@pytest.mark.parametrize("flavour", FLAVOURS)
async def test_calendar_through_the_http_api(site):
    await check_calendar_there_and_back(site)


@pytest.mark.parametrize("flavour", FLAVOURS)
async def test_calendar_through_mqtt(mqtt_site):
    await check_calendar_there_and_back(mqtt_site)


@pytest.mark.parametrize("flavour", ["chirpstack4", "things_stack"])
async def test_a_new_device_that_only_asks_for_the_time_can_be_reached(site):
    await site.call("get_extender_status")
    assert not site.network.queue
    await site.carry(site.network.event(0, b""))
    assert list(site.network.queue) == [(32, b"\x01\x03")]


@pytest.fixture
async def known(site):
    """A site whose device has been heard."""
    await site.wake()
    return site


async def test_schedule_reads_a_meter_that_was_never_heard(home, known):
    await add_meter(home, METER, KEY)
    start = (dt_util.now() + timedelta(hours=5)).replace(second=0, microsecond=0)
    response = await known.call(
        "schedule_extender_readings", meter_ids=METER, time=f"{start:%H:%M}"
    )
    assert response["filters"] == [{"id": METER}]
    assert response["battery_years"] > 5
    await known.wake()
    first = dt_util.parse_datetime(response["calendar"][0]["first"]).timestamp()
    assert dt_util.as_local(dt_util.utc_from_timestamp(first)).time() == start.time()
    for minutes, litres in ((-2, 1), (1, 2), (16, 3)):
        known.days_ago = (time.time() - first - 60 * minutes) / 86_400
        known.device.hear(water(litres))
        known.device.hear(water(litres, meter="99999999"))
    await known.deliver()
    assert known.device.uploaded == 1
    assert home.states.get(entity_id(home, METER, "volume")).state == "0.002"


async def test_weekly_schedule_in_both_modes(known):
    await known.call(
        "schedule_extender_readings", meter_ids=[1, "2"], time="12:00", weekday="tue", mode="both"
    )
    await known.wake()
    events = [struct.unpack("<BBBBI", item) for item in known.device.calendar]
    first = events[0][4]
    assert f"{dt_util.as_local(dt_util.utc_from_timestamp(first)):%a %H:%M}" == "Tue 12:00"
    assert [(event, repeat, at - first) for event, _, repeat, _, at in events] == [
        (0x41, 4, 0),
        (0x40, 4, 900),
        (0x43, 4, 1800),
        (0x31, 3, -300),
        (0x30, 4, -600),
    ]
    assert [item.hex() for item in known.device.filters] == [
        "00000100000000003cff",
        "00000200000000003cff",
    ]


async def test_the_clock_is_set_to_the_time_of_delivery(known, freezer):
    known.device.set_clock(UNSET_CLOCK)
    await known.call("set_extender_clock")
    freezer.tick(timedelta(days=3))
    await known.wake()
    assert known.device.clock == int(time.time())
    assert last_request(known) == ("done", {})
    assert not known.entry.runtime_data.state.clock_wrong


async def test_options_filters_status_clock_and_raw_commands(known):
    filters = [{"id": f"{number:08}", "manufacturer": "KAM"} for number in range(5)]
    await known.call("set_extender_options", led=True, config_entry_id=known.entry.entry_id)
    await known.call("set_extender_filters", filters=filters)
    await known.call("send_extender_command", command="delete_item", resource="filters", index=0)
    reads = [f"get_extender_{what}" for what in ("options", "filters", "status", "clock")]
    assert [(await known.call(action))["last_answer"] for action in reads] == [None] * 4
    await known.wake()
    assert known.state("pending_requests").state == "0"
    options, listed, status, clock = [(await known.call(each))["last_answer"] for each in reads]
    assert (options["led"], options["rssi"], known.device.options) == (True, False, 0x10)
    assert listed["filters"] == filters[1:]
    assert status["faults"] == ["no_calendar"]
    assert dt_util.utcnow() - dt_util.parse_datetime(clock["time"]) < timedelta(minutes=2)


async def test_a_request_is_visible_and_survives_a_restart(known):
    response = await known.call("get_extender_filters")
    await known.restart()
    [shown] = known.state("pending_requests").attributes["requests"]
    assert shown == {name: response[name] for name in ("request_id", "action", "expires")}
    assert len(known.network.queue) == 2
    await known.wake()
    assert last_request(known) == ("done", {"filters": []})


async def test_a_request_expires_with_a_message(home, known):
    home.config_entries.async_update_entry(known.entry, options={"request_days": 2})
    await known.call("get_extender_status")
    await known.restart()
    async_fire_time_changed(home, dt_util.utcnow() + timedelta(days=2, seconds=1))
    await home.async_block_till_done()
    assert known.state("pending_requests").state == "0"
    assert last_request(known) == ("expired", None)
    [message] = messages(home)
    assert message.startswith('The device has not answered "Get Range Extender status" in time.')


async def test_a_refusal_is_told(home, known):
    await known.call("send_extender_command", command="get_item", resource="calendar", index=3)
    await known.wake()
    assert last_request(known) == ("refused", {"reason": "item_not_found"})
    assert "refused" in messages(home)[0]


@pytest.mark.parametrize(
    ("action", "data", "cause"),
    [
        ("set_extender_options", {}, "no_options"),
        ("set_extender_calendar", {"calendar": CALENDAR[:1]}, "calendar_never_stops"),
        ("send_extender_command", {"command": "set", "resource": "clock"}, "invalid_command"),
        ("schedule_extender_readings", {"meter_ids": "x", "time": "1:00"}, "invalid_meter_ids"),
        ("schedule_extender_readings", {"meter_ids": [*range(33)], "time": "1:00"}, "meter_count"),
    ],
)
async def test_mistakes_send_nothing(known, action, data, cause):
    with pytest.raises(ServiceValidationError) as error:
        await known.call(action, **data)
    assert error.value.translation_key == cause
    assert not known.network.queue


async def test_pending_requests_are_limited(site):
    for _ in range(16):
        await site.call("get_extender_clock")
    with pytest.raises(ServiceValidationError, match="16 requests are already waiting"):
        await site.call("get_extender_clock")


async def test_only_administrators_write(known, hass_read_only_user):
    context = Context(user_id=hass_read_only_user.id)
    with pytest.raises(Unauthorized):
        await known.call("set_extender_filters", context, filters=[])
    await known.call("get_extender_status", context)
    assert list(known.network.queue) == [(32, b"\x01\x03")]


async def test_failures_of_the_api_name_their_cause(home, known):
    known.network.api_key = "another"
    with pytest.raises(HomeAssistantError, match="refused the API key"):
        await known.call("get_extender_status")
    await known.api.close()
    with pytest.raises(HomeAssistantError, match="cannot be reached"):
        await known.call("get_extender_status")
    assert known.state("pending_requests").state == "0"
    data = {name: value for name, value in known.entry.data.items() if "api" not in name}
    home.config_entries.async_update_entry(known.entry, data=data)
    await home.async_block_till_done()
    with pytest.raises(ServiceValidationError, match="can only be received from"):
        await known.call("get_extender_status")


async def test_a_wrong_api_address_asks_for_no_new_key(home, known):
    data = known.entry.data | {"api_url": f"{known.entry.data['api_url']}/console"}
    home.config_entries.async_update_entry(known.entry, data=data)
    await home.async_block_till_done()
    with pytest.raises(HomeAssistantError, match=r"refused the downlink \(HTTP 404\)"):
        await known.call("get_extender_status")
    await home.async_block_till_done()
    assert not home.config_entries.flow.async_progress()


async def test_a_held_request_that_cannot_be_sent_is_told(home, site):
    await site.call("get_extender_status")
    site.network.api_key = "another"
    await site.wake()
    assert last_request(site) == ("not_sent", None)
    assert "could not be passed" in messages(home)[0]


async def test_schedule_takes_all_meters_and_their_radio_modules(home, known):
    await add_meter(home, METER)
    link, meter = "44 2D2C 11111111 01 37", "72 32164820 2D2C 01 07 01 00 0000"
    known.device.store(bytes.fromhex(f"1C {link} {meter} 0413 01000000"), int(time.time()))
    known.device.trigger(UPLOAD)
    await known.deliver()
    response = await known.call("schedule_extender_readings", time="12:00")
    assert response["filters"] == [{"id": "11111111"}, {"id": METER}]


async def test_a_topic_that_shows_no_way_back(connect_mqtt, home):
    await connect_mqtt()
    site = MqttSite(home, "chirpstack4")
    site.network.uplink_topic = "cellar"
    await site.set_up(transport="mqtt", topic="cellar")
    await listen_as_server(site)
    await site.wake()
    with pytest.raises(HomeAssistantError, match="topic for downlinks"):
        await site.call("get_extender_status")


async def test_the_examples_in_the_manual(known):
    docs = Path(__file__).parents[3] / "docs"
    pages = "".join(page.read_text("utf-8") for page in sorted(docs.glob("range-extender*.md")))
    for text in re.findall(r"```yaml\n(action:.*?)```", pages, re.DOTALL):
        example = yaml.safe_load(text)
        await known.call(example["action"].partition(".")[2], **example["data"])
        await known.wake()
        assert last_request(known)[0] == "done"
    assert known.device.calendar
