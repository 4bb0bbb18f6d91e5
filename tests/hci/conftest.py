import pytest

from custom_components.wmbus_gateway.hci.gateway import GatewayClient
from custom_components.wmbus_gateway.hci.link import open_link
from tests.clock import Clock
from wmbus_tools.simulator.stick import SimulatedStick


@pytest.fixture
async def lapse(monkeypatch):
    return Clock(monkeypatch)


@pytest.fixture
async def device(request, socket_enabled):
    """A simulated stick on TCP, or the model given as the parameter."""
    device = SimulatedStick(getattr(request, "param", "iU891A-XL"))
    await device.serve_tcp()
    yield device
    await device.close()


@pytest.fixture
async def link(device):
    async with open_link(device.url) as link:
        yield link


@pytest.fixture
async def gateway(link):
    client = GatewayClient(link)
    await client.get_status()
    return client
