"""What the panel's websocket commands have in common."""

from collections.abc import Awaitable, Callable
from typing import Any

import voluptuous as vol
from homeassistant.components import websocket_api
from homeassistant.components.websocket_api.connection import ActiveConnection
from homeassistant.components.websocket_api.const import ERR_SERVICE_VALIDATION_ERROR
from homeassistant.components.websocket_api.decorators import (
    async_response,
    require_admin,
    websocket_command,
)
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import ServiceValidationError

from ..const import DOMAIN
from ..coordinator import HUB
from ..helpers.errors import invalid
from ..meters.meter import Meter

type Message = dict[str, Any]
type Answer = Callable[[HomeAssistant, Message], Awaitable[Any]]
type Handler = Callable[[HomeAssistant, ActiveConnection, Message], None]


@callback
def register(
    hass: HomeAssistant, name: str, answer: Answer, fields: dict[Any, Any] | None = None
) -> None:
    """Offer administrators a command. Its result is what `answer` returns or raises."""

    async def handle(hass: HomeAssistant, connection: ActiveConnection, msg: Message) -> None:
        try:
            connection.send_result(msg["id"], await answer(hass, msg))
        except ServiceValidationError as error:
            refuse(connection, msg, error)

    register_handler(hass, name, async_response(handle), fields)


@callback
def register_handler(
    hass: HomeAssistant, name: str, handler: Handler, fields: dict[Any, Any] | None = None
) -> None:
    """Offer administrators a command that answers by itself, as a subscription does."""
    schema = {vol.Required("type"): f"{DOMAIN}/{name}", **(fields or {})}
    websocket_api.async_register_command(hass, websocket_command(schema)(require_admin(handler)))


@callback
def refuse(connection: ActiveConnection, msg: Message, error: ServiceValidationError) -> None:
    """Have the page tell the user. Left to Home Assistant, it would be an error in the log."""
    connection.send_error(
        msg["id"],
        ERR_SERVICE_VALIDATION_ERROR,
        str(error),
        error.translation_key,
        error.translation_domain,
        error.translation_placeholders,
    )


def find_meter(hass: HomeAssistant, subentry_id: str) -> Meter:
    """Return the meter that a page names."""
    for entry in hass.data[HUB].entries.values():
        if meter := entry.meters.get(subentry_id):
            return meter
    raise invalid("meter_gone")
