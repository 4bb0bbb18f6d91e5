"""A Range Extender on a serial port, as a live receiver."""

from typing import Any, Final

from homeassistant.core import callback
from homeassistant.util import dt as dt_util

from ...hci.device import DeviceClient
from ...hci.extender import ExtenderClient, Notice, Notification, Packet
from ...hci.link import Link
from ...lorawan.readable import describe_status
from ...lorawan.resources import Event, ExtenderStatus
from ..reception import Reception
from ..serial import SerialReceiver
from .const import CONF_METER_MODE, MeterMode

_LISTEN: Final = {MeterMode.S: Event.LISTEN_S, MeterMode.CT: Event.LISTEN_CT}
_OWN_WORK: Final = (Notice.RECORDING_STARTED, Notice.UPLOAD_STARTED)
_STOPS: Final = (Notice.LISTENING_ENDED, Notice.RECORDING_ENDED, Notice.UPLOAD_ENDED)


class SerialExtender(SerialReceiver[ExtenderStatus]):
    """Keeps the device listening, but for the time in which its own calendar needs the radio."""

    CHECK_INTERVAL = 60.0

    _mode: Event | None = None  # the event that it listens by
    _at_own_work = False

    @property
    def listening(self) -> bool:
        return self.ready and self._mode is not None

    def subscribe(self, link: Link) -> None:
        client = ExtenderClient(link)
        client.on_packet(self._on_packet)
        client.on_notification(self._on_notification)

    async def prepare(self, link: Link) -> None:
        client = ExtenderClient(link)
        await DeviceClient(link).set_time(dt_util.utcnow())
        await self._listen(client)
        self.async_set_updated_data(await client.get_status())

    async def check(self, link: Link) -> None:
        client = ExtenderClient(link)
        before, status = self.data, await client.get_status()
        self.async_set_updated_data(status)
        if before and status.resets != before.resets:
            self.restarted()
        elif self._mode is not self._wanted and not self._at_own_work:
            await self._listen(client)

    async def release(self, link: Link) -> None:
        """Switch the receiver off, or it would drain the battery for nobody."""
        if not self._at_own_work:
            await ExtenderClient(link).trigger(Event.RECEIVER_OFF)

    def diagnostics(self) -> dict[str, Any]:
        status = self.data and describe_status(self.data)
        return super().diagnostics() | {"listening": self.listening, "status": status}

    @callback
    def options_changed(self) -> None:
        self.request_check()

    @property
    def _wanted(self) -> Event:
        return _LISTEN[self.config_entry.options.get(CONF_METER_MODE, MeterMode.CT)]

    async def _listen(self, client: ExtenderClient) -> None:
        wanted = self._wanted
        await client.trigger(wanted)
        self._mode, self._at_own_work = wanted, False

    @callback
    def _on_packet(self, packet: Packet) -> None:
        self.deliver(Reception(packet.frame, dt_util.utcnow(), packet.rssi))

    @callback
    def _on_notification(self, notification: Notification) -> None:
        if notification.notice is Notice.LISTENING_STARTED:
            self._mode = Event.LISTEN_CT if notification.parameter else Event.LISTEN_S
        elif notification.notice in _OWN_WORK:
            self._mode, self._at_own_work = None, True
        elif notification.notice in _STOPS:
            self._mode, self._at_own_work = None, False
            self.request_check()
