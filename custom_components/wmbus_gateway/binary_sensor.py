"""The binary sensors: a meter's alarms, whether it is overdue, and doors."""

from collections.abc import Iterator
from typing import Any

from homeassistant.components.binary_sensor import BinarySensorEntity
from homeassistant.components.binary_sensor.const import BinarySensorDeviceClass as Class
from homeassistant.const import EntityCategory, Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .entity import set_up_platform
from .helpers.words import Words
from .meters.entities.entity import EntityFactory, MeterEntity
from .meters.entity_keys import ALARM_PREFIX, ANY_ALARM, OVERDUE
from .meters.meter import Meter
from .receivers.receiver import ReceiverEntry
from .wmbus import Alarm, Quantity

PARALLEL_UPDATES = 0
ALARM_CLASSES = {
    Alarm.LEAK: Class.MOISTURE,
    Alarm.BURST: Class.MOISTURE,
    Alarm.SUBMERGED: Class.MOISTURE,
    Alarm.FROST: Class.COLD,
    Alarm.SMOKE: Class.SMOKE,
    Alarm.TAMPER: Class.TAMPER,
    Alarm.REMOVED: Class.TAMPER,
    Alarm.LOW_BATTERY: Class.BATTERY,
}
EVERYDAY_ALARMS = {Alarm.LEAK, Alarm.BURST, Alarm.SMOKE, Alarm.FROST}


async def async_setup_entry(
    hass: HomeAssistant, entry: ReceiverEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the binary sensors of a receiver and its meters."""
    set_up_platform(hass, entry, Platform.BINARY_SENSOR, async_add_entities, _meter_sensors)


def _meter_sensors(meter: Meter) -> Iterator[tuple[str, EntityFactory]]:
    registers, alarms = meter.memory.registers, meter.memory.alarms
    yield from ((key, YesNoSensor) for key in registers.plain if registers.is_binary(key))
    yield from ((ALARM_PREFIX + alarm, AlarmSensor) for alarm in sorted(alarms))
    if alarms:
        yield ANY_ALARM, AnyAlarmSensor
    yield OVERDUE, OverdueSensor


class YesNoSensor(MeterEntity, BinarySensorEntity):
    """A reading that is yes or no."""

    def describe(self) -> None:
        """Class it by the quantity."""
        self._register = self.meter.memory.registers.plain[self.key]
        field = self._register.field
        self._attr_translation_key = field.quantity.value
        self._attr_translation_placeholders = {"detail": Words(self.meter.hass).detail(field)}
        if field.quantity is Quantity.OPEN:
            self._attr_device_class = Class.OPENING
        else:
            self._attr_entity_category = EntityCategory.DIAGNOSTIC

    @property
    def is_on(self) -> bool | None:
        """The value."""
        value = self._register.value
        return None if value is None else bool(value)


class AlarmSensor(MeterEntity, BinarySensorEntity):
    """One alarm that the meter can raise."""

    def describe(self) -> None:
        """Class it by the alarm."""
        self._alarm = Alarm(self.key.removeprefix(ALARM_PREFIX))
        self._attr_device_class = ALARM_CLASSES.get(self._alarm, Class.PROBLEM)
        if self._alarm not in EVERYDAY_ALARMS:
            self._attr_entity_category = EntityCategory.DIAGNOSTIC

    @property
    def is_on(self) -> bool | None:
        """Whether it is raised."""
        return self.meter.memory.alarms.get(self._alarm)


class AnyAlarmSensor(MeterEntity, BinarySensorEntity):
    """Whether the meter reports any fault, also one whose own sensor is disabled."""

    _attr_device_class = Class.PROBLEM
    _attr_entity_category = EntityCategory.DIAGNOSTIC

    @property
    def is_on(self) -> bool | None:
        """Whether an alarm is raised. Bits of unknown meaning are neither a fault nor OK."""
        memory = self.meter.memory
        if memory.has_fault:
            return True
        return None if memory.alarm_codes else False

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        """The raised alarms by name, and the unknown bits."""
        memory = self.meter.memory
        return {
            "alarms": sorted(alarm.value for alarm, raised in memory.alarms.items() if raised),
            "codes": list(memory.alarm_codes),
        }


class OverdueSensor(MeterEntity, BinarySensorEntity):
    """Whether the meter has been silent for much longer than its rhythm explains."""

    _attr_device_class = Class.PROBLEM
    _attr_entity_category = EntityCategory.DIAGNOSTIC

    @property
    def is_on(self) -> bool:
        """Whether it is overdue."""
        return self.meter.overdue
