import pytest

from custom_components.wmbus_gateway.const import DOMAIN

from .asking import RefusedError, token_of


@pytest.fixture
async def ask(world, hass_ws_client, hass_admin_user):
    """Tests put the clock forward by months, which no login outlasts."""

    async def ask(command, user=hass_admin_user, **fields):
        client = await hass_ws_client(world.hass, await token_of(world.hass, user))
        await client.send_json_auto_id({"type": f"{DOMAIN}/{command}", **fields})
        reply = await client.receive_json()
        await client.close()
        if not reply["success"]:
            raise RefusedError(reply["error"].get("translation_key") or reply["error"]["code"])
        return reply["result"]

    return ask
