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
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util import dt as dt_util

from ...const import LOGGER
from ...hci.gateway import GatewayClient
from ...hci.gateway_types import (
    Decryption,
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
from ..reception import Deliver, Reception, Wanted
from ..serial import SerialReceiver
from .air_time import AirTime
from .device_list import DeviceList
from .scan import Scan
from .settings import wanted_configuration
from .silence import SilenceRepair
from .volatile import VolatileState, has_restarted, without_filter
from .watchdog import Verdict, Watchdog

# The counters change with every telegram, and each change is a row in the recorder.
_COUNTER_INTERVAL: Final = 60.0


class Stick(SerialReceiver[StatusReport]):
    """An iU891A-XL, or another device with the gateway firmware."""

    # These exist from the first connection on.
    volatile: VolatileState
    _status: StatusReport

    def __init__(
        self, hass: HomeAssistant, entry: ReceiverEntry, deliver: Deliver, wanted: Wanted
    ) -> None:
        super().__init__(hass, entry, deliver, wanted)
        self.scan: Scan | None = None
        self._timed_scan = asyncio.Lock()
        self._list = DeviceList()
        self._list_outdated = True
        self._air_time = AirTime(hass, entry.entry_id)
        self._watchdog = Watchdog(hass.loop.time())
        self._silence = SilenceRepair(hass, entry)
        self._delivered = 0
        self._foreign = 0
        self._published_at = 0.0
        self._missing_mode: LinkMode | None = None

    @classmethod
    async def async_remove_storage(cls, hass: HomeAssistant, entry: ConfigEntry) -> None:
        await AirTime(hass, entry.entry_id).async_remove()

    @property
    def listening(self) -> bool:
        """Whether telegrams can arrive. During a scan only their headers do."""
        return self.ready and not self.volatile.scan

    async def async_start(self) -> None:
        await self._air_time.async_load()
        self._update_list()
        await super().async_start()

    async def async_stop(self) -> None:
        await super().async_stop()
        self._silence.end()
        await self._air_time.async_flush()

    def diagnostics(self) -> dict[str, Any]:
        configuration = self.volatile.configuration if self.ready else None
        return super().diagnostics() | {
            "listening": self.listening,
            "configuration": configuration and asdict(configuration),
            "list_places_used": len(self.volatile.items or ()) if self.ready else None,
            "has_saved_keys": self.volatile.has_saved_keys if self.ready else None,
            "dropped_for_foreign_key": self._foreign,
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

    @callback
    def options_changed(self) -> None:
        self.request_check()

    def subscribe(self, link: Link) -> None:
        self._list.is_all_ours = False
        gateway = GatewayClient(link)
        gateway.on_packet(self._packet_received)
        gateway.on_scan_packet(self._scan_packet_received)

    async def prepare(self, link: Link) -> None:
        self.volatile = VolatileState(link)
        self._status = await self.volatile.start()
        await self._apply()
        await self._read_status(publish=True)
        self._watchdog.resume(self.hass.loop.time())

    async def check(self, link: Link) -> None:
        before = self._status
        await self._read_status()
        if not self.volatile.matches(self._status):
            self.restarted()
        if not self.ready:
            return
        if verdict := self._judge(before, self._status):
            await self._revive(link, verdict)
        elif await self._apply():
            await self._read_status(publish=True)

    async def release(self, link: Link) -> None:
        if self.scan or self.volatile.scan:
            await self.volatile.gateway.stop_scan()

    @asynccontextmanager
    async def operate(self) -> AsyncIterator[VolatileState]:
        """Have the stick alone, in the wanted state before and after."""
        async with self.exclusive() as link:
            await self._read_status()
            await self.ensure_prepared(link)
            await self._apply()
            try:
                yield self.volatile
            finally:
                self.request_check()
            if self.ready:
                await self._apply()
                await self._read_status(publish=True)

    async def async_takes(self, mode: LinkMode) -> bool:
        """Try whether the firmware has a link mode."""
        async with self.operate() as volatile:
            wanted = without_filter(wanted_configuration(self.config_entry.options))
            await volatile.configure(replace(wanted, link_mode=mode))
            return mode not in volatile.refused_modes

    async def async_set_scan(self, scan: Scan | None) -> None:
        """Scan until further notice, or return to normal reception."""
        if self._timed_scan.locked():
            raise self.error("scan_running")
        await self._switch_scan(scan)

    async def async_scan(self, scan: Scan, duration: float) -> None:
        """Scan for a while. Normal reception returns whatever happens meanwhile."""
        if self._timed_scan.locked():
            raise self.error("scan_running")
        async with self._timed_scan:
            try:
                await self._switch_scan(scan)
                await self.sleep_unless_stopped(duration)
                # A stick that has gone by now is put right when it is back.
                with suppress(HomeAssistantError):
                    await self._switch_scan(None)
            finally:
                self.scan = None
                self.request_check()

    async def async_send(self, transmission: Transmission, key: ListItem | None) -> None:
        """Transmit, with `key` in the device list for as long as that takes."""
        async with self.operate() as volatile:
            try:
                with self._air_time.spend(transmission):
                    if key and key not in (volatile.items or ()):
                        self._list.borrowed = key
                        await self._apply()
                    await volatile.gateway.send(transmission)
            finally:
                self._list.borrowed = None

    async def _async_update_data(self) -> StatusReport | None:
        """Serve `homeassistant.update_entity`. Nothing else polls through here."""
        self._published_at -= _COUNTER_INTERVAL
        self.request_check()
        return self.data

    async def _switch_scan(self, scan: Scan | None) -> None:
        try:
            async with self.operate():
                self.scan = scan
        except BaseException:
            self.scan = None
            raise

    def _packet_received(self, packet: Packet) -> None:
        self._delivered += 1
        decrypted = packet.decryption == Decryption.DECRYPTED
        if decrypted and not self._list.vouches_for(packet.frame):
            # Another's key has opened it, and the ciphertext is gone. That hints at a restart.
            self._foreign += 1
            self.request_check()
        else:
            self._silence.end()
            self.deliver(Reception(packet.frame, dt_util.utcnow(), packet.rssi, decrypted))

    def _scan_packet_received(self, packet: ScanPacket) -> None:
        self._delivered += 1
        if self.scan:
            self.scan.add(packet)

    def _update_list(self) -> None:
        if self._list_outdated:
            self._list_outdated = False
            self._list.update(self.wanted())

    async def _apply(self) -> bool:
        """Bring list, configuration and scan to the wanted state. Tell whether that changed any."""
        volatile = self.volatile
        before = volatile.items, volatile.configuration, volatile.scan
        self._update_list()
        wanted = wanted_configuration(self.config_entry.options)
        if self.scan or not self._list.can_filter:
            wanted = without_filter(wanted)
        await volatile.set_items(
            self._list.items(filtering=Option.ADDRESS_FILTER in wanted.options)
        )
        self._list.is_all_ours = not (volatile.has_saved_keys or self._list.borrowed)
        await volatile.configure(wanted)
        await volatile.set_scan(self.scan)
        if wanted.link_mode in volatile.refused_modes - {self._missing_mode}:
            self._missing_mode = wanted.link_mode
            LOGGER.warning(
                "%s listens in C/T mode: its firmware lacks link mode %d",
                self.name,
                wanted.link_mode,
            )
        return before != (volatile.items, volatile.configuration, volatile.scan)

    async def _read_status(self, *, publish: bool = False) -> None:
        before, status = self._status, await self.volatile.gateway.get_status()
        if has_restarted(before, status):
            self.restarted()
        self._status = status
        now = self.hass.loop.time()
        if publish or status.flags != before.flags or now >= self._published_at + _COUNTER_INTERVAL:
            self._published_at = now
            self.async_set_updated_data(status)

    def _judge(self, before: StatusReport, status: StatusReport) -> Verdict | None:
        delivered, self._delivered = self._delivered, 0
        rejected = max(0, status.rejected - before.rejected)
        passed = max(0, status.received - before.received - rejected)
        return self._watchdog.judge(
            self.hass.loop.time(), delivered=delivered, passed=passed, rejected=rejected
        )

    async def _revive(self, link: Link, verdict: Verdict) -> None:
        is_news = verdict is Verdict.STALLED and not self._watchdog.is_relapse
        level = logging.WARNING if is_news else logging.INFO
        LOGGER.log(level, "Restarting %s: %s", self.name, verdict)
        await self.restart_by(self.volatile.device.restart())
        # The fault may as well be in the port's driver.
        await link.close()
