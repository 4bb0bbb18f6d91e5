"""Register the actions."""

from homeassistant.core import HomeAssistant, callback

from .extender import actions as extender_actions
from .meters import actions as meter_actions
from .stick import actions as stick_actions


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register them once, whichever receivers are loaded."""
    for actions in (meter_actions, stick_actions, extender_actions):
        actions.async_setup_actions(hass)
