"""The entities of a receiver that only listens: its connection, and what became of its messages."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final

from homeassistant.components.binary_sensor import (
    BinarySensorEntity,
    BinarySensorEntityDescription,
)
from homeassistant.components.binary_sensor.const import BinarySensorDeviceClass
from homeassistant.components.sensor import SensorEntity, SensorEntityDescription, SensorStateClass
from homeassistant.const import EntityCategory, Platform
from homeassistant.helpers.entity import Entity

from ..entity import ReceiverEntity
from .listener import Fate, Listener


@dataclass(frozen=True, kw_only=True)
class CounterDescription(SensorEntityDescription):
    fates: tuple[Fate, ...]
    state_class: SensorStateClass = SensorStateClass.TOTAL_INCREASING
    entity_category: EntityCategory = EntityCategory.DIAGNOSTIC


COUNTERS: Final = (
    CounterDescription(key="packets_received", fates=(Fate.DELIVERED,)),
    CounterDescription(
        key="messages_dropped", fates=(Fate.DAMAGED, Fate.OLD, Fate.TOO_LONG, Fate.TOO_MANY)
    ),
)
CONNECTION: Final = BinarySensorEntityDescription(
    key="stick_connection",
    device_class=BinarySensorDeviceClass.CONNECTIVITY,
    entity_category=EntityCategory.DIAGNOSTIC,
)


def listener_entities(listener: Listener, platform: Platform) -> Iterable[Entity]:
    match platform:
        case Platform.SENSOR:
            return [CounterSensor(listener, description) for description in COUNTERS]
        case Platform.BINARY_SENSOR:
            return [ConnectionSensor(listener, CONNECTION)]
    return []


class CounterSensor(ReceiverEntity[Listener], SensorEntity):
    entity_description: CounterDescription

    @property
    def native_value(self) -> int:
        return sum(self.coordinator.counts[fate] for fate in self.entity_description.fates)


class ConnectionSensor(ReceiverEntity[Listener], BinarySensorEntity):
    """Tells a dead receiver from a silent meter."""

    @property
    def available(self) -> bool:
        return True

    @property
    def is_on(self) -> bool:
        return self.coordinator.connected
