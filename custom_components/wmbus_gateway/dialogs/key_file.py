"""The steps that import a key file."""

from abc import ABC, abstractmethod
from contextlib import suppress

import voluptuous as vol
from homeassistant.components.file_upload import process_uploaded_file
from homeassistant.config_entries import SubentryFlowResult
from homeassistant.const import CONF_PASSWORD
from homeassistant.helpers import selector

from ..helpers.words import Words
from ..keyfiles import (
    FileCause,
    KeyFile,
    KeyFileError,
    Question,
    UnknownColumnError,
    choose,
    questions,
    read_key_file,
)
from ..meters.key_import import (
    CONF_ID_COLUMN,
    CONF_KEY_COLUMN,
    CONF_ONLY_HEARD,
    CONF_UPDATE_DETAILS,
    async_import,
    read_bytes,
    refusal_placeholders,
)
from ..meters.key_matching import Match, async_match, async_prove
from .forms import Input
from .key_preview import columns_schema, import_summary, question_rows
from .subentry import SubentrySteps

# A file with more doubts than this is easier to mend than to answer for.
MAX_QUESTIONS = 10
PASSWORD_SCHEMA = vol.Schema(
    {
        vol.Required(CONF_PASSWORD): selector.TextSelector(
            selector.TextSelectorConfig(type=selector.TextSelectorType.PASSWORD, autocomplete="off")
        )
    }
)
IMPORT_SCHEMA = vol.Schema({vol.Required(CONF_ONLY_HEARD, default=False): bool})
UPDATE_SCHEMA = IMPORT_SCHEMA.extend({vol.Required(CONF_UPDATE_DETAILS, default=True): bool})


class KeyFileSteps(SubentrySteps, ABC):
    """Read an uploaded file, show what it holds, and import it."""

    _file: bytes
    _key_file: KeyFile
    _questions: list[Question]
    _matches: list[Match]

    @abstractmethod
    async def _async_refuse_file(self, cause: str) -> SubentryFlowResult:
        """Show the form that took the file again, with an error."""

    async def _async_take_file(self, file_id: str) -> SubentryFlowResult:
        self._file = await self.hass.async_add_executor_job(self._read_upload, file_id)
        return await self._async_read_file(None)

    async def async_step_password(self, user_input: Input = None) -> SubentryFlowResult:
        """Ask for the password of an encrypted key file."""
        assert user_input
        return await self._async_read_file(user_input[CONF_PASSWORD])

    async def async_step_columns(self, user_input: Input = None) -> SubentryFlowResult:
        """Ask which columns hold the ids and the keys, where nothing else has told."""
        errors = {}
        if user_input is not None:
            question = self._questions[0]
            if 0 < len(user_input) < question.asks_id + question.asks_key:
                errors["base"] = "pick_both_columns"
            else:
                await self._async_answer(self._questions.pop(0), user_input)
        if not self._questions:
            self._matches = await async_match(self._hub.directory, self._key_file)
            return await self.async_step_import_keys()
        words, question = await Words.async_for_user(self.hass), self._questions[0]
        schema = columns_schema(words, question, self._hub.heard.with_id)
        return self.async_show_form(
            step_id="columns",
            data_schema=self.add_suggested_values_to_schema(schema, user_input if errors else None),
            errors=errors,
            description_placeholders={"rows": question_rows(words, question)},
            last_step=False,
        )

    async def async_step_import_keys(self, user_input: Input = None) -> SubentryFlowResult:
        """Show what the key file holds, and import it."""
        if user_input is None:
            has_new_details = any(match.has_new_details for match in self._matches)
            summary = await self.hass.async_add_executor_job(
                import_summary, await Words.async_for_user(self.hass), self._key_file, self._matches
            )
            return self.async_show_form(
                step_id="import_keys",
                data_schema=UPDATE_SCHEMA if has_new_details else IMPORT_SCHEMA,
                description_placeholders=summary,
            )
        counts = await async_import(
            self._subentries,
            self._hub.entries,
            self._hub.directory,
            self._matches,
            only_heard=user_input[CONF_ONLY_HEARD],
            update_details=user_input.get(CONF_UPDATE_DETAILS, False),
        )
        placeholders = {name: str(count) for name, count in counts.items()}
        return self.async_abort(reason="imported", description_placeholders=placeholders)

    async def _async_answer(self, question: Question, picked: dict[str, str]) -> None:
        columns = picked.get(CONF_ID_COLUMN), picked.get(CONF_KEY_COLUMN)
        # Rows that the answer does not settle stay among the preview's problems.
        with suppress(UnknownColumnError):
            self._key_file = await self.hass.async_add_executor_job(
                choose, self._key_file, *columns, question
            )

    def _read_upload(self, file_id: str) -> bytes:
        with process_uploaded_file(self.hass, file_id) as path:
            return read_bytes(path)

    async def _async_read_file(self, password: str | None) -> SubentryFlowResult:
        try:
            key_file = await self.hass.async_add_executor_job(read_key_file, self._file, password)
        except KeyFileError as error:
            if error.cause not in (FileCause.PASSWORD_NEEDED, FileCause.WRONG_PASSWORD):
                form = await self._async_refuse_file(error.cause.value)
                form["description_placeholders"] = {
                    **(form["description_placeholders"] or {}),
                    **refusal_placeholders(await Words.async_for_user(self.hass), error),
                }
                return form
            return self.async_show_form(
                step_id="password",
                data_schema=PASSWORD_SCHEMA,
                errors={CONF_PASSWORD: FileCause.WRONG_PASSWORD.value} if password else None,
                last_step=False,
            )
        self._key_file = await async_prove(self._hub.directory, key_file)
        self._questions = questions(self._key_file)[:MAX_QUESTIONS]
        return await self.async_step_columns()
