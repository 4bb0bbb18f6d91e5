import time

import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.wmbus_gateway.const import DOMAIN
from tests.clock import Clock
from tests.common import add_meter, entity_id, until
from wmbus_tools.simulator.extender import SimulatedExtender
from wmbus_tools.simulator.extender_firmware import (
    LISTEN_CT,
    LISTEN_S,
    RECEIVER_OFF,
    RECORD_CT,
    UPLOAD,
)

from .conftest import KEY, METER, water

BATTERY = "sensor.bench_battery_voltage"


@pytest.fixture
async def extender(socket_enabled):
    extender = SimulatedExtender()
    await extender.serve_tcp()
    yield extender
    await extender.close()


@pytest.fixture
async def entry(extender, home):
    entry = MockConfigEntry(
        domain=DOMAIN,
        title="Bench",
        unique_id=f"{extender.module_id:08X}",
        data={"kind": "serial_extender", "device": extender.url},
    )
    entry.add_to_hass(home)
    assert await home.config_entries.async_setup(entry.entry_id)
    await until(lambda: entry.runtime_data.connected)
    await home.async_block_till_done()
    return entry


@pytest.mark.parametrize("options", [0, 0x20])
async def test_it_is_a_live_receiver(entry, home, extender, options):
    await add_meter(home, METER, KEY)
    extender.core.options = options
    extender.core.hear(water(4711))
    sensor = await until(lambda: entity_id(home, METER, "volume"))
    await until(lambda: home.states.get(sensor))
    assert home.states.get(sensor).state == "4.711"
    assert home.states.get(BATTERY).state == "3.6"
    assert extender.time == pytest.approx(time.time(), abs=60)
    assert entry.runtime_data.diagnostics()["listening"]


async def test_the_mode_is_an_option_and_unloading_spares_the_battery(entry, home, extender):
    form = await home.config_entries.options.async_init(entry.entry_id)
    await home.config_entries.options.async_configure(form["flow_id"], {"meter_mode": "s"})
    await until(lambda: extender.core.receiver == LISTEN_S)
    await home.config_entries.async_unload(entry.entry_id)
    assert extender.core.receiver == RECEIVER_OFF


async def test_its_own_recording_goes_first(entry, extender, monkeypatch):
    clock, core = Clock(monkeypatch), extender.core
    core.commission()
    core.trigger(RECORD_CT)
    await clock.skip(130)
    assert core.receiver == RECORD_CT
    core.trigger(UPLOAD)
    await clock.until(lambda: core.receiver == LISTEN_CT, within=5)


async def test_it_listens_again_after_a_silent_restart_and_an_unplug(
    entry, home, extender, monkeypatch
):
    clock = Clock(monkeypatch)
    extender.restart()
    await clock.until(lambda: extender.core.receiver == LISTEN_CT)
    extender.unplug()
    await clock.until(lambda: home.states.get(BATTERY).state == "unavailable")
    extender.plug_in()
    await clock.until(lambda: home.states.get(BATTERY).state == "3.6")
    assert extender.core.receiver == LISTEN_CT
