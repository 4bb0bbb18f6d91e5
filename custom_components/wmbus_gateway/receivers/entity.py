"""What the entities of all receivers have in common."""

from typing import Any

from homeassistant.helpers.entity import EntityDescription
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from .receiver import Receiver
from .reconnection import ReconnectingReceiver


class ReceiverEntity[ReceiverT: Receiver[Any]](CoordinatorEntity[ReceiverT]):
    """An entity on the receiver's own device."""

    _attr_has_entity_name = True

    def __init__(self, receiver: ReceiverT, description: EntityDescription) -> None:
        super().__init__(receiver)
        self.entity_description = description
        self._attr_translation_key = description.key
        self._attr_unique_id = f"{receiver.unique_id}_{description.key}"
        self._attr_device_info = receiver.device_info

    @property
    def available(self) -> bool:
        """A connection can be lost. Over the air, silence is normal."""
        receiver = self.coordinator
        return not isinstance(receiver, ReconnectingReceiver) or receiver.connected
