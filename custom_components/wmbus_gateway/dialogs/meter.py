"""The steps that add a meter."""

from dataclasses import replace
from itertools import filterfalse, islice

from homeassistant.config_entries import SubentryFlowResult
from homeassistant.const import CONF_NAME
from homeassistant.data_entry_flow import AbortFlow

from ..const import CONF_KEY, CONF_METER_ID
from ..helpers.markdown import as_text
from ..helpers.words import Words
from ..keyfiles import InvalidValue
from ..meters.heard import Sender
from ..meters.key_import import LIMITS
from ..meters.preview import KeyRefusedError, find_key, preview
from ..meters.settings import MeterSettings, identity_of
from ..receivers.reception import Reception
from ..wmbus import Medium, Status, Telegram
from . import forms
from .forms import Input
from .key_file import KeyFileSteps

HEAT = (Medium.HEAT, Medium.COOLING, Medium.HEAT_AND_COOLING)


class AddMeterSteps(KeyFileSteps):
    """Pick a meter, give its key if it needs one, and see its reading before it is added."""

    _senders: dict[str, Sender]
    _settings: MeterSettings
    _sender: Sender | None = None
    _words: Words

    async def async_step_user(self, user_input: Input = None) -> SubentryFlowResult:
        """Pick a meter from those heard, type its id, or upload a key file."""
        if user_input and forms.CONF_KEY_FILE in user_input:
            return await self._async_take_file(user_input[forms.CONF_KEY_FILE])
        return await self._async_pick("user", user_input)

    async def async_step_key(self, user_input: Input = None) -> SubentryFlowResult:
        """Ask for the key, and try it on what the meter has sent."""
        errors = {}
        if user_input is not None:
            try:
                key = find_key(self._hub.decoder, self._samples, user_input.get(CONF_KEY, ""))
            except KeyRefusedError as refusal:
                errors[CONF_KEY] = refusal.cause
            else:
                self._settings = replace(self._settings, key=key)
                return await self._async_show_reading()
        return self.async_show_form(
            step_id="key",
            data_schema=self.add_suggested_values_to_schema(forms.KEY_SCHEMA, user_input),
            errors=errors,
            description_placeholders=self._placeholders(),
            last_step=False,
        )

    async def async_step_compare_with_dial(self, user_input: Input = None) -> SubentryFlowResult:
        """Ask the owner to check a reading whose scale is only inferred."""
        if user_input is not None:
            if (telegram := self._telegram()) and telegram.address:
                self._hub.directory.compared.add(telegram.address)
            return await self.async_step_confirm()
        return self.async_show_form(
            step_id="compare_with_dial",
            description_placeholders=self._placeholders(),
            last_step=False,
        )

    async def async_step_confirm(self, user_input: Input = None) -> SubentryFlowResult:
        """Show the reading, and ask for a name."""
        telegram = self._telegram()
        medium = telegram.medium if telegram else Medium.UNKNOWN
        # An unheard meter is named later, if it still has the name in the server's language.
        words = Words(self.hass) if medium is Medium.UNKNOWN else self._words
        name = words.meter_name(medium, self._settings.meter_id)
        if user_input is None:
            return self.async_show_form(
                step_id="confirm",
                data_schema=self.add_suggested_values_to_schema(
                    forms.NAME_SCHEMA, {CONF_NAME: name}
                ),
                description_placeholders=self._placeholders(),
            )
        self._abort_if_added()
        title = user_input.get(CONF_NAME, "").strip() or name
        return self.async_create_entry(title=title, data=self._settings.as_data())

    @property
    def _samples(self) -> list[Reception]:
        if self._sender:
            return self._sender.receptions
        return self._hub.heard.receptions_of(self._settings.meter_id)

    def _telegram(self) -> Telegram | None:
        return preview(self._hub.decoder, self._samples, self._settings.key)

    def _placeholders(self) -> dict[str, str]:
        words, telegram = self._words, self._telegram()
        known = telegram and telegram.address and words.meter(telegram.address, telegram)
        return {
            "meter": as_text(known or self._settings.meter_id),
            "reading": as_text(forms.state(words, telegram)),
            "advice": words("message", "heat") if telegram and telegram.medium in HEAT else "",
        }

    async def _async_refuse_file(self, cause: str) -> SubentryFlowResult:
        return await self._async_show_pick("user", {"base": cause})

    def _abort_if_added(self) -> None:
        if self._hub.directory.find(self._settings):
            raise AbortFlow("already_configured")

    async def _async_pick(self, step_id: str, user_input: Input) -> SubentryFlowResult:
        if user_input is None:
            return await self._async_show_pick(step_id, {})
        if typed := user_input.get(CONF_METER_ID, "").strip():
            try:
                self._settings = MeterSettings(self._hub.heard.meant_id(typed))
            except InvalidValue as error:
                return await self._async_show_pick(
                    step_id, {CONF_METER_ID: error.cause.value}, typed
                )
        elif forms.CONF_METER in user_input:
            self._sender = self._senders[user_input[forms.CONF_METER]]
            self._settings = MeterSettings(self._sender.address.id, address=self._sender.address)
        else:
            return await self._async_show_pick(step_id, {"base": "nothing_picked"})
        self._abort_if_added()
        telegram = self._telegram()
        if telegram is None or telegram.status is Status.NO_KEY:
            return await self.async_step_key()
        return await self._async_show_reading()

    async def _async_show_reading(self) -> SubentryFlowResult:
        telegram = self._telegram()
        if telegram and (primary := telegram.primary) and primary.field.scale_inferred:
            return await self.async_step_compare_with_dial()
        return await self.async_step_confirm()

    def _is_added(self, sender: Sender) -> bool:
        address, directory = sender.address, self._hub.directory
        by_module = MeterSettings(sender.radio_id, manufacturer=address.manufacturer)
        return bool(
            directory.find(MeterSettings(address.id, address=address))
            or (sender.radio_id != address.id and directory.find(by_module))
        )

    async def _async_show_pick(
        self, step_id: str, errors: dict[str, str], typed: str | None = None
    ) -> SubentryFlowResult:
        self._words = await Words.async_for_user(self.hass)
        # A meter whose key is wrong is still among the senders.
        new = filterfalse(self._is_added, self._hub.heard.strongest_first())
        senders = list(islice(new, forms.MAX_LISTED))
        self._senders = {identity_of(sender.address): sender for sender in senders}
        schema = await forms.async_pick_schema(
            self._hub, self._words, senders, upload=step_id == "user"
        )
        return self.async_show_form(
            step_id=step_id,
            data_schema=self.add_suggested_values_to_schema(schema, {CONF_METER_ID: typed}),
            errors=errors,
            description_placeholders={"count": str(len(self._hub.heard)), **LIMITS},
            last_step=False,
        )
