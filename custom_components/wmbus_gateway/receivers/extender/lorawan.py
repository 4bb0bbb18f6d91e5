"""A Range Extender that uploads through a LoRaWAN network server."""

import asyncio
import logging
from collections import deque
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, Final

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.debounce import Debouncer
from homeassistant.helpers.event import async_call_later
from homeassistant.helpers.importlib import async_import_module
from homeassistant.util import dt as dt_util

from ...const import DOMAIN, LOGGER
from ...lorawan.clock import is_believable
from ...lorawan.readable import describe_status
from ...lorawan.records import Record
from ...lorawan.resources import ExtenderStatus
from ...lorawan.servers import EventError, Uplink, parse_event
from ...lorawan.uplinks import Content
from ...wmbus import Decoder
from ..receiver import Receiver, ReceiverEntry
from ..reception import Deliver, Reception, Wanted
from .const import CONF_DEVICE_EUI, CONF_TRANSPORT, MODEL, TransportKind
from .remote import RemoteAccess, describe_request
from .state import Contact, StateStore
from .transport import Transport
from .webhook import WebhookTransport

_STALL_TIME: Final = timedelta(hours=1)
_TELEGRAMS_A_TURN: Final = 20
_SETTLING_TIME: Final = 1.0


class LorawanExtender(Receiver[ExtenderStatus]):
    """Joins the uploads and delivers their telegrams, each with its true time."""

    remote: RemoteAccess
    _transport: Transport

    def __init__(
        self, hass: HomeAssistant, entry: ReceiverEntry, deliver: Deliver, wanted: Wanted
    ) -> None:
        super().__init__(hass, entry, deliver, wanted)
        self.eui: str = entry.data[CONF_DEVICE_EUI]
        self.store = StateStore(hass, self.unique_id)
        self.state = self.store.state
        self._backlog: deque[Reception] = deque()
        self._draining: asyncio.Task[None] | None = None
        self._cancel_stall: CALLBACK_TYPE | None = None
        self._warned_of_message = False
        self._known_meters: dict[str, bytes | None] = {}
        self._catch_up = Debouncer(
            hass, LOGGER, cooldown=_SETTLING_TIME, immediate=False, function=self._serve_new_meters
        )

    @classmethod
    async def async_remove_storage(cls, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Delete what is kept for an entry."""
        assert entry.unique_id
        await StateStore(hass, entry.unique_id).async_remove()

    async def async_start(self) -> None:
        await self.store.async_load()
        transport: type[Transport] = WebhookTransport
        if self.config_entry.data[CONF_TRANSPORT] == TransportKind.MQTT:
            # Only those who use MQTT need its library.
            transport = (await async_import_module(self.hass, f"{__package__}.mqtt")).MqttTransport
        self._transport = transport(self.hass, self.config_entry, self._on_message)
        self.remote = RemoteAccess(
            self.hass, self.config_entry, self.store, self._transport, self.changed
        )
        self._known_meters = self._meters()
        self._update_device()
        self._report_clock(self.state.clock_wrong)
        self._watch_for_stall()
        self.remote.start()
        self._transport.start()

    async def async_stop(self) -> None:
        self._transport.stop()
        self._catch_up.async_shutdown()
        if self._cancel_stall:
            self._cancel_stall()
        if self._draining:
            await self._draining
        await self.remote.async_stop()
        ir.async_delete_issue(self.hass, DOMAIN, self._clock_issue)
        await self.store.async_save()

    def diagnostics(self) -> dict[str, Any]:
        state = self.state
        return {
            "transport": self.config_entry.data[CONF_TRANSPORT],
            "contact": state.contact
            and {
                "server": state.contact.route.server,
                "time": state.contact.time,
                "rssi": state.contact.rssi,
                "snr": state.contact.snr,
            },
            "status": state.status and describe_status(state.status),
            "clock": state.clock.as_dict(),
            "last_upload": state.last_upload,
            "upload_unfinished": state.uplinks.unfinished,
            "losses": state.losses,
            "pending_requests": [
                describe_request(each) for each in state.requests.pending.values()
            ],
        }

    @callback
    def meters_changed(self) -> None:
        self._catch_up.async_schedule_call()

    @callback
    def changed(self) -> None:
        """Show and keep the state."""
        self.async_set_updated_data(self.state.status)
        self.store.save_soon()

    @callback
    def _on_message(self, message: bytes, topic: str | None) -> bool:
        try:
            uplink = parse_event(message)
        except EventError as error:
            level = logging.DEBUG if self._warned_of_message else logging.WARNING
            LOGGER.log(level, "%s: refusing a message: %s", self.name, error)
            self._warned_of_message = True
            return False
        if uplink and uplink.route.eui == self.eui and (content := self.state.uplinks.read(uplink)):
            self._on_uplink(uplink, content, topic)
        return True

    @callback
    def _on_uplink(self, uplink: Uplink, content: Content, topic: str | None) -> None:
        state, now = self.state, dt_util.utcnow()
        if content.problem:
            state.losses += 1
            LOGGER.info("%s: %s", self.name, content.problem)
        if content.status:
            state.status = content.status
            state.clock.observe(content.status, uplink.time, now)
            self._report_clock(state.clock.offset is not None)
            self._update_device()
        self._hand_over(content.records, now)
        self._watch_for_stall()
        previous = state.contact
        state.contact = Contact(now, uplink.route, topic, uplink.rssi, uplink.snr)
        self.remote.heard(content.answer)
        # An upload has up to 20,000 segments, each of which would be a row in the recorder.
        if state.uplinks.unfinished and previous and previous.time.minute == now.minute:
            self.store.save_soon()
        else:
            self.changed()

    @callback
    def _hand_over(self, records: list[Record], now: datetime) -> None:
        if not records:
            return
        state = self.state
        state.last_upload = now
        receptions = [
            Reception(
                record.frame, state.clock.time_of(record.stamp, now), record.rssi, stored=True
            )
            for record in records
        ]
        # The newest stamp tells most about the clock as it is now.
        self._report_clock(bool(state.clock.offset) or not is_believable(records[-1].stamp, now))
        state.telegrams.extend(receptions)
        self._queue(receptions)

    @callback
    def _queue(self, receptions: Iterable[Reception]) -> None:
        self._backlog.extend(receptions)
        if not self._draining or self._draining.done():
            self._draining = self.config_entry.async_create_task(self.hass, self._async_drain())

    async def _async_drain(self) -> None:
        while self._backlog:
            for _ in range(min(len(self._backlog), _TELEGRAMS_A_TURN)):
                self.deliver(self._backlog.popleft())
            await asyncio.sleep(0)

    @callback
    def _serve_new_meters(self) -> None:
        """Give a meter that is new, or has a new key, what was uploaded before."""
        meters = self._meters()
        new = {meter_id for meter_id, _ in meters.items() - self._known_meters.items()}
        self._known_meters = meters
        identify = Decoder().identify
        self._queue(
            reception
            for reception in (self.state.telegrams if new else ())
            if (sender := identify(reception.frame)) and new & {sender[0].id, sender[1]}
        )

    def _meters(self) -> dict[str, bytes | None]:
        return {meter.id: meter.key for meter in reversed(self.wanted())}

    @callback
    def _watch_for_stall(self) -> None:
        if self._cancel_stall:
            self._cancel_stall()
        self._cancel_stall = None
        if self.state.uplinks.unfinished:
            self._cancel_stall = async_call_later(self.hass, _STALL_TIME, self._on_stall)

    @callback
    def _on_stall(self, now: datetime) -> None:
        self._hand_over(self.state.uplinks.release(), now)
        self.changed()

    @property
    def _clock_issue(self) -> str:
        return f"extender_clock_{self.unique_id}"

    @callback
    def _report_clock(self, wrong: bool) -> None:
        self.state.clock_wrong = wrong
        if not wrong:
            ir.async_delete_issue(self.hass, DOMAIN, self._clock_issue)
            return
        ir.async_create_issue(
            self.hass,
            DOMAIN,
            self._clock_issue,
            is_fixable=False,
            severity=ir.IssueSeverity.WARNING,
            translation_key="extender_clock",
            translation_placeholders={"name": self.config_entry.title},
        )

    @callback
    def _update_device(self) -> None:
        dr.async_get(self.hass).async_update_device(
            self.device_id,
            model=MODEL,
            serial_number=self.eui,
            sw_version=self.state.status.firmware if self.state.status else None,
        )
