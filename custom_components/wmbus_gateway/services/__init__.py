"""Register the actions."""

from homeassistant.core import HomeAssistant, callback

from . import extender, journal, meters, stick
from .concealment import async_conceal_in_events


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register them once, whichever receivers are loaded."""
    async_conceal_in_events(hass)
    for actions in (meters, journal, stick, extender):
        actions.async_setup_actions(hass)
