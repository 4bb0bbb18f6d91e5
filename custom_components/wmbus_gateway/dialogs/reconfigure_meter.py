"""The steps that change a meter's key, or replace the meter."""

from dataclasses import replace
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import SOURCE_RECONFIGURE, SubentryFlowResult
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import selector
from homeassistant.util import dt as dt_util

from ..const import CONF_KEY
from ..helpers.markdown import as_text
from ..helpers.units import convert
from ..journal.series import Series
from ..metering.entries import INSTANT, Entry
from ..meters.preview import KeyRefusedError, find_key, preview
from ..meters.totals.corrections import Corrections
from ..meters.totals.totals import LARGEST_VALUE
from ..wmbus import Status
from . import forms
from .forms import Input
from .meter import AddMeterSteps

CONF_OLD_READING = "old_reading"
CONF_NEW_READING = "new_reading"
CONF_REPLACED_AT = "replaced_at"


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
        meter, errors = self._meter, {}
        series = meter.totals.series()
        if user_input is not None and not (errors := self._replacement_errors(series, user_input)):
            self._abort_if_added()
            time = self._replacement_time(user_input)
            name = meter.name.replace(meter.settings.meter_id, self._settings.meter_id)
            self._subentries.update(meter, meter.settings.replaced_by(self._settings), name)
            if series:
                readings = user_input.get(CONF_OLD_READING), user_input.get(CONF_NEW_READING)
                Corrections(self._hub.journal, series).note_replacement(time, *readings)
            return self.async_abort(reason="replaced")
        schema = _readings_schema(series.unit) if series else vol.Schema({})
        return self.async_show_form(
            step_id="confirm_replacement",
            data_schema=self.add_suggested_values_to_schema(schema, user_input),
            errors=errors,
            description_placeholders=self._placeholders() | {"name": as_text(meter.name)},
        )

    def _replacement_time(self, user_input: dict[str, Any]) -> float:
        """Unless it is given, it is just before the new meter's first telegram at hand."""
        if typed := user_input.get(CONF_REPLACED_AT):
            return dt_util.as_utc(cv.datetime(typed)).timestamp()
        heard = (reception.time for reception in self._samples if reception.time)
        return min(heard, default=dt_util.utcnow()).timestamp() - 2 * INSTANT

    def _replacement_errors(
        self, series: Series | None, user_input: dict[str, Any]
    ) -> dict[str, str]:
        time = self._replacement_time(user_input)
        if time > dt_util.utcnow().timestamp():
            return {CONF_REPLACED_AT: "time_in_future"}
        old, new = user_input.get(CONF_OLD_READING), user_input.get(CONF_NEW_READING)
        if not (series and series.kind and (point := series.point)):
            return {}
        pace = series.kind.pace
        most = (
            pace.flat_out(Entry(point.time, 0), Entry(max(time, point.time), 0))
            * series.head.match.factor
        )
        if old is not None and not -pace.step / 10 <= old - point.dial <= most:
            return {CONF_OLD_READING: "old_reading_does_not_fit"}
        total = (telegram := self._telegram()) and telegram.primary
        if new is not None and total and isinstance(total.value, int | float):
            sent = convert(total.value, total.field.unit, series.unit)
            if sent is not None and new > sent + pace.step / 10:
                return {CONF_NEW_READING: "new_reading_does_not_fit"}
        return {}


def _readings_schema(unit: str | None) -> vol.Schema:
    config = selector.NumberSelectorConfig(
        mode=selector.NumberSelectorMode.BOX, step="any", max=LARGEST_VALUE, min=-LARGEST_VALUE
    )
    if unit:
        config["unit_of_measurement"] = unit
    return vol.Schema(
        {
            vol.Optional(CONF_OLD_READING): selector.NumberSelector(config),
            vol.Optional(CONF_NEW_READING): selector.NumberSelector(config),
            vol.Optional(CONF_REPLACED_AT): selector.DateTimeSelector(),
        }
    )
