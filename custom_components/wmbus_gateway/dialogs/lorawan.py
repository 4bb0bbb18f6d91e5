"""The dialogs that connect a Range Extender's entry to its LoRaWAN server."""

import re
from collections.abc import Mapping
from typing import Any, Final

import voluptuous as vol
from homeassistant.components import webhook
from homeassistant.config_entries import SOURCE_RECONFIGURE, ConfigFlow, ConfigFlowResult
from homeassistant.const import CONF_API_KEY, CONF_WEBHOOK_ID
from homeassistant.helpers import selector
from homeassistant.helpers.network import NoURLAvailableError
from homeassistant.helpers.typing import VolDictType
from yarl import URL

from ..const import CONF_KIND, ReceiverKind
from ..lorawan.servers import parse_eui
from ..receivers.extender.const import (
    CONF_API_URL,
    CONF_DEVICE_EUI,
    CONF_LOCAL_ONLY,
    CONF_SERVER_DEVICE,
    CONF_TOPIC,
    CONF_TRANSPORT,
    MODEL,
    TransportKind,
)
from .forms import Input

_TRANSPORT: Final[VolDictType] = {
    vol.Required(CONF_TRANSPORT, default=TransportKind.WEBHOOK.value): selector.SelectSelector(
        selector.SelectSelectorConfig(
            options=[kind.value for kind in TransportKind], translation_key=CONF_TRANSPORT
        )
    )
}
_SECRET: Final = selector.TextSelector(
    selector.TextSelectorConfig(type=selector.TextSelectorType.PASSWORD)
)
_DEVICE_SCHEMA: Final = vol.Schema({vol.Required(CONF_DEVICE_EUI): str, **_TRANSPORT})
_WEBHOOK_SCHEMA: Final = vol.Schema(
    {
        vol.Required(CONF_LOCAL_ONLY, default=True): bool,
        vol.Optional(CONF_API_URL): selector.TextSelector(
            selector.TextSelectorConfig(type=selector.TextSelectorType.URL)
        ),
        vol.Optional(CONF_API_KEY): _SECRET,
        vol.Optional(CONF_SERVER_DEVICE): str,
    }
)
_MQTT_SCHEMA: Final = vol.Schema(
    {vol.Optional(CONF_TOPIC): str, vol.Optional(CONF_SERVER_DEVICE): str}
)
_REAUTH_SCHEMA: Final = vol.Schema({vol.Required(CONF_API_KEY): _SECRET})
# What an HTTP header can carry.
_API_KEY: Final = re.compile(r"[!-~]+")
# Levels that are a `+` or hold no wildcard, and perhaps a `#` as the last.
_TOPIC_FILTER: Final = re.compile(r"((\+|[^/+#]*)/)*(\+|#|[^/+#]*)")


class LorawanSteps(ConfigFlow):
    """The steps that make or change a LoRaWAN entry."""

    _lorawan: dict[str, Any]

    async def async_step_lorawan(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask which device it is, and how its server talks to Home Assistant."""
        errors = {}
        if user_input is not None:
            try:
                eui = parse_eui(user_input[CONF_DEVICE_EUI])
            except ValueError:
                errors[CONF_DEVICE_EUI] = "invalid_eui"
            else:
                await self.async_set_unique_id(f"lorawan-{eui}", raise_on_progress=False)
                self._abort_if_unique_id_configured()
                self._lorawan = {CONF_DEVICE_EUI: eui}
                if not (errors := self._transport_errors(user_input)):
                    return await self._async_step_transport(user_input)
        schema = self.add_suggested_values_to_schema(_DEVICE_SCHEMA, user_input)
        return self.async_show_form(step_id="lorawan", data_schema=schema, errors=errors)

    async def async_step_reconfigure_lorawan(self, user_input: Input = None) -> ConfigFlowResult:
        """Change the way to the server. The device, and the webhook's address, stay."""
        self._lorawan = dict(self._get_reconfigure_entry().data)
        errors = {}
        if user_input is not None and not (errors := self._transport_errors(user_input)):
            return await self._async_step_transport(user_input)
        schema = self.add_suggested_values_to_schema(vol.Schema(_TRANSPORT), self._lorawan)
        return self.async_show_form(
            step_id="reconfigure_lorawan", data_schema=schema, errors=errors
        )

    async def async_step_lorawan_webhook(self, user_input: Input = None) -> ConfigFlowResult:
        """Show the webhook's address, and ask for the API through which downlinks go."""
        webhook_id = self._lorawan.setdefault(CONF_WEBHOOK_ID, webhook.async_generate_id())
        errors: dict[str, str] = {}
        if user_input is not None:
            api, errors = self._api_settings(user_input)
            if not errors:
                settings = {
                    CONF_WEBHOOK_ID: webhook_id,
                    CONF_LOCAL_ONLY: user_input[CONF_LOCAL_ONLY],
                }
                return self._finish_lorawan(TransportKind.WEBHOOK, settings | api, user_input)
        try:
            url = webhook.async_generate_url(self.hass, webhook_id, prefer_external=False)
        except NoURLAvailableError:
            url = webhook.async_generate_path(webhook_id)
        # A stored key is never sent back to the browser.
        shown = user_input or self._lorawan | {CONF_API_KEY: None}
        return self.async_show_form(
            step_id="lorawan_webhook",
            data_schema=self.add_suggested_values_to_schema(_WEBHOOK_SCHEMA, shown),
            description_placeholders={"webhook_url": url},
            errors=errors,
        )

    async def async_step_lorawan_mqtt(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for the topic, where it is not the server's default."""
        errors = {}
        if user_input is not None:
            topic = user_input.get(CONF_TOPIC, "").strip()
            if topic.isprintable() and _TOPIC_FILTER.fullmatch(topic):
                return self._finish_lorawan(
                    TransportKind.MQTT, {CONF_TOPIC: topic} if topic else {}, user_input
                )
            errors[CONF_TOPIC] = "invalid_topic"
        schema = self.add_suggested_values_to_schema(_MQTT_SCHEMA, user_input or self._lorawan)
        return self.async_show_form(step_id="lorawan_mqtt", data_schema=schema, errors=errors)

    async def async_step_reauth(self, entry_data: Mapping[str, Any]) -> ConfigFlowResult:
        """Begin when the server has refused the API key."""
        return await self.async_step_reauth_confirm()

    async def async_step_reauth_confirm(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for a new key. Only a downlink could prove it, so the next request does."""
        errors = {}
        if user_input is not None:
            key = user_input[CONF_API_KEY].strip()
            if _API_KEY.fullmatch(key):
                entry = self._get_reauth_entry()
                return self.async_update_and_abort(entry, data_updates={CONF_API_KEY: key})
            errors[CONF_API_KEY] = "invalid_api_key"
        return self.async_show_form(
            step_id="reauth_confirm", data_schema=_REAUTH_SCHEMA, errors=errors
        )

    def _transport_errors(self, user_input: dict[str, Any]) -> dict[str, str]:
        has_mqtt = self.hass.config_entries.async_has_entries("mqtt", False, False)
        wants_mqtt = user_input[CONF_TRANSPORT] == TransportKind.MQTT
        return {CONF_TRANSPORT: "no_mqtt"} if wants_mqtt and not has_mqtt else {}

    async def _async_step_transport(self, user_input: dict[str, Any]) -> ConfigFlowResult:
        if user_input[CONF_TRANSPORT] == TransportKind.MQTT:
            return await self.async_step_lorawan_mqtt()
        return await self.async_step_lorawan_webhook()

    def _api_settings(self, user_input: dict[str, Any]) -> tuple[dict[str, str], dict[str, str]]:
        """Return the API's settings, or the errors in them."""
        url = re.sub(r"(/api(/v3)?)?/*$", "", user_input.get(CONF_API_URL, "").strip(), count=1)
        key = user_input.get(CONF_API_KEY, "").strip()
        if not (url or key):
            return {}, {}
        if not _is_server_url(url):
            return {}, {CONF_API_URL: "invalid_api_url"}
        if not key and url == self._lorawan.get(CONF_API_URL):
            key = self._lorawan[CONF_API_KEY]
        if not _API_KEY.fullmatch(key):
            return {}, {CONF_API_KEY: "invalid_api_key"}
        return {CONF_API_URL: url, CONF_API_KEY: key}, {}

    def _finish_lorawan(
        self, kind: TransportKind, settings: dict[str, Any], user_input: dict[str, Any]
    ) -> ConfigFlowResult:
        eui = self._lorawan[CONF_DEVICE_EUI]
        data = {
            CONF_KIND: ReceiverKind.LORAWAN_EXTENDER.value,
            CONF_DEVICE_EUI: eui,
            CONF_TRANSPORT: kind.value,
            **settings,
        }
        if device := user_input.get(CONF_SERVER_DEVICE, "").strip().lower():
            data[CONF_SERVER_DEVICE] = device
        if self.source == SOURCE_RECONFIGURE:
            return self.async_update_and_abort(self._get_reconfigure_entry(), data=data)
        self._abort_if_unique_id_configured()
        return self.async_create_entry(title=f"{MODEL} {eui[-6:]}", data=data)


def _is_server_url(text: str) -> bool:
    try:
        url = URL(text)
    except ValueError:
        return False
    is_plain = not (url.user or url.password or url.query_string or url.fragment)
    return url.scheme in ("http", "https") and bool(url.host) and is_plain
