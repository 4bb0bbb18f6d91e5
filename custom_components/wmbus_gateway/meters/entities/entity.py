"""What the entities of a meter have in common."""

from collections.abc import Callable

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity import Entity

from ...const import DOMAIN
from ..entity_keys import OVERDUE, STATUS
from ..meter import Meter
from ..settings import MeterSettings

# Takes the meter, the key, and whether the entity starts enabled.
type EntityFactory = Callable[[Meter, str, bool], MeterEntity]


# What a meter has from the moment it is added, before its address is known.
FIRST_ENTITIES = {STATUS: Platform.SENSOR, OVERDUE: Platform.BINARY_SENSOR}


def unique_id(meter: Meter, key: str) -> str:
    """Join a meter's identity and an entity's key, which has no hyphen."""
    return f"{_stem(meter.settings)}-{key}"


def _stem(settings: MeterSettings) -> str:
    return settings.identity or f"{settings.manufacturer or 'unheard'}-{settings.meter_id}"


@callback
def follow_identity(hass: HomeAssistant, meter: Meter, before: MeterSettings) -> None:
    """Let a meter keep its first entities when its address becomes known."""
    registry = er.async_get(hass)
    for key, platform in FIRST_ENTITIES.items():
        old, new = f"{_stem(before)}-{key}", unique_id(meter, key)
        entity_id = registry.async_get_entity_id(platform, DOMAIN, old)
        if entity_id and not registry.async_get_entity_id(platform, DOMAIN, new):
            registry.async_update_entity(entity_id, new_unique_id=new)


class MeterEntity(Entity):
    """Shows one key of a meter, and writes its state when the meter publishes that key."""

    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(self, meter: Meter, key: str, enabled: bool) -> None:
        self.meter = meter
        self.key = key
        self._attr_translation_key = key
        self._attr_entity_registry_enabled_default = enabled
        self.describe()

    @property
    def unique_id(self) -> str:
        """The meter's first telegram may come while the entity waits to be added."""
        return unique_id(self.meter, self.key)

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
