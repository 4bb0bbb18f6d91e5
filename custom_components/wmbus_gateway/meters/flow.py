"""The dialogs that add a meter, import a key file, change a key and replace a meter."""

from dataclasses import replace
from typing import Any

from homeassistant.components.file_upload import process_uploaded_file
from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigEntryState,
    ConfigSubentryFlow,
    SubentryFlowResult,
)
from homeassistant.const import CONF_NAME, CONF_PASSWORD
from homeassistant.data_entry_flow import AbortFlow

from ..const import CONF_KEY, CONF_METER_ID
from ..hub import HUB, Hub
from ..keyfiles import FileCause, InvalidValue, KeyFileError, id_candidates, parse_id, read_key_file
from ..reception import Reception
from ..wmbus import Medium, Status, Telegram
from . import forms
from .heard import Sender
from .key_import import LIMITS, Match, async_import, async_match, read_bytes
from .meter import Meter
from .preview import KeyRefusedError, find_key, preview
from .roster import Roster
from .settings import MeterSettings, identity_of
from .words import Words, as_text

type Input = dict[str, Any] | None


class MeterFlow(ConfigSubentryFlow):
    """Pick a meter, give its key if it needs one, and see its reading before it is added."""

    _senders: dict[str, Sender]
    _settings: MeterSettings
    _sender: Sender | None = None
    _file: bytes
    _matches: list[Match]
    _summary: dict[str, str]

    async def async_step_user(self, user_input: Input = None) -> SubentryFlowResult:
        """Pick a meter from those heard, type its id, or upload a key file."""
        if user_input and forms.CONF_KEY_FILE in user_input:
            self._file = await self.hass.async_add_executor_job(
                self._read_upload, user_input[forms.CONF_KEY_FILE]
            )
            return await self._async_read_file(None)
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
                return await self.async_step_confirm()
        return self.async_show_form(
            step_id="key",
            data_schema=self.add_suggested_values_to_schema(forms.KEY_SCHEMA, user_input),
            errors=errors,
            description_placeholders=self._placeholders(),
            last_step=False,
        )

    async def async_step_confirm(self, user_input: Input = None) -> SubentryFlowResult:
        """Show the reading, and ask for a name."""
        if self.source == SOURCE_RECONFIGURE:
            return await self.async_step_confirm_replacement()
        telegram = self._telegram()
        medium = telegram.medium if telegram else Medium.UNKNOWN
        name = Words(self.hass).meter_name(medium, self._settings.meter_id)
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

    async def async_step_password(self, user_input: Input = None) -> SubentryFlowResult:
        """Ask for the password of an encrypted key file."""
        assert user_input
        return await self._async_read_file(user_input[CONF_PASSWORD])

    async def async_step_import_keys(self, user_input: Input = None) -> SubentryFlowResult:
        """Show what the key file holds, and import it."""
        if user_input is None:
            return self.async_show_form(
                step_id="import_keys",
                data_schema=forms.IMPORT_SCHEMA,
                description_placeholders=self._summary,
            )
        only_heard = user_input[forms.CONF_ONLY_HEARD]
        counts = await async_import(self._roster, self._matches, only_heard=only_heard)
        placeholders = {name: str(count) for name, count in counts.items()}
        return self.async_abort(reason="imported", description_placeholders=placeholders)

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
                key = find_key(self._hub.decoder, meter.samples, user_input.get(CONF_KEY, ""))
            except KeyRefusedError as refusal:
                errors[CONF_KEY] = refusal.cause
            else:
                telegram = preview(self._hub.decoder, meter.samples, key)
                if telegram and telegram.status is Status.NO_KEY:
                    errors[CONF_KEY] = "key_needed"
                else:
                    self._roster.update(meter, replace(meter.settings, key=key))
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
        self._roster.update(meter, meter.settings.replaced_by(self._settings), name)
        return self.async_abort(reason="replaced")

    @property
    def _hub(self) -> Hub:
        return self._roster.hub

    @property
    def _roster(self) -> Roster:
        entry = self._get_entry()
        if entry.state is not ConfigEntryState.LOADED:
            raise AbortFlow("entry_not_loaded")
        return self.hass.data[HUB].rosters[entry.entry_id]

    @property
    def _meter(self) -> Meter:
        return self._roster.meters[self._get_reconfigure_subentry().subentry_id]

    @property
    def _samples(self) -> list[Reception]:
        if self._sender:
            return self._sender.receptions
        return self._hub.heard.receptions_of(self._settings.meter_id)

    def _telegram(self) -> Telegram | None:
        return preview(self._hub.decoder, self._samples, self._settings.key)

    def _placeholders(self) -> dict[str, str]:
        words, telegram = Words(self.hass), self._telegram()
        known = telegram and telegram.address and words.meter(telegram.address, telegram)
        return {
            "meter": as_text(known or self._settings.meter_id),
            "reading": as_text(forms.state(words, telegram)),
        }

    def _abort_if_added(self) -> None:
        if self._hub.find(self._settings):
            raise AbortFlow("already_configured")

    async def _async_pick(self, step_id: str, user_input: Input) -> SubentryFlowResult:
        if user_input is None:
            return await self._async_show_pick(step_id, {})
        if typed := user_input.get(CONF_METER_ID, "").strip():
            try:
                self._settings = MeterSettings(self._meant_id(typed))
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
        return await self.async_step_confirm()

    def _meant_id(self, typed: str) -> str:
        """People confuse decimal and hex, or copy reversed bytes: prefer what has been heard."""
        return next(filter(self._hub.heard.with_id, id_candidates(typed)), None) or parse_id(typed)

    async def _async_show_pick(
        self, step_id: str, errors: dict[str, str], typed: str | None = None
    ) -> SubentryFlowResult:
        senders = self._hub.heard.strongest_first()[: forms.MAX_LISTED]
        self._senders = {identity_of(sender.address): sender for sender in senders}
        schema = await forms.async_pick_schema(self._hub, senders, upload=step_id == "user")
        return self.async_show_form(
            step_id=step_id,
            data_schema=self.add_suggested_values_to_schema(schema, {CONF_METER_ID: typed}),
            errors=errors,
            description_placeholders={"count": str(len(self._hub.heard)), **LIMITS},
            last_step=False,
        )

    def _read_upload(self, file_id: str) -> bytes:
        with process_uploaded_file(self.hass, file_id) as path:
            return read_bytes(path)

    async def _async_read_file(self, password: str | None) -> SubentryFlowResult:
        try:
            key_file = await self.hass.async_add_executor_job(read_key_file, self._file, password)
        except KeyFileError as error:
            if error.cause not in (FileCause.PASSWORD_NEEDED, FileCause.WRONG_PASSWORD):
                return await self._async_show_pick("user", {"base": error.cause.value})
            return self.async_show_form(
                step_id="password",
                data_schema=forms.PASSWORD_SCHEMA,
                errors={CONF_PASSWORD: FileCause.WRONG_PASSWORD.value} if password else None,
                last_step=False,
            )
        self._matches = await async_match(self._hub, key_file)
        self._summary = forms.import_summary(Words(self.hass), key_file, self._matches)
        return await self.async_step_import_keys()
