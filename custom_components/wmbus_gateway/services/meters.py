"""The actions that add meters."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import voluptuous as vol
from homeassistant.const import ATTR_CONFIG_ENTRY_ID, CONF_NAME, CONF_PASSWORD, CONF_PATH
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_register_admin_service

from ..const import CONF_KEY, CONF_MANUFACTURER, CONF_METER_ID, DOMAIN, LOGGER
from ..coordinator import HUB
from ..helpers.errors import invalid
from ..helpers.words import Words
from ..keyfiles import (
    InvalidValue,
    KeyFile,
    KeyFileError,
    Question,
    RowProblem,
    UnknownColumnError,
    choose,
    parse_id,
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
from ..meters.key_matching import async_match, async_prove
from ..meters.preview import KeyRefusedError, find_key, preview
from ..meters.settings import MeterSettings
from ..meters.subentries import MeterSubentries
from ..receivers.receiver import Receiver
from .concealment import concealing
from .targets import TARGET_SCHEMA, target_receiver

CONF_CONTENT = "content"
LOGGED_ROWS = 20
ADD_METER_SCHEMA = TARGET_SCHEMA.extend(
    {
        vol.Required(CONF_METER_ID): cv.string,
        vol.Optional(CONF_KEY): vol.Any(None, cv.string),
        vol.Optional(CONF_NAME): vol.Any(None, cv.string),
        vol.Optional(CONF_MANUFACTURER): vol.All(cv.string, vol.Upper, vol.Match(r"[A-Z]{3}\Z")),
    }
)
IMPORT_KEYS_SCHEMA = TARGET_SCHEMA.extend(
    {
        vol.Optional(CONF_PATH): cv.string,
        vol.Optional(CONF_CONTENT): cv.string,
        vol.Optional(CONF_PASSWORD): cv.string,
        vol.Optional(CONF_ONLY_HEARD, default=False): cv.boolean,
        vol.Optional(CONF_UPDATE_DETAILS, default=True): cv.boolean,
        vol.Optional(CONF_ID_COLUMN): cv.string,
        vol.Optional(CONF_KEY_COLUMN): cv.string,
    }
)


@callback
def async_setup_actions(hass: HomeAssistant) -> None:
    """Register `add_meter` and `import_keys`."""
    for name, handler, schema in (
        ("add_meter", _async_add_meter, concealing(ADD_METER_SCHEMA, CONF_KEY)),
        (
            "import_keys",
            _async_import_keys,
            concealing(IMPORT_KEYS_SCHEMA, CONF_CONTENT, CONF_PASSWORD),
        ),
    ):
        async_register_admin_service(hass, DOMAIN, name, handler, schema, SupportsResponse.OPTIONAL)


async def _async_add_meter(call: ServiceCall) -> ServiceResponse:
    target = _target_entry(call)
    hub, name = call.hass.data[HUB], (call.data.get(CONF_NAME) or "").strip()
    try:
        meter_id = parse_id(call.data[CONF_METER_ID])
        settings = MeterSettings(meter_id, manufacturer=call.data.get(CONF_MANUFACTURER))
        meter = hub.directory.find(settings)
        samples = (
            hub.directory.samples(meter)
            if meter
            else hub.heard.receptions_of(meter_id, settings.manufacturer)
        )
        key = find_key(hub.decoder, samples, call.data.get(CONF_KEY) or "")
    except (InvalidValue, KeyRefusedError) as error:
        raise invalid(str(error.cause)) from None
    if meter is None:
        meter = target.add(replace(settings, key=key), name)
    elif key in (None, meter.settings.key):
        raise invalid("already_added", meter_id=meter_id)
    else:
        hub.entries[meter.entry_id].update(meter, replace(meter.settings, key=key), name)
    await hub.entries[meter.entry_id].platforms.async_wait()
    answer: dict[str, Any] = {
        CONF_METER_ID: meter_id,
        "device_id": meter.device_id,
        "heard": bool(meter.recent),
    }
    telegram = preview(hub.decoder, samples, meter.settings.key)
    if telegram and (total := telegram.primary) and total.field.scale_inferred:
        answer["compare_with_dial"] = {"value": total.value, "unit": total.field.unit}
    return answer


async def _async_import_keys(call: ServiceCall) -> ServiceResponse:
    hub, target = call.hass.data[HUB], _target_entry(call)
    if (CONF_PATH in call.data) == (CONF_CONTENT in call.data):
        raise invalid("path_or_content")
    try:
        key_file = await call.hass.async_add_executor_job(_read, call)
        columns = call.data.get(CONF_ID_COLUMN), call.data.get(CONF_KEY_COLUMN)
        key_file = await call.hass.async_add_executor_job(choose, key_file, *columns)
    except KeyFileError as error:
        raise invalid(error.cause.value, **refusal_placeholders(Words(call.hass), error)) from None
    except UnknownColumnError:
        raise invalid("unknown_column") from None
    key_file = await async_prove(hub.directory, key_file)
    matches = await async_match(hub.directory, key_file)
    counts = await async_import(
        target,
        hub.entries,
        hub.directory,
        matches,
        only_heard=call.data[CONF_ONLY_HEARD],
        update_details=call.data[CONF_UPDATE_DETAILS],
    )
    if not call.return_response:
        _log("Left out %d rows of the key file: %r", key_file.problems)
        _log("Passed over %d values in the key file: %r", key_file.notes)
    response: dict[str, Any] = {
        "meters": [
            {"row": match.entry.row, CONF_METER_ID: match.meter_id, "result": match.finding.value}
            for match in matches
        ],
        "problems": list(map(_problem, key_file.problems)),
        "notes": list(map(_problem, key_file.notes)),
        "questions": list(map(_question, questions(key_file))),
    }
    return counts | response


def _log(message: str, problems: Sequence[RowProblem]) -> None:
    if problems:
        LOGGER.warning(message, len(problems), "; ".join(map(str, problems[:LOGGED_ROWS])))


def _problem(problem: RowProblem) -> dict[str, Any]:
    return {"row": problem.row, "cause": problem.cause.value, "message": str(problem)}


def _question(question: Question) -> dict[str, Any]:
    """List the values of `id_column` and `key_column` that would settle some rows."""
    ids = [{**column._asdict(), "example": meter_id} for column, meter_id in question.ids.items()]
    return {
        "rows": [entry.row for entry in question.rows],
        "part": question.part,
        CONF_ID_COLUMN: ids if question.asks_id else [],
        CONF_KEY_COLUMN: [column._asdict() for column in question.keys if question.asks_key],
    }


def _read(call: ServiceCall) -> KeyFile:
    password = call.data.get(CONF_PASSWORD)
    if CONF_CONTENT in call.data:
        return read_key_file(call.data[CONF_CONTENT].encode(errors="replace"), password)
    config, name = call.hass.config, call.data[CONF_PATH]
    try:
        path = Path(config.path(name)).resolve()
        inside = path.is_relative_to(Path(config.config_dir).resolve())
        if not (inside or config.is_allowed_path(str(path))):
            raise invalid("path_not_allowed", path=name)
        if not path.is_file():
            raise invalid("no_such_file", path=name)
        content = read_bytes(path)
    except (OSError, ValueError) as error:
        raise invalid("unreadable_file", path=name, cause=str(error)) from None
    return read_key_file(content, password)


def _target_entry(call: ServiceCall) -> MeterSubentries:
    """Return the named receiver's meters, or any: every receiver feeds every meter."""
    entries = call.hass.data[HUB].entries
    loaded = call.hass.config_entries.async_loaded_entries(DOMAIN)
    if loaded and ATTR_CONFIG_ENTRY_ID not in call.data:
        return entries[loaded[0].entry_id]
    return entries[target_receiver(call, Receiver).config_entry.entry_id]  # type: ignore[type-abstract]
