"""When a receiver is deleted, its meters go on under another one."""

import asyncio

from homeassistant.config_entries import ConfigEntry
from homeassistant.helpers import device_registry as dr

from ..const import CONF_KIND, DOMAIN
from ..hub import Hub
from .roster import Roster
from .settings import MeterSettings


async def async_hand_over(hub: Hub, entry: ConfigEntry) -> None:
    """Move the entry's meters to a receiver that remains; with the last receiver they go."""
    hass = hub.hass
    if not hass.config_entries.async_entries(DOMAIN, include_ignore=False):
        await hub.store.async_remove()
        return
    devices = {
        device.config_subentry_id: device
        for device in dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
    }
    for subentry_id, subentry in entry.subentries.items():
        heir = _heir(hub, entry)
        if heir and not hub.find(MeterSettings.from_data(subentry.data)):
            heir.adopt(subentry, devices.get(subentry_id))
        else:
            hub.store.memories.pop(subentry_id, None)
        await asyncio.sleep(0)
    hub.store.changed(urgent=True)


def _heir(hub: Hub, entry: ConfigEntry) -> Roster | None:
    """Choose a receiver of the same kind if there is one."""
    kind = entry.data[CONF_KIND]
    return max(hub.rosters.values(), key=lambda r: r.entry.data[CONF_KIND] == kind, default=None)
