"""Add a meter's entities as telegrams bring them, a few at a time."""

import asyncio
from collections.abc import Callable, Iterable
from itertools import batched
from typing import NamedTuple

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..const import DOMAIN
from .entity import MeterEntity, unique_id
from .meter import Meter
from .selection import enabled_keys

# Adding an entity takes Home Assistant up to a millisecond, and a meter can have 200.
BATCH = 8

type EntityClasses = Callable[[Meter], Iterable[tuple[str, type[MeterEntity]]]]


class MeterPlatform(NamedTuple):
    """A platform's way to add entities, and the keys and classes that it has for a meter."""

    add: AddConfigEntryEntitiesCallback
    classes: EntityClasses


class Announcer:
    """Keeps the entities of an entry's meters in step with their keys."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass = hass
        self._entry = entry
        self._announced: dict[Meter, dict[str, Platform]] = {}
        self._waiting: dict[Meter, None] = {}
        self._worker: asyncio.Task[None] | None = None
        self._running = False
        self.platforms: dict[Platform, MeterPlatform] = {}

    async def async_start(self, meters: Iterable[Meter]) -> None:
        """Add the entities that the meters have so far, now that the platforms are set up."""
        self._running = True
        for meter in meters:
            self.announce(meter)
        await self.async_wait()

    @callback
    def announce(self, meter: Meter) -> None:
        """Look at a meter's keys soon. It has no entities until its address is known."""
        if meter.settings.identity is None or not self._running:
            return
        self._announced.setdefault(meter, {})
        self._waiting[meter] = None
        if self._worker is None or self._worker.done():
            self._worker = self._entry.async_create_task(
                self._hass, self._work(), "announce", eager_start=False
            )

    async def async_wait(self) -> None:
        """Wait until every entity has been added."""
        if self._worker:
            await self._worker

    async def async_stop(self) -> None:
        """Add nothing more, so that the platforms can be unloaded."""
        self._running = False
        self._waiting.clear()
        self._announced.clear()
        await self.async_wait()

    @callback
    def withdraw_all(self, meter: Meter) -> None:
        """Delete a meter's entities."""
        self._withdraw(meter, list(self._announced.get(meter, ())))
        self.forget(meter)

    @callback
    def forget(self, meter: Meter) -> None:
        """Add nothing more for a meter."""
        self._announced.pop(meter, None)
        self._waiting.pop(meter, None)

    async def _work(self) -> None:
        while self._waiting:
            meter = next(iter(self._waiting))
            del self._waiting[meter]
            await self._update(meter, self._announced[meter])

    async def _update(self, meter: Meter, announced: dict[str, Platform]) -> None:
        enabled = enabled_keys(meter.memory, len(self._entry.subentries))
        wanted = {name: dict(platform.classes(meter)) for name, platform in self.platforms.items()}
        self._withdraw(meter, [key for key, name in announced.items() if key not in wanted[name]])
        new = {
            name: [
                kind(meter, key, enabled=key in enabled)
                for key, kind in classes.items()
                if key not in announced
            ]
            for name, classes in wanted.items()
        }
        for name, entities in new.items():
            for batch in batched(entities, BATCH, strict=False):
                if self._announced.get(meter) is not announced:
                    return
                announced.update((entity.key, name) for entity in batch)
                self.platforms[name].add(batch, config_subentry_id=meter.subentry_id)
                await asyncio.sleep(0)

    def _withdraw(self, meter: Meter, keys: list[str]) -> None:
        registry = er.async_get(self._hass)
        for key in keys:
            platform = self._announced[meter].pop(key)
            meter.listeners.pop(key, None)
            if entity_id := registry.async_get_entity_id(platform, DOMAIN, unique_id(meter, key)):
                registry.async_remove(entity_id)
