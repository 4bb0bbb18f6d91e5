"""The actions that reach a Range Extender over LoRaWAN or on a cable."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, Final

import voluptuous as vol
from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_register_admin_service
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..helpers.errors import invalid
from ..lorawan import readable
from ..lorawan.remote import Command, Resource, Service, write_list
from ..lorawan.requests import QUESTIONS, Action
from ..lorawan.resources import MAX_ITEMS, Event, PayloadError
from ..receivers.extender import cable
from ..receivers.extender.lorawan import LorawanExtender
from ..receivers.extender.remote import describe_request
from ..receivers.extender.serial import SerialExtender
from .extender_plans import WRITING, Extender, Planner
from .targets import TARGET_SCHEMA, target_receiver

_READING: Final = (
    Action.GET_CLOCK,
    Action.GET_OPTIONS,
    Action.GET_CALENDAR,
    Action.GET_FILTERS,
    Action.GET_STATUS,
)
_COMMAND_FIELDS: Final[dict[Any, Any]] = {
    vol.Required("command"): readable.named(Service),
    vol.Required("resource"): readable.named(Resource),
    vol.Optional("index"): vol.All(vol.Coerce(int), vol.Range(0, MAX_ITEMS - 1)),
    vol.Optional("data", default=""): vol.All(cv.string, bytes.fromhex),
}


def _target(call: ServiceCall) -> Extender:
    """Return the extender that a call names, or else the only one, over LoRaWAN before all."""
    wanted = call.data.get(ATTR_CONFIG_ENTRY_ID)
    if any(
        isinstance(entry.runtime_data, LorawanExtender) and wanted in (None, entry.entry_id)
        for entry in call.hass.config_entries.async_loaded_entries(DOMAIN)
    ):
        return target_receiver(call, LorawanExtender)
    return target_receiver(call, SerialExtender)


async def _async_read(call: ServiceCall) -> ServiceResponse:
    extender, action = _target(call), Action(call.service)
    if isinstance(extender, SerialExtender):
        answer = await cable.async_read(extender, action)
        return {"last_answer": answer | {"answered": dt_util.utcnow().isoformat()}}
    last_answer = extender.state.answers.get(action)
    request = await extender.remote.async_request(action, [QUESTIONS[action]], {})
    return describe_request(request) | {"last_answer": last_answer}


async def _async_write(planner: Planner, call: ServiceCall) -> ServiceResponse:
    extender, action = _target(call), Action(call.service)
    plan = planner(call, extender)
    changes = plan.changes
    if isinstance(extender, SerialExtender):
        await cable.async_write(extender, changes)
        return plan.response
    commands = [] if changes.filters is None else write_list(Resource.FILTERS, changes.filters)
    if changes.calendar is not None:
        commands += write_list(Resource.CALENDAR, changes.calendar)
    remote = extender.remote
    if commands and changes.options:
        remote.check_room(2)
        question = QUESTIONS[Action.SET_OPTIONS]
        await remote.async_request(Action.SET_OPTIONS, [question], changes.options)
    request = await remote.async_request(action, commands or [QUESTIONS[action]], changes.options)
    return describe_request(request) | plan.response


async def _async_send_command(call: ServiceCall) -> ServiceResponse:
    extender, data = target_receiver(call, LorawanExtender), call.data
    try:
        command = Command(data["command"], data["resource"], data.get("index"), data["data"])
    except PayloadError as error:
        raise invalid("invalid_command", reason=str(error)) from error
    return describe_request(await extender.remote.async_request(Action.SEND_COMMAND, [command], {}))


async def _async_trigger(call: ServiceCall) -> ServiceResponse:
    verdict = await cable.async_trigger(target_receiver(call, SerialExtender), call.data["event"])
    return {"result": verdict.value}


async def _async_maintain(
    operation: Callable[[SerialExtender], Awaitable[None]], call: ServiceCall
) -> ServiceResponse:
    await operation(target_receiver(call, SerialExtender))
    return {}


@callback
def async_setup_actions(hass: HomeAssistant) -> None:
    """Register the actions. Those that change the device are for administrators."""
    for action in _READING:
        hass.services.async_register(
            DOMAIN, action, _async_read, TARGET_SCHEMA, SupportsResponse.OPTIONAL
        )
    changing: dict[str, tuple[Callable[[ServiceCall], Any], dict[Any, Any]]] = {
        **{name: (partial(_async_write, plan), fields) for name, (plan, fields) in WRITING.items()},
        Action.SEND_COMMAND: (_async_send_command, _COMMAND_FIELDS),
        "trigger_extender_event": (_async_trigger, {vol.Required("event"): readable.named(Event)}),
        "reset_extender_counters": (partial(_async_maintain, cable.async_reset_counters), {}),
        "restart_extender": (partial(_async_maintain, cable.async_restart), {}),
    }
    for name, (handler, fields) in changing.items():
        async_register_admin_service(
            hass, DOMAIN, name, handler, TARGET_SCHEMA.extend(fields), SupportsResponse.OPTIONAL
        )
