"""When a receiver is deleted, its meters go on under another one."""

import asyncio
from collections.abc import Collection

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import device_registry as dr

from ..const import CONF_KIND
from .directory import Directory
from .memory.store import MeterStore
from .settings import MeterSettings
from .subentries import MeterSubentries


async def async_hand_over(
    hass: HomeAssistant,
    entry: ConfigEntry,
    heirs: Collection[MeterSubentries],
    directory: Directory,
    store: MeterStore,
) -> None:
    """Move the entry's meters to a receiver that remains, if possible of the same kind."""
    kind = entry.data[CONF_KIND]
    devices = {
        device.config_subentry_id: device
        for device in dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
    }
    for subentry_id, subentry in entry.subentries.items():
        heir = max(heirs, key=lambda other: other.entry.data[CONF_KIND] == kind, default=None)
        if heir and not directory.find(MeterSettings.from_data(subentry.data)):
            heir.adopt(subentry, devices.get(subentry_id))
        else:
            store.memories.pop(subentry_id, None)
        await asyncio.sleep(0)
    store.changed(urgent=True)
