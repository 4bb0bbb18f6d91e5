"""The dialogs of a receiver and its meters. Their steps are in `dialogs`."""

from typing import Any

from homeassistant.config_entries import (
    ConfigEntry,
    ConfigFlowResult,
    ConfigSubentryFlow,
    OptionsFlow,
)
from homeassistant.core import callback

from .const import DOMAIN, SUBENTRY_METER
from .dialogs.options import ReceiverOptionsFlow
from .dialogs.receiver import SerialSteps
from .dialogs.reconfigure_meter import MeterFlow


class ReceiverFlow(SerialSteps, domain=DOMAIN):
    """Adds a receiver on a port, one behind a LoRaWAN server, or a feed."""

    VERSION = 1
    MINOR_VERSION = 1

    @staticmethod
    @callback
    def async_get_options_flow(config_entry: ConfigEntry) -> OptionsFlow:
        return ReceiverOptionsFlow()

    @classmethod
    @callback
    def async_get_supported_subentry_types(
        cls, config_entry: ConfigEntry
    ) -> dict[str, type[ConfigSubentryFlow]]:
        return {SUBENTRY_METER: MeterFlow}

    async def async_step_user(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        options = ["serial", "lorawan", "esphome_feed", "websocket_feed", "mqtt_feed"]
        return self.async_show_menu(step_id="user", menu_options=options)
