"""Set a receiver's options."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import ConfigEntryState, ConfigFlowResult, OptionsFlow
from homeassistant.exceptions import HomeAssistantError

from ..const import CONF_KIND, ReceiverKind
from ..hci.gateway_types import DEVICE_LIST_SIZE
from ..meters.options import METER_OPTIONS
from ..receivers.extender.options import EXTENDER_OPTIONS
from ..receivers.listeners.stick import mode_field
from ..receivers.stick.receiver import Stick
from ..receivers.stick.settings import (
    CONF_ADDRESS_FILTER,
    CONF_LINK_MODE,
    LINK_MODES,
    options_fields,
)
from .forms import Input


class ReceiverOptionsFlow(OptionsFlow):
    """The options take effect without a reload."""

    async def async_step_init(self, user_input: Input = None) -> ConfigFlowResult:
        entry = self.config_entry
        errors = {}
        if user_input is not None and not (errors := await self._check(user_input)):
            return self.async_create_entry(data=user_input)
        fields: dict[str, Mapping[Any, Any]] = {
            ReceiverKind.STICK: options_fields(entry.options),
            ReceiverKind.OTHER_STICK: mode_field(entry.options),
            ReceiverKind.FEED: {},
        }
        schema = vol.Schema({**(fields | EXTENDER_OPTIONS)[entry.data[CONF_KIND]], **METER_OPTIONS})
        return self.async_show_form(
            step_id="init",
            data_schema=self.add_suggested_values_to_schema(schema, user_input or entry.options),
            errors=errors,
        )

    async def _check(self, options: dict[str, Any]) -> dict[str, str]:
        entry = self.config_entry
        stick = entry.runtime_data if entry.state is ConfigEntryState.LOADED else None
        if not isinstance(stick, Stick):
            return {}
        if options[CONF_ADDRESS_FILTER] and len(stick.wanted()) > DEVICE_LIST_SIZE:
            return {CONF_ADDRESS_FILTER: "too_many_meters"}
        # A stick that cannot be asked now falls back to C/T later, if it must.
        with suppress(HomeAssistantError):
            if not await stick.async_takes(LINK_MODES[options[CONF_LINK_MODE]]):
                return {CONF_LINK_MODE: "link_mode_unsupported"}
        return {}
