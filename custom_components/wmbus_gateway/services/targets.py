"""Find the receiver that an action is meant for."""

from typing import Any

import voluptuous as vol
from homeassistant.const import ATTR_CONFIG_ENTRY_ID
from homeassistant.core import ServiceCall
from homeassistant.helpers import config_validation as cv

from ..const import DOMAIN
from ..helpers.errors import invalid
from ..receivers.receiver import Receiver

TARGET_SCHEMA = vol.Schema({vol.Optional(ATTR_CONFIG_ENTRY_ID): cv.string})


def target_receiver[ReceiverT: Receiver[Any]](
    call: ServiceCall, kind: type[ReceiverT]
) -> ReceiverT:
    """Return the receiver that the call names, or the only one of the right kind."""
    wanted = call.data.get(ATTR_CONFIG_ENTRY_ID)
    receivers = [
        entry.runtime_data
        for entry in call.hass.config_entries.async_loaded_entries(DOMAIN)
        if isinstance(entry.runtime_data, kind) and wanted in (None, entry.entry_id)
    ]
    if len(receivers) == 1:
        return receivers[0]
    cause = "several_receivers" if receivers else "wrong_receiver" if wanted else "no_receiver"
    raise invalid(cause)
