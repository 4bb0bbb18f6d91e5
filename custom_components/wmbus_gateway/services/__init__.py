"""Register the actions."""

from homeassistant.core import HomeAssistant, callback

from . import extender, meters, stick


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register them once, whichever receivers are loaded."""
    for actions in (meters, stick, extender):
        actions.async_setup_actions(hass)
