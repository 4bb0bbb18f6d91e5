"""A meter's entry in the device registry."""

from itertools import chain, count

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import floor_registry as fr

from ...const import DOMAIN
from ...helpers.words import Words
from ...wmbus import Address, Telegram, manufacturer_name
from ..meter import Meter
from ..settings import MeterSettings, identity_of
from ..signal import Source


def register(hass: HomeAssistant, entry: ConfigEntry, meter: Meter) -> str:
    """Find or create a meter's device under its receiver, and return its id."""
    registry = dr.async_get(hass)
    [receiver] = registry.async_get_devices(
        identifiers={(DOMAIN, Source.of(entry).id)}, config_entry_id=entry.entry_id
    )
    device = registry.async_get_or_create(
        config_entry_id=entry.entry_id,
        config_subentry_id=meter.subentry_id,
        identifiers=_identifiers(meter),
        name=meter.name,
        via_device_id=receiver.id,
        configuration_url=f"homeassistant://wmbus-gateway/meter/{meter.subentry_id}",
    )
    return device.id


def describe(hass: HomeAssistant, meter: Meter) -> None:
    """Show what the settings say of a meter."""
    address = meter.settings.address
    dr.async_get(hass).async_update_device(
        meter.device_id,
        name=meter.name,
        new_identifiers=_identifiers(meter),
        manufacturer=manufacturer_name(address.manufacturer) if address else None,
    )
    if not meter.memory.was_read:
        dr.async_get(hass).async_update_device(meter.device_id, serial_number=meter.settings.air_id)


def describe_model(hass: HomeAssistant, meter: Meter, telegram: Telegram) -> None:
    """Show what a telegram says of it."""
    dr.async_get(hass).async_update_device(
        meter.device_id,
        model=telegram.model or Words(hass)("medium", telegram.medium),
        serial_number=telegram.printed_number or meter.settings.air_id,
    )


def place(hass: HomeAssistant, meter: Meter, before: MeterSettings) -> None:
    """Put a meter in the area that its settings name, unless its owner has chosen another."""
    settings, areas, floors = meter.settings, ar.async_get(hass), fr.async_get(hass)
    device = dr.async_get(hass).async_get(meter.device_id)
    if not (settings.area and device):
        return
    former = areas.async_get_area_by_name(before.area) if before.area else None
    if device.area_id not in (None, former and former.id):
        return
    area = areas.async_get_or_create(settings.area)
    dr.async_get(hass).async_update_device(device.id, area_id=area.id)
    if name := _floor(settings):
        former_floor = floors.async_get_floor_by_name(_floor(before) or name)
        if area.floor_id in (None, former_floor and former_floor.floor_id):
            floor = floors.async_get_floor_by_name(name) or floors.async_create(name)
            areas.async_update(area.id, floor_id=floor.floor_id)


def move(hass: HomeAssistant, device: dr.DeviceEntry, entry_id: str, subentry_id: str) -> None:
    """Put a device and its entities under another entry."""
    entities = er.async_get(hass)
    for entity in er.async_entries_for_device(entities, device.id, include_disabled_entities=True):
        if entity.platform == DOMAIN:
            entities.async_update_entity(
                entity.entity_id, config_entry_id=entry_id, config_subentry_id=subentry_id
            )
    dr.async_get(hass).async_update_device(
        device.id, new_config_entry_id=entry_id, new_config_subentry_id=subentry_id
    )


def free_identity(hass: HomeAssistant, address: Address) -> str:
    """Spell an address, with a number if a meter since replaced has left it to its successor."""
    stem, registry = identity_of(address), dr.async_get(hass)
    names = chain([stem], (f"{stem}.{number}" for number in count(2)))
    return next(n for n in names if not registry.async_get_devices(identifiers={(DOMAIN, n)}))


def _floor(settings: MeterSettings) -> str | None:
    """Where no floor is known, a flat serves as one, which keeps its rooms together."""
    return settings.floor or (settings.flat if settings.room else None)


def _identifiers(meter: Meter) -> set[tuple[str, str]]:
    """Until its address is known, a meter has only its subentry to go by."""
    return {(DOMAIN, meter.settings.identity or meter.subentry_id)}
