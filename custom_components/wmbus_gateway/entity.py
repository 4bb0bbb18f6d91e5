"""Set up a platform's entities: the receiver's own now, the meters' as they come."""

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import HUB
from .meters.entities.platforms import EntityFactories
from .receivers.kinds import receiver_entities
from .receivers.receiver import ReceiverEntry


def set_up_platform(
    hass: HomeAssistant,
    entry: ReceiverEntry,
    platform: Platform,
    add_entities: AddConfigEntryEntitiesCallback,
    meter_entities: EntityFactories,
) -> None:
    """Add the receiver's entities, and say how a meter's are added."""
    add_entities(receiver_entities(entry, platform))
    hass.data[HUB].entries[entry.entry_id].platforms.register(
        platform, add_entities, meter_entities
    )
