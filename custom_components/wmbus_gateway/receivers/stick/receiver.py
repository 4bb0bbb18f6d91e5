"""The stick: delivers telegrams, and keeps its keys and settings in place."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any, Final

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback

from ...const import LOGGER
from ...hci.control import Control
from ...hci.errors import FAULTS
from ...hci.gateway_types import (
    Configuration,
    LinkMode,
    ListItem,
    Option,
    Packet,
    ScanPacket,
    StatusReport,
)
from ...hci.link import Link
from ...hci.transmission import Transmission
from ..receiver import ReceiverEntry
from ..reception import Deliver, Outcome, Reception, Wanted
from ..serial import SerialReceiver
from .air_time import AirTime
from .device_list import DeviceList
from .intake import Intake
from .list_store import ListStore
from .scan import Scan
from .settings import keeps_keys_on_host, wanted_configuration
from .silence import SilenceRepair
from .trouble import TroubleRepair
from .watchdog import Verdict, Watchdog, count_since

# The counters change with every telegram, and each change is a row in the recorder.
_COUNTER_INTERVAL: Final = 60.0
# A stick that seems to restart at each set-up is then left alone until the next check.
_SET_UPS_IN_A_ROW: Final = 4


class Stick(SerialReceiver[StatusReport]):
    """An iU891A-XL, or another device with the gateway firmware."""

    # This exists from the first attempt to connect on.
    control: Control

    def __init__(
        self, hass: HomeAssistant, entry: ReceiverEntry, deliver: Deliver, wanted: Wanted
    ) -> None:
        super().__init__(hass, entry, deliver, wanted)
        self.scan: Scan | None = None
        # Held for the time of a scan that ends by itself.
        self.timed_scan = asyncio.Lock()
        self._store = ListStore(hass, entry.entry_id)
        self._list = DeviceList(self._store)
        self._list_outdated = True
        self._intake = Intake(self.name, self._list, self._deliver, self.request_check)
        self._air_time = AirTime(hass, entry.entry_id)
        self._watchdog = Watchdog(hass.loop.time())
        self._silence = SilenceRepair(hass, entry)
        self._trouble = TroubleRepair(hass, entry)
        self._trusts_filter = True
        self._delivered = self._set_ups = 0
        self._published_at = self._checked_at = 0.0

    @classmethod
    async def async_remove_storage(cls, hass: HomeAssistant, entry: ConfigEntry) -> None:
        await AirTime(hass, entry.entry_id).async_remove()
        await ListStore(hass, entry.entry_id).async_remove()

    @property
    def listening(self) -> bool:
        """Whether telegrams can arrive. During a scan only their headers do."""
        return self.ready and not (self.control.scanner.is_scanning or self._trouble.is_deaf)

    @property
    def gets_keys(self) -> bool:
        """Whether meters' keys may go to it. One that does not tell its id may be another's."""
        is_stranger = self.identity is not None and self.identity.is_anonymous
        return not (is_stranger or keeps_keys_on_host(self.config_entry.options))

    async def async_start(self) -> None:
        await self._air_time.async_load()
        await self._store.async_load()
        self._plan()
        await super().async_start()

    async def async_stop(self) -> None:
        await super().async_stop()
        self._silence.end()
        self._trouble.end()
        await self._air_time.async_flush()
        await self._store.async_flush()

    def diagnostics(self) -> dict[str, Any]:
        configuration = self.control.radio.configuration if self.ready else None
        return super().diagnostics() | {
            "listening": self.listening,
            "no_readings_because": self._trouble.cause,
            "configuration": configuration and asdict(configuration),
            "list_places_used": len(self.control.items or ()) if self.ready else None,
            "has_saved_keys": self.control.has_saved_keys if self.ready else None,
            "taken_out_of_list": sorted(self._list.taken_out),
            "dropped_for_foreign_key": self._intake.dropped,
            "status": self.data and asdict(self.data),
        }

    @callback
    def meters_changed(self) -> None:
        self._list_outdated = True
        if self.connected:
            self.request_check()

    @callback
    def check_silence(self, now: datetime, *, is_explained: bool) -> None:
        self._silence.check(now, listening=self.listening, is_explained=is_explained)
        if self._silence.is_reported and self._list.is_filtering:
            self._trusts_filter = False
            self.warn_once("has passed no telegram for long, so its address filter is paused")

    @callback
    def options_changed(self) -> None:
        self.request_check()

    def subscribe(self, link: Link) -> None:
        self._list.is_all_ours = False
        self._set_ups = 0
        self.control = Control(link, self.extras)
        gateway = self.control.gateway
        gateway.on_packet(self._packet_received)
        gateway.on_scan_packet(self._scan_packet_received)
        gateway.count_odd_packets()

    async def prepare(self, link: Link) -> None:
        self.control.reset()
        self._trouble.note_set_up()
        # It may be a listed meter's telegram that has made it restart.
        self._note_time(has_reception=True)
        await self._apply()
        self._set_ups += 1
        await self._poll(publish=True, is_believed=self._set_ups < _SET_UPS_IN_A_ROW)
        self._watchdog.resume(self.hass.loop.time())
        self._trouble.check(self.control, counted=0, locked_out=self._intake.locked_out)
        if self.control.scanner.is_stuck:
            self.request_check()

    async def check(self, link: Link) -> None:
        control, before = self.control, self.control.status
        self._set_ups = 0
        await self._poll()
        if not self.ready:
            return
        if control.scanner.is_stray:
            self.warn_once("was found in a scan that nobody here has asked for")
        passed, rejected = count_since(before, control.status, filtering=self._list.is_filtering)
        delivered, self._delivered = self._delivered, 0
        verdict = self._watchdog.judge(
            self.hass.loop.time(),
            delivered=delivered,
            passed=passed,
            rejected=rejected,
            is_stuck=control.scanner.is_stuck,
        )
        garbled, self._intake.garbled = self._intake.garbled, 0
        self._list.note_undelivered(passed - delivered + garbled)
        self._list.note_rejected(rejected)
        if self._list.shuts_others_out:
            self.warn_once("seems to hear only the meters in its list, so it gets no keys")
        self._note_time(has_reception=bool(delivered or rejected or not control.status))
        self._trouble.check(control, counted=passed, locked_out=self._intake.locked_out)
        if verdict := verdict or await self._keep_up():
            await self._revive(link, verdict)

    async def release(self, link: Link) -> None:
        if self.scan or self.control.scanner.is_scanning:
            await self.control.gateway.stop_scan()

    @asynccontextmanager
    async def operate(self) -> AsyncIterator[Control]:
        """Have the stick alone, in the wanted state before and after."""
        async with self.exclusive() as link:
            await self._poll()
            await self.ensure_prepared(link)
            await self._apply()
            try:
                yield self.control
            finally:
                self.request_check()
            if self.ready:
                await self._apply()
                await self._poll(publish=True)

    async def async_takes(self, mode: LinkMode) -> bool:
        """Try whether the firmware has a link mode."""
        async with self.operate() as control:
            wanted = wanted_configuration(self.config_entry.options).without(Option.ADDRESS_FILTER)
            await control.radio.configure(replace(wanted, link_mode=mode))
            return mode not in control.radio.refused_modes

    async def async_require_list(self) -> None:
        """Make the device list what it should be, or raise why not. Call it under `operate`."""
        await self._apply()
        await self.control.set_items(self._list.items)

    async def async_send(self, transmission: Transmission, key: ListItem | None) -> None:
        """Transmit, with `key` in the device list for as long as that takes."""
        async with self.operate() as control:
            try:
                if key and key not in (control.items or ()):
                    self._list.borrowed = key
                    await self.async_require_list()
                with self._air_time.spend(transmission):
                    await control.gateway.send(transmission)
            finally:
                self._list.borrowed = None

    async def _async_update_data(self) -> StatusReport | None:
        """Serve `homeassistant.update_entity`. Nothing else polls through here."""
        self._published_at -= _COUNTER_INTERVAL
        self.request_check()
        return self.data

    def _deliver(self, reception: Reception) -> Outcome:
        outcome = self.deliver(reception)
        # The telegram may be the first of its meter, whose address is known only now.
        if outcome.meter_id and self._list.lacks_address(outcome.meter_id):
            self._list.update(self.wanted())
        return outcome

    def _packet_received(self, packet: Packet) -> None:
        self._delivered += 1
        if self._intake.take(packet):
            self._silence.end()
            self._trouble.note_telegram()

    def _scan_packet_received(self, packet: ScanPacket) -> None:
        self._delivered += 1
        if self.scan:
            self.scan.add(packet)
        elif not self.control.scanner.is_stuck:
            self.request_check()

    def _plan(self) -> Configuration:
        """Decide on the device list, and return the configuration that goes with it."""
        if self._list_outdated:
            self._list_outdated = False
            self._list.update(self.wanted())
        wanted = wanted_configuration(self.config_entry.options)
        may_filter = self._trusts_filter and not self.scan
        self._list.plan(
            with_keys=self.gets_keys,
            with_filter=may_filter and Option.ADDRESS_FILTER in wanted.options,
        )
        return wanted if self._list.is_filtering else wanted.without(Option.ADDRESS_FILTER)

    async def _apply(self) -> bool:
        """Bring list, configuration and scan to the wanted state. Tell whether that changed any."""
        control, radio, scanner = self.control, self.control.radio, self.control.scanner
        before = control.items, radio.configuration, scanner.is_scanning
        wanted = self._plan()
        scanner.wanted = (self.scan.modes, self.scan.period) if self.scan else None
        await control.apply(wanted, self._list.items)
        is_known = control.items is not None and control.has_saved_keys is False
        self._list.is_all_ours = is_known and not self._list.borrowed
        if control.items is not None:
            self._intake.locked_out = 0
        if wanted.link_mode in radio.refused_modes:
            self.warn_once(f"listens in C/T mode: its firmware lacks link mode {wanted.link_mode}")
        return before != (control.items, radio.configuration, scanner.is_scanning)

    async def _keep_up(self) -> Verdict | None:
        """Act on what the latest packets have shown, and on any other change."""
        intake = self._intake
        withdrawn, intake.withdrawn = intake.withdrawn, set()
        if intake.misses_key:
            intake.misses_key = False
            await self.control.verify_items()
        if await self._apply():
            await self._poll(publish=True)
        return Verdict.KEEPS_KEY if withdrawn and await self.control.may_list(withdrawn) else None

    def _note_time(self, *, has_reception: bool) -> None:
        """While its counters show a quiet band, a stick can have swallowed nothing."""
        before, self._checked_at = self._checked_at, self.hass.loop.time()
        if has_reception and not self.scan:
            self._list.note_reception(min(self._checked_at - before, self.CHECK_INTERVAL))

    async def _poll(self, *, publish: bool = False, is_believed: bool = True) -> None:
        if await self.control.has_lost_state() and is_believed:
            self.restarted()
        status, now = self.control.status, self.hass.loop.time()
        is_due = publish or now >= self._published_at + _COUNTER_INTERVAL
        if is_due or (status and status.flags) != (self.data and self.data.flags):
            self._published_at = now
            self.async_set_updated_data(status)

    async def _revive(self, link: Link, verdict: Verdict) -> None:
        is_news = verdict is not Verdict.SILENT and not self._watchdog.is_relapse
        level = logging.WARNING if is_news else logging.INFO
        LOGGER.log(level, "Restarting %s: %s", self.name, verdict)
        with suppress(*FAULTS):
            await self.restart_by(self.control.device.restart())
        if verdict in (Verdict.STALLED, Verdict.SILENT):
            # The fault may as well be in the port's driver.
            await link.close()
