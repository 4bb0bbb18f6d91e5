"""A simulated extender behind a real webhook and HTTP API, or behind a real Mosquitto."""

import asyncio
import shutil
import socket
import struct
import time

import pytest
from aiohttp import web
from homeassistant.components import mqtt
from homeassistant.core import callback
from homeassistant.helpers import entity_registry as er
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.wmbus_gateway.const import DOMAIN
from tests.common import until
from wmbus_tools.simulator.extender_firmware import SEND_STATUS, ExtenderFirmware
from wmbus_tools.simulator.extender_network import SimulatedNetwork
from wmbus_tools.simulator.telegrams import build_telegram

EUI = "70B3D5FFFE000001"
METER, KEY = "20481632", bytes(range(16))
WEBHOOK_ID, API_KEY = "5ec2e7" * 10, "an-invented-api-key"
FLAVOURS = ["chirpstack3", "chirpstack4", "things_stack"]


def water(litres, meter=METER):
    records = b"\x04\x13" + struct.pack("<I", litres)
    return build_telegram(records, id=meter, access=litres, security=5, key=KEY)


class Site:
    """The device and its server, and Home Assistant's entry for them."""

    def __init__(self, hass, flavour):
        self.hass = hass
        self.days_ago = 0
        self.device = ExtenderFirmware(eui=EUI, now=lambda: time.time() - self.days_ago * 86_400)
        self.device.commission()
        self.network = SimulatedNetwork(self.device, flavour, api_key=API_KEY)

    async def set_up(self, **data):
        self.entry = MockConfigEntry(
            domain=DOMAIN,
            title="Cellar",
            unique_id=f"lorawan-{EUI}",
            data={"kind": "lorawan_extender", "device_eui": EUI, **data},
        )
        self.entry.add_to_hass(self.hass)
        assert await self.hass.config_entries.async_setup(self.entry.entry_id)
        await self.hass.async_block_till_done()

    async def deliver(self, copies=1):
        for event in self.network.events(copies):
            await self.carry(event)

    async def wake(self):
        """Let the device send its status, and talk until it has nothing more to say."""
        self.device.trigger(SEND_STATUS)
        await self.deliver()

    async def call(self, action, context=None, **data):
        return await self.hass.services.async_call(
            DOMAIN, action, data, blocking=True, context=context, return_response=True
        )

    async def restart(self):
        assert await self.hass.config_entries.async_reload(self.entry.entry_id)
        await self.hass.async_block_till_done()

    def state(self, key):
        entities = er.async_entries_for_config_entry(er.async_get(self.hass), self.entry.entry_id)
        [entity] = (each for each in entities if each.unique_id == f"lorawan-{EUI}_{key}")
        return self.hass.states.get(entity.entity_id)


class WebhookSite(Site):
    async def post(self, body):
        async with self.client.post(f"/api/webhook/{WEBHOOK_ID}", data=body) as response:
            await self.hass.async_block_till_done()
            return response.status

    async def carry(self, event):
        assert await self.post(event) == 200

    async def enqueue(self, request):
        status = self.network.posted(request.path, request.headers, await request.read())
        return web.Response(status=status)


class MqttSite(Site):
    async def carry(self, event):
        await mqtt.async_publish(self.hass, self.network.uplink_topic, event)
        # Once there and back for the uplink, and once for any downlink that it causes.
        await self.settle()
        await self.settle()

    async def call(self, action, **data):
        response = await super().call(action, **data)
        await self.settle()
        return response

    async def settle(self):
        """Wait until the broker has delivered all that was published, which it does in order."""
        self.echoes.clear()
        await mqtt.async_publish(self.hass, "echo", "")
        await until(lambda: self.echoes)
        await self.hass.async_block_till_done()


@pytest.fixture
def flavour():
    return "chirpstack4"


@pytest.fixture
async def site(home, flavour, hass_client_no_auth, aiohttp_server):
    site = WebhookSite(home, flavour)
    api = web.Application()
    api.router.add_post("/{path:.*}", site.enqueue)
    site.api = await aiohttp_server(api)
    await site.set_up(
        transport="webhook",
        webhook_id=WEBHOOK_ID,
        local_only=True,
        api_url=f"http://127.0.0.1:{site.api.port}",
        api_key=API_KEY,
    )
    site.client = await hass_client_no_auth()
    return site


@pytest.fixture
async def mosquitto(socket_enabled, tmp_path):
    """The port of a broker on loopback."""
    if not (program := shutil.which("mosquitto") or shutil.which("/usr/sbin/mosquitto")):
        pytest.skip("Mosquitto is not installed (apt install mosquitto)")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    configuration = tmp_path / "mosquitto.conf"
    configuration.write_text(
        f"listener {port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\nlog_dest none\n"
    )
    broker = await asyncio.create_subprocess_exec(program, "-c", configuration)

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    try:
        await until(listens)
        yield port
    finally:
        broker.terminate()
        await broker.wait()


@pytest.fixture
async def connect_mqtt(mosquitto, home, tmp_path):
    """Set up Home Assistant's own MQTT integration on that broker."""
    home.config.config_dir = str(tmp_path)
    (tmp_path / "configuration.yaml").touch()
    entry = MockConfigEntry(
        domain="mqtt",
        data={"broker": "127.0.0.1", "port": mosquitto, "protocol": "5"},
        options={"discovery": False, "birth_message": {}},
        version=mqtt.CONFIG_ENTRY_VERSION,
        minor_version=mqtt.CONFIG_ENTRY_MINOR_VERSION,
    )

    async def connect():
        entry.add_to_hass(home)
        assert await home.config_entries.async_setup(entry.entry_id)
        await until(lambda: mqtt.is_connected(home))

    yield connect
    await home.config_entries.async_unload(entry.entry_id)


async def listen_as_server(site):
    """Subscribe to the downlinks, and wait until the broker has all subscriptions."""
    hass, network, site.echoes, done = site.hass, site.network, [], []

    @callback
    def on_downlink(message):
        network.published(message.payload)

    await mqtt.async_subscribe(hass, network.downlink_topic, on_downlink)
    await mqtt.async_subscribe(hass, "echo", callback(lambda message: site.echoes.append(message)))
    mqtt.async_on_subscribe_done(hass, "echo", 0, lambda: done.append(True))
    await until(lambda: done)


@pytest.fixture
async def mqtt_site(connect_mqtt, home, flavour):
    await connect_mqtt()
    site = MqttSite(home, flavour)
    await site.set_up(transport="mqtt")
    await listen_as_server(site)
    return site
