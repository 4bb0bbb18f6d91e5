"""The dialogs that fix a repair."""

from abc import ABC, abstractmethod
from dataclasses import replace

from homeassistant.components.repairs import (
    ConfirmRepairFlow,
    FlowType,
    RepairsFlow,
    RepairsFlowResult,
)

from ..const import CONF_KEY
from ..coordinator import HUB
from ..helpers.markdown import as_text
from ..helpers.words import Words
from ..keyfiles import ValueCause
from ..meters.entity_keys import STATUS
from ..meters.meter import Meter
from ..meters.preview import KeyRefusedError, find_key
from .forms import KEY_SCHEMA, Input


class MeterRepair(RepairsFlow, ABC):
    """A dialog of one step about one meter."""

    def __init__(self, meter: Meter) -> None:
        self._meter = meter

    async def async_step_init(self, user_input: Input = None) -> RepairsFlowResult:
        """Open the step; what comes as input here is the repair's own data."""
        return await self.async_step_confirm()

    async def async_step_confirm(self, user_input: Input = None) -> RepairsFlowResult:
        """Fix the meter, unless it was unloaded while the dialog stood open."""
        if self._meter not in self.hass.data[HUB].meters:
            return self.async_abort(reason="meter_gone")
        return self._step(user_input)

    @abstractmethod
    def _step(self, user_input: Input) -> RepairsFlowResult:
        """Show the form, or act on its input."""


class KeyRepair(MeterRepair):
    """Asks for the key that is missing or wrong."""

    def _step(self, user_input: Input) -> RepairsFlowResult:
        hub, meter, errors = self.hass.data[HUB], self._meter, {}
        if user_input is not None:
            try:
                key = find_key(
                    hub.decoder, hub.directory.samples(meter), user_input.get(CONF_KEY, "")
                )
            except KeyRefusedError as refusal:
                errors[CONF_KEY] = refusal.cause
            else:
                if key:
                    hub.entries[meter.entry_id].update(meter, replace(meter.settings, key=key))
                    return self.async_create_entry(data={})
                errors[CONF_KEY] = ValueCause.KEY_MISSING
        return self.async_show_form(
            step_id="confirm",
            data_schema=self.add_suggested_values_to_schema(KEY_SCHEMA, user_input),
            errors=errors,
            description_placeholders=meter.placeholders,
        )


class CounterRepair(MeterRepair):
    """Lets the owner accept that the meter's message counter has started again."""

    def _step(self, user_input: Input) -> RepairsFlowResult:
        if user_input is None:
            return self.async_show_form(
                step_id="confirm", description_placeholders=self._meter.placeholders
            )
        self._meter.memory.gate.counter = None
        self._meter.problems.clear()
        self._meter.publish([STATUS])
        return self.async_create_entry(data={})


class ComparisonRepair(ConfirmRepairFlow):
    """Shows a reading of inferred scale with the user's decimal mark, which is to be checked."""

    def __init__(self, value: float, unit: str | None, decimals: int) -> None:
        self._reading = value, unit, decimals

    async def async_step_confirm(self, user_input: Input = None) -> RepairsFlowResult:
        """Add the reading to the repair's own placeholders."""
        result = await super().async_step_confirm(user_input)
        reading = (await Words.async_for_user(self.hass)).quantity(*self._reading)
        known = result.get("description_placeholders") or {}
        result["description_placeholders"] = {**known, "reading": reading}
        return result


class LinkModeRepair(RepairsFlow):
    """Explains a stick's silence, and leads on to its options."""

    def __init__(self, entry_id: str) -> None:
        self._entry_id = entry_id

    async def async_step_init(self, user_input: Input = None) -> RepairsFlowResult:
        """Open the step."""
        return await self.async_step_confirm()

    async def async_step_confirm(self, user_input: Input = None) -> RepairsFlowResult:
        """Hand over to the options dialog."""
        if user_input is None:
            name = self.hass.config_entries.async_get_known_entry(self._entry_id).title
            placeholders = {"name": name, "quoted_name": as_text(name)}
            return self.async_show_form(step_id="confirm", description_placeholders=placeholders)
        options = await self.hass.config_entries.options.async_init(self._entry_id)
        return self.async_create_entry(
            data={}, next_flow=(FlowType.OPTIONS_FLOW, options["flow_id"])
        )
