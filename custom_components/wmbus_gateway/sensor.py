"""The sensors: a meter's readings, and when and how well it was heard."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from homeassistant.components.sensor import (
    ATTR_STATE_CLASS,
    SensorDeviceClass,
    SensorEntity,
    SensorStateClass,
)
from homeassistant.const import (
    MAX_LENGTH_STATE_STATE,
    SIGNAL_STRENGTH_DECIBELS_MILLIWATT,
    EntityCategory,
    Platform,
)
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .const import ATTR_OFFSET, ATTR_OFFSET_UNIT
from .coordinator import HUB
from .entity import set_up_platform
from .helpers.words import UNITS, Words
from .meters.entities.descriptions import describe
from .meters.entities.entity import EntityFactory, MeterEntity
from .meters.entities.jumps import JumpIssue
from .meters.entity_keys import DIAL, LAST_SEEN, SIGNAL, STATUS
from .meters.memory.counting import in_unit
from .meters.meter import Meter
from .meters.status import MeterStatus, status_of
from .receivers.receiver import ReceiverEntry
from .statistics.writer import Sensor
from .wmbus import Field, Quantity

PARALLEL_UPDATES = 0
ATTR_MEDIUM = "medium"
NAMED_IN_UNITS = (Quantity.ALLOCATION, DIAL)


async def async_setup_entry(
    hass: HomeAssistant, entry: ReceiverEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the sensors of a receiver and its meters."""
    set_up_platform(hass, entry, Platform.SENSOR, async_add_entities, _meter_sensors)


def _meter_sensors(meter: Meter) -> Iterator[tuple[str, EntityFactory]]:
    registers = meter.memory.registers
    yield from ((key, TotalSensor) for key, total in registers.totals.items() if total.has_value)
    yield from ((key, ReadingSensor) for key in registers.plain if not registers.is_binary(key))
    yield STATUS, StatusSensor
    if meter.settings.identity:
        yield LAST_SEEN, LastSeenSensor
        yield SIGNAL, SignalSensor
    main = registers.totals.get(registers.main or "")
    if main and main.has_value and (main.offset or meter.settings.replacements):
        yield DIAL, DialSensor


def _time_class(value: object) -> SensorDeviceClass | None:
    if isinstance(value, dt.datetime):
        return SensorDeviceClass.TIMESTAMP
    return SensorDeviceClass.DATE if isinstance(value, dt.date) else None


class FieldSensor(MeterEntity, SensorEntity):
    """A sensor that is named and classed after a field."""

    def _describe_field(self, field: Field, *, total: bool) -> None:
        self.entity_description = describe(field, self.meter.memory.medium, total=total)
        self._attr_translation_placeholders = {"detail": Words(self.meter.hass).detail(field)}

    @property
    def translation_key(self) -> str:
        """The frontend translates an allocator's unit by a key of its own."""
        description = getattr(self, "entity_description", None)
        key = description.translation_key if description else self.key
        is_in_units = self.native_unit_of_measurement == UNITS and key in NAMED_IN_UNITS
        return f"{key}_in_units" if is_in_units else key


class CountSensor(FieldSensor):
    """Shows a number of a total's journal, in the unit of its dial."""

    def _describe_total(self, key: str) -> None:
        self._register = self.meter.memory.registers.totals[key]
        assert self._register.series
        self._series = self._register.series
        self._follow_unit()

    @callback
    def meter_updated(self) -> None:
        """Show the number. The owner may have given the dial another unit or medium."""
        if self._classed_by != (self._series.unit, self.meter.memory.medium):
            self._follow_unit()
            er.async_get(self.hass).async_update_entity(
                self.entity_id, translation_key=self.translation_key
            )
        super().meter_updated()

    def _follow_unit(self) -> None:
        self._classed_by = self._series.unit, self.meter.memory.medium
        field = in_unit(self._register.field, self._series.unit)
        described = describe(field, self.meter.memory.medium, total=True)
        self._attr_device_class = described.device_class
        self._attr_native_unit_of_measurement = described.native_unit_of_measurement
        self._attr_suggested_display_precision = described.suggested_display_precision

    def _as_sent(self, value: float) -> float:
        return int(value) if self._register.field.decimals <= 0 and value.is_integer() else value


class TotalSensor(CountSensor):
    """A total, as the Energy dashboard needs it."""

    def describe(self) -> None:
        """Class it by the quantity and the medium."""
        self._describe_total(self.key)
        self._describe_field(self._register.field, total=True)
        self._jump = JumpIssue(self.meter, self.key)

    @property
    def native_value(self) -> float | None:
        """The dial, plus what was counted before it rolled over or was replaced."""
        point = self._series.point
        return self._as_sent(point.state) if point else None

    @property
    def last_reset(self) -> dt.datetime | None:
        """When the count last started a new billing period."""
        point = self._series.point
        return dt_util.utc_from_timestamp(point.cycle) if point and point.cycle else None

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        """How far the total is from the dial, if at all. The medium marks the main total."""
        attributes: dict[str, Any] = {}
        if self.meter.totals.series() is self._series:
            attributes[ATTR_MEDIUM] = self.meter.memory.medium.value
        if offset := self._register.offset:
            attributes |= {ATTR_OFFSET: offset, ATTR_OFFSET_UNIT: self._series.unit}
        return attributes

    async def async_added_to_hass(self) -> None:
        """Have the statistics follow the journal."""
        await super().async_added_to_hass()
        self._jump.show(self._series)
        self.hass.data[HUB].statistics.follow(
            Sensor(
                self.entity_id,
                self._series,
                imports_history=lambda: self.meter.options.imports_history,
                show=self.meter.publish_waiting,
                added=dt_util.utcnow().timestamp(),
            )
        )

    async def async_will_remove_from_hass(self) -> None:
        """Leave the statistics alone, and no repair behind."""
        await super().async_will_remove_from_hass()
        self.hass.data[HUB].statistics.forget(self._series)
        self._jump.withdraw()

    @callback
    def meter_updated(self) -> None:
        """Show the total, and ask about a jump."""
        super().meter_updated()
        self._jump.show(self._series)
        if self._series.books.history_withheld:
            self.hass.data[HUB].statistics.book(self._series)


class DialSensor(CountSensor):
    """What the meter's own display shows, once the total has parted from it."""

    def describe(self) -> None:
        """Take the main total's unit, but keep out of the Energy dashboard."""
        self._describe_total(self.meter.memory.registers.main or "")

    @property
    def native_value(self) -> float | None:
        """The dial, unless it is still the replaced meter's."""
        point = self._series.point
        return self._as_sent(point.dial) if point and not self._register.is_replaced else None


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


class StatusSensor(MeterEntity, SensorEntity):
    """How the meter is doing, in one word."""

    _attr_device_class = SensorDeviceClass.ENUM
    _attr_entity_category = EntityCategory.DIAGNOSTIC

    def describe(self) -> None:
        """List the words."""
        self._attr_options = [status.value for status in MeterStatus]

    async def async_added_to_hass(self) -> None:
        """Start from the present status."""
        await super().async_added_to_hass()
        self._attr_native_value = status_of(self.meter).value

    @callback
    def meter_updated(self) -> None:
        """Write only a change, since every telegram leads here."""
        if (status := status_of(self.meter)) != self._attr_native_value:
            self._attr_native_value = status.value
            super().meter_updated()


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
        """Each receiver's last signal. Activity skips a sensor that mentions a state class."""
        signals = self.meter.signals.values()
        return {"heard_by": [signal.as_dict() for signal in signals], ATTR_STATE_CLASS: None}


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
