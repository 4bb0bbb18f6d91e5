"""Set up a platform: the receiver's own entities now, the meters' as they come."""

from homeassistant.const import Platform
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import ReceiverEntry
from .meters.announcer import EntityClasses, MeterPlatform


def set_up_platform(
    platform: Platform,
    entry: ReceiverEntry,
    add_entities: AddConfigEntryEntitiesCallback,
    meter_classes: EntityClasses,
) -> None:
    """Add the receiver's entities, and tell the roster how to add a meter's."""
    receiver = entry.runtime_data
    add_entities(receiver.entities(platform))
    announcer = receiver.hub.rosters[entry.entry_id].announcer
    announcer.platforms[platform] = MeterPlatform(add_entities, meter_classes)
