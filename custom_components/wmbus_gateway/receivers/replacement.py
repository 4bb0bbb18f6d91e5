"""Let another device take over an entry, with its meters, its device and its entities."""

from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN


@callback
def replace_receiver(
    hass: HomeAssistant, entry: ConfigEntry, unique_id: str, title: str, data: dict[str, Any]
) -> None:
    """Rename all that is named after the old device, but keep a title that the user chose."""
    assert entry.unique_id
    devices = dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
    if all(entry.title != f"{device.model} {device.serial_number}" for device in devices):
        title = entry.title
    for device in devices:
        if (DOMAIN, entry.unique_id) in device.identifiers:
            _rename(hass, device, entry.unique_id, unique_id)
    hass.config_entries.async_update_entry(entry, unique_id=unique_id, title=title, data=data)


def _rename(hass: HomeAssistant, device: dr.DeviceEntry, old: str, new: str) -> None:
    dr.async_get(hass).async_update_device(device.id, new_identifiers={(DOMAIN, new)})
    entities = er.async_get(hass)
    for entity in er.async_entries_for_device(entities, device.id, include_disabled_entities=True):
        if entity.platform == DOMAIN:
            key = entity.unique_id.removeprefix(f"{old}_")
            entities.async_update_entity(entity.entity_id, new_unique_id=f"{new}_{key}")
