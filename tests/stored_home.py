"""Fixtures for a Home Assistant that keeps its files, and its recorder, on the real disk."""

import pytest
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import floor_registry as fr
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers import restore_state
from homeassistant.setup import async_setup_component

from custom_components.wmbus_gateway.const import DOMAIN


@pytest.fixture
def hass_storage():
    """Use the real disk."""


@pytest.fixture
def load_registries():
    return False


async def start_from_disk(hass):
    dr.async_setup(hass)
    for registry in (fr, ar, dr, er, ir, restore_state):
        await registry.async_load(hass)
    await hass.config_entries.async_initialize()
    assert await async_setup_component(hass, DOMAIN, {})


def shown_entities(hass):
    """Return each entity's unique id, state and unit."""
    shown = {}
    for entity in er.async_get(hass).entities.values():
        state = hass.states.get(entity.entity_id)
        unit = state and state.attributes.get("unit_of_measurement")
        shown[entity.entity_id] = [entity.unique_id, state and state.state, unit]
    return shown
