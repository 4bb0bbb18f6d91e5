"""Utility meters over Wireless M-Bus, through IMST's stick and Range Extender."""

from functools import partial

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.typing import ConfigType

from .const import DOMAIN, EVENT_ESPHOME, EVENT_TELEGRAM
from .coordinator import HUB, Hub
from .panel import async_hide_panel, async_setup_panel, async_show_panel
from .receivers.kinds import receiver_class
from .receivers.receiver import ReceiverEntry
from .services import async_setup_services
from .statistics.reading import async_last_totals, exclude_event

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)
PLATFORMS = [
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.EVENT,
    Platform.SELECT,
    Platform.SENSOR,
]


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Create what the receivers share."""
    hub = hass.data[HUB] = Hub(hass)
    await hub.store.async_load()
    exclude_event(hass, EVENT_TELEGRAM)
    exclude_event(hass, EVENT_ESPHOME)
    async_setup_services(hass)
    await async_setup_panel(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: ReceiverEntry) -> bool:
    """Bring back a receiver's meters, then start to receive."""
    hub = hass.data[HUB]
    receiver = entry.runtime_data = hub.add_receiver(entry)
    entry.async_on_unload(partial(hub.async_remove_receiver, entry))
    await async_show_panel(hass)
    await hub.journal.async_open()
    subentries = hub.entries[entry.entry_id]
    await subentries.async_load(await async_last_totals(hass, entry))
    await hub.journal.async_settle()
    _follow_changes(entry)
    await receiver.async_start()
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    await subentries.platforms.async_start(subentries.meters.values())
    return True


async def async_unload_entry(hass: HomeAssistant, entry: ReceiverEntry) -> bool:
    """Stop a receiver."""
    await entry.runtime_data.async_stop()
    await hass.data[HUB].entries[entry.entry_id].platforms.async_stop()
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Delete what a receiver has stored, and leave its meters to another one."""
    await receiver_class(entry).async_remove_storage(hass, entry)
    if hub := hass.data.get(HUB):
        await hub.async_entry_deleted(entry)
    if not hass.config_entries.async_entries(DOMAIN, include_ignore=False):
        async_hide_panel(hass)


def _follow_changes(entry: ReceiverEntry) -> None:
    """Reload for another port or server. Options take effect on the open connection."""
    data, options = entry.data, entry.options

    async def async_updated(hass: HomeAssistant, entry: ReceiverEntry) -> None:
        nonlocal options
        if entry.data != data:
            hass.config_entries.async_schedule_reload(entry.entry_id)
        elif entry.options != options:
            options = entry.options
            entry.runtime_data.options_changed()

    entry.async_on_unload(entry.add_update_listener(async_updated))
