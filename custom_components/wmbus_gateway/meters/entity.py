"""What the entities of a meter have in common."""

from collections.abc import Callable

from homeassistant.core import callback
from homeassistant.helpers.device_registry import DeviceInfo
from homeassistant.helpers.entity import Entity

from ..const import DOMAIN
from .meter import Meter

# Takes the meter, the key, and whether the entity starts enabled.
type EntityFactory = Callable[[Meter, str, bool], MeterEntity]


def unique_id(meter: Meter, key: str) -> str:
    """Join a meter's identity and an entity's key, which has no hyphen."""
    return f"{meter.settings.identity}-{key}"


class MeterEntity(Entity):
    """Shows one key of a meter, and writes its state when the meter publishes that key."""

    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(self, meter: Meter, key: str, enabled: bool) -> None:
        assert meter.settings.identity
        self.meter = meter
        self.key = key
        self._attr_unique_id = unique_id(meter, key)
        self._attr_translation_key = key
        self._attr_device_info = DeviceInfo(identifiers={(DOMAIN, meter.settings.identity)})
        self._attr_entity_registry_enabled_default = enabled
        self.describe()

    def describe(self) -> None:
        """Set the attributes that depend on the meter and the key."""

    async def async_added_to_hass(self) -> None:
        """Listen to the meter."""
        self.meter.listeners[self.key] = self.meter_updated

    async def async_will_remove_from_hass(self) -> None:
        """Stop listening, unless a successor has taken the key."""
        if self.meter.listeners.get(self.key) == self.meter_updated:
            del self.meter.listeners[self.key]

    @callback
    def meter_updated(self) -> None:
        """Show what is new."""
        self.async_write_ha_state()
