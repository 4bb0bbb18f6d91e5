"""Add the meters of a key file, and update those that have been added."""

import asyncio
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ..helpers.errors import failed
from ..helpers.words import Words
from ..keyfiles import LIMIT_VALUES, MAX_FILE_SIZE, MAX_ROWS, MAX_UNPACKED_SIZE, KeyFileError
from ..keyfiles.limits import MEGABYTE
from .directory import Directory
from .entities import devices
from .key_matching import Finding, Match, new_name, with_details
from .meter import Meter
from .settings import MeterSettings
from .subentries import MeterSubentries

CONF_ID_COLUMN = "id_column"
CONF_KEY_COLUMN = "key_column"
CONF_ONLY_HEARD = "only_heard"
CONF_UPDATE_DETAILS = "update_details"
# For the messages that state them.
LIMITS = {
    "max_size": str(MAX_FILE_SIZE // MEGABYTE),
    "max_unpacked_size": str(MAX_UNPACKED_SIZE // MEGABYTE),
    "max_rows": str(MAX_ROWS),
}
NEW_METERS = {Finding.HEARD, Finding.NOT_HEARD, Finding.KEY_DOES_NOT_FIT}


def read_bytes(path: Path) -> bytes:
    """Read a file, but of one that is too large only enough to tell."""
    with path.open("rb") as file:
        return file.read(MAX_FILE_SIZE + 1)


def refusal_placeholders(words: Words, error: KeyFileError) -> dict[str, str]:
    """Fill the message for a file that is refused: the limit that it passes, and the line."""
    limit = error.limit
    text = f" {words('limit', limit)}: {LIMIT_VALUES[limit]}." if limit else ""
    line = f" {words('detail', 'row')} {error.line}." if error.line else ""
    return LIMITS | {"detail": text + line}


async def async_import(
    target: MeterSubentries,
    entries: Mapping[str, MeterSubentries],
    directory: Directory,
    matches: list[Match],
    *,
    only_heard: bool,
    update_details: bool = True,
) -> dict[str, int]:
    """Add the new meters to `target`, and change the others; return how many of each."""
    counts = {"added": 0, "updated": 0}
    for match in matches:
        if entries.get(target.entry.entry_id) is not target:
            raise failed("import_interrupted")
        if match.meter_id is None or (only_heard and match.finding is Finding.NOT_HEARD):
            continue
        settings = MeterSettings(match.meter_id, match.entry.key)
        if meter := directory.find(settings):
            owner = entries[meter.entry_id]
            counts["updated"] += _update(owner, meter, match, details=update_details)
        elif match.finding in NEW_METERS:
            meter = target.add(with_details(settings, match.entry), match.entry.name)
            devices.place(target.hass, meter, settings)
            counts["added"] += 1
        await asyncio.sleep(0)
    return counts


def _update(owner: MeterSubentries, meter: Meter, match: Match, *, details: bool) -> bool:
    old = meter.settings
    new = replace(old, key=match.entry.key) if match.finding is Finding.NEW_KEY else old
    name = new_name(meter, match.entry) if details else None
    if details:
        new = with_details(new, match.entry)
    if new == old and not name:
        return False
    owner.update(meter, new, name)
    devices.place(owner.hass, meter, old)
    return True
