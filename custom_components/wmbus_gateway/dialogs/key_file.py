"""The steps that import a key file."""

from abc import ABC, abstractmethod

import voluptuous as vol
from homeassistant.components.file_upload import process_uploaded_file
from homeassistant.config_entries import (
    SubentryFlowResult,
)
from homeassistant.const import CONF_PASSWORD
from homeassistant.helpers import selector

from ..helpers.markdown import as_text
from ..helpers.words import Words
from ..keyfiles import FileCause, KeyFile, KeyFileError, read_key_file
from ..meters.key_import import (
    CONF_ONLY_HEARD,
    Finding,
    Match,
    async_import,
    async_match,
    read_bytes,
)
from .subentry import Input, SubentrySteps

MAX_TABLE_ROWS = 25
PASSWORD_SCHEMA = vol.Schema(
    {
        vol.Required(CONF_PASSWORD): selector.TextSelector(
            selector.TextSelectorConfig(type=selector.TextSelectorType.PASSWORD, autocomplete="off")
        )
    }
)
IMPORT_SCHEMA = vol.Schema({vol.Required(CONF_ONLY_HEARD, default=False): bool})


class KeyFileSteps(SubentrySteps, ABC):
    """Read an uploaded file, show what it holds, and import it."""

    _file: bytes
    _matches: list[Match]
    _summary: dict[str, str]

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

    async def async_step_import_keys(self, user_input: Input = None) -> SubentryFlowResult:
        """Show what the key file holds, and import it."""
        if user_input is None:
            return self.async_show_form(
                step_id="import_keys",
                data_schema=IMPORT_SCHEMA,
                description_placeholders=self._summary,
            )
        only_heard = user_input[CONF_ONLY_HEARD]
        counts = await async_import(
            self._subentries,
            self._hub.entries,
            self._hub.directory,
            self._matches,
            only_heard=only_heard,
        )
        placeholders = {name: str(count) for name, count in counts.items()}
        return self.async_abort(reason="imported", description_placeholders=placeholders)

    def _read_upload(self, file_id: str) -> bytes:
        with process_uploaded_file(self.hass, file_id) as path:
            return read_bytes(path)

    async def _async_read_file(self, password: str | None) -> SubentryFlowResult:
        try:
            key_file = await self.hass.async_add_executor_job(read_key_file, self._file, password)
        except KeyFileError as error:
            if error.cause not in (FileCause.PASSWORD_NEEDED, FileCause.WRONG_PASSWORD):
                return await self._async_refuse_file(error.cause.value)
            return self.async_show_form(
                step_id="password",
                data_schema=PASSWORD_SCHEMA,
                errors={CONF_PASSWORD: FileCause.WRONG_PASSWORD.value} if password else None,
                last_step=False,
            )
        self._matches = await async_match(self._hub.directory, key_file)
        self._summary = import_summary(Words(self.hass), key_file, self._matches)
        return await self.async_step_import_keys()


def import_summary(words: Words, key_file: KeyFile, matches: list[Match]) -> dict[str, str]:
    """Fill the import dialog: counts, the first meters with the heard on top, and the bad rows."""
    order = list(Finding).index
    meters = [
        f"- **{match.meter_id or '?'}** {as_text(match.entry.name or '')} · "
        + words("finding", match.finding)
        for match in sorted(matches, key=lambda match: order(match.finding))[: MAX_TABLE_ROWS + 1]
    ]
    problems = [
        f"- {words('detail', 'row')} {problem.row}"
        + (f" ({as_text(problem.part)})" if problem.part else "")
        + f": {words('cause', problem.cause)}"
        for problem in key_file.problems[: MAX_TABLE_ROWS + 1]
    ]
    unheard = (Finding.NOT_HEARD, Finding.NO_METER_FOR_KEY)
    return {
        "found": str(len(matches)),
        "heard": str(sum(match.finding not in unheard for match in matches)),
        "unreadable": str(len(key_file.problems)),
        "meters": _cut(meters),
        "problems": _cut(problems),
    }


def _cut(lines: list[str]) -> str:
    return "\n".join([*lines[:MAX_TABLE_ROWS], "- …"] if len(lines) > MAX_TABLE_ROWS else lines)
