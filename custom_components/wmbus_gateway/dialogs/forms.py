"""The forms and texts of the meter dialogs."""

import asyncio
from typing import Any

import voluptuous as vol
from homeassistant.const import CONF_NAME
from homeassistant.helpers import selector

from ..const import CONF_KEY, CONF_METER_ID
from ..coordinator import Hub
from ..helpers.glance import at_a_glance
from ..helpers.words import Words
from ..meters.heard import Sender
from ..meters.preview import preview
from ..meters.settings import identity_of
from ..wmbus import Telegram

type Input = dict[str, Any] | None

CONF_METER = "meter"
CONF_KEY_FILE = "key_file"

MAX_LISTED = 200
# Up to here all meters are in sight at once; a longer list drops down.
MAX_RADIO_BUTTONS = 10

KEY_SCHEMA = vol.Schema(
    {vol.Optional(CONF_KEY): selector.TextSelector(selector.TextSelectorConfig(autocomplete="off"))}
)
NAME_SCHEMA = vol.Schema({vol.Optional(CONF_NAME): selector.TextSelector()})


async def async_pick_schema(
    hub: Hub, words: Words, senders: list[Sender], *, upload: bool
) -> vol.Schema:
    """Offer the meters heard, a field for an id and, if asked, one for a key file."""
    options = []
    for sender in senders:
        telegram = preview(hub.decoder, sender.receptions, None)
        assert telegram
        signal = [] if sender.rssi is None else [f"{sender.rssi} dBm"]
        label = " · ".join([words.meter(sender.address, telegram), state(words, telegram), *signal])
        options.append(selector.SelectOptionDict(value=identity_of(sender.address), label=label))
        await asyncio.sleep(0)
    mode = selector.SelectSelectorMode("list" if len(options) <= MAX_RADIO_BUTTONS else "dropdown")
    fields: dict[vol.Marker, object] = {}
    if options:
        config = selector.SelectSelectorConfig(options=options, mode=mode)
        fields[vol.Optional(CONF_METER)] = selector.SelectSelector(config)
    fields[vol.Optional(CONF_METER_ID)] = selector.TextSelector()
    if upload:
        fields[vol.Optional(CONF_KEY_FILE)] = selector.FileSelector(
            selector.FileSelectorConfig(accept="*")
        )
    return vol.Schema(fields)


def state(words: Words, telegram: Telegram | None) -> str:
    """Say what a meter shows, or why it shows nothing."""
    if telegram is None:
        return words("state", "not_heard")
    reading, status = at_a_glance(telegram)
    return words.reading(reading) if reading else words("state", status)
