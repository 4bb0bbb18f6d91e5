"""Add receivers through the config flow, as a user would."""

from typing import Any

from custom_components.wmbus_gateway.const import DOMAIN

from ..errors import CommandError
from .client import Client

FLOWS = "/api/config/config_entries/flow"


async def is_set_up(client: Client) -> bool:
    """Whether an earlier run has added a receiver."""
    return bool(await client.command("config_entries/get", domain=DOMAIN))


async def add_stick(client: Client, port: str) -> str:
    """Return the new entry's id."""
    return await finish(client, await begin(client, "serial"), device=port)


async def begin(client: Client, option: str) -> Any:
    """Choose from the flow's opening menu, and return the form behind it."""
    return await submit(client, await client.post(FLOWS, handler=DOMAIN), next_step_id=option)


async def submit(client: Client, form: Any, /, **fields: Any) -> Any:
    """Fill in a form and return the next step."""
    step = await client.post(f"{FLOWS}/{form['flow_id']}", **fields)
    if refusal := step.get("reason") or ", ".join((step.get("errors") or {}).values()):
        raise CommandError(f"the receiver was not added: {refusal.replace('_', ' ')}")
    return step


async def finish(client: Client, form: Any, /, **fields: Any) -> str:
    """Fill in a form, accept the defaults of any later ones, and return the new entry's id."""
    step = await submit(client, form, **fields)
    while step["type"] == "form":
        step = await submit(client, step)
    return str(step["result"]["entry_id"])
