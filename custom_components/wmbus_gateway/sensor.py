"""The sensors: a meter's readings, and when and how well it was heard."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass, SensorEntity, SensorStateClass
from homeassistant.const import (
    MAX_LENGTH_STATE_STATE,
    SIGNAL_STRENGTH_DECIBELS_MILLIWATT,
    EntityCategory,
    Platform,
)
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .coordinator import HUB
from .entity import set_up_platform
from .helpers.words import Words
from .meters.descriptions import describe
from .meters.entity import EntityFactory, MeterEntity
from .meters.meter import DIAL, LAST_SEEN, SIGNAL, Meter
from .meters.recovery import ATTR_OFFSET, ATTR_OFFSET_UNIT
from .receivers.receiver import ReceiverEntry
from .wmbus import Field

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant, entry: ReceiverEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the sensors of a receiver and its meters."""
    set_up_platform(hass, entry, Platform.SENSOR, async_add_entities, _meter_sensors)


def _meter_sensors(meter: Meter) -> Iterator[tuple[str, EntityFactory]]:
    registers = meter.memory.registers
    yield from ((key, TotalSensor) for key in registers.totals)
    yield from ((key, ReadingSensor) for key in registers.plain if not registers.is_binary(key))
    yield LAST_SEEN, LastSeenSensor
    yield SIGNAL, SignalSensor
    main = registers.totals.get(registers.main or "")
    if main and (main.track.offset or meter.settings.replacements):
        yield DIAL, DialSensor


def _time_class(value: object) -> SensorDeviceClass | None:
    if isinstance(value, dt.datetime):
        return SensorDeviceClass.TIMESTAMP
    return SensorDeviceClass.DATE if isinstance(value, dt.date) else None


class FieldSensor(MeterEntity, SensorEntity):
    """A sensor that is named and classed after a field."""

    def _describe_field(self, field: Field, *, total: bool) -> None:
        self.entity_description = describe(field, self.meter.memory.medium, total=total)
        self._attr_translation_key = self.entity_description.translation_key
        self._attr_translation_placeholders = {"detail": Words(self.meter.hass).detail(field)}


class TotalSensor(FieldSensor):
    """A total, as the Energy dashboard needs it."""

    def describe(self) -> None:
        """Class it by the quantity and the medium."""
        self._register = self.meter.memory.registers.totals[self.key]
        self._describe_field(self._register.field, total=True)

    @property
    def native_value(self) -> float:
        """The dial, plus what was counted before it rolled over or was replaced."""
        return self._register.value

    @property
    def last_reset(self) -> dt.datetime | None:
        """When the count last started a new billing period."""
        return self._register.track.last_reset

    @property
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """How far the total is from the dial, if at all."""
        offset = self._register.track.offset
        return (
            {ATTR_OFFSET: offset, ATTR_OFFSET_UNIT: self._register.field.unit} if offset else None
        )

    async def async_added_to_hass(self) -> None:
        """Book the history that came before the entity."""
        await super().async_added_to_hass()
        self._register.has_news = bool(self._register.unbooked)
        self._book_history()

    async def async_will_remove_from_hass(self) -> None:
        """Book nothing under an entity id that may be given up."""
        await super().async_will_remove_from_hass()
        self.hass.data[HUB].history.cancel(self.entity_id)

    @callback
    def meter_updated(self) -> None:
        """Show the total, and book what is new of its past."""
        super().meter_updated()
        self._book_history()

    def _book_history(self) -> None:
        if not self.meter.options.imports_history:
            self._register.forget_history()
        self.hass.data[HUB].history.book(self.entity_id, self._register)


class DialSensor(MeterEntity, SensorEntity):
    """What the meter's own display shows, once the total has parted from it."""

    def describe(self) -> None:
        """Take the main total's unit, but keep out of the Energy dashboard."""
        registers = self.meter.memory.registers
        self._register = registers.totals[registers.main or ""]
        described = describe(self._register.field, self.meter.memory.medium, total=True)
        self.entity_description = replace(described, state_class=None)

    @property
    def native_value(self) -> float | None:
        """The dial, unless it is still the replaced meter's."""
        total = self._register.total
        return None if total.replaced else total.track.dial.value


class ReadingSensor(FieldSensor):
    """A measurement, a stored value, a date or a text."""

    def describe(self) -> None:
        """Class it by the quantity, or by the kind of time that it holds."""
        self._register = self.meter.memory.registers.plain[self.key]
        self._describe_field(self._register.field, total=False)
        self._time_class = _time_class(self._register.value)
        if self._time_class:
            self._attr_device_class = self._time_class

    @property
    def native_value(self) -> float | str | dt.date | None:
        """The value, unless the meter has changed its kind into one that the class forbids."""
        value = self._register.value
        if self._time_class:
            if isinstance(value, dt.date) and _time_class(value) is self._time_class:
                return dt_util.as_local(value) if isinstance(value, dt.datetime) else value
            return None
        if value is None or isinstance(value, int | float):
            return value
        numeric = self.entity_description.suggested_display_precision is not None
        return None if numeric else str(value)[:MAX_LENGTH_STATE_STATE]

    @property
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """The date of a stored value."""
        reading = self._register.reading
        return {"date": reading.date.isoformat()} if reading and reading.date else None


class LastSeenSensor(MeterEntity, SensorEntity):
    """When the meter was last heard, by which receivers and through which repeaters."""

    _attr_device_class = SensorDeviceClass.TIMESTAMP
    _attr_entity_category = EntityCategory.DIAGNOSTIC
    _unrecorded_attributes = frozenset({"heard_by"})

    @property
    def native_value(self) -> dt.datetime | None:
        """The time of the newest telegram."""
        return self.meter.memory.last_seen

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        """Each receiver's last signal."""
        return {"heard_by": [signal.as_dict() for signal in self.meter.signals.values()]}


class SignalSensor(MeterEntity, SensorEntity):
    """The signal at the receiver that hears the meter best."""

    _attr_device_class = SensorDeviceClass.SIGNAL_STRENGTH
    _attr_entity_category = EntityCategory.DIAGNOSTIC
    _attr_native_unit_of_measurement = SIGNAL_STRENGTH_DECIBELS_MILLIWATT
    _attr_state_class = SensorStateClass.MEASUREMENT

    @property
    def native_value(self) -> int | None:
        """The strongest of the receivers' last signals."""
        return self.meter.memory.rssi
