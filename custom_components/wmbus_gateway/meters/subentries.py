"""The meters of one config entry, kept in step with its subentries."""

import asyncio
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from types import MappingProxyType

from homeassistant.config_entries import ConfigEntry, ConfigSubentry
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr

from ..const import DOMAIN, LOGGER, SUBENTRY_METER
from ..helpers.words import Words
from ..receivers.reception import Reception
from ..wmbus import Address, Medium, Reading, Status
from .directory import Directory
from .entities import devices
from .entities.entity import follow_identity
from .entities.platforms import MeterPlatforms
from .entity_keys import STATUS
from .memory.memory import Memory
from .memory.store import MeterStore
from .meter import Meter, MeterContext
from .naming import rename_in_repairs
from .options import MeterOptions
from .preview import is_opened, preview, worth
from .problems import ask_to_compare, withdraw_comparison
from .settings import MeterSettings
from .signal import Source
from .totals.journal import Journal
from .totals.totals import Recorded

_NAMES = ("name", "name_by_user")


class MeterSubentries:
    """Adds, changes and removes meters while the receiver goes on receiving."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        directory: Directory,
        store: MeterStore,
        journal: Journal,
    ) -> None:
        self.hass = hass
        self.entry = entry
        self.meters: dict[str, Meter] = {}
        self.platforms = MeterPlatforms(hass, entry, journal)
        self._directory = directory
        self._store = store
        self._subentry_data: dict[str, object] = {}
        self._options = MeterOptions.from_entry(entry.options)
        self._unloadable: dict[str, object] = {}
        self._writing = False
        self._context = MeterContext(
            hass,
            entry.entry_id,
            directory.decoder,
            store,
            journal,
            is_configured=self._is_configured,
            options=lambda: self._options,
            meter_count=directory.__len__,
            on_key_address=directory.on_change,
            on_new_values=self._add_entities,
            on_inferred_scale=self._ask_to_compare,
        )

    async def async_load(self, recorded: dict[str, dict[str, Recorded]]) -> None:
        """Bring back the meters as they were."""
        for subentry_id in list(self.entry.subentries):
            if subentry := self.entry.subentries.get(subentry_id):
                self._load(subentry, recorded.get(subentry_id, {}))
                await asyncio.sleep(0)
        self.entry.async_on_unload(self.entry.add_update_listener(self._async_entry_updated))
        self.entry.async_on_unload(
            self.hass.bus.async_listen(
                dr.EVENT_DEVICE_REGISTRY_UPDATED, self._renamed, _is_renaming
            )
        )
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
    def claim(self, meter: Meter) -> bool:
        """Bind a meter that is known only by its id to the likeliest sender of that id."""
        settings = meter.settings
        # Until its key has opened a telegram, it may be bound to a namesake.
        unproved = settings.key and not (meter.memory.gate.authenticated or settings.replacements)
        if settings.address and not unproved:
            return False
        previews = [
            (sender, telegram)
            for sender in self._directory.heard.with_id(settings.meter_id, settings.manufacturer)
            if (telegram := preview(self._directory.decoder, sender.receptions, settings.key))
        ]
        if not previews:
            return False
        sender, telegram = max(previews, key=lambda pair: worth(pair[1]))
        if settings.address and not is_opened(telegram):
            return False
        if telegram.status in (Status.WRONG_KEY, Status.MALFORMED):
            meter.note_unproved(telegram)
            return False
        self._bind(meter, sender.address, telegram.medium)
        return True

    def _bind(self, meter: Meter, address: Address, medium: Medium) -> None:
        """Settle which sender a meter's id stands for."""
        settings = meter.settings
        if settings.address not in (None, address):
            # Another maker's meter with the same id had been taken for this one.
            self.platforms.withdraw_all(meter)
            memory = self._store.memories[meter.subentry_id] = Memory()
            meter.start_afresh(memory)
            settings = replace(settings, identity=None)
        if settings.identity is None:
            meter.memory.medium = medium
            settings = replace(settings, identity=devices.free_identity(self.hass, address))
        words = Words(self.hass)
        unnamed = meter.name == words.meter_name(Medium.UNKNOWN, settings.meter_id)
        name = words.meter_name(medium, settings.meter_id) if unnamed else None
        self.update(meter, replace(settings, address=address), name)

    @callback
    def _add_entities(self, meter: Meter) -> None:
        """Give a meter the entities and the description that a telegram has brought."""
        if telegram := meter.described_by:
            devices.describe_model(self.hass, meter, telegram)
        self.platforms.refresh(meter)
        self._store.changed(urgent=True)

    async def _async_entry_updated(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        if not self._writing:
            self._sync()

    @callback
    def _renamed(self, event: Event[dr.EventDeviceRegistryUpdatedData]) -> None:
        device = dr.async_get(self.hass).async_get(event.data["device_id"])
        if device and (meter := self.meters.get(device.config_subentry_id or "")):
            rename_in_repairs(self.hass, meter.subentry_id, meter.placeholders)

    def _sync(self) -> None:
        """Follow what a dialog has changed in the entry."""
        subentries = self.entry.subentries
        for subentry_id in self.meters.keys() - subentries.keys():
            self._drop(self.meters[subentry_id])
            del self._store.memories[subentry_id]
            withdraw_comparison(self.hass, subentry_id)
            self._store.changed(urgent=True)
        for subentry_id, subentry in subentries.items():
            if (meter := self.meters.get(subentry_id)) is None:
                if self._unloadable.get(subentry_id) != subentry.data:
                    self._load(subentry, {})
            elif (subentry.title, subentry.data) != (meter.name, self._subentry_data[subentry_id]):
                self._follow(meter, subentry)
        if self._options != (options := MeterOptions.from_entry(self.entry.options)):
            self._options = options
            for meter in self.meters.values():
                meter.publish(meter.memory.registers.totals)

    @callback
    def _ask_to_compare(self, meter: Meter, total: Reading) -> None:
        if meter.settings.address not in self._directory.compared:
            ask_to_compare(self.hass, meter.subentry_id, meter.placeholders, total)

    def _is_configured(self, subentry_id: str) -> bool:
        entries = self.hass.config_entries.async_entries(DOMAIN)
        return any(subentry_id in entry.subentries for entry in entries)

    def _load(self, subentry: ConfigSubentry, recorded: dict[str, Recorded]) -> None:
        """Nothing about one meter may stop the others. Its stored readings are the first to go."""
        subentry_id = subentry.subentry_id
        for is_last_try in (False, True):
            try:
                self._create(subentry, recorded)
            except Exception:
                log = LOGGER.exception if is_last_try else LOGGER.debug
                log("%r cannot be loaded", subentry.title, exc_info=True)
                if meter := self.meters.get(subentry_id):
                    with suppress(KeyError, ValueError):
                        self._drop(meter)
                self.meters.pop(subentry_id, None)
                self._store.memories.pop(subentry_id, None)
            else:
                return
        self._unloadable[subentry_id] = subentry.data

    def _create(
        self, subentry: ConfigSubentry, recorded: dict[str, Recorded] | None = None
    ) -> Meter:
        subentry_id, settings = subentry.subentry_id, MeterSettings.from_data(subentry.data)
        memory = self._store.memories.setdefault(subentry_id, Memory())
        meter = self.meters[subentry_id] = Meter(
            self._context, subentry_id, subentry.title, settings, memory, recorded or {}
        )
        self._subentry_data[subentry_id] = subentry.data
        meter.device_id = devices.register(self.hass, self.entry, meter)
        devices.describe(self.hass, meter)
        self.platforms.refresh(meter)
        self._start_feeding(meter)
        return meter

    def _follow(self, meter: Meter, subentry: ConfigSubentry) -> None:
        self._directory.remove(meter)
        self._subentry_data[meter.subentry_id] = subentry.data
        meter.name = subentry.title
        before = meter.settings
        unread = meter.apply(MeterSettings.from_data(subentry.data))
        follow_identity(self.hass, meter, before)
        devices.describe(self.hass, meter)
        self.platforms.refresh(meter)
        self._store.changed(urgent=True)
        self._start_feeding(meter, unread)
        meter.publish([STATUS])

    def _start_feeding(self, meter: Meter, unread: Iterable[Reception] = ()) -> None:
        """List a meter, and give it what has been heard of it."""
        self._directory.add(meter)
        own = Source.of(self.entry)
        for reception in unread:
            meter.receive(own, reception)
        if (address := meter.settings.address) is None:
            self.claim(meter)
        elif meter.settings.identity is None:
            self._bind(meter, address, address.medium)
        elif sender := self._directory.heard.pop(address):
            for reception in sender.receptions:
                meter.receive(sender.source or own, reception)

    def _drop(self, meter: Meter) -> None:
        meter.stop()
        self._directory.remove(meter)
        self.platforms.forget(meter)
        del self.meters[meter.subentry_id], self._subentry_data[meter.subentry_id]

    @contextmanager
    def _own_write(self) -> Iterator[None]:
        """Spare the search for what has changed, which would make an import quadratic."""
        outer, self._writing = self._writing, True
        try:
            yield
        finally:
            self._writing = outer


@callback
def _is_renaming(data: dr.EventDeviceRegistryUpdatedData) -> bool:
    return data["action"] == "update" and not data["changes"].keys().isdisjoint(_NAMES)
