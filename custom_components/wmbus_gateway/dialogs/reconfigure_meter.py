"""The steps that change a meter's key, or replace the meter."""

from dataclasses import replace

from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    SubentryFlowResult,
)

from ..const import CONF_KEY
from ..helpers.markdown import as_text
from ..meters.preview import KeyRefusedError, find_key, preview
from ..wmbus import Status
from . import forms
from .meter import AddMeterSteps
from .subentry import Input


class MeterFlow(AddMeterSteps):
    """A replacement picks the new meter with the same steps that add one."""

    async def async_step_reconfigure(self, user_input: Input = None) -> SubentryFlowResult:
        """Ask whether the key or the whole meter has changed."""
        return self.async_show_menu(
            step_id="reconfigure",
            menu_options=["change_key", "replace"],
            description_placeholders={"name": as_text(self._meter.name)},
        )

    async def async_step_change_key(self, user_input: Input = None) -> SubentryFlowResult:
        """Give the meter another key, or none."""
        meter, errors = self._meter, {}
        if user_input is not None:
            try:
                key = find_key(
                    self._hub.decoder,
                    self._hub.directory.samples(meter),
                    user_input.get(CONF_KEY, ""),
                )
            except KeyRefusedError as refusal:
                errors[CONF_KEY] = refusal.cause
            else:
                telegram = preview(self._hub.decoder, self._hub.directory.samples(meter), key)
                if telegram and telegram.status is Status.NO_KEY:
                    errors[CONF_KEY] = "key_needed"
                else:
                    self._subentries.update(meter, replace(meter.settings, key=key))
                    return self.async_abort(reason="key_changed")
        return self.async_show_form(
            step_id="change_key",
            data_schema=self.add_suggested_values_to_schema(forms.KEY_SCHEMA, user_input),
            errors=errors,
            description_placeholders={"name": as_text(meter.name)},
        )

    async def async_step_replace(self, user_input: Input = None) -> SubentryFlowResult:
        """Pick the meter that has taken the old one's place."""
        return await self._async_pick("replace", user_input)

    async def async_step_confirm(self, user_input: Input = None) -> SubentryFlowResult:
        """Confirm the picked meter, as a new one or as a replacement."""
        if self.source == SOURCE_RECONFIGURE:
            return await self.async_step_confirm_replacement()
        return await super().async_step_confirm(user_input)

    async def async_step_confirm_replacement(self, user_input: Input = None) -> SubentryFlowResult:
        """Show the new meter's reading, and carry on with it."""
        meter = self._meter
        if user_input is None:
            return self.async_show_form(
                step_id="confirm_replacement",
                description_placeholders=self._placeholders() | {"name": as_text(meter.name)},
            )
        self._abort_if_added()
        name = meter.name.replace(meter.settings.meter_id, self._settings.meter_id)
        self._subentries.update(meter, meter.settings.replaced_by(self._settings), name)
        return self.async_abort(reason="replaced")
