"""Offer the dashboard strategy under Add dashboard."""

from homeassistant.components import frontend
from homeassistant.core import HomeAssistant, callback

from .files import url_of


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Have every page load it. It sends no command, so it serves any user."""
    if frontend.DOMAIN in hass.config.components:
        frontend.add_extra_js_url(hass, url_of(hass, "strategy.js"))
