import pytest
from homeassistant.setup import async_setup_component

from custom_components.wmbus_gateway.const import DOMAIN
from tests.clock import Clock
from tests.common import until
from tests.receivers.stick.common import UsbBus, WaterMeter
from wmbus_tools.simulator.stick import SimulatedStick


@pytest.fixture
async def home(enable_custom_integrations, socket_enabled, hass):
    """Home Assistant without the recorder, which these tests do not need and would wait for."""
    yield hass
    for entry in hass.config_entries.async_loaded_entries(DOMAIN):
        await hass.config_entries.async_unload(entry.entry_id)


@pytest.fixture
async def lapse(monkeypatch):
    return Clock(monkeypatch)


@pytest.fixture
async def meter(home, stick, entry):
    """An encrypted meter that has been read, and whose key is in the stick."""
    meter = await WaterMeter(home).add(stick)
    await until(lambda: stick.device_list == [meter.listed])
    async with entry.runtime_data.exclusive():
        pass  # the check that has pushed the key is over
    return meter


@pytest.fixture
async def new_stick(socket_enabled):
    """Make more sticks: on TCP, or on a terminal with a link at `path`."""
    sticks = []

    async def make(*args, path=None, **kwargs):
        stick = SimulatedStick(*args, serial=2001 + len(sticks), **kwargs)
        sticks.append(stick)
        await (stick.serve_pty(path) if path else stick.serve_tcp())
        return stick

    yield make
    for stick in sticks:
        await stick.close()


@pytest.fixture
async def bus(home):
    assert await async_setup_component(home, "usb", {})
    return UsbBus(home)
