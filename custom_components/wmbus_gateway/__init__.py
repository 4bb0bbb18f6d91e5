"""Utility meters over Wireless M-Bus, through IMST's stick and Range Extender."""

from functools import partial
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.typing import ConfigType

from .const import CONF_KIND, DOMAIN, EVENT_TELEGRAM, ReceiverKind
from .coordinator import Receiver, ReceiverEntry
from .extender.lorawan import LorawanExtender
from .extender.serial import SerialExtender
from .hub import HUB, Hub
from .meters.handover import async_hand_over
from .meters.recorder import exclude_event
from .services import async_setup_services
from .stick.coordinator import Stick

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)
PLATFORMS = [
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.EVENT,
    Platform.SELECT,
    Platform.SENSOR,
]
RECEIVERS: dict[str, type[Receiver[Any]]] = {
    ReceiverKind.STICK: Stick,
    ReceiverKind.SERIAL_EXTENDER: SerialExtender,
    ReceiverKind.LORAWAN_EXTENDER: LorawanExtender,
}


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Create what the receivers share."""
    hub = hass.data[HUB] = Hub(hass)
    await hub.store.async_load()
    exclude_event(hass, EVENT_TELEGRAM)
    async_setup_services(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: ReceiverEntry) -> bool:
    """Bring back a receiver's meters, then start to receive."""
    hub = hass.data[HUB]
    receiver = entry.runtime_data = RECEIVERS[entry.data[CONF_KIND]](hass, entry, hub)
    roster = hub.join(receiver)
    entry.async_on_unload(partial(hub.leave, receiver))
    await roster.async_load()
    await receiver.async_start()
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    await roster.announcer.async_start(roster.meters.values())
    return True


async def async_unload_entry(hass: HomeAssistant, entry: ReceiverEntry) -> bool:
    """Stop a receiver."""
    await entry.runtime_data.async_stop()
    await hass.data[HUB].rosters[entry.entry_id].announcer.async_stop()
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Delete what a receiver has stored, and leave its meters to another one."""
    await RECEIVERS[entry.data[CONF_KIND]].async_remove_storage(hass, entry)
    if hub := hass.data.get(HUB):
        await async_hand_over(hub, entry)
