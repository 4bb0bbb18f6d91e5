"""Match a key file's rows to the meters heard and configured. Nothing is changed here."""

import asyncio
from dataclasses import dataclass, replace
from enum import StrEnum, auto

from ..keyfiles import MAX_TRIES, KeyEntry, KeyFile, loose_keys, pairs_to_try, prove
from ..receivers.reception import Reception
from ..wmbus import Status
from .directory import Directory
from .meter import Meter
from .preview import fits, is_opened, preview
from .settings import MeterSettings


class Finding(StrEnum):
    """What a row of a key file comes to, in the order in which the dialog lists them."""

    # It is added all the same, and a repair then asks for the right key.
    KEY_DOES_NOT_FIT = auto()
    OLD_KEY_KEPT = auto()
    NO_METER_FOR_KEY = auto()
    NOT_HEARD = auto()
    NEW_KEY = auto()
    HEARD = auto()
    UNCHANGED = auto()


@dataclass(frozen=True, slots=True)
class Match:
    """A row, the meter that it stands for, and what importing it would do."""

    entry: KeyEntry
    meter_id: str | None
    finding: Finding
    is_heard: bool = False
    # The meter has been added, and the row gives it another name, place or factor.
    has_new_details: bool = False


async def async_prove(directory: Directory, key_file: KeyFile) -> KeyFile:
    """Let the telegrams at hand decide what the file leaves open, or says wrongly."""
    proven = set()
    for meter_id, key in await asyncio.to_thread(pairs_to_try, key_file):
        if _samples(directory, meter_id):
            if _fits(directory, meter_id, key):
                proven.add((meter_id, key))
            await asyncio.sleep(0)
    if keys := loose_keys(key_file, proven):
        locked = await _async_locked(directory)
        for key in keys[: MAX_TRIES // len(locked)] if locked else ():
            if owner := await _async_owner(directory, key, locked):
                proven.add((owner, key))
    return await asyncio.to_thread(prove, key_file, proven) if proven else key_file


async def async_match(directory: Directory, key_file: KeyFile) -> list[Match]:
    """Say what would become of each entry."""
    renamed = {entry.id for entry in key_file.entries if entry.name and not entry.name_is_guess}
    taken = {m.name: m.settings.air_id for m in directory if m.settings.air_id not in renamed}
    matches = []
    for entry in key_file.entries:
        if entry.name and entry.id and taken.get(entry.name, entry.id) != entry.id:
            entry = replace(entry, name=f"{entry.name} {entry.id}")
        matches.append(_match(directory, entry))
        await asyncio.sleep(0)
    return matches


def with_details(settings: MeterSettings, entry: KeyEntry) -> MeterSettings:
    """Take over what a row says of a meter. What it leaves blank stays as it was."""
    return replace(
        settings,
        flat=entry.flat or settings.flat,
        room=entry.room or settings.room,
        floor=entry.floor or settings.floor,
        kind=entry.kind or settings.kind,
        factor=entry.factor or settings.factor,
    )


def new_name(meter: Meter, entry: KeyEntry) -> str | None:
    """Return the name that a row gives a meter which has been added, if it is another."""
    return None if entry.name_is_guess or entry.name == meter.name else entry.name


def _match(directory: Directory, entry: KeyEntry) -> Match:
    if (meter_id := entry.id) is None:
        return Match(entry, None, Finding.NO_METER_FOR_KEY)
    meter = _configured(directory, meter_id)
    is_heard = bool(directory.heard.with_id(meter_id) or (meter and meter.memory.last_seen))
    finding = _judge(directory, meter_id, entry.key, meter, is_heard=is_heard)
    has_new_details = meter is not None and bool(
        new_name(meter, entry) or with_details(meter.settings, entry) != meter.settings
    )
    return Match(entry, meter_id, finding, is_heard, has_new_details)


def _judge(
    directory: Directory, meter_id: str, key: bytes | None, meter: Meter | None, *, is_heard: bool
) -> Finding:
    old_key = meter.settings.key if meter else None

    def is_refused(tried: bytes | None) -> bool:
        return tried is not None and _fits(directory, meter_id, tried) is False

    if is_refused(key or old_key):
        is_kept = meter is not None and not is_refused(old_key)
        return Finding.OLD_KEY_KEPT if is_kept else Finding.KEY_DOES_NOT_FIT
    if meter:
        return Finding.UNCHANGED if key in (None, old_key) else Finding.NEW_KEY
    return Finding.HEARD if is_heard else Finding.NOT_HEARD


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
