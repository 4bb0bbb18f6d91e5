"""Take a key file, say what it holds, and import it.

Nothing is kept between two requests: each brings the file, with all that has been chosen so far.
"""

import asyncio
import json
from contextlib import suppress
from http import HTTPStatus
from typing import Any

import voluptuous as vol
from aiohttp import BodyPartReader, web
from homeassistant.components.http.decorators import require_admin
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.http import KEY_HASS, HomeAssistantView

from ..const import DOMAIN
from ..coordinator import HUB
from ..dialogs.key_file import MAX_QUESTIONS
from ..helpers.errors import invalid
from ..helpers.words import Words
from ..keyfiles import (
    MAX_FILE_SIZE,
    KeyFile,
    KeyFileError,
    Question,
    RowProblem,
    UnknownColumnError,
    by_cause,
    choose,
    questions,
    ranges,
    read_key_file,
)
from ..meters.key_import import async_import, refusal_placeholders
from ..meters.key_matching import Match, async_match, async_prove
from ..meters.settings import MeterSettings
from .adding import receiver_for
from .commands import Message

MAX_CHOICES_SIZE = 10_000
_COLUMN = vol.Any(None, str)
CHOICES_SCHEMA = vol.Schema(
    {
        vol.Optional("password", default=None): vol.Any(None, str),
        # For each question so far, the columns of the id and of the key.
        vol.Optional("answers", default=[]): [vol.ExactSequence([_COLUMN, _COLUMN])],
        vol.Optional("import"): {
            vol.Required("only_heard"): bool,
            vol.Required("update_details"): bool,
        },
    }
)


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the view."""
    hass.http.register_view(KeyFileView())


class KeyFileView(HomeAssistantView):
    """Takes a form of two parts: the choices as JSON, then the file."""

    url = f"/api/{DOMAIN}/key_file"
    name = f"api:{DOMAIN}:key_file"

    @require_admin
    async def post(self, request: web.Request) -> web.Response:
        """Answer with a question, a preview, or how many meters were imported."""
        try:
            choices, content = await _async_parts(request)
        except AssertionError, KeyError, RecursionError, ValueError, vol.Invalid:
            return self.json_message("Send the choices, then the file.", HTTPStatus.BAD_REQUEST)
        try:
            return self.json(await _async_answer(request.app[KEY_HASS], choices, content))
        except HomeAssistantError as error:
            refusal = {
                "message": str(error),
                "translation_domain": error.translation_domain,
                "translation_key": error.translation_key,
                "translation_placeholders": error.translation_placeholders,
            }
            return self.json(refusal, HTTPStatus.UNPROCESSABLE_ENTITY)


async def _async_parts(request: web.Request) -> tuple[Message, bytes]:
    reader = await request.multipart()
    choices = json.loads(await _async_read(await reader.next(), MAX_CHOICES_SIZE))
    return CHOICES_SCHEMA(choices), await _async_read(await reader.next(), MAX_FILE_SIZE)


async def _async_read(part: object, limit: int) -> bytes:
    """Read a part, but of one that is too large only enough to tell."""
    if not isinstance(part, BodyPartReader):
        raise ValueError("a part is missing")
    content = bytearray()
    while len(content) <= limit and not part.at_eof():
        content += await part.read_chunk()
    return bytes(content)


async def _async_answer(hass: HomeAssistant, choices: Message, content: bytes) -> Message:
    hub = hass.data[HUB]
    try:
        key_file = await asyncio.to_thread(read_key_file, content, choices["password"])
    except KeyFileError as error:
        words = await Words.async_for_user(hass)
        raise invalid(error.cause.value, **refusal_placeholders(words, error)) from None
    key_file = await async_prove(hub.directory, key_file)
    asked, answers = questions(key_file)[:MAX_QUESTIONS], choices["answers"]
    for question, (id_column, key_column) in zip(asked, answers, strict=False):
        # Rows that an answer does not settle stay among the problems.
        with suppress(UnknownColumnError):
            key_file = await asyncio.to_thread(choose, key_file, id_column, key_column, question)
    if len(answers) < len(asked):
        return {"question": _question(asked[len(answers)])}
    matches = await async_match(hub.directory, key_file)
    if "import" not in choices:
        return await asyncio.to_thread(_preview, key_file, matches)
    target = receiver_for(hass, (match.meter_id for match in matches if match.meter_id))
    return await async_import(target, hub.entries, hub.directory, matches, **choices["import"])


def _question(question: Question) -> Message:
    ids = [column._asdict() | {"example": value} for column, value in question.ids.items()]
    return {
        "rows": ranges(entry.row for entry in question.rows),
        "part": question.part,
        "ids": ids if question.asks_id else [],
        "keys": [column._asdict() for column in question.keys if question.asks_key],
    }


def _preview(key_file: KeyFile, matches: list[Match]) -> Message:
    meters = [
        {
            "row": match.entry.row,
            "number": match.meter_id,
            "name": match.entry.name,
            "area": MeterSettings("", flat=match.entry.flat, room=match.entry.room).area,
            "finding": match.finding,
            "is_heard": match.is_heard,
            "has_new_details": match.has_new_details,
        }
        for match in matches
    ]
    problems, notes = _causes(key_file.problems), _causes(key_file.notes)
    return {"meters": meters, "problems": problems, "notes": notes}


def _causes(problems: tuple[RowProblem, ...]) -> list[dict[str, Any]]:
    return [
        {"rows": rows, "part": problem.part, "heading": problem.heading, "cause": problem.cause}
        for problem, rows in by_cause(problems)
    ]
