"""Match a key file's rows to the meters heard and configured, and import them."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from pathlib import Path

from ..helpers.errors import failed
from ..keyfiles import MAX_FILE_SIZE, MAX_ROWS, MAX_UNPACKED_SIZE, KeyEntry, KeyFile
from ..keyfiles.limits import MEGABYTE
from ..receivers.reception import Reception
from ..wmbus import Status
from .directory import Directory
from .meter import Meter
from .preview import fits, is_opened, preview
from .settings import MeterSettings
from .subentries import MeterSubentries

CONF_ONLY_HEARD = "only_heard"
# A key without an id is tried on every locked meter in range, up to this many tries a file.
MAX_TRIES = 20_000
# For the messages that state them.
LIMITS = {
    "max_size": str(MAX_FILE_SIZE // MEGABYTE),
    "max_unpacked_size": str(MAX_UNPACKED_SIZE // MEGABYTE),
    "max_rows": str(MAX_ROWS),
}


class Finding(StrEnum):
    """What a row of a key file comes to, in the order in which the dialog lists them."""

    # It is added all the same, and a repair then asks for the right key.
    KEY_DOES_NOT_FIT = auto()
    OLD_KEY_KEPT = auto()
    HEARD = auto()
    NEW_KEY = auto()
    NO_METER_FOR_KEY = auto()
    NOT_HEARD = auto()
    UNCHANGED = auto()


NEW_METERS = {Finding.HEARD, Finding.NOT_HEARD, Finding.KEY_DOES_NOT_FIT}


@dataclass(frozen=True, slots=True)
class Match:
    """A row, the meter that it stands for, and what importing it would do."""

    entry: KeyEntry
    meter_id: str | None
    finding: Finding


def read_bytes(path: Path) -> bytes:
    """Read a file, but of one that is too large only enough to tell."""
    with path.open("rb") as file:
        return file.read(MAX_FILE_SIZE + 1)


async def async_match(directory: Directory, key_file: KeyFile) -> list[Match]:
    """Look at every row without changing anything."""
    locked = [] if all(entry.id for entry in key_file.entries) else await _async_locked(directory)
    matches, tries = [], 0
    for entry in key_file.entries:
        meter_id = _likeliest_id(directory, entry)
        if meter_id is None and entry.key and (tries := tries + len(locked)) <= MAX_TRIES:
            meter_id = await _async_owner(directory, entry.key, locked)
        finding = _judge(directory, meter_id, entry.key) if meter_id else Finding.NO_METER_FOR_KEY
        matches.append(Match(entry, meter_id, finding))
        await asyncio.sleep(0)
    return matches


async def async_import(
    target: MeterSubentries,
    entries: Mapping[str, MeterSubentries],
    directory: Directory,
    matches: list[Match],
    *,
    only_heard: bool,
) -> dict[str, int]:
    """Add the new meters to `target`, and change the keys; return how many of each."""
    counts = {"added": 0, "updated": 0}
    for match in matches:
        if entries.get(target.entry.entry_id) is not target:
            raise failed("import_interrupted")
        if match.meter_id is None or (only_heard and match.finding is Finding.NOT_HEARD):
            continue
        settings = MeterSettings(match.meter_id, match.entry.key)
        meter = directory.find(settings)
        if meter is None and match.finding in NEW_METERS:
            target.add(settings, match.entry.name)
            counts["added"] += 1
        elif meter and match.finding is Finding.NEW_KEY:
            entries[meter.entry_id].update(meter, replace(meter.settings, key=settings.key))
            counts["updated"] += 1
        await asyncio.sleep(0)
    return counts


def _likeliest_id(directory: Directory, entry: KeyEntry) -> str | None:
    known = (
        meter_id
        for meter_id in (entry.id, *entry.other_ids)
        if meter_id and (_configured(directory, meter_id) or directory.heard.with_id(meter_id))
        # Another reading of the id may well be a neighbour's, so the key has to prove it.
        if meter_id == entry.id or (entry.key and _fits(directory, meter_id, entry.key))
    )
    return next(known, entry.id)


def _judge(directory: Directory, meter_id: str, key: bytes | None) -> Finding:
    refused = key is not None and _fits(directory, meter_id, key) is False
    if meter := _configured(directory, meter_id):
        if key in (None, meter.settings.key):
            return Finding.UNCHANGED
        return Finding.OLD_KEY_KEPT if refused else Finding.NEW_KEY
    if refused:
        return Finding.KEY_DOES_NOT_FIT
    return Finding.HEARD if directory.heard.with_id(meter_id) else Finding.NOT_HEARD


async def _async_locked(directory: Directory) -> list[str]:
    """List the ids of the meters that ask for a key, the configured and the strongest first."""
    ids = [meter.settings.air_id for meter in directory if meter.memory.locked_frame]
    for sender in directory.heard.strongest_first():
        telegram = preview(directory.decoder, sender.receptions, None)
        if telegram and telegram.status is Status.NO_KEY:
            ids.append(sender.address.id)
        await asyncio.sleep(0)
    return ids


async def _async_owner(directory: Directory, key: bytes, meter_ids: list[str]) -> str | None:
    for meter_id in meter_ids:
        telegram = preview(directory.decoder, _samples(directory, meter_id), key)
        # Among so many tries, the cipher's two check bytes alone would sometimes fit by chance.
        if telegram and is_opened(telegram) and telegram.readings:
            return meter_id
        await asyncio.sleep(0)
    return None


def _configured(directory: Directory, meter_id: str) -> Meter | None:
    return directory.find(MeterSettings(meter_id))


def _samples(directory: Directory, meter_id: str) -> list[Reception]:
    meter = _configured(directory, meter_id)
    return directory.samples(meter) if meter else directory.heard.receptions_of(meter_id)


def _fits(directory: Directory, meter_id: str, key: bytes) -> bool | None:
    return fits(directory.decoder, _samples(directory, meter_id), key)
