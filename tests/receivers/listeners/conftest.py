import asyncio
import json
import socket

import pytest
from aiohttp import web
from homeassistant.components import mqtt
from homeassistant.config_entries import SOURCE_RECONFIGURE, SOURCE_USER
from homeassistant.core import callback
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.wmbus_gateway.const import DOMAIN
from tests.common import add_meter, until
from tests.receivers.extender.conftest import connect_mqtt, mosquitto  # noqa: F401
from tests.receivers.stick.common import WaterMeter
from tests.receivers.stick.conftest import bus, home, lapse  # noqa: F401


async def submit(hass, form, **fields):
    result = await hass.config_entries.flow.async_configure(form["flow_id"], fields)
    await hass.async_block_till_done()
    return result


async def choose(hass, option):
    menu = await hass.config_entries.flow.async_init(DOMAIN, context={"source": SOURCE_USER})
    return await submit(hass, menu, next_step_id=option)


async def reconfigure(hass, entry):
    context = {"source": SOURCE_RECONFIGURE, "entry_id": entry.entry_id}
    return await hass.config_entries.flow.async_init(DOMAIN, context=context)


async def add_feed(hass, source, **data):
    entry = MockConfigEntry(
        domain=DOMAIN,
        title=source,
        unique_id=f"feed-{len(hass.config_entries.async_entries(DOMAIN))}",
        data={"kind": "feed", "source": source, **data},
    )
    entry.add_to_hass(hass)
    assert await hass.config_entries.async_setup(entry.entry_id)
    await hass.async_block_till_done()
    return entry


async def new_meter(hass, entry, **kwargs):
    meter = WaterMeter(hass, **kwargs)
    await add_meter(hass, meter.id, meter.key, config_entry_id=entry.entry_id)
    return meter


def repairs(hass):
    keys = (issue.translation_key for issue in ir.async_get(hass).issues.values())
    return {key.removeprefix("listener_") for key in keys if key.startswith("listener_")}


def counts(entry):
    return entry.runtime_data.diagnostics()["messages"]


def fire(hass, frame, board="cellar", **fields):
    """As Home Assistant's ESPHome integration passes a board's event on."""
    data = {"device_id": board, "frame": frame.hex(), "rssi": "-71", **fields}
    hass.bus.async_fire("esphome.wmbus_frame", data)


def rtl_433_event(frame, time=None, **fields):
    time = (time or dt_util.now()).strftime("%Y-%m-%dT%H:%M:%S.%f%z")
    event = {"time": time, "model": "Wireless-MBus", "mode": "T", "data": frame.hex(), "mic": "CRC"}
    return json.dumps(event | {"rssi": -3.5} | fields)


async def subscribed(hass):
    """Wait until the broker has all subscriptions that were asked for so far."""
    done = []
    unsubscribe = await mqtt.async_subscribe(hass, "last", callback(lambda _: None))
    mqtt.async_on_subscribe_done(hass, "last", 0, lambda: done.append(True))
    await until(lambda: done)
    unsubscribe()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@pytest.fixture
async def serve(socket_enabled):
    """Put a simulated stick on TCP, or on a terminal with a link at `path`."""
    sticks = []

    async def serve(stick, path=None):
        sticks.append(stick)
        await (stick.serve_pty(path) if path else stick.serve_tcp())
        return stick

    yield serve
    for stick in sticks:
        await stick.close()


class Rtl433Server:
    """Greets each client as rtl_433 does: with its settings, and its last 100 messages."""

    def __init__(self):
        self.frequency = 868_950_000
        self.history = []
        self.clients = []

    async def handle(self, request):
        client, self.transport = web.WebSocketResponse(), request.transport
        await client.prepare(request)
        await client.send_json({"frequencies": [self.frequency], "samp_rate": 1_200_000})
        for message in self.history[-100:]:
            await client.send_str(message)
        self.clients.append(client)
        async for _ in client:
            pass
        self.clients.remove(client)
        return client

    async def send(self, message):
        self.history.append(message)
        for client in self.clients:
            await client.send_str(message)

    async def hang_up(self):
        await asyncio.gather(*(client.close() for client in self.clients))


@pytest.fixture
async def sdr(socket_enabled, aiohttp_server):
    sdr, application = Rtl433Server(), web.Application()
    application.router.add_get("/ws", sdr.handle)
    sdr.host = f"127.0.0.1:{(await aiohttp_server(application)).port}"
    sdr.url = f"ws://{sdr.host}/ws"
    yield sdr
    await sdr.hang_up()
