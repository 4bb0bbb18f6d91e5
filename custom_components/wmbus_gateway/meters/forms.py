"""The forms and texts of the meter dialogs."""

import asyncio

import voluptuous as vol
from homeassistant.const import CONF_NAME, CONF_PASSWORD
from homeassistant.helpers import selector

from ..const import CONF_KEY, CONF_METER_ID
from ..hub import Hub
from ..keyfiles import KeyFile
from ..wmbus import Status, Telegram
from .heard import Sender
from .key_import import Finding, Match
from .preview import preview
from .settings import identity_of
from .words import Words, as_text

CONF_METER = "meter"
CONF_KEY_FILE = "key_file"
CONF_ONLY_HEARD = "only_heard"

MAX_LISTED = 200
# Up to here all meters are in sight at once; a longer list drops down.
MAX_RADIO_BUTTONS = 10
MAX_TABLE_ROWS = 25

KEY_SCHEMA = vol.Schema(
    {vol.Optional(CONF_KEY): selector.TextSelector(selector.TextSelectorConfig(autocomplete="off"))}
)
NAME_SCHEMA = vol.Schema({vol.Optional(CONF_NAME): selector.TextSelector()})
PASSWORD_SCHEMA = vol.Schema(
    {
        vol.Required(CONF_PASSWORD): selector.TextSelector(
            selector.TextSelectorConfig(type=selector.TextSelectorType.PASSWORD, autocomplete="off")
        )
    }
)
IMPORT_SCHEMA = vol.Schema({vol.Required(CONF_ONLY_HEARD, default=False): bool})


async def async_pick_schema(hub: Hub, senders: list[Sender], *, upload: bool) -> vol.Schema:
    """Offer the meters heard, a field for an id and, if asked, one for a key file."""
    words, options = Words(hub.hass), []
    for sender in senders:
        telegram = preview(hub.decoder, sender.receptions, None)
        assert telegram
        signal = [] if sender.rssi is None else [f"{sender.rssi} dBm"]
        label = " · ".join([words.meter(sender.address, telegram), state(words, telegram), *signal])
        options.append(selector.SelectOptionDict(value=identity_of(sender.address), label=label))
        await asyncio.sleep(0)
    mode = selector.SelectSelectorMode("list" if len(options) <= MAX_RADIO_BUTTONS else "dropdown")
    fields: dict[vol.Marker, object] = {}
    if options:
        config = selector.SelectSelectorConfig(options=options, mode=mode)
        fields[vol.Optional(CONF_METER)] = selector.SelectSelector(config)
    fields[vol.Optional(CONF_METER_ID)] = selector.TextSelector()
    if upload:
        fields[vol.Optional(CONF_KEY_FILE)] = selector.FileSelector(
            selector.FileSelectorConfig(accept="*")
        )
    return vol.Schema(fields)


def state(words: Words, telegram: Telegram | None) -> str:
    """Say what a meter shows, or why it shows nothing."""
    if telegram is None:
        return words("state", "not_heard")
    shown = telegram.primary or next(
        (r for r in telegram.readings if r.field.unit and not r.field.storage), None
    )
    if shown:
        return words.reading(shown)
    if telegram.awaits_format:
        return words("state", Status.INCOMPLETE)
    return words("state", telegram.status)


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
