"""Change a stick's active configuration, for good or for a while."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import Final

from custom_components.wmbus_gateway.hci.errors import RefusedError
from custom_components.wmbus_gateway.hci.extras import Extras
from custom_components.wmbus_gateway.hci.gateway import GatewayClient
from custom_components.wmbus_gateway.hci.gateway_types import Configuration, LinkMode, Option
from custom_components.wmbus_gateway.hci.radio import NotTakenError, Radio

from .errors import CommandError, note
from .port import optional

NO_SUCH_MODE: Final = "the stick does not take this link mode (custom-ct needs firmware 1.1)"


async def configure(gateway: GatewayClient, wanted: Configuration) -> None:
    """Set the configuration, and say what of it could not be confirmed."""
    extras = Extras(gateway.link)
    try:
        await Radio(gateway, extras).set(wanted)
    except (NotTakenError, RefusedError) as error:
        if isinstance(error, NotTakenError) or wanted.link_mode is LinkMode.CUSTOM_CT:
            raise CommandError(NO_SUCH_MODE) from None
        raise
    if news := extras.news():
        note(f"Going on without {news}.")


@asynccontextmanager
async def options_set(
    gateway: GatewayClient, *, on: Option, off: Option | None = None
) -> AsyncIterator[None]:
    """Switch options if the stick lets us, and put them back afterwards."""
    before = await optional("reading the configuration", gateway.get_active_configuration())
    found = before or Configuration()
    wanted = replace(found, options=found.options | on).without(off or Option(0))
    if wanted == before:
        yield
        return
    try:
        await optional("setting the configuration", gateway.set_active_configuration(wanted))
        yield
    finally:
        if before:
            await optional("restoring the configuration", gateway.set_active_configuration(before))
