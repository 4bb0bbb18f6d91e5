"""The stick: passes telegrams to the hub, and keeps its keys and settings in place."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any, Final

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.entity import Entity
from homeassistant.util import dt as dt_util

from ..const import LOGGER
from ..coordinator import ReceiverEntry
from ..hci.gateway import GatewayClient
from ..hci.gateway_types import (
    Decryption,
    LinkMode,
    ListItem,
    Option,
    Packet,
    ScanPacket,
    StatusReport,
)
from ..hci.link import Link
from ..hci.transmission import Transmission
from ..reception import Reception
from ..serial_receiver import SerialReceiver
from .air_time import AirTime
from .device_list import DeviceList
from .entities import create_entities
from .mirror import Mirror, has_restarted, without_filter
from .scan import Scan
from .settings import wanted_configuration
from .watchdog import Verdict, Watchdog

if TYPE_CHECKING:
    from ..hub import Hub

# The counters change with every telegram, and each change is a row in the recorder.
_COUNTER_INTERVAL: Final = 60.0


class Stick(SerialReceiver[StatusReport]):
    """An iU891A-XL, or another device with the gateway firmware."""

    # These exist from the first connection on.
    mirror: Mirror
    _status: StatusReport

    def __init__(self, hass: HomeAssistant, entry: ReceiverEntry, hub: Hub) -> None:
        super().__init__(hass, entry, hub)
        self.scan: Scan | None = None
        self._timed_scan = asyncio.Lock()
        self._list = DeviceList()
        self._list_outdated = True
        self._air_time = AirTime(hass, entry.entry_id)
        self._watchdog = Watchdog(hass.loop.time())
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
        return self.ready and not self.mirror.scan

    async def async_start(self) -> None:
        await self._air_time.async_load()
        self._update_list()
        await super().async_start()

    async def async_stop(self) -> None:
        await super().async_stop()
        await self._air_time.async_flush()

    def entities(self, platform: Platform) -> Iterable[Entity]:
        return create_entities(self, platform)

    def diagnostics(self) -> dict[str, Any]:
        configuration = self.mirror.configuration if self.ready else None
        return super().diagnostics() | {
            "listening": self.listening,
            "configuration": configuration and asdict(configuration),
            "list_places_used": len(self.mirror.items or ()) if self.ready else None,
            "has_saved_keys": self.mirror.has_saved_keys if self.ready else None,
            "dropped_for_foreign_key": self._foreign,
            "status": self.data and asdict(self.data),
        }

    @callback
    def meters_changed(self) -> None:
        self._list_outdated = True
        if self.connected:
            self.request_check()

    @callback
    def options_changed(self) -> None:
        self.request_check()

    def subscribe(self, link: Link) -> None:
        self._list.is_all_ours = False
        gateway = GatewayClient(link)
        gateway.on_packet(self._packet_received)
        gateway.on_scan_packet(self._scan_packet_received)

    async def prepare(self, link: Link) -> None:
        self.mirror = Mirror(link)
        self._status = await self.mirror.start()
        await self._apply()
        await self._read_status(publish=True)
        self._watchdog.resume(self.hass.loop.time())

    async def check(self, link: Link) -> None:
        before = self._status
        await self._read_status()
        if not self.mirror.matches(self._status):
            self.restarted()
        if not self.ready:
            return
        if verdict := self._judge(before, self._status):
            await self._revive(link, verdict)
        elif await self._apply():
            await self._read_status(publish=True)

    async def release(self, link: Link) -> None:
        if self.scan or self.mirror.scan:
            await self.mirror.gateway.stop_scan()

    @asynccontextmanager
    async def operate(self) -> AsyncIterator[Mirror]:
        """Have the stick alone, in the wanted state before and after."""
        async with self.exclusive() as link:
            await self._read_status()
            await self.ensure_prepared(link)
            await self._apply()
            try:
                yield self.mirror
            finally:
                self.request_check()
            if self.ready:
                await self._apply()
                await self._read_status(publish=True)

    async def async_takes(self, mode: LinkMode) -> bool:
        """Try whether the firmware has a link mode."""
        async with self.operate() as mirror:
            wanted = without_filter(wanted_configuration(self.config_entry.options))
            await mirror.configure(replace(wanted, link_mode=mode))
            return mode not in mirror.refused_modes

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
        async with self.operate() as mirror:
            try:
                with self._air_time.spend(transmission):
                    if key and key not in (mirror.items or ()):
                        self._list.borrowed = key
                        await self._apply()
                    await mirror.gateway.send(transmission)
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
            self.hub.receive(
                self, Reception(packet.frame, dt_util.utcnow(), packet.rssi, decrypted)
            )

    def _scan_packet_received(self, packet: ScanPacket) -> None:
        self._delivered += 1
        if self.scan:
            self.scan.add(packet)

    def _update_list(self) -> None:
        if self._list_outdated:
            self._list_outdated = False
            self._list.update(self.hub.device_list(self), self.hub.meter_count)

    async def _apply(self) -> bool:
        """Bring list, configuration and scan to the wanted state. Tell whether that changed any."""
        mirror = self.mirror
        before = mirror.items, mirror.configuration, mirror.scan
        self._update_list()
        wanted = wanted_configuration(self.config_entry.options)
        if self.scan or not self._list.can_filter:
            wanted = without_filter(wanted)
        await mirror.set_items(self._list.items(filtering=Option.ADDRESS_FILTER in wanted.options))
        self._list.is_all_ours = not (mirror.has_saved_keys or self._list.borrowed)
        await mirror.configure(wanted)
        await mirror.set_scan(self.scan)
        if wanted.link_mode in mirror.refused_modes - {self._missing_mode}:
            self._missing_mode = wanted.link_mode
            LOGGER.warning(
                "%s listens in C/T mode: its firmware lacks link mode %d",
                self.name,
                wanted.link_mode,
            )
        return before != (mirror.items, mirror.configuration, mirror.scan)

    async def _read_status(self, *, publish: bool = False) -> None:
        before, status = self._status, await self.mirror.gateway.get_status()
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
        await self.restart_by(self.mirror.device.restart())
        # The fault may as well be in the port's driver.
        await link.close()
