"""The ways by which a feed's messages come. None of them opens a port to listen on."""

import asyncio
import json
import re
from collections.abc import AsyncIterator, Mapping
from contextlib import ExitStack, asynccontextmanager, suppress
from enum import Enum, StrEnum, auto
from typing import Any, Final, Literal, Protocol, cast

import aiohttp
from aiohttp import WSMsgType
from homeassistant.components import mqtt
from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.const import ATTR_DEVICE_ID, CONF_DEVICE_ID, CONF_SOURCE, CONF_URL
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers.aiohttp_client import async_get_clientsession

from ...const import DOMAIN, EVENT_ESPHOME

type _Socket = aiohttp.ClientWebSocketResponse[Literal[False]]

CONF_TOPIC: Final = "topic"

# Where a board puts what its radio has caught, unchecked, for debugging.
_DEBUG_TOPIC: Final = re.compile(r"(?:^|/)wmbus_bridge/raw$|^wmbus/(?:[^/]+/)?diag(?:/|$)")

# Times are in seconds.
_CONNECT_TIMEOUT: Final = 10
_CLOSE_TIMEOUT: Final = 1
_PING_PAUSE: Final = 30
# rtl_433 greets a new client with its settings, more than once, and its last 100 messages.
_LONGEST_BACKLOG: Final = 110
_BACKLOG_PAUSE: Final = 1
# So many pauses in a row end the backlog, or later the connection. One might be our own stall.
_SILENCES: Final = 2
# A flood is read no faster than this, and so waits at its sender.
_FLOOD_PAUSE: Final = 0.002
_MAX_WEBSOCKET_MESSAGE: Final = 1024 * 1024


class Source(StrEnum):
    """As it is stored in an entry."""

    ESPHOME = auto()
    MQTT = auto()
    WEBSOCKET = auto()


class Age(Enum):
    """What the way of its coming tells of a message."""

    NEW = auto()
    AMID_OLD = auto()
    RETAINED = auto()


class Sink(Protocol):
    """Where a source's messages go."""

    def set_connected(self, is_connected: bool) -> None:
        """Note whether messages can come."""

    def post(self, payload: bytes, age: Age) -> bool:
        """Take a message. False asks for fewer of them."""


async def async_follow(hass: HomeAssistant, data: Mapping[str, Any], sink: Sink) -> None:
    """Pass on the messages of an entry's source, until a `ConnectionError` ends that."""
    await _SOURCES[data[CONF_SOURCE]](hass, data, sink)


async def _follow_esphome(hass: HomeAssistant, data: Mapping[str, Any], sink: Sink) -> None:
    """An entry that names no board takes those that have no entry of their own."""

    def is_ours(board: object) -> bool:
        if own := data[CONF_DEVICE_ID]:
            return bool(board == own)
        entries = hass.config_entries.async_entries(DOMAIN)
        return not board or all(entry.data.get(CONF_DEVICE_ID) != board for entry in entries)

    @callback
    def on_event(event: Event) -> None:
        if is_ours(event.data.get(ATTR_DEVICE_ID)):
            fields = {key: value for key, value in event.data.items() if key != ATTR_DEVICE_ID}
            sink.post(json.dumps(fields, default=str, skipkeys=True).encode(), Age.NEW)

    with ExitStack() as subscriptions:
        subscriptions.callback(hass.bus.async_listen(EVENT_ESPHOME, on_event))
        sink.set_connected(True)
        await asyncio.Event().wait()


async def _follow_mqtt(hass: HomeAssistant, data: Mapping[str, Any], sink: Sink) -> None:
    """Home Assistant's client reconnects by itself, and keeps the subscription."""
    # Once MQTT has been reloaded, its new client goes on calling after we have unsubscribed.
    has_ended = asyncio.Event()

    @callback
    def on_message(message: ReceiveMessage) -> None:
        if not (has_ended.is_set() or _DEBUG_TOPIC.search(message.topic)):
            sink.post(cast(bytes, message.payload), Age.RETAINED if message.retain else Age.NEW)

    @callback
    def on_status(is_connected: bool) -> None:
        sink.set_connected(is_connected)

    if not await mqtt.async_wait_for_mqtt_client(hass):
        raise ConnectionError("the MQTT integration is not running")
    with ExitStack() as subscriptions:
        subscriptions.callback(has_ended.set)
        subscriptions.callback(
            await mqtt.async_subscribe(hass, data[CONF_TOPIC], on_message, encoding=None)
        )
        subscriptions.callback(mqtt.async_subscribe_connection_status(hass, on_status))
        sink.set_connected(mqtt.is_connected(hass))
        await asyncio.Event().wait()


async def _follow_websocket(hass: HomeAssistant, data: Mapping[str, Any], sink: Sink) -> None:
    async with async_connect(hass, data[CONF_URL]) as socket:
        sink.set_connected(True)
        backlog, silences = _LONGEST_BACKLOG, 0
        while silences < _SILENCES:
            try:
                message = await socket.receive(timeout=_BACKLOG_PAUSE if backlog else _PING_PAUSE)
            except TimeoutError:
                silences += 1
                if not backlog:
                    await socket.ping()
                elif silences == _SILENCES:
                    backlog = silences = 0
                continue
            silences = 0
            if message.type in (WSMsgType.TEXT, WSMsgType.BINARY):
                has_room = sink.post(message.data, Age.AMID_OLD if backlog else Age.NEW)
                backlog = max(backlog - 1, 0)
                await asyncio.sleep(0 if has_room else _FLOOD_PAUSE)
            elif message.type is WSMsgType.PING:
                await socket.pong(message.data)
            elif message.type is not WSMsgType.PONG:
                break
    raise ConnectionError("the connection was lost")


@asynccontextmanager
async def async_connect(hass: HomeAssistant, url: str) -> AsyncIterator[_Socket]:
    """Open rtl_433's WebSocket. The `ConnectionError` names no address, as it is logged."""
    try:
        async with asyncio.timeout(_CONNECT_TIMEOUT):
            socket = await async_get_clientsession(hass).ws_connect(
                url, autoping=False, decode_text=False, max_msg_size=_MAX_WEBSOCKET_MESSAGE
            )
    except aiohttp.ClientError, OSError, ValueError:
        raise ConnectionError("no WebSocket answers at its address") from None
    try:
        yield socket
    finally:
        await _hang_up(socket)


async def _hang_up(socket: _Socket) -> None:
    """Let the server close first: rtl_433 22.11 exits when it writes to a closed connection.

    aiohttp's own `close` does not wait for that once a `receive` has been interrupted.
    """
    try:
        with suppress(aiohttp.ClientError, OSError):
            async with asyncio.timeout(_CLOSE_TIMEOUT):
                await socket.send_frame(aiohttp.WSCloseCode.OK.to_bytes(2), WSMsgType.CLOSE)
                async for _ in socket:
                    await asyncio.sleep(0)
    finally:
        await socket.close()


_SOURCES: Final = {
    Source.ESPHOME: _follow_esphome,
    Source.MQTT: _follow_mqtt,
    Source.WEBSOCKET: _follow_websocket,
}
