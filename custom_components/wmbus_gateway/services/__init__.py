"""Register the actions."""

from homeassistant.core import HomeAssistant, callback

from . import extender, journal, meters, stick


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register them once, whichever receivers are loaded."""
    for actions in (meters, journal, stick, extender):
        actions.async_setup_actions(hass)
