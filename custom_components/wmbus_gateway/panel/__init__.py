"""The Meters panel: its files, its commands and its place in the sidebar."""

from collections.abc import Callable

from homeassistant.components import frontend, panel_custom
from homeassistant.core import HomeAssistant, callback

from . import (
    adding,
    dashboard,
    energy,
    key_upload,
    meter_list,
    on_air,
    one_meter,
    report,
    report_download,
)
from .files import async_serve_files, url_of

URL_PATH = "wmbus-gateway"
ELEMENT = "wmbus-gateway-panel"
# The sidebar takes one fixed text, so it is in the server's language.
TITLES = {"en": "Meters", "de": "Zähler", "pl": "Liczniki", "da": "Målere"}

# Each registers a module's commands or downloads. Home Assistant cannot take them back.
SETUPS: list[Callable[[HomeAssistant], None]] = [
    meter_list.async_setup,
    on_air.async_setup,
    adding.async_setup,
    energy.async_setup,
    key_upload.async_setup,
    one_meter.async_setup,
    report.async_setup,
    report_download.async_setup,
    dashboard.async_setup,
]


async def async_setup_panel(hass: HomeAssistant) -> None:
    """Register what lasts as long as Home Assistant runs."""
    await async_serve_files(hass)
    for setup in SETUPS:
        setup(hass)


async def async_show_panel(hass: HomeAssistant) -> None:
    """Put the panel into the sidebar, unless it is there."""
    if not frontend.async_panel_exists(hass, URL_PATH):
        await panel_custom.async_register_panel(
            hass,
            frontend_url_path=URL_PATH,
            webcomponent_name=ELEMENT,
            sidebar_title=TITLES.get(hass.config.language, TITLES["en"]),
            sidebar_icon="mdi:counter",
            module_url=url_of(hass, "panel.js"),
            require_admin=True,
        )


@callback
def async_hide_panel(hass: HomeAssistant) -> None:
    """Take the panel out of the sidebar."""
    frontend.async_remove_panel(hass, URL_PATH, warn_if_unknown=False)
