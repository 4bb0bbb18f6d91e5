"""Offer a meter the places in the Energy dashboard that suit it, and put it there."""

from enum import StrEnum, auto
from typing import Any, cast

import voluptuous as vol
from homeassistant.components.energy.data import (
    ENERGY_SOURCE_SCHEMA,
    EnergyPreferencesUpdate,
    async_get_manager,
)
from homeassistant.components.sensor import SensorDeviceClass as Class
from homeassistant.const import ATTR_DEVICE_CLASS, Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN
from ..helpers.errors import invalid
from ..meters.entities.entity import unique_id
from ..meters.meter import Meter
from ..wmbus import Medium
from .commands import Message, find_meter, register

type Preferences = dict[str, list[dict[str, Any]]]


class Place(StrEnum):
    """A section of the dashboard. It has none for heat, which can stand in for gas."""

    WATER = auto()
    WATER_DEVICE = auto()
    GAS = auto()
    HEAT_AS_GAS = auto()
    GRID = auto()
    DEVICE = auto()


_BY_CLASS: dict[str | None, tuple[Place, ...]] = {
    Class.WATER: (Place.WATER, Place.WATER_DEVICE),
    Class.GAS: (Place.GAS,),
    Class.ENERGY: (Place.DEVICE,),
}
_ENERGY_BY_MEDIUM = {
    Medium.ELECTRICITY: (Place.GRID, Place.DEVICE),
    Medium.GAS: (Place.GAS,),
    Medium.HEAT: (Place.HEAT_AS_GAS, Place.DEVICE),
    Medium.HEAT_AND_COOLING: (Place.HEAT_AS_GAS, Place.DEVICE),
    Medium.STEAM: (Place.HEAT_AS_GAS, Place.DEVICE),
}
_SOURCE_TYPES = {
    Place.WATER: "water",
    Place.GAS: "gas",
    Place.HEAT_AS_GAS: "gas",
    Place.GRID: "grid",
}
_DEVICE_LISTS = {Place.WATER_DEVICE: "device_consumption_water", Place.DEVICE: "device_consumption"}


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the commands."""
    meter: dict[Any, Any] = {vol.Required("meter"): str}
    register(hass, "energy/places", _async_places, meter)
    register(hass, "energy/add", _async_add, meter | {vol.Required("place"): vol.Coerce(Place)})


async def _async_places(hass: HomeAssistant, msg: Message) -> dict[str, Any]:
    """List the places, the likeliest first, and tell whether the meter has one already."""
    meter = find_meter(hass, msg["meter"])
    if "energy" not in hass.config.components or not (total := _main_total(hass, meter)):
        return {"places": [], "is_there": False}
    preferences = await _async_preferences(hass)
    if any(total in item.values() for items in preferences.values() for item in items):
        return {"places": [], "is_there": True}
    places = _suitable(hass, meter, total, preferences["energy_sources"])
    return {"places": places, "is_there": False}


async def _async_add(hass: HomeAssistant, msg: Message) -> None:
    meter, place = find_meter(hass, msg["meter"]), msg["place"]
    if place not in (await _async_places(hass, msg))["places"]:
        raise invalid("no_place_in_energy")
    total, preferences = _main_total(hass, meter), await _async_preferences(hass)
    if name := _DEVICE_LISTS.get(place):
        update = {name: [*preferences.get(name, ()), {"stat_consumption": total}]}
    else:
        source: dict[str, Any] = {"type": _SOURCE_TYPES[place], "stat_energy_from": total}
        if place is Place.GRID:
            exported = _sensor(hass, meter, "energy_export")
            is_free = all(exported not in s.values() for s in preferences["energy_sources"])
            source |= {"stat_energy_to": exported if is_free else None, "cost_adjustment_day": 0}
        update = {"energy_sources": preferences["energy_sources"] + ENERGY_SOURCE_SCHEMA([source])}
    await (await async_get_manager(hass)).async_update(cast(EnergyPreferencesUpdate, update))


def _suitable(
    hass: HomeAssistant, meter: Meter, total: str, sources: list[dict[str, Any]]
) -> list[Place]:
    kind, medium = _class_of(hass, total), meter.memory.medium
    places = list(_BY_CLASS.get(kind, ()))
    if kind == Class.ENERGY:
        places = list(_ENERGY_BY_MEDIUM.get(medium, places))
    # The dashboard adds its gas sources up, which goes wrong for m³ beside kWh.
    gases = {_class_of(hass, s["stat_energy_from"]) for s in sources if s["type"] == "gas"}
    if gases - {kind, None}:
        places = [place for place in places if _SOURCE_TYPES.get(place) != "gas"]
    # A second electricity meter is mostly behind the first, and waste water was drawn before.
    if Place.GRID in places and any(source["type"] == "grid" for source in sources):
        places.reverse()
    return [] if medium is Medium.WASTE_WATER else places


async def _async_preferences(hass: HomeAssistant) -> Preferences:
    manager = await async_get_manager(hass)
    preferences = manager.data or manager.default_preferences()
    return {name: items for name, items in preferences.items() if isinstance(items, list)}


def _main_total(hass: HomeAssistant, meter: Meter) -> str | None:
    series = meter.totals.series()
    return _sensor(hass, meter, series.label.key) if series else None


def _sensor(hass: HomeAssistant, meter: Meter, key: str) -> str | None:
    """Return the entity id of a total that is enabled."""
    registry = er.async_get(hass)
    entity_id = registry.async_get_entity_id(Platform.SENSOR, DOMAIN, unique_id(meter, key))
    return entity_id if entity_id and hass.states.get(entity_id) else None


def _class_of(hass: HomeAssistant, entity_id: str) -> str | None:
    state = hass.states.get(entity_id)
    return state.attributes.get(ATTR_DEVICE_CLASS) if state else None
