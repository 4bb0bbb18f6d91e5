"""Change a stick's active configuration, for good or for a while."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace

from custom_components.wmbus_gateway.hci.errors import RefusedError
from custom_components.wmbus_gateway.hci.gateway import GatewayClient
from custom_components.wmbus_gateway.hci.gateway_types import Configuration, LinkMode, Option

from .errors import CommandError


async def configure(gateway: GatewayClient, wanted: Configuration) -> None:
    """Set the configuration and read it back: firmware may say "ok" to a mode that it lacks."""
    try:
        await gateway.set_active_configuration(wanted)
        if (await gateway.get_active_configuration()).link_mode is wanted.link_mode:
            return
    except RefusedError:
        if wanted.link_mode is not LinkMode.CUSTOM_CT:
            raise
    raise CommandError("the stick does not take this link mode (custom-ct needs firmware 1.1)")


@asynccontextmanager
async def options_set(
    gateway: GatewayClient, *, on: Option, off: Option | None = None
) -> AsyncIterator[None]:
    """Switch options, and put them back afterwards."""
    before = await gateway.get_active_configuration()
    wanted = replace(before, options=(before.options | on) & ~(off or Option(0)))
    if wanted == before:
        yield
        return
    try:
        await gateway.set_active_configuration(wanted)
        yield
    finally:
        await gateway.set_active_configuration(before)
