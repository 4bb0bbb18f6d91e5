import json
import time
from datetime import timedelta

import pytest
from homeassistant.components import webhook
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.json import json_dumps
from homeassistant.util import dt as dt_util
from homeassistant.util.aiohttp import MockRequest
from pytest_homeassistant_custom_component.common import (
    async_capture_events,
    async_fire_time_changed,
)

from custom_components.wmbus_gateway.const import DOMAIN, EVENT_TELEGRAM
from custom_components.wmbus_gateway.diagnostics import async_get_config_entry_diagnostics
from tests.common import add_meter, consumption, entity_id
from wmbus_tools.simulator.extender_firmware import UNSET_CLOCK, UPLOAD, ExtenderFirmware
from wmbus_tools.simulator.extender_network import SimulatedNetwork

from .conftest import (
    API_KEY,
    EUI,
    FLAVOURS,
    KEY,
    METER,
    WEBHOOK_ID,
    MqttSite,
    listen_as_server,
    water,
)

STORAGE = f"{DOMAIN}.lorawan-{EUI}"
LITRES = (100_000, 100_020, 100_050, 100_150)


def record_hours(site, days_ago=3, litres=LITRES):
    """Record a reading at half past each hour, and return what each later hour has used."""
    start = dt_util.now().replace(hour=9, minute=30) - timedelta(days=days_ago)
    for hour, total in enumerate(litres):
        site.device.store(water(total), int(start.timestamp()) + 3600 * hour)
    site.device.trigger(UPLOAD)
    return {
        f"{start:%Y-%m-%d} {9 + hour}": (litres[hour] - litres[hour - 1]) / 1000
        for hour in range(1, len(litres))
    }


def total(hass):
    return float(hass.states.get(entity_id(hass, METER, "volume")).state)


async def booked(hass):
    return await consumption(hass, entity_id(hass, METER, "volume"))


async def check_late_upload(site):
    await add_meter(site.hass, METER, KEY)
    site.device.segment_size = 5
    hours = record_hours(site)
    await site.deliver(copies=2)
    assert total(site.hass) == 100.15
    assert await booked(site.hass) == hours


@pytest.mark.parametrize("flavour", FLAVOURS)
async def test_days_late_in_tiny_repeated_segments_by_webhook(site):
    await check_late_upload(site)


@pytest.mark.parametrize("flavour", FLAVOURS)
async def test_days_late_in_tiny_repeated_segments_by_mqtt(mqtt_site):
    await check_late_upload(mqtt_site)


async def test_mqtt_that_comes_up_later_on_a_topic_of_ones_own(connect_mqtt, home, caplog):
    site = MqttSite(home, "chirpstack4")
    site.network.uplink_topic = f"bridge/{site.network.uplink_topic}"
    await site.set_up(transport="mqtt", topic="bridge/#")
    assert "waiting for the MQTT integration" in caplog.text
    await connect_mqtt()
    async_fire_time_changed(home, dt_util.utcnow() + timedelta(seconds=11))
    await home.async_block_till_done(wait_background_tasks=False)
    await listen_as_server(site)
    await site.wake()
    assert site.state("battery_voltage").state == "3.6"


async def test_after_a_reload_of_mqtt_it_still_stops_when_unloaded(home, mqtt_site):
    site, extender = mqtt_site, mqtt_site.entry.runtime_data
    await home.config_entries.async_reload(home.config_entries.async_entries("mqtt")[0].entry_id)
    await listen_as_server(site)
    await home.config_entries.async_unload(site.entry.entry_id)
    await site.wake()
    assert extender.state.contact is None


async def test_a_restart_in_mid_upload_loses_nothing(home, site):
    await add_meter(home, METER, KEY)
    hours = record_hours(site)
    for event in site.network.events():
        await site.carry(event)
        await site.restart()
    assert total(home) == 100.15
    assert await booked(home) == hours
    assert site.state("losses").state == "0"


async def test_a_meter_added_after_the_upload_gets_all_of_it(home, site):
    hours = record_hours(site, litres=range(100_000, 100_151, 15))
    await site.deliver()
    await site.restart()
    await add_meter(home, METER, KEY)
    async_fire_time_changed(home, dt_util.utcnow() + timedelta(seconds=2))
    await home.async_block_till_done()
    assert total(home) == 100.15
    assert await booked(home) == hours


async def test_an_old_upload_does_not_replace_a_newer_reading(home, site):
    await add_meter(home, METER, KEY)
    record_hours(site, days_ago=1, litres=[100_400])
    record_hours(site, days_ago=3)
    await site.deliver()
    assert total(home) == 100.4
    # Each of the hours is rounded.
    assert sum((await booked(home)).values()) == pytest.approx(0.4, abs=0.0005)


async def test_a_lost_segment_is_counted_and_the_rest_kept(home, site):
    await add_meter(home, METER, KEY)
    site.device.segment_size = 20
    record_hours(site)
    events = list(site.network.events())
    for event in events[:2] + events[3:]:
        await site.carry(event)
    assert total(home) == 100.15
    assert site.state("losses").state == "1"


async def test_an_upload_with_rssi_that_stalls(home, site):
    await add_meter(home, METER, KEY)
    telegrams = async_capture_events(home, EVENT_TELEGRAM)
    site.device.options, site.device.segment_size = 0x20, 120
    record_hours(site)
    await site.carry(next(site.network.events()))
    assert telegrams == []
    async_fire_time_changed(home, dt_util.utcnow() + timedelta(minutes=61))
    await home.async_block_till_done()
    assert total(home) == 100.05
    assert telegrams[-1].data["rssi"] == -60


def clock_issue(hass):
    return ir.async_get(hass).async_get_issue(DOMAIN, f"extender_clock_lorawan-{EUI}")


@pytest.mark.parametrize("stamp", [UNSET_CLOCK + 500, 2**32 - 1])
async def test_an_absurd_clock_is_reported_and_books_nothing_in_the_past(home, site, stamp):
    await add_meter(home, METER, KEY)
    hours = record_hours(site)
    site.device.store(water(100_100), stamp)
    site.device.trigger(UPLOAD)
    await site.deliver()
    await site.restart()
    assert clock_issue(home)
    assert total(home) == 100.15
    assert await booked(home) == hours
    await site.wake()
    assert not clock_issue(home)


async def test_an_unset_clock_is_corrected_between_two_statuses(home, site):
    await add_meter(home, METER, KEY)
    telegrams = async_capture_events(home, EVENT_TELEGRAM)
    site.days_ago = 2
    site.device.set_clock(UNSET_CLOCK)
    await site.wake()
    site.device.store(water(100_000), UNSET_CLOCK + 86_400)
    site.days_ago = 0
    await site.wake()
    site.device.trigger(UPLOAD)
    await site.deliver()
    heard = dt_util.parse_datetime(telegrams[0].data["time"])
    assert heard.timestamp() == pytest.approx(time.time() - 86_400, abs=120)
    assert clock_issue(home)


async def test_status_entities_survive_a_restart(site):
    assert site.state("battery_voltage").state == site.state("no_filters").state == "unknown"
    site.device.battery_millivolts = 3450
    record_hours(site)
    await site.wake()
    await site.restart()
    expected = {
        "battery_voltage": "3.45",
        "stored": "4",
        "uploaded": "4",
        "lora_rssi": "-97",
        "no_filters": "on",
        "store_full": "off",
    }
    assert {key: site.state(key).state for key in expected} == expected
    uploaded = dt_util.parse_datetime(site.state("last_upload").state)
    assert dt_util.utcnow() - uploaded < timedelta(minutes=2)


async def test_what_is_not_ours_does_no_harm(site, caplog):
    neighbour = SimulatedNetwork(ExtenderFirmware(eui="00" * 7 + "02"))
    assert await site.post(neighbour.event(3, neighbour.device.status())) == 200
    assert await site.post(json.dumps({"deviceInfo": {"devEui": EUI}, "margin": 7})) == 200
    assert [await site.post(body) for body in ("{", "", "[1]")] == [400] * 3
    assert await site.post(b" " * 200_000) == 413
    assert site.state("last_contact").state == "unknown"
    assert [each.levelname for each in caplog.records if "refusing" in each.message].count(
        "WARNING"
    ) == 1


@pytest.mark.parametrize("local_only", [True, False])
async def test_the_webhook_is_local_unless_opened(home, site, local_only):
    data = site.entry.data | {"local_only": local_only}
    home.config_entries.async_update_entry(site.entry, data=data)
    await home.async_block_till_done()
    event = site.network.event(3, site.device.status())
    request = MockRequest(event.encode(), "test", method="POST", remote="203.0.113.9")
    await webhook.async_handle_webhook(home, WEBHOOK_ID, request)
    assert (site.state("last_contact").state == "unknown") is local_only


@pytest.mark.parametrize(
    ("damage", "battery"),
    [
        (lambda file: file["data"].update(uplinks={"seen": "x"}, requests=7, contact=[]), "3.6"),
        (lambda file: file.update(data=[1]), "unknown"),
        (lambda file: file.update(version=99), "unknown"),
    ],
)
async def test_damaged_storage_does_not_stop_set_up(home, site, hass_storage, damage, battery):
    await site.wake()
    await home.config_entries.async_unload(site.entry.entry_id)
    damage(hass_storage[STORAGE])
    await site.restart()
    assert site.state("battery_voltage").state == battery
    await site.wake()
    assert site.state("battery_voltage").state == "3.6"


async def test_storage_is_written_in_batches_and_goes_with_the_entry(home, site, hass_storage):
    record_hours(site)
    await site.deliver()
    assert STORAGE not in hass_storage
    async_fire_time_changed(home, dt_util.utcnow() + timedelta(seconds=31))
    await home.async_block_till_done()
    assert len(hass_storage[STORAGE]["data"]["telegrams"]) == 4
    await home.config_entries.async_remove(site.entry.entry_id)
    assert STORAGE not in hass_storage


async def test_diagnostics_hold_no_secret(home, site):
    await site.wake()
    await site.call("get_extender_clock")
    report = await async_get_config_entry_diagnostics(home, site.entry)
    text = json_dumps(report)
    assert '"battery_millivolts":3600' in text
    assert "get_extender_clock" in text
    assert not any(secret in text for secret in (WEBHOOK_ID, API_KEY, "127.0.0.1"))
