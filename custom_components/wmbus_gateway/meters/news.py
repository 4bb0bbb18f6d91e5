"""What a meter tells the triggers of automations, whichever of its entities are enabled."""

from collections.abc import Callable
from enum import StrEnum
from typing import Any

from homeassistant.core import CALLBACK_TYPE, CoreState, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect, async_dispatcher_send
from homeassistant.helpers.start import async_at_started

from ..const import DOMAIN


class News(StrEnum):
    """Each is sent with the meter, and the first two with the alarm."""

    ALARM_RAISED = f"{DOMAIN}_alarm_raised"
    ALARM_CLEARED = f"{DOMAIN}_alarm_cleared"
    OVERDUE = f"{DOMAIN}_overdue"
    # The main total has another value.
    COUNTED = f"{DOMAIN}_counted"

    @callback
    def send(self, hass: HomeAssistant, *details: object) -> None:
        """Tell it. Automations listen only once Home Assistant has started."""
        if hass.state is CoreState.running or self is News.COUNTED:
            async_dispatcher_send(hass, self, *details)
        else:
            async_at_started(hass, callback(lambda _: self.send(hass, *details)))

    @callback
    def listen(self, hass: HomeAssistant, listener: Callable[..., Any]) -> CALLBACK_TYPE:
        """Hear it until the returned function is called."""
        return async_dispatcher_connect(hass, self, listener)
