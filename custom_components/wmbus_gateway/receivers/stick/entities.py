"""The stick's own entities: its status report, its link mode and its buttons."""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter
from typing import Final

from homeassistant.components.binary_sensor import (
    BinarySensorEntity,
    BinarySensorEntityDescription,
)
from homeassistant.components.binary_sensor.const import BinarySensorDeviceClass
from homeassistant.components.button import ButtonEntity, ButtonEntityDescription
from homeassistant.components.button.const import ButtonDeviceClass
from homeassistant.components.select import SelectEntity, SelectEntityDescription
from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import EntityCategory, Platform
from homeassistant.helpers.entity import Entity

from ...hci.gateway_types import LinkMode, StatusFlag, StatusReport
from ...helpers.errors import invalid
from ..entity import CONNECTION, ConnectionSensor, ReceiverEntity
from . import maintenance
from .receiver import Stick
from .settings import CONF_LINK_MODE, LINK_MODES


@dataclass(frozen=True, kw_only=True)
class StickSensorDescription(SensorEntityDescription):
    value: Callable[[StatusReport], int | str | datetime]
    entity_category: EntityCategory = EntityCategory.DIAGNOSTIC


@dataclass(frozen=True, kw_only=True)
class StickFlagDescription(BinarySensorEntityDescription):
    is_on: Callable[[StatusFlag], bool]
    entity_category: EntityCategory = EntityCategory.DIAGNOSTIC


@dataclass(frozen=True, kw_only=True)
class StickButtonDescription(ButtonEntityDescription):
    press: Callable[[Stick], Awaitable[None]]
    entity_category: EntityCategory = EntityCategory.CONFIG


def _counter(key: str, field: str, *, enabled: bool = False) -> StickSensorDescription:
    return StickSensorDescription(
        key=key,
        value=attrgetter(field),
        state_class=SensorStateClass.TOTAL_INCREASING,
        entity_registry_enabled_default=enabled,
    )


def _fault(key: str, healthy: StatusFlag) -> StickFlagDescription:
    return StickFlagDescription(
        key=key,
        is_on=lambda flags: healthy not in flags,
        device_class=BinarySensorDeviceClass.PROBLEM,
    )


SENSORS: Final = (
    _counter("packets_received", "received", enabled=True),
    _counter("packets_filtered", "rejected"),
    _counter("receive_errors", "receive_errors", enabled=True),
    _counter("packets_sent", "transmitted"),
    _counter("send_errors", "transmit_errors"),
    _counter("stick_resets", "resets", enabled=True),
    StickSensorDescription(
        key="active_link_mode",
        value=lambda status: status.link_mode.name.lower(),
        device_class=SensorDeviceClass.ENUM,
        options=[mode.name.lower() for mode in LinkMode],
        entity_registry_enabled_default=False,
    ),
    StickSensorDescription(
        key="clock_synced",
        value=attrgetter("last_sync"),
        device_class=SensorDeviceClass.TIMESTAMP,
        entity_registry_enabled_default=False,
    ),
)
FLAGS: Final = (
    StickFlagDescription(key="scanning", is_on=lambda flags: StatusFlag.SCANNING in flags),
    _fault("stick_clock", StatusFlag.CLOCK_SET),
    _fault("stick_radio", StatusFlag.RADIO_ACCESS),
)
BUTTONS: Final = (
    StickButtonDescription(
        key="restart_stick", press=maintenance.restart, device_class=ButtonDeviceClass.RESTART
    ),
    StickButtonDescription(key="sync_stick_clock", press=maintenance.sync_clock),
    StickButtonDescription(key="reset_stick_counters", press=maintenance.reset_counters),
)
MEMORY: Final = BinarySensorEntityDescription(
    key="stick_memory",
    device_class=BinarySensorDeviceClass.PROBLEM,
    entity_category=EntityCategory.DIAGNOSTIC,
)
UNKNOWN_MESSAGES: Final = SensorEntityDescription(
    key="unknown_messages",
    state_class=SensorStateClass.TOTAL_INCREASING,
    entity_category=EntityCategory.DIAGNOSTIC,
)
LINK_MODE: Final = SelectEntityDescription(
    key=CONF_LINK_MODE, options=list(LINK_MODES), entity_category=EntityCategory.CONFIG
)


def create_entities(stick: Stick, platform: Platform) -> Iterable[Entity]:
    match platform:
        case Platform.SENSOR:
            counters = [StatusSensor(stick, description) for description in SENSORS]
            return [*counters, UnknownMessagesSensor(stick, UNKNOWN_MESSAGES)]
        case Platform.BINARY_SENSOR:
            flags = [FlagSensor(stick, description) for description in FLAGS]
            return [ConnectionSensor(stick, CONNECTION), MemorySensor(stick, MEMORY), *flags]
        case Platform.BUTTON:
            return [StickButton(stick, description) for description in BUTTONS]
        case Platform.SELECT:
            return [LinkModeSelect(stick, LINK_MODE)]
    return []


class StickEntity(ReceiverEntity[Stick]):
    """An entity that needs only the connection."""


class StatusEntity(StickEntity):
    """An entity that needs the status report, which a stick may withhold."""

    @property
    def available(self) -> bool:
        return super().available and self.coordinator.data is not None

    @property
    def status(self) -> StatusReport:
        assert self.coordinator.data
        return self.coordinator.data


class StatusSensor(StatusEntity, SensorEntity):
    entity_description: StickSensorDescription

    @property
    def native_value(self) -> int | str | datetime:
        return self.entity_description.value(self.status)


class FlagSensor(StatusEntity, BinarySensorEntity):
    entity_description: StickFlagDescription

    @property
    def is_on(self) -> bool:
        return self.entity_description.is_on(self.status.flags)


class MemorySensor(StatusEntity, BinarySensorEntity):
    """On when something that this model keeps in flash fails its checksum."""

    @property
    def is_on(self) -> bool:
        identity = self.coordinator.identity
        is_module = identity and identity.device.is_module
        own = StatusFlag.RADIO_CONTROL_VALID if is_module else StatusFlag.ADDRESS_VALID
        healthy = StatusFlag.CONFIGURATION_VALID | StatusFlag.DEVICE_LIST_VALID | own
        return healthy not in self.status.flags


class UnknownMessagesSensor(StickEntity, SensorEntity):
    """Counts the messages that were not understood, and names their kinds."""

    @property
    def native_value(self) -> int:
        return self.coordinator.tally.unknown.total()

    @property
    def extra_state_attributes(self) -> dict[str, list[str]]:
        return {"kinds": sorted(self.coordinator.tally.unknown)}


class StickButton(StickEntity, ButtonEntity):
    entity_description: StickButtonDescription

    async def async_press(self) -> None:
        await self.entity_description.press(self.coordinator)


class LinkModeSelect(StickEntity, SelectEntity):
    """Shows the mode that the stick has taken, and changes the entry's option."""

    @property
    def current_option(self) -> str | None:
        configuration = self.coordinator.control.radio.configuration
        return configuration.link_mode.name.lower() if configuration else None

    async def async_select_option(self, option: str) -> None:
        stick, entry = self.coordinator, self.coordinator.config_entry
        if not await stick.async_takes(LINK_MODES[option]):
            raise invalid("link_mode_unsupported")
        async with stick.operate():
            options = {**entry.options, CONF_LINK_MODE: option}
            self.hass.config_entries.async_update_entry(entry, options=options)
