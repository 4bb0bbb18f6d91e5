"""Each blueprint, run in Home Assistant on a meter that a simulated stick hears."""

import shutil
from datetime import timedelta
from itertools import count
from pathlib import Path

import pytest
from homeassistant.components import persistent_notification
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import (
    async_capture_events,
    async_fire_time_changed,
)

from custom_components.wmbus_gateway.const import EVENT_TELEGRAM
from tests.common import add_meter, entity_id, until
from wmbus_tools.simulator.household import LITRES, record
from wmbus_tools.simulator.telegrams import build_telegram

BLUEPRINTS = Path(__file__).parents[2] / "blueprints"
METER = "31415926"
# Bits of a Kamstrup water meter's flags.
LEAK, BURST, LOW_BATTERY = 1 << 2, 1 << 3, 1 << 5


class House:
    def __init__(self, hass, stick, freezer):
        self.hass, self._stick, self._freezer = hass, stick, freezer
        self._access = count()
        self._telegrams = async_capture_events(hass, EVENT_TELEGRAM)
        self._litres = 250_000

    def entity(self, key):
        return entity_id(self.hass, METER, key)

    async def use(self, blueprint, **inputs):
        config = {"use_blueprint": {"path": f"wmbus_gateway/{blueprint}.yaml", "input": inputs}}
        assert await async_setup_component(self.hass, "automation", {"automation": config})
        assert self.hass.states.async_all("automation")[0].state == "on"

    async def send(self, *, litres=0, flags=0):
        self._litres += litres
        self._telegrams.clear()
        records = record(LITRES, self._litres) + record("FF23", flags)
        frame = build_telegram(records, id=METER, version=0x1D, access=next(self._access))
        await until(lambda: self._stick.receiving)
        self._stick.hear(frame)
        await until(lambda: self._telegrams)
        await until(lambda: self._shown() == str(self._litres / 1000))
        await self.settle()

    def _shown(self):
        state = self.hass.states.get(self.entity("volume") or "")
        return state and state.state

    async def wait(self, **duration):
        self._freezer.tick(timedelta(**duration))
        async_fire_time_changed(self.hass)
        await self.settle()

    async def flow(self, litres, *, minutes):
        """Send a telegram every ten minutes."""
        for _ in range(minutes // 10):
            await self.wait(minutes=10)
            await self.send(litres=litres)

    async def settle(self):
        # An automation that waits is a running task, so async_block_till_done would never end.
        turns = count()
        await until(lambda: next(turns) > 20)

    @property
    def messages(self):
        notifications = persistent_notification._async_get_or_create_notifications(self.hass)
        return [notification["message"] for notification in notifications.values()]


@pytest.fixture
def monday_morning(freezer):
    freezer.move_to("2027-03-01 09:00+01:00")


@pytest.fixture
async def house(monday_morning, home, entry, stick, freezer, tmp_path):
    shutil.copytree(BLUEPRINTS, tmp_path / "blueprints")
    home.config.config_dir = str(tmp_path)
    assert await async_setup_component(home, "persistent_notification", {})
    house = House(home, stick, freezer)
    await add_meter(home, METER, name="Cellar")
    await house.send()
    await home.async_block_till_done()
    yield house
    await home.services.async_call("automation", "turn_off", {"entity_id": "all"}, blocking=True)


async def test_leak_and_burst_are_each_reported_once(house):
    await house.use("leak", alarms=[house.entity("alarm_leak"), house.entity("alarm_burst")])
    await house.send(litres=1)
    assert house.messages == []

    for flags in (LEAK, LEAK, LEAK | BURST, 0):
        await house.send(litres=1, flags=flags)
    assert house.messages == [
        "Cellar Leak: the meter has raised the alarm.",
        "Cellar Burst: the meter has raised the alarm.",
    ]


async def test_own_actions_replace_the_notification(house):
    events = async_capture_events(house.hass, "close_valve")
    actions = [{"event": "close_valve", "event_data": {"why": "{{ title }}"}}]
    alarms = ["binary_sensor.cellar_leak", "binary_sensor.cellar_burst"]
    await house.use("leak", alarms=alarms, actions=actions)
    await house.send(flags=LEAK)
    assert [event.data for event in events] == [{"why": "Water alarm"}]
    assert house.messages == []


async def test_water_that_keeps_running_is_reported_once(house):
    await house.use("running_water", total=house.entity("volume"))
    await house.flow(5, minutes=180)
    assert house.messages == []

    await house.flow(5, minutes=60)
    assert house.messages == ["Cellar Volume has risen by 0.095 m³ without a pause since 09:10."]


async def test_a_pause_starts_the_time_again(house):
    await house.use("running_water", total=house.entity("volume"), duration={"hours": 1})
    for _ in range(3):
        await house.flow(5, minutes=50)
        await house.flow(0, minutes=30)
    assert house.messages == []

    for reports in (1, 2):
        await house.flow(5, minutes=80)
        await house.flow(0, minutes=30)
        assert len(house.messages) == reports


async def test_low_battery_is_reported(house):
    await house.use("meter_health", sensors=[house.entity("alarm_low_battery")])
    await house.send(flags=LOW_BATTERY)
    assert house.messages == ["Cellar Battery: the battery is low."]


async def test_silent_meter_is_reported(house):
    await house.use("meter_health", sensors=[house.entity("overdue")])
    await house.flow(0, minutes=30)
    for _ in range(5):
        await house.wait(minutes=10)
    assert house.messages == []

    for _ in range(3):
        await house.wait(minutes=10)
    assert house.messages == ["Cellar Overdue: check the meter and its reception."]
