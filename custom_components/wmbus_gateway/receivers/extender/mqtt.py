"""Events and downlinks through Home Assistant's MQTT integration."""

import asyncio
from typing import Final, cast

from homeassistant.components import mqtt
from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.core import CALLBACK_TYPE, callback
from homeassistant.helpers.json import json_dumps

from ...const import LOGGER
from ...helpers.errors import failed
from ...lorawan.remote import REMOTE_PORT
from ...lorawan.servers import (
    Server,
    downlink_topic,
    is_downlink_topic,
    mqtt_downlink,
    report_topics,
    uplink_topics,
)
from .const import CONF_DEVICE_EUI, CONF_TOPIC
from .state import Contact
from .transport import Transport

_RETRY_TIME: Final = 10
# ChirpStack queues each message in a task of its own, so two in a row can change places.
_DOWNLINK_PAUSE: Final = 0.25


class MqttTransport(Transport):
    """MQTT may come up late, or never: the meters keep their readings meanwhile."""

    _next_downlink = 0.0
    # Once MQTT has been reloaded, its new client goes on calling after we have unsubscribed.
    _is_stopped = False

    def start(self) -> None:
        self._subscriptions: list[CALLBACK_TYPE] = []
        self._subscribing = self.entry.async_create_background_task(
            self.hass, self._async_subscribe(), "subscribe to uplinks"
        )

    def stop(self) -> None:
        self._is_stopped = True
        self._subscribing.cancel()
        while self._subscriptions:
            self._subscriptions.pop()()

    def check_can_send(self) -> None:
        """MQTT needs nothing more for downlinks."""

    def knows_way(self, contact: Contact) -> bool:
        return contact.topic is not None

    async def async_send(self, contact: Contact, payload: bytes) -> None:
        if not (topic := downlink_topic(contact.topic or "")):
            raise failed("no_downlink_topic")
        message = json_dumps(mqtt_downlink(contact.route, REMOTE_PORT, payload))
        if (wait := self._next_downlink - self.hass.loop.time()) > 0:
            await asyncio.sleep(wait)
        # At the default QoS of 0, the only one that The Things Stack takes.
        await mqtt.async_publish(self.hass, topic, message)
        if contact.route.server is not Server.THINGS_STACK:
            self._next_downlink = self.hass.loop.time() + _DOWNLINK_PAUSE

    async def _async_subscribe(self) -> None:
        if not await mqtt.async_wait_for_mqtt_client(self.hass):
            LOGGER.warning("%s is waiting for the MQTT integration", self.entry.title)
            while not await mqtt.async_wait_for_mqtt_client(self.hass):  # noqa: ASYNC110
                await asyncio.sleep(_RETRY_TIME)
        own_topic, eui = self.entry.data.get(CONF_TOPIC), self.entry.data[CONF_DEVICE_EUI]
        for topic in [own_topic] if own_topic else uplink_topics(eui) + report_topics(eui):
            self._subscriptions.append(
                await mqtt.async_subscribe(self.hass, topic, self._handle, encoding=None)
            )

    @callback
    def _handle(self, message: ReceiveMessage) -> None:
        if not (self._is_stopped or is_downlink_topic(message.topic)):
            self.handler(cast(bytes, message.payload), message.topic)
