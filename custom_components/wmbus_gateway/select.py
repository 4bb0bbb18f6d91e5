"""The receivers' selects."""

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .receivers.kinds import receiver_entities
from .receivers.receiver import ReceiverEntry

PARALLEL_UPDATES = 1


async def async_setup_entry(
    hass: HomeAssistant, entry: ReceiverEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the receiver's selects."""
    async_add_entities(receiver_entities(entry, Platform.SELECT))
