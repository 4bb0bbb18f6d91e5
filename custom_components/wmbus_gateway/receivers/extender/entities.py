"""The entities of a Range Extender itself."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any, Final

from homeassistant.components.binary_sensor import (
    BinarySensorEntity,
    BinarySensorEntityDescription,
)
from homeassistant.components.binary_sensor.const import BinarySensorDeviceClass
from homeassistant.components.event import EventEntity, EventEntityDescription
from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import (
    SIGNAL_STRENGTH_DECIBELS,
    SIGNAL_STRENGTH_DECIBELS_MILLIWATT,
    EntityCategory,
    Platform,
    UnitOfElectricPotential,
)
from homeassistant.core import callback
from homeassistant.helpers.entity import Entity, EntityDescription

from ...hci.extender import Notice, Notification
from ...lorawan.clock import is_possible
from ...lorawan.requests import Ending, Outcome
from ...lorawan.resources import ExtenderStatus, Fault, FirmwareType
from ..entity import ReceiverEntity
from ..receiver import Receiver
from .lorawan import LorawanExtender
from .remote import describe_request
from .serial import SerialExtender
from .state import State

type _Value = float | datetime | str | None
type _Extender = LorawanExtender | SerialExtender

_FIRMWARE_TYPES: Final[dict[int | None, str]] = {each: each.name.lower() for each in FirmwareType}


@dataclass(frozen=True, kw_only=True)
class _SensorDescription[Source](SensorEntityDescription):
    value: Callable[[Source], _Value]
    entity_category: EntityCategory | None = EntityCategory.DIAGNOSTIC


def _counter(key: str, *, enabled: bool = True) -> _SensorDescription[ExtenderStatus]:
    return _SensorDescription(
        key=key,
        state_class=SensorStateClass.TOTAL_INCREASING,
        entity_registry_enabled_default=enabled,
        value=lambda status: getattr(status, key),
    )


_STATUS_SENSORS: Final[tuple[_SensorDescription[ExtenderStatus], ...]] = (
    _SensorDescription(
        key="battery_voltage",
        device_class=SensorDeviceClass.VOLTAGE,
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement=UnitOfElectricPotential.VOLT,
        suggested_display_precision=2,
        value=lambda status: status.battery_millivolts and status.battery_millivolts / 1000,
    ),
    _counter("received"),
    _counter("stored"),
    _counter("uploaded"),
    _counter("resets", enabled=False),
    _SensorDescription(
        key="firmware_type",
        device_class=SensorDeviceClass.ENUM,
        options=list(_FIRMWARE_TYPES.values()),
        entity_registry_enabled_default=False,
        value=lambda status: _FIRMWARE_TYPES.get(status.firmware_type),
    ),
    _SensorDescription(
        key="last_sync",
        device_class=SensorDeviceClass.TIMESTAMP,
        entity_registry_enabled_default=False,
        value=lambda status: (
            status.last_sync if is_possible(status.last_sync, status.time) else None
        ),
    ),
)
_LORAWAN_SENSORS: Final[tuple[_SensorDescription[State], ...]] = (
    _SensorDescription(
        key="last_upload",
        device_class=SensorDeviceClass.TIMESTAMP,
        entity_category=None,
        value=lambda state: state.last_upload,
    ),
    _SensorDescription(
        key="last_contact",
        device_class=SensorDeviceClass.TIMESTAMP,
        value=lambda state: state.contact.time if state.contact else None,
    ),
    _SensorDescription(
        key="lora_rssi",
        device_class=SensorDeviceClass.SIGNAL_STRENGTH,
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement=SIGNAL_STRENGTH_DECIBELS_MILLIWATT,
        value=lambda state: state.contact.rssi if state.contact else None,
    ),
    _SensorDescription(
        key="lora_snr",
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement=SIGNAL_STRENGTH_DECIBELS,
        suggested_display_precision=1,
        entity_registry_enabled_default=False,
        value=lambda state: state.contact.snr if state.contact else None,
    ),
    _SensorDescription(
        key="losses",
        state_class=SensorStateClass.TOTAL_INCREASING,
        value=lambda state: state.losses,
    ),
)
_UNKNOWN_MESSAGES: Final = SensorEntityDescription(
    key="unknown_messages",
    state_class=SensorStateClass.TOTAL_INCREASING,
    entity_category=EntityCategory.DIAGNOSTIC,
)
# The faults that get a sensor, and whether it starts enabled.
_FAULTS: Final = {
    Fault.STORE_FULL: True,
    Fault.STORE_DAMAGED: True,
    Fault.CLOCK_NOT_SET: True,
    Fault.NO_FILTERS: True,
    Fault.NO_CALENDAR: True,
    Fault.NO_NETWORK_TIME: False,
    Fault.NOT_ACTIVATED: False,
    Fault.ACTIVATING: False,
    Fault.INVALID_LORAWAN_SETTINGS: False,
    Fault.RADIO_DISABLED: False,
}


def status_entities(receiver: _Extender, platform: Platform) -> Iterator[Entity]:
    """Create the entities that show what the device tells of itself."""
    if platform is Platform.SENSOR:
        yield from (_StatusSensor(receiver, description) for description in _STATUS_SENSORS)
        yield _UnknownMessages(receiver, _UNKNOWN_MESSAGES)
    elif platform is Platform.BINARY_SENSOR:
        yield from (_FaultSensor(receiver, fault) for fault in _FAULTS)
    elif platform is Platform.EVENT and isinstance(receiver, SerialExtender):
        notices = [notice.name.lower() for notice in Notice]
        yield _ActivityEvent(receiver, EventEntityDescription(key="activity", event_types=notices))


def lorawan_entities(extender: LorawanExtender, platform: Platform) -> Iterator[Entity]:
    """Create the entities of an extender that is reached over the air."""
    yield from status_entities(extender, platform)
    if platform is Platform.SENSOR:
        yield from (_LorawanSensor(extender, description) for description in _LORAWAN_SENSORS)
        yield _PendingRequests(extender, SensorEntityDescription(key="pending_requests"))
    elif platform is Platform.EVENT:
        outcomes = [outcome.value for outcome in Outcome]
        yield _RequestEvent(extender, EventEntityDescription(key="request", event_types=outcomes))


class _ExtenderEntity[Extender: Receiver[ExtenderStatus]](ReceiverEntity[Extender]):
    def __init__(self, extender: Extender, description: EntityDescription) -> None:
        super().__init__(extender, description)
        self._attr_translation_key = f"extender_{description.key}"

    async def async_update(self) -> None:
        """Nothing can be fetched: the device reports when it will."""


class _StatusSensor(_ExtenderEntity[Receiver[ExtenderStatus]], SensorEntity):
    entity_description: _SensorDescription[ExtenderStatus]

    @property
    def native_value(self) -> _Value:
        status = self.coordinator.data
        return self.entity_description.value(status) if status else None


class _FaultSensor(_ExtenderEntity[Receiver[ExtenderStatus]], BinarySensorEntity):
    def __init__(self, extender: Receiver[ExtenderStatus], fault: Fault) -> None:
        description = BinarySensorEntityDescription(
            key=str(fault.name).lower(),
            device_class=(
                BinarySensorDeviceClass.RUNNING
                if fault is Fault.ACTIVATING
                else BinarySensorDeviceClass.PROBLEM
            ),
            entity_category=EntityCategory.DIAGNOSTIC,
            entity_registry_enabled_default=_FAULTS[fault],
        )
        super().__init__(extender, description)
        self._fault = fault

    @property
    def is_on(self) -> bool | None:
        status = self.coordinator.data
        return self._fault in status.faults if status else None


class _UnknownMessages(_ExtenderEntity[_Extender], SensorEntity):
    _unrecorded_attributes = frozenset({"kinds"})

    @property
    def native_value(self) -> int:
        return self.coordinator.unknown.total()

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        return {"kinds": dict(self.coordinator.unknown)}


class _ActivityEvent(_ExtenderEntity[SerialExtender], EventEntity):
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        listeners = self.coordinator.listeners
        listeners.append(self._on_notification)
        self.async_on_remove(partial(listeners.remove, self._on_notification))

    @callback
    def _on_notification(self, notification: Notification) -> None:
        self._trigger_event(notification.notice.name.lower(), {"failed": notification.failed})
        self.async_write_ha_state()


class _LorawanSensor(_ExtenderEntity[LorawanExtender], SensorEntity):
    entity_description: _SensorDescription[State]

    @property
    def native_value(self) -> _Value:
        return self.entity_description.value(self.coordinator.state)


class _PendingRequests(_ExtenderEntity[LorawanExtender], SensorEntity):
    _unrecorded_attributes = frozenset({"requests"})

    @property
    def native_value(self) -> int:
        return len(self.coordinator.state.requests.pending)

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        pending = self.coordinator.state.requests.pending
        return {"requests": [describe_request(request) for request in pending.values()]}


class _RequestEvent(_ExtenderEntity[LorawanExtender], EventEntity):
    async def async_added_to_hass(self) -> None:
        await super().async_added_to_hass()
        listeners = self.coordinator.remote.listeners
        listeners.append(self._on_ending)
        self.async_on_remove(partial(listeners.remove, self._on_ending))

    @callback
    def _on_ending(self, ending: Ending) -> None:
        request = ending.request
        details = {"request_id": request.id, "action": request.action, "result": ending.result}
        self._trigger_event(ending.outcome, details)
        self.async_write_ha_state()
