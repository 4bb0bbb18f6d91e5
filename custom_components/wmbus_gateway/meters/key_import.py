"""Match a key file's rows to the meters heard and configured, and import them."""

import asyncio
from dataclasses import dataclass, replace
from enum import StrEnum, auto
from pathlib import Path

from ..errors import failed
from ..hub import Hub
from ..keyfiles import MAX_FILE_SIZE, MAX_ROWS, MAX_UNPACKED_SIZE, KeyEntry, KeyFile
from ..keyfiles.limits import MEGABYTE
from ..reception import Reception
from ..wmbus import Status
from .meter import Meter
from .preview import fits, is_opened, preview
from .roster import Roster
from .settings import MeterSettings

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


async def async_match(hub: Hub, key_file: KeyFile) -> list[Match]:
    """Look at every row without changing anything."""
    locked = [] if all(entry.id for entry in key_file.entries) else await _async_locked(hub)
    matches, tries = [], 0
    for entry in key_file.entries:
        meter_id = _likeliest_id(hub, entry)
        if meter_id is None and entry.key and (tries := tries + len(locked)) <= MAX_TRIES:
            meter_id = await _async_owner(hub, entry.key, locked)
        finding = _judge(hub, meter_id, entry.key) if meter_id else Finding.NO_METER_FOR_KEY
        matches.append(Match(entry, meter_id, finding))
        await asyncio.sleep(0)
    return matches


async def async_import(roster: Roster, matches: list[Match], *, only_heard: bool) -> dict[str, int]:
    """Add the new meters and change the keys; return how many of each."""
    counts = {"added": 0, "updated": 0}
    for match in matches:
        if roster.hub.rosters.get(roster.entry.entry_id) is not roster:
            raise failed("import_interrupted")
        if match.meter_id is None or (only_heard and match.finding is Finding.NOT_HEARD):
            continue
        settings = MeterSettings(match.meter_id, match.entry.key)
        meter = roster.hub.find(settings)
        if meter is None and match.finding in NEW_METERS:
            roster.add(settings, match.entry.name)
            counts["added"] += 1
        elif meter and match.finding is Finding.NEW_KEY:
            meter.roster.update(meter, replace(meter.settings, key=settings.key))
            counts["updated"] += 1
        await asyncio.sleep(0)
    return counts


def _likeliest_id(hub: Hub, entry: KeyEntry) -> str | None:
    known = (
        meter_id
        for meter_id in (entry.id, *entry.other_ids)
        if meter_id and (_configured(hub, meter_id) or hub.heard.with_id(meter_id))
        # Another reading of the id may well be a neighbour's, so the key has to prove it.
        if meter_id == entry.id or (entry.key and _fits(hub, meter_id, entry.key))
    )
    return next(known, entry.id)


def _judge(hub: Hub, meter_id: str, key: bytes | None) -> Finding:
    refused = key is not None and _fits(hub, meter_id, key) is False
    if meter := _configured(hub, meter_id):
        if key in (None, meter.settings.key):
            return Finding.UNCHANGED
        return Finding.OLD_KEY_KEPT if refused else Finding.NEW_KEY
    if refused:
        return Finding.KEY_DOES_NOT_FIT
    return Finding.HEARD if hub.heard.with_id(meter_id) else Finding.NOT_HEARD


async def _async_locked(hub: Hub) -> list[str]:
    """List the ids of the meters that ask for a key, the configured and the strongest first."""
    ids = [meter.settings.air_id for meter in hub.meters if meter.memory.locked_frame]
    for sender in hub.heard.strongest_first():
        telegram = preview(hub.decoder, sender.receptions, None)
        if telegram and telegram.status is Status.NO_KEY:
            ids.append(sender.address.id)
        await asyncio.sleep(0)
    return ids


async def _async_owner(hub: Hub, key: bytes, meter_ids: list[str]) -> str | None:
    for meter_id in meter_ids:
        telegram = preview(hub.decoder, _samples(hub, meter_id), key)
        # Among so many tries, the cipher's two check bytes alone would sometimes fit by chance.
        if telegram and is_opened(telegram) and telegram.readings:
            return meter_id
        await asyncio.sleep(0)
    return None


def _configured(hub: Hub, meter_id: str) -> Meter | None:
    return hub.find(MeterSettings(meter_id))


def _samples(hub: Hub, meter_id: str) -> list[Reception]:
    meter = _configured(hub, meter_id)
    return meter.samples if meter else hub.heard.receptions_of(meter_id)


def _fits(hub: Hub, meter_id: str, key: bytes) -> bool | None:
    return fits(hub.decoder, _samples(hub, meter_id), key)
