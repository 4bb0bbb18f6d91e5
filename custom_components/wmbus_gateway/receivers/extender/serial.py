"""A Range Extender on a serial port, as a live receiver."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, Final

from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util

from ...const import CONF_METER_ID
from ...hci.device import DeviceClient
from ...hci.errors import FAULTS
from ...hci.extender import ExtenderClient, Notice, Notification, Packet
from ...hci.extender_filters import LiveFilters
from ...hci.extender_types import OWN_WORK, STOPS
from ...hci.gateway_types import has_link_header
from ...hci.link import Link
from ...lorawan.readable import describe_status
from ...lorawan.resources import Event, ExtenderStatus, Fault
from ...lorawan.schedule import current_work
from ...wmbus import Address
from ..receiver import ReceiverEntry
from ..reception import Deliver, Reception, Wanted
from ..serial import SerialReceiver
from . import issues
from .const import CONF_METER_MODE, MeterMode
from .issues import Issue

_LISTEN: Final = {MeterMode.S: Event.LISTEN_S, MeterMode.CT: Event.LISTEN_CT}

# The requests, as the log names them.
_STATUS, _CLOCK = "reading its status", "setting its clock"
_RECEIVER, _FILTERS = "switching its receiver on", "opening its filters"

# In seconds. Neither the status nor any other answer shows whether the receiver is on.
_RENEW_AFTER: Final = 300.0
_SILENCE: Final = 3600.0
# Each attempt may wear the flash.
_LONGEST_WRITE_WAIT: Final = 6 * 3600.0
# A notice of the end may be lost. After this, the calendar tells whether the device is at work.
_LONGEST_WORK: Final = timedelta(hours=1)


class SerialExtender(SerialReceiver[ExtenderStatus]):
    """Keeps the device listening, but for the time in which its own calendar needs the radio."""

    CHECK_INTERVAL = 60.0

    _client: ExtenderClient
    _filters: LiveFilters

    def __init__(
        self, hass: HomeAssistant, entry: ReceiverEntry, deliver: Deliver, wanted: Wanted
    ) -> None:
        super().__init__(hass, entry, deliver, wanted)
        self.listeners: list[Callable[[Notification], None]] = []
        self._mode: Event | None = None  # the event that it listens by
        self._busy_until = self._renew_at = self._last_packet = 0.0
        self._at_own_work = False
        self._upload_ended: datetime | None = None
        self._clock_due = self._filters_due = True
        self._left_out: list[str] = []

    @property
    def listening(self) -> bool:
        return self.ready and self._mode is not None

    @property
    def unknown(self) -> Counter[str]:
        """How often each kind of message was not understood."""
        return self.tally.unknown

    def subscribe(self, link: Link) -> None:
        self._client = ExtenderClient(link)
        self._filters = LiveFilters(self._client)
        self._client.on_packet(self._on_packet)
        self._client.on_notification(self._on_notification)

    async def prepare(self, link: Link) -> None:
        self._mode, self._busy_until, self._last_packet = None, 0.0, self.hass.loop.time()
        self._clock_due = self._filters_due = True
        self.extras.forget(_RECEIVER)
        await self._tend(link, await self._read_status())

    async def check(self, link: Link) -> None:
        before, status = self.data, await self._read_status()
        if before and status and status.resets != before.resets:
            self.restarted()
            return
        if before and status and Fault.NO_FILTERS in status.faults & ~before.faults:
            self._filters_due = True
        await self._tend(link, status)

    async def release(self, link: Link) -> None:
        """Switch the receiver off, or it would drain the battery for nobody."""
        if not self._at_own_work:
            with suppress(*FAULTS):
                await self._client.trigger(Event.RECEIVER_OFF)
        await self._filters.close()

    async def async_stop(self) -> None:
        await super().async_stop()
        issues.clear(self.hass, self.config_entry)

    def diagnostics(self) -> dict[str, Any]:
        return super().diagnostics() | {
            "listening": self.listening,
            "at_own_work": self._at_own_work,
            "status": self.data and describe_status(self.data),
        }

    @callback
    def options_changed(self) -> None:
        self.request_check()

    @callback
    def meters_changed(self) -> None:
        self.settings_changed()

    @callback
    def settings_changed(self) -> None:
        """Look at the device's filters and calendar anew."""
        self._filters_due = True
        self.request_check()

    @callback
    def check_silence(self, now: datetime, *, is_explained: bool) -> None:
        is_silent = self.listening and self.hass.loop.time() - self._last_packet > _SILENCE
        issues.report(self.hass, self.config_entry, Issue.SILENT, is_silent and not is_explained)

    @property
    def _wanted(self) -> Event:
        return _LISTEN[self.config_entry.options.get(CONF_METER_MODE, MeterMode.CT)]

    async def _read_status(self) -> ExtenderStatus | None:
        async def read() -> None:
            self.async_set_updated_data(await self._client.get_status())

        return self.data if await self.extras.attempt(_STATUS, read) else None

    async def _tend(self, link: Link, status: ExtenderStatus | None) -> None:
        """Make each request that is due. None of them depends on another's success."""
        attempt = self.extras.attempt
        is_due = self._mode is not self._wanted or self.hass.loop.time() >= self._renew_at
        if is_due or self._filters_due:
            self._at_own_work = await self._is_at_own_work(status)
        if self._filters_due:
            self._filters_due = False
            if await attempt(_FILTERS, self._open_filters, _LONGEST_WRITE_WAIT):
                is_due = True  # it may take them up only when its receiver starts
            else:
                self._filters_due = True
        if self._at_own_work:
            self._mode = None
        elif is_due:
            await attempt(_RECEIVER, self._listen, self.CHECK_INTERVAL)
        if self._clock_due:
            device = DeviceClient(link)
            self._clock_due = not await attempt(_CLOCK, lambda: device.set_time(dt_util.utcnow()))
        self._report_obstacles()

    async def _is_at_own_work(self, status: ExtenderStatus | None) -> bool:
        """Tell by its notices, or else by its calendar, whether it records or uploads."""
        if self.hass.loop.time() < self._busy_until:
            return True
        if status and status.faults & (Fault.NO_CALENDAR | Fault.NOT_ACTIVATED):
            return False
        now, work = status.time if status else dt_util.utcnow(), None
        with suppress(*FAULTS):
            work = current_work(await self._client.get_calendar(), now)
        if self.hass.loop.time() < self._busy_until:
            return True  # its notice has come while the calendar was read
        if not work or (self._upload_ended and self._upload_ended >= work[0]):
            return False
        if work[1] is Event.UPLOAD:
            has_more = status is not None and status.stored > status.uploaded
            return has_more and now - work[0] < _LONGEST_WORK
        return True

    async def _listen(self) -> None:
        wanted = self._wanted
        await self._client.trigger(wanted)
        self._mode, self._renew_at = wanted, self.hass.loop.time() + _RENEW_AFTER

    async def _open_filters(self) -> None:
        """Let in this entry's meters, each by the id that its radio sends."""
        own = {meter.data[CONF_METER_ID] for meter in self.config_entry.subentries.values()}
        radios = {
            Address.from_bytes(meter.address).id
            for meter in self.wanted()
            if meter.address and meter.id in own
        }
        self._left_out = await self._filters.open(
            sorted(own | radios), is_recording=self._at_own_work
        )

    def _report_obstacles(self) -> None:
        failures, entry = self.extras.failures, self.config_entry
        is_quiet = self.hass.loop.time() - self._last_packet >= self.CHECK_INTERVAL
        reason = str(failures.get(_RECEIVER, ""))
        issues.report(self.hass, entry, Issue.NOT_LISTENING, reason and is_quiet, reason=reason)
        is_closed = (
            _FILTERS in failures and self.hass.loop.time() - self._last_packet >= _RENEW_AFTER
        )
        issues.report(self.hass, entry, Issue.FILTERED, self._left_out or is_closed)

    @callback
    def _on_packet(self, packet: Packet) -> None:
        outcome = self.deliver(Reception(packet.frame, dt_util.utcnow(), packet.rssi))
        if not (outcome.read or has_link_header(packet.frame)):
            self.tally.note_unknown("packet without a link header")
            return
        self._last_packet = self.hass.loop.time()
        self._renew_at = self._last_packet + _RENEW_AFTER
        # It listens, whatever it has answered.
        if self._mode is None and not self._at_own_work and _RECEIVER in self.extras.failures:
            self._mode = self._wanted

    @callback
    def _on_notification(self, notification: Notification) -> None:
        notice = notification.notice
        if notice.name not in Notice.__members__:
            self.tally.note_unknown(f"notice {notice:02X}")
            return
        if notice is Notice.LISTENING_STARTED:
            modes = {0: Event.LISTEN_S, 1: Event.LISTEN_CT, None: self._wanted}
            self._mode = modes.get(notification.parameter, self._wanted)
            self._busy_until, self._at_own_work = 0.0, False
        elif notice in OWN_WORK:
            self._mode, self._at_own_work = None, True
            self._busy_until = self.hass.loop.time() + _LONGEST_WORK.total_seconds()
            self.settings_changed()
        elif notice in STOPS:
            self._mode, self._busy_until, self._at_own_work = None, 0.0, False
            if notice is Notice.UPLOAD_ENDED:
                self._upload_ended = notification.time
            self._filters_due |= notice is not Notice.LISTENING_ENDED
            self.request_check()
        for listener in self.listeners:
            listener(notification)
