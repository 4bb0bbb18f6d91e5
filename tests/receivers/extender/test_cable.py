"""A Range Extender on a cable: its faults, its filters, its own work, and its actions."""
# ruff: noqa: F811

import random
import struct
import time

import pytest
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.wmbus_gateway.const import DOMAIN
from tests.clock import Clock
from tests.common import add_meter, entity_id
from tests.receivers.stick.conftest import home  # noqa: F401
from wmbus_tools.simulator.extender import SimulatedExtender
from wmbus_tools.simulator.extender_firmware import LISTEN_CT, RECORD_CT, UPLOAD
from wmbus_tools.simulator.faults import FAULTS, Fault

from .conftest import KEY, METER, water

OWNERS_FILTER = bytes.fromhex("0000 11111111 0000 3C FF")
# Ping, identity, clock, calendar, status, filters, and the notifications.
SIDE_REQUESTS = [(1, 1), (1, 3), (1, 5), (1, 0x0D), (7, 3), (7, 5), (7, 0x0D), (7, 0x34)]


class Bench:
    def __init__(self, hass, device, clock):
        self.hass, self.device, self.core, self.clock = hass, device, device.core, clock
        self.core.habits.live_filters = "always"
        self.litres = 0
        self.entry = MockConfigEntry(
            domain=DOMAIN,
            title="Bench",
            unique_id=f"{device.module_id:08X}",
            data={"kind": "serial_extender", "device": device.url},
        )
        self.entry.add_to_hass(hass)

    async def start(self):
        assert await self.clock.run(self.hass.config_entries.async_setup(self.entry.entry_id))
        await self.clock.skip(30)

    async def stop(self):
        await self.clock.run(self.hass.config_entries.async_unload(self.entry.entry_id))

    async def call(self, action, **data):
        call = self.hass.services.async_call(DOMAIN, action, data, True, return_response=True)
        response = await self.clock.run(call)
        await self.clock.skip(2)
        return response

    async def reads(self):
        """Whether a telegram on the air becomes a reading."""
        self.litres += 1
        self.core.hear(water(self.litres))
        await self.clock.skip(15)
        sensor = entity_id(self.hass, METER, "volume")
        return bool(sensor) and float(self.hass.states.get(sensor).state) == self.litres / 1000

    def schedule(self, minutes_ago):
        self.core.commission()
        start = int(time.time()) - 60 * minutes_ago
        self.core.calendar[:] = [
            struct.pack("<BBBBI", event, 255, 3, 0, at)
            for event, at in ((RECORD_CT, start), (UPLOAD, start + 900))
        ]

    def issue(self, name):
        issue_id = f"extender_{name}_{self.entry.unique_id}"
        return ir.async_get(self.hass).async_get_issue(DOMAIN, issue_id)

    def warnings(self, caplog):
        return [r.message for r in caplog.records if r.levelno >= 30 and "Bench" in r.message]


@pytest.fixture
async def bench(socket_enabled, home, monkeypatch):
    device = SimulatedExtender()
    await device.serve_tcp()
    yield Bench(home, device, Clock(monkeypatch))
    await device.close()


@pytest.mark.parametrize("fault", FAULTS)
async def test_each_side_request_misbehaves_and_readings_still_arrive(bench, fault, caplog):
    chance = random.Random(fault)
    await bench.start()
    await add_meter(bench.hass, METER, KEY)
    # Where it obeys its filters, writing them is no side request.
    for request in [*chance.sample(SIDE_REQUESTS, len(SIDE_REQUESTS)), (7, 0x0B)]:
        bench.core.habits.live_filters = "never" if request == (7, 0x0B) else "always"
        await bench.stop()
        caplog.clear()
        bench.core.filters.clear()
        bench.device.status_byte = chance.random() < 0.5
        bench.device.faults = {request: FAULTS[fault]}
        await bench.start()
        for _ in range(2):
            assert await bench.reads(), request
            await bench.clock.skip(130)
        assert bench.entry.runtime_data.diagnostics()["connections"] == 1, request
        assert len(bench.warnings(caplog)) <= 1, request


@pytest.mark.parametrize("fault", ["short", "empty", "long", "unanswered"])
@pytest.mark.parametrize("notifies", [True, False])
async def test_a_receiver_that_starts_without_a_proper_answer(bench, fault, notifies):
    bench.device.faults[7, 0x31], bench.core.habits.notifies = FAULTS[fault], notifies
    await bench.start()
    await add_meter(bench.hass, METER, KEY)
    for _ in range(5):
        assert await bench.reads()
    assert bench.entry.runtime_data.listening
    assert not bench.issue("not_listening")


async def test_a_receiver_that_will_not_start_raises_a_repair(bench):
    bench.device.faults[7, 0x31] = FAULTS["refused"]
    await bench.start()
    await bench.clock.skip(70)
    assert "not supported" in bench.issue("not_listening").translation_placeholders["reason"]
    bench.device.faults.clear()
    await bench.clock.skip(130)
    assert (bench.core.receiver, bench.issue("not_listening")) == (LISTEN_CT, None)


async def test_a_restart_that_no_status_shows(bench):
    bench.device.faults[7, 5] = FAULTS["unanswered"]
    await bench.start()
    bench.device.restart()
    await bench.clock.skip(400)
    assert bench.core.receiver == LISTEN_CT


async def test_an_hour_of_silence_raises_a_repair(bench):
    await bench.start()
    await bench.clock.leap(3700)
    bench.entry.runtime_data.check_silence(dt_util.utcnow(), is_explained=False)
    assert bench.issue("silent")


async def test_unknown_messages_and_notices_are_counted(bench):
    await bench.start()
    bench.device.emit(7, 0x70)
    bench.device.emit(7, 0x34, bytes(4) + b"\x55")
    bench.device.emit(7, 0x36, bytes(2))
    await bench.clock.skip(70)
    assert bench.hass.states.get("sensor.bench_unknown_messages").state == "3"


async def test_all_meters_are_heard_and_the_owners_filters_come_back(bench):
    bench.core.filters[:] = [OWNERS_FILTER]
    await bench.start()
    assert bench.core.filters[1][8] == 0
    assert (await bench.call("get_extender_filters"))["last_answer"]["filters"] == [
        {"id": "11111111"}
    ]
    await bench.stop()
    assert bench.core.filters == [OWNERS_FILTER]


async def test_a_device_that_records_lets_only_added_meters_in(bench):
    bench.schedule(minutes_ago=300)
    await bench.start()
    assert not bench.core.filters
    await add_meter(bench.hass, METER, KEY)
    await bench.clock.skip(5)
    assert await bench.reads()
    assert [item[8] for item in bench.core.filters] == [0x3C]


async def test_a_full_filter_list_raises_a_repair(bench):
    bench.core.filters[:] = [OWNERS_FILTER] * 32
    await bench.start()
    await add_meter(bench.hass, METER, KEY)
    await bench.clock.skip(5)
    assert bench.issue("filtered")
    await bench.call("set_extender_filters", filters=[{"id": METER}])
    assert await bench.reads()
    assert not bench.issue("filtered")


async def test_a_recording_under_way_is_not_cut_short(bench):
    bench.schedule(minutes_ago=5)
    bench.core.trigger(RECORD_CT)
    await bench.start()
    await bench.stop()
    await bench.start()
    assert bench.core.receiver == RECORD_CT
    bench.core.trigger(UPLOAD)
    await bench.clock.skip(5)
    assert bench.core.receiver == LISTEN_CT


async def test_the_actions_work_at_once(bench):
    await bench.start()
    await bench.call("set_extender_options", led=True)
    await bench.call("schedule_extender_readings", meter_ids=METER, time="12:00")
    await bench.call("set_extender_clock")
    bench.core.received = 9
    await bench.call("reset_extender_counters")
    await bench.call("restart_extender")
    options, calendar, status, clock = [
        (await bench.call(f"get_extender_{what}"))["last_answer"]
        for what in ("options", "calendar", "status", "clock")
    ]
    assert (options["led"], len(calendar["calendar"])) == (True, 4)
    assert (status["received"], status["resets"], clock["time"][:4]) == (0, 1, status["time"][:4])
    assert [item.hex() for item in bench.core.filters] == ["00003216482000003cff"]
    assert bench.core.receiver == LISTEN_CT


async def test_an_event_that_fails_is_an_error(bench):
    await bench.start()
    assert await bench.call("trigger_extender_event", event="activate") == {"result": "done"}
    bench.core.habits.has_network = False
    with pytest.raises(HomeAssistantError, match="sync_clock has failed"):
        await bench.call("trigger_extender_event", event="sync_clock")
    activity = bench.hass.states.get("event.bench_activity").attributes
    assert (activity["event_type"], activity["failed"]) == ("clock_sync_ended", True)


async def test_packets_of_another_shape_are_read_or_counted(home, bench):
    await bench.start()
    await add_meter(home, METER, KEY)
    await bench.clock.skip(5)
    bench.device.faults[7, 0x36] = Fault(True, lambda payload: payload[:6] + b"\xb5" + payload[6:])
    assert await bench.reads()
    bench.device.faults[7, 0x36] = Fault(True, lambda payload: payload[:6] + b"\x11" * 20)
    assert not await bench.reads()
    assert bench.entry.runtime_data.unknown == {"packet without a link header": 1}
