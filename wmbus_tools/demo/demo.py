"""Bring Home Assistant, the simulated devices and the dashboards together."""

from collections.abc import AsyncIterator, Iterable
from contextlib import AsyncExitStack, asynccontextmanager

from custom_components.wmbus_gateway.const import DOMAIN

from ..simulator import flats, household
from ..simulator.household import GARDEN_WATER, HOUSEHOLD, Meter
from ..simulator.stick import SimulatedStick
from . import dashboards, receivers
from .client import Client, log_in
from .garden import Garden
from .server import Server, alongside


@asynccontextmanager
async def with_stick(server: Server, port: str) -> AsyncIterator[None]:
    """Run Home Assistant with a real stick, and no meters yet."""
    async with server.running(), log_in(server.url) as client:
        if not await receivers.is_set_up(client):
            await receivers.add_stick(client, port)
        yield


@asynccontextmanager
async def with_household(server: Server) -> AsyncIterator[None]:
    """Run Home Assistant with the simulated household and block of flats."""
    async with AsyncExitStack() as stack:
        stick = await stack.enter_async_context(on_the_air(server))
        await stack.enter_async_context(server.running())
        client = await stack.enter_async_context(log_in(server.url))
        garden = Garden(server)
        if not await receivers.is_set_up(client):
            entry_id = await receivers.add_stick(client, stick.url)
            await _add_meters(client, entry_id, HOUSEHOLD)
            await client.action(DOMAIN, "import_keys", content=flats.key_list())
            await _add_meters(client, await garden.add(client), [GARDEN_WATER])
        await stack.enter_async_context(garden.uploading())
        await dashboards.create(client)
        yield


@asynccontextmanager
async def on_the_air(server: Server) -> AsyncIterator[SimulatedStick]:
    """Serve a stick that hears the household, under a path that is the same in every run."""
    path = server.folder / "stick"
    path.unlink(missing_ok=True)
    stick = SimulatedStick()
    await stick.serve_pty(path)
    try:
        async with alongside(household.play(stick, flats.ON_THE_AIR)):
            yield stick
    finally:
        await stick.close()


async def _add_meters(client: Client, entry_id: str, meters: Iterable[Meter]) -> None:
    for meter in meters:
        key = {"key": meter.key} if meter.key else {}
        await client.action(
            DOMAIN, "add_meter", config_entry_id=entry_id, meter_id=meter.id, name=meter.name, **key
        )
