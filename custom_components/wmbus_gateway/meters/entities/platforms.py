"""Add a meter's entities as telegrams bring them, a few at a time."""

import asyncio
from collections.abc import Callable, Iterable
from itertools import batched
from typing import NamedTuple

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ...const import DOMAIN
from ..meter import Meter
from ..totals.journal import Journal
from .entity import EntityFactory, unique_id
from .selection import enabled_keys

# Adding an entity takes Home Assistant up to a millisecond, and a meter can have 200.
BATCH = 8

type EntityFactories = Callable[[Meter], Iterable[tuple[str, EntityFactory]]]


class _Platform(NamedTuple):
    """A platform's way to add entities, and the keys and factories that it has for a meter."""

    add: AddConfigEntryEntitiesCallback
    factories: EntityFactories


class MeterPlatforms:
    """Keeps the entities of an entry's meters in step with their keys."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, journal: Journal) -> None:
        self._hass = hass
        self._journal = journal
        self._entry = entry
        self._added: dict[Meter, dict[str, Platform]] = {}
        self._waiting: dict[Meter, None] = {}
        self._worker: asyncio.Task[None] | None = None
        self._running = False
        self._platforms: dict[Platform, _Platform] = {}

    @callback
    def register(
        self, platform: Platform, add: AddConfigEntryEntitiesCallback, factories: EntityFactories
    ) -> None:
        """Take a platform that has been set up."""
        self._platforms[platform] = _Platform(add, factories)

    async def async_start(self, meters: Iterable[Meter]) -> None:
        """Add the entities that the meters have so far, now that the platforms are set up."""
        self._running = True
        for meter in meters:
            self.refresh(meter)
        await self.async_wait()

    @callback
    def refresh(self, meter: Meter) -> None:
        """Look at a meter's keys soon."""
        if not self._running:
            return
        self._added.setdefault(meter, {})
        self._waiting[meter] = None
        if self._worker is None or self._worker.done():
            self._worker = self._entry.async_create_task(
                self._hass, self._work(), "add entities", eager_start=False
            )

    async def async_wait(self) -> None:
        """Wait until every entity has been added. A total gets its own once it is judged."""
        await self._journal.async_settle()
        if self._worker:
            await self._worker

    async def async_stop(self) -> None:
        """Add nothing more, so that the platforms can be unloaded."""
        self._running = False
        self._waiting.clear()
        self._added.clear()
        await self.async_wait()

    @callback
    def withdraw_all(self, meter: Meter) -> None:
        """Delete a meter's entities."""
        self._withdraw(meter, list(self._added.get(meter, ())))
        self.forget(meter)

    @callback
    def forget(self, meter: Meter) -> None:
        """Add nothing more for a meter."""
        self._added.pop(meter, None)
        self._waiting.pop(meter, None)

    async def _work(self) -> None:
        while self._waiting:
            meter = next(iter(self._waiting))
            del self._waiting[meter]
            await self._update(meter, self._added[meter])

    async def _update(self, meter: Meter, added: dict[str, Platform]) -> None:
        entities = er.async_get(self._hass).entities
        taken = entities.get_enabled_count_for_config_entry_id(self._entry.entry_id)
        enabled = enabled_keys(meter.memory, len(self._entry.subentries), taken)
        wanted = {
            name: dict(platform.factories(meter)) for name, platform in self._platforms.items()
        }
        self._withdraw(meter, [key for key, name in added.items() if key not in wanted[name]])
        new = {
            name: [
                create(meter, key, key in enabled)
                for key, create in factories.items()
                if key not in added
            ]
            for name, factories in wanted.items()
        }
        for name, created in new.items():
            for batch in batched(created, BATCH, strict=False):
                if self._added.get(meter) is not added:
                    return
                # With a device info, Home Assistant would update the device for every entity.
                device = dr.async_get(self._hass).async_get(meter.device_id)
                for entity in batch:
                    entity.device_entry, added[entity.key] = device, name
                self._platforms[name].add(batch, config_subentry_id=meter.subentry_id)
                await asyncio.sleep(0)

    def _withdraw(self, meter: Meter, keys: list[str]) -> None:
        registry = er.async_get(self._hass)
        for key in keys:
            platform = self._added[meter].pop(key)
            meter.listeners.pop(key, None)
            if entity_id := registry.async_get_entity_id(platform, DOMAIN, unique_id(meter, key)):
                registry.async_remove(entity_id)
