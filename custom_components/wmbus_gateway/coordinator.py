"""The hub, where all receivers' telegrams meet: it hands each to its meter."""

import logging
from collections.abc import Iterable
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.util.hass_dict import HassKey

from .const import DOMAIN, LOGGER
from .helpers.throttle import Throttle
from .meters.directory import Directory
from .meters.handover import async_hand_over
from .meters.memory.store import MeterStore
from .meters.meter import Meter
from .meters.signal import Source
from .meters.subentries import MeterSubentries
from .meters.totals.journal import Journal
from .receivers.kinds import receiver_class
from .receivers.receiver import Receiver
from .receivers.reception import Outcome, Reception, WantedMeter
from .statistics.writer import StatisticsWriter
from .wmbus import Address, Decoder

HUB: HassKey[Hub] = HassKey(DOMAIN)
CHECK_INTERVAL = timedelta(minutes=5)
METERS_A_SECOND = 200


class Hub:
    """Joins receivers and meters, which do not know each other. Any receiver feeds any meter."""

    def __init__(self, hass: HomeAssistant) -> None:
        self.hass = hass
        self.decoder = Decoder()
        self.directory = Directory(self.decoder, lambda: self._news.changed(self._receivers))
        self.heard = self.directory.heard
        self.store = MeterStore(hass, self.decoder)
        self.journal = Journal(hass)
        self.statistics = StatisticsWriter(hass, self.journal)
        self._faulty: set[str] = set()
        # Both by the id of a loaded entry.
        self.entries: dict[str, MeterSubentries] = {}
        self._receivers: dict[str, Receiver[Any]] = {}
        self._stop_checking: CALLBACK_TYPE | None = None
        # A receiver then goes through all meters. Doing so for each would make an import quadratic.
        self._news: Throttle = Throttle(
            hass, self._tell_receivers, lambda: len(self.directory) // METERS_A_SECOND
        )

    @property
    def meters(self) -> list[Meter]:
        """Every meter of a loaded receiver, in the order in which they were added."""
        return [meter for entry in self.entries.values() for meter in entry.meters.values()]

    @callback
    def add_receiver(self, entry: ConfigEntry) -> Receiver[Any]:
        """Create an entry's receiver, and make room for its meters."""
        self.entries[entry.entry_id] = MeterSubentries(
            self.hass, entry, self.directory, self.store, self.journal
        )
        receiver = self._receivers[entry.entry_id] = receiver_class(entry)(
            self.hass, entry, partial(self.receive, entry), partial(self._wanted, entry)
        )
        self._stop_checking = self._stop_checking or async_track_time_interval(
            self.hass, self._check, CHECK_INTERVAL, cancel_on_shutdown=True
        )
        return receiver

    async def async_remove_receiver(self, entry: ConfigEntry) -> None:
        """Put a receiver's meters to rest."""
        receiver = self._receivers.pop(entry.entry_id)
        self.entries.pop(entry.entry_id).unload()
        for meter in self.directory:
            meter.signals.pop(receiver.unique_id, None)
        if not self.entries and self._stop_checking:
            self._news.cancel()
            self._stop_checking()
            self._stop_checking = None
            await self.journal.async_close()

    async def async_entry_deleted(self, entry: ConfigEntry) -> None:
        """Leave its meters to another receiver. With the last receiver they go."""
        if self.hass.config_entries.async_entries(DOMAIN, include_ignore=False):
            heirs = self.entries.values()
            await async_hand_over(self.hass, entry, heirs, self.directory, self.store)
        else:
            self.heard.clear()
            await self.store.async_remove()
            await self.journal.async_remove()

    @callback
    def receive(self, entry: ConfigEntry, reception: Reception) -> Outcome:
        """Take a receiver's telegram. One that is no meter's goes on the heard list."""
        address = None
        try:
            if identified := self.decoder.identify(reception.frame):
                address, radio_id = identified
                return self._hand_to_meter(Source.of(entry), address, radio_id, reception)
        except Exception:
            # A mistake of ours about one meter must not reach the receiver. No neighbour is named.
            name = address.id if address and self.directory.with_id(address.id) else "a sender"
            level = logging.DEBUG if name in self._faulty else logging.ERROR
            self._faulty.add(name)
            LOGGER.log(level, "A telegram of %s cannot be handled", name, exc_info=True)
        return Outcome()

    def _hand_to_meter(
        self, source: Source, address: Address, radio_id: str, reception: Reception
    ) -> Outcome:
        namesakes = self.directory.with_id(address.id)
        meter = next((meter for meter in namesakes if meter.sends_as(address)), None) or next(
            (meter for meter in namesakes if meter.recognises(address, reception)), None
        )
        if meter:
            meter.receive(source, reception)
            return meter.outcome
        self.heard.sender(address, radio_id).note(source, reception)
        for meter in dict.fromkeys((*namesakes, *self.directory.with_id(radio_id))):
            if self.entries[meter.entry_id].claim(meter):
                return meter.outcome
        return Outcome()

    def _wanted(self, entry: ConfigEntry) -> list[WantedMeter]:
        meters = sorted(
            self.meters,
            key=lambda meter: (meter.settings.key is None, meter.entry_id != entry.entry_id),
        )
        return [meter.wanted for meter in meters]

    def _tell_receivers(self, entry_ids: Iterable[str]) -> None:
        for entry_id in self._receivers.keys() & entry_ids:
            self._receivers[entry_id].meters_changed()

    @callback
    def _check(self, now: datetime) -> None:
        listening = {each.unique_id for each in self._receivers.values() if each.listening}
        for entry_id, receiver in self._receivers.items():
            meters = self.entries[entry_id].meters.values()
            for meter in meters:
                meter.check_overdue(now, listening, own=receiver.unique_id)
            at_rest = any(meter.memory.last_seen and not meter.overdue for meter in meters)
            receiver.check_silence(now, is_explained=at_rest)
