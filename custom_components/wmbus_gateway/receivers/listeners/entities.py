"""The entities of a receiver that only listens: its connection, and what became of its messages."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final

from homeassistant.components.sensor import SensorEntity, SensorEntityDescription, SensorStateClass
from homeassistant.const import EntityCategory, Platform
from homeassistant.helpers.entity import Entity

from ..entity import CONNECTION, ConnectionSensor, ReceiverEntity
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
