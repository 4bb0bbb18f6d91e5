"""A Range Extender beside the garden's water meter, and the LoRaWAN server that carries it."""

import asyncio
import json
import secrets
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime, timedelta

from aiohttp import ClientConnectionError, ClientSession, web
from yarl import URL

from ..simulator.extender_firmware import SEND_STATUS, UPLOAD, ExtenderFirmware
from ..simulator.extender_network import SimulatedNetwork
from ..simulator.household import GARDEN_WATER
from . import receivers
from .client import Client
from .server import HOST, Server, alongside, free_port

EUI = "70B3D5FFFE000001"
# A real one uploads once a day or so, and its battery lasts for years.
UPLOAD_INTERVAL = timedelta(minutes=1)


class Garden:
    """Remembers its addresses in the configuration folder, since the entry does too."""

    def __init__(self, server: Server) -> None:
        self._server = server
        self._memory = server.folder / "garden.json"
        self._device = ExtenderFirmware(eui=EUI)
        self._device.commission()

    async def add(self, client: Client) -> str:
        """Add the Range Extender, and return its entry's id."""
        api_port, api_key = free_port(), secrets.token_hex()
        form = await receivers.begin(client, "lorawan")
        form = await receivers.submit(client, form, device_eui=EUI, transport="webhook")
        webhook = URL(form["description_placeholders"]["webhook_url"]).path
        self._memory.write_text(json.dumps({"webhook": webhook, "port": api_port, "key": api_key}))
        api_url = f"http://{HOST}:{api_port}"
        return await receivers.finish(client, form, api_url=api_url, api_key=api_key)

    @asynccontextmanager
    async def uploading(self) -> AsyncIterator[None]:
        """Upload to the webhook, and take downlinks, for as long as the block lasts."""
        memory = json.loads(self._memory.read_text())
        network = SimulatedNetwork(self._device, "chirpstack4", api_key=memory["key"])

        async def downlink(request: web.BaseRequest) -> web.Response:
            status = network.posted(request.path, request.headers, await request.read())
            return web.Response(status=status)

        api = web.ServerRunner(web.Server(downlink))
        await api.setup()
        try:
            await web.TCPSite(api, HOST, memory["port"]).start()
            async with alongside(self._upload(network, self._server.url + memory["webhook"])):
                yield
        finally:
            await api.cleanup()

    async def _upload(self, network: SimulatedNetwork, webhook: str) -> None:
        async with ClientSession() as session:
            while True:
                now = datetime.now(UTC)
                telegram = GARDEN_WATER.telegram(now)
                self._device.store(telegram, int(now.timestamp()), GARDEN_WATER.rssi)
                self._device.trigger(SEND_STATUS)
                self._device.trigger(UPLOAD)
                for event in network.events():
                    with suppress(ClientConnectionError):  # Home Assistant is restarting.
                        (await session.post(webhook, data=event)).release()
                await asyncio.sleep(UPLOAD_INTERVAL.total_seconds())
