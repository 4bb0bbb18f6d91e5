"""The steps that add or change a feed: an ESPHome board, rtl_433's WebSocket, or an MQTT topic."""

import asyncio
from collections.abc import Mapping
from typing import Any, Final

import voluptuous as vol
from homeassistant.components import mqtt
from homeassistant.config_entries import SOURCE_RECONFIGURE, ConfigFlow, ConfigFlowResult
from homeassistant.const import CONF_DEVICE_ID, CONF_SOURCE, CONF_URL
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import selector
from homeassistant.util.ulid import ulid_now
from yarl import URL

from ..const import CONF_KIND, EVENT_ESPHOME, ReceiverKind
from ..helpers.markdown import as_text
from ..helpers.words import Words
from ..receivers.listeners.first_telegram import FirstTelegram
from ..receivers.listeners.sources import CONF_TOPIC, Source, async_connect
from .forms import Input, state

USUAL_TOPICS: Final = {
    "rtl_433/+/events": "rtl_433",
    "wmbus/+/telegram": "ESP32, esphome-wmbus-bridge",
    "+/wmbus/raw/#": "ESP32, esphome-components 4",
    "wmbus/raw": "rtl_wmbus",
}
_WEBSOCKET_PORT: Final = 8433
_SCHEMES: Final = {"ws": "ws", "http": "ws", "wss": "wss", "https": "wss"}
_BOARD_YAML: Final = f"""\
```yaml
on_frame:
  - mark_as_handled: true
    then:
      - homeassistant.event:
          event: {EVENT_ESPHOME}
          data:
            frame: !lambda return frame->as_hex();
            rssi: !lambda return std::to_string(frame->rssi());
```"""

_BOARD_SCHEMA: Final = vol.Schema(
    {
        vol.Optional(CONF_DEVICE_ID): selector.DeviceSelector(
            selector.DeviceSelectorConfig(integration="esphome")
        )
    }
)
_URL_SCHEMA: Final = vol.Schema({vol.Required(CONF_URL): selector.TextSelector()})
_TOPIC_SCHEMA: Final = vol.Schema(
    {
        vol.Required(CONF_TOPIC, default=next(iter(USUAL_TOPICS))): selector.SelectSelector(
            selector.SelectSelectorConfig(
                options=[
                    selector.SelectOptionDict(value=topic, label=f"{topic} ({sender})")
                    for topic, sender in USUAL_TOPICS.items()
                ],
                custom_value=True,
                mode=selector.SelectSelectorMode.DROPDOWN,
            )
        )
    }
)


class FeedSteps(ConfigFlow):
    """Each step serves reconfiguring too."""

    _feed: dict[str, Any]
    _first: FirstTelegram
    _waiting: asyncio.Task[None]

    async def async_step_esphome_feed(self, user_input: Input = None) -> ConfigFlowResult:
        if user_input is None:
            return self._form("esphome_feed", _BOARD_SCHEMA, None, {})
        self._choose(Source.ESPHOME, CONF_DEVICE_ID, user_input.get(CONF_DEVICE_ID))
        return self._finish_feed()

    async def async_step_websocket_feed(self, user_input: Input = None) -> ConfigFlowResult:
        errors = {}
        if user_input is not None:
            try:
                self._choose(Source.WEBSOCKET, CONF_URL, url := websocket_url(user_input[CONF_URL]))
                async with async_connect(self.hass, url):
                    pass
            except ValueError:
                errors[CONF_URL] = "invalid_websocket"
            except ConnectionError:
                errors[CONF_URL] = "no_websocket"
            else:
                return self._finish_feed()
        return self._form("websocket_feed", _URL_SCHEMA, user_input, errors)

    async def async_step_mqtt_feed(self, user_input: Input = None) -> ConfigFlowResult:
        if not self.hass.config_entries.async_has_entries(mqtt.DOMAIN, False, False):
            return self.async_abort(reason="no_mqtt")
        errors = {}
        if user_input is not None:
            try:
                topic = mqtt.valid_subscribe_topic(user_input[CONF_TOPIC].strip())
            except vol.Invalid:
                errors[CONF_TOPIC] = "invalid_topic"
            else:
                self._choose(Source.MQTT, CONF_TOPIC, topic)
                self._first = FirstTelegram(self.hass)
                self._waiting = self.hass.async_create_background_task(
                    self._first.async_wait(self._feed), "wait for a telegram", eager_start=False
                )
                return await self.async_step_mqtt_wait()
        return self._form("mqtt_feed", _TOPIC_SCHEMA, user_input, errors)

    async def async_step_mqtt_wait(self, user_input: Input = None) -> ConfigFlowResult:
        if self._waiting.done():
            return self.async_show_progress_done(next_step_id="mqtt_confirm")
        return self.async_show_progress(
            step_id="mqtt_wait",
            progress_action="mqtt_wait",
            progress_task=self._waiting,
            description_placeholders={"topic": as_text(self._feed[CONF_TOPIC])},
        )

    async def async_step_mqtt_confirm(self, user_input: Input = None) -> ConfigFlowResult:
        """Show the first telegram, or else why there was none."""
        if not ((telegram := self._first.telegram) and telegram.address):
            return self._form("mqtt_feed", _TOPIC_SCHEMA, self._feed, {"base": self._first.lack})
        if user_input is not None:
            return self._finish_feed()
        words = await Words.async_for_user(self.hass)
        shown = f"{words.meter(telegram.address, telegram)} · {state(words, telegram)}"
        placeholders = {"topic": as_text(self._feed[CONF_TOPIC]), "telegram": as_text(shown)}
        return self.async_show_form(step_id="mqtt_confirm", description_placeholders=placeholders)

    async def async_step_reconfigure_feed(self) -> ConfigFlowResult:
        steps = {
            Source.ESPHOME: self.async_step_esphome_feed,
            Source.WEBSOCKET: self.async_step_websocket_feed,
            Source.MQTT: self.async_step_mqtt_feed,
        }
        return await steps[self._get_reconfigure_entry().data[CONF_SOURCE]]()

    def _form(
        self, step: str, schema: vol.Schema, shown: Mapping[str, Any] | None, errors: dict[str, str]
    ) -> ConfigFlowResult:
        if shown is None and self.source == SOURCE_RECONFIGURE:
            shown = self._get_reconfigure_entry().data
        return self.async_show_form(
            step_id=step,
            data_schema=self.add_suggested_values_to_schema(schema, shown),
            errors=errors,
            description_placeholders={"event": EVENT_ESPHOME, "yaml": _BOARD_YAML},
        )

    def _choose(self, source: Source, key: str, value: str | None) -> None:
        self._feed = {CONF_KIND: ReceiverKind.FEED.value, CONF_SOURCE: source.value, key: value}
        self._async_abort_entries_match(self._feed)

    def _finish_feed(self) -> ConfigFlowResult:
        self._async_abort_entries_match(self._feed)
        title = self._feed_title(self._feed)
        if self.source == SOURCE_RECONFIGURE:
            entry = self._get_reconfigure_entry()
            title = title if entry.title == self._feed_title(entry.data) else entry.title
            return self.async_update_and_abort(entry, title=title, data=self._feed)
        # Nothing identifies a feed but its address, and that may change.
        self.context["unique_id"] = f"feed-{ulid_now()}"
        return self.async_create_entry(title=title, data=self._feed)

    def _feed_title(self, data: Mapping[str, Any]) -> str:
        if data[CONF_SOURCE] == Source.MQTT:
            return f"MQTT {data[CONF_TOPIC]}"
        if data[CONF_SOURCE] == Source.WEBSOCKET:
            return f"rtl_433 {URL(data[CONF_URL]).host_port_subcomponent}"
        board = dr.async_get(self.hass).async_get(data[CONF_DEVICE_ID] or "")
        return f"ESPHome {board.name_by_user or board.name}" if board else "ESPHome"


def websocket_url(text: str) -> str:
    """Complete an address, of which the host is enough."""
    text = text.strip()
    url = URL(text if "://" in text else f"ws://{text}")
    if url.scheme not in _SCHEMES or not url.host or url.user or url.password or " " in text:
        raise ValueError("no address of a WebSocket")
    if "://" not in text and url.explicit_port is None:
        url = url.with_port(_WEBSOCKET_PORT)
    url = url.with_scheme(_SCHEMES[url.scheme])
    return str(url.with_path("/ws") if url.path == "/" else url)
