"""What the entities of all receivers have in common."""

from typing import Any, Final

from homeassistant.components.binary_sensor import (
    BinarySensorEntity,
    BinarySensorEntityDescription,
)
from homeassistant.components.binary_sensor.const import BinarySensorDeviceClass
from homeassistant.const import EntityCategory
from homeassistant.helpers.entity import EntityDescription
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from .receiver import Receiver
from .reconnection import ReconnectingReceiver

CONNECTION: Final = BinarySensorEntityDescription(
    key="stick_connection",
    device_class=BinarySensorDeviceClass.CONNECTIVITY,
    entity_category=EntityCategory.DIAGNOSTIC,
)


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


class ConnectionSensor(ReceiverEntity[ReconnectingReceiver[Any]], BinarySensorEntity):
    """Tells a dead receiver from a silent meter."""

    @property
    def available(self) -> bool:
        return True

    @property
    def is_on(self) -> bool:
        return self.coordinator.connected
