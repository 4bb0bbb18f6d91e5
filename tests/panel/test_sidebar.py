"""The panel's place in the sidebar, and its files."""

from homeassistant.components.frontend import DATA_PANELS


async def test_the_panel_is_for_administrators_and_its_code_is_served(home, entry, hass_client):
    panel = home.data[DATA_PANELS]["wmbus-gateway"]
    assert panel.require_admin
    reply = await (await hass_client()).get(panel.config["_panel_custom"]["module_url"])
    assert reply.content_type == "text/javascript"
    assert "wmbus-gateway-panel" in await reply.text()


async def test_the_panel_outlasts_a_reload_and_goes_with_the_last_receiver(home, entry):
    await home.config_entries.async_reload(entry.entry_id)
    assert "wmbus-gateway" in home.data[DATA_PANELS]
    await home.config_entries.async_remove(entry.entry_id)
    assert "wmbus-gateway" not in home.data[DATA_PANELS]
