"""The meters of one config entry, kept in step with its subentries."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from homeassistant.config_entries import ConfigEntry, ConfigSubentry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.util import dt as dt_util

from ..const import SUBENTRY_METER
from ..coordinator import Receiver
from ..wmbus import Address, Medium, Telegram
from . import devices
from .announcer import Announcer
from .memory import Memory
from .meter import Meter
from .options import CONF_IMPORT_HISTORY, CONF_MIN_INTERVAL
from .recovery import async_recover_totals
from .settings import MeterSettings
from .words import Words

if TYPE_CHECKING:
    from ..hub import Hub

LEAST_PRESENCE_INTERVAL = 60


class Roster:
    """Adds, changes and removes meters while the receiver goes on receiving."""

    def __init__(self, hub: Hub, receiver: Receiver[Any]) -> None:
        self.hass = hub.hass
        self.hub = hub
        self.receiver = receiver
        self.entry = receiver.config_entry
        self.meters: dict[str, Meter] = {}
        self.announcer = Announcer(self.hass, self.entry)
        self._subentry_data: dict[str, object] = {}
        self._data, self._options = self.entry.data, self.entry.options
        self._writing = False

    @property
    def imports_history(self) -> bool:
        """Whether values of the past go into the statistics."""
        return bool(self.entry.options.get(CONF_IMPORT_HISTORY, True))

    def reading_interval(self) -> float:
        """Return the least seconds between two updates of a meter's readings."""
        return float(self.entry.options.get(CONF_MIN_INTERVAL, 0))

    def presence_interval(self) -> float:
        """Return the same for last seen, which changes with every telegram.

        However many meters there are, together they write about one such state a second.
        """
        return max(LEAST_PRESENCE_INTERVAL, self.hub.meter_count, self.reading_interval())

    async def async_load(self) -> None:
        """Bring back the meters as they were."""
        await async_recover_totals(self.hass, self.entry, self.hub.store.memories)
        for subentry_id in list(self.entry.subentries):
            if subentry := self.entry.subentries.get(subentry_id):
                self._create(subentry)
                await asyncio.sleep(0)
        self.entry.async_on_unload(self.entry.add_update_listener(self._async_entry_updated))
        self._sync()

    @callback
    def unload(self) -> None:
        """Stop the meters; their memories stay."""
        for meter in list(self.meters.values()):
            self._drop(meter)

    @callback
    def add(self, settings: MeterSettings, name: str | None) -> Meter:
        """Add a meter. One without a name is named after its kind once that is known."""
        name = name or Words(self.hass).meter_name(Medium.UNKNOWN, settings.meter_id)
        subentry = ConfigSubentry(
            data=MappingProxyType(settings.as_data()),
            subentry_type=SUBENTRY_METER,
            title=name,
            unique_id=None,
        )
        with self._own_write():
            self.hass.config_entries.async_add_subentry(self.entry, subentry)
        return self._create(subentry)

    @callback
    def adopt(self, subentry: ConfigSubentry, device: dr.DeviceEntry | None) -> None:
        """Take over another entry's meter with its device and entities."""
        with self._own_write():
            self.hass.config_entries.async_add_subentry(self.entry, subentry)
        if device:
            devices.move(self.hass, device, self.entry.entry_id, subentry.subentry_id)
        self._create(subentry)

    @callback
    def update(self, meter: Meter, settings: MeterSettings, name: str | None = None) -> None:
        """Change a meter."""
        subentry = self.entry.subentries[meter.subentry_id]
        with self._own_write():
            self.hass.config_entries.async_update_subentry(
                self.entry, subentry, data=settings.as_data(), title=name or subentry.title
            )
        self._follow(meter, subentry)

    @callback
    def bind(self, meter: Meter, address: Address, medium: Medium) -> None:
        """Settle which sender a meter's id stands for."""
        settings = meter.settings
        if settings.address not in (None, address):
            # Another maker's meter with the same id had been taken for this one.
            self.announcer.withdraw_all(meter)
            meter.memory = self.hub.store.memories[meter.subentry_id] = Memory()
            settings = replace(settings, identity=None)
        if settings.identity is None:
            meter.memory.medium = medium
            settings = replace(settings, identity=devices.free_identity(self.hass, address))
        words = Words(self.hass)
        unnamed = meter.name == words.meter_name(Medium.UNKNOWN, settings.meter_id)
        name = words.meter_name(medium, settings.meter_id) if unnamed else None
        self.update(meter, replace(settings, address=address), name)

    @callback
    def meter_changed(self, meter: Meter, telegram: Telegram) -> None:
        """Give a meter the entities and the description that a telegram has brought."""
        devices.describe_model(self.hass, meter, telegram)
        self.announcer.announce(meter)
        self.hub.store.changed(urgent=True)

    async def _async_entry_updated(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        if entry.data != self._data:
            hass.config_entries.async_schedule_reload(entry.entry_id)
        elif not self._writing:
            self._sync()

    def _sync(self) -> None:
        """Follow what a dialog has changed in the entry."""
        subentries = self.entry.subentries
        for subentry_id in self.meters.keys() - subentries.keys():
            self._drop(self.meters[subentry_id])
            del self.hub.store.memories[subentry_id]
            self.hub.store.changed(urgent=True)
        for subentry_id, subentry in subentries.items():
            if (meter := self.meters.get(subentry_id)) is None:
                self._create(subentry)
            elif (subentry.title, subentry.data) != (meter.name, self._subentry_data[subentry_id]):
                self._follow(meter, subentry)
        if self._options != self.entry.options:
            self._options = self.entry.options
            self.receiver.options_changed()
            for meter in self.meters.values():
                meter.publish(meter.memory.registers.review_history(dt_util.utcnow()))

    def _create(self, subentry: ConfigSubentry) -> Meter:
        subentry_id, settings = subentry.subentry_id, MeterSettings.from_data(subentry.data)
        memory = self.hub.store.memories.setdefault(subentry_id, Memory())
        meter = self.meters[subentry_id] = Meter(
            self, subentry_id, subentry.title, settings, memory
        )
        self._subentry_data[subentry_id] = subentry.data
        meter.device_id = devices.register(self.hass, meter)
        devices.describe(self.hass, meter)
        self.announcer.announce(meter)
        self.hub.enlist(meter)
        return meter

    def _follow(self, meter: Meter, subentry: ConfigSubentry) -> None:
        self.hub.delist(meter)
        self._subentry_data[meter.subentry_id] = subentry.data
        meter.name = subentry.title
        unread = meter.apply(MeterSettings.from_data(subentry.data))
        devices.describe(self.hass, meter)
        self.announcer.announce(meter)
        self.hub.store.changed(urgent=True)
        self.hub.enlist(meter, unread)

    def _drop(self, meter: Meter) -> None:
        meter.stop()
        self.hub.delist(meter)
        self.announcer.forget(meter)
        del self.meters[meter.subentry_id], self._subentry_data[meter.subentry_id]

    @contextmanager
    def _own_write(self) -> Iterator[None]:
        """Spare the search for what has changed, which would make an import quadratic."""
        outer, self._writing = self._writing, True
        try:
            yield
        finally:
            self._writing = outer
