"""A Range Extender that uploads through a LoRaWAN network server."""

import asyncio
from collections import Counter, deque
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, Final

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.debounce import Debouncer
from homeassistant.helpers.event import async_call_later
from homeassistant.helpers.importlib import async_import_module
from homeassistant.util import dt as dt_util

from ...const import LOGGER
from ...hci.tally import MAX_KINDS
from ...lorawan.clock import is_believable
from ...lorawan.events import EventError, Report, ReportKind, Route, Uplink, parse_message
from ...lorawan.readable import describe_status
from ...lorawan.records import Record
from ...lorawan.resources import ExtenderStatus
from ...lorawan.uplinks import Content
from ...wmbus import Decoder
from ..receiver import Receiver, ReceiverEntry
from ..reception import Deliver, Reception, Wanted
from . import issues
from .const import CONF_DEVICE_EUI, CONF_SERVER_DEVICE, CONF_TRANSPORT, MODEL, TransportKind
from .issues import Issue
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
        self._warned: set[str] = set()
        # The server has dropped a repeat of the last uplink, and so has not confirmed it.
        self._has_dropped_repeat = False
        self._known_meters: dict[str, bytes | None] = {}
        self._catch_up = Debouncer(
            hass, LOGGER, cooldown=_SETTLING_TIME, immediate=False, function=self._serve_new_meters
        )
        self._show_unknown = Debouncer(
            hass, LOGGER, cooldown=_SETTLING_TIME, immediate=True, function=self.changed
        )

    @property
    def unknown(self) -> Counter[str]:
        """How often each kind of message was not understood."""
        return self.state.unknown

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
        self._show_unknown.async_shutdown()
        if self._cancel_stall:
            self._cancel_stall()
        if self._draining:
            await self._draining
        await self.remote.async_stop()
        issues.clear(self.hass, self.config_entry)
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
            "not_understood": dict(state.unknown),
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
            event = parse_message(message)
        except EventError as error:
            self._count_unknown(str(error), "refusing a message", once_for_all=True)
            return False
        if not event or not self._is_ours(event.route):
            return True
        if isinstance(event, Report):
            self._on_report(event)
        elif content := self.state.uplinks.read(event):
            self._on_uplink(event, content, topic)
        return True

    def _is_ours(self, route: Route) -> bool:
        if route.eui:
            return route.eui == self.eui
        names = self.config_entry.data.get(CONF_SERVER_DEVICE), f"eui-{self.eui.lower()}"
        if route.device not in names and not self.state.contact:
            # It may be ours, or a neighbour, to whom no downlink must go.
            issues.report(self.hass, self.config_entry, Issue.NO_EUI, True, device=route.device)
        return route.device in names

    @callback
    def _count_unknown(self, kind: str, heading: str, *, once_for_all: bool = False) -> None:
        """Count what was not understood, and log the first of a kind or of a heading."""
        unknown = self.state.unknown
        kind = kind if kind in unknown or len(unknown) < MAX_KINDS else "others"
        unknown[kind] += 1
        if (told := heading if once_for_all else kind) not in self._warned:
            self._warned.add(told)
            LOGGER.warning("%s: %s: %s. More of these are only counted", self.name, heading, kind)
        # A wide topic can bring hundreds a second, each of which would be a row in the recorder.
        self._show_unknown.async_schedule_call()

    @callback
    def _on_report(self, report: Report) -> None:
        if report.kind is ReportKind.JOINED:
            self.state.uplinks.joined()
        else:
            self._count_unknown(f"server error {report.code}".strip(), "the server reports")
            self._has_dropped_repeat |= report.code.endswith("RETRANSMISSION")
        self.remote.reported(report.kind)

    @callback
    def _on_uplink(self, uplink: Uplink, content: Content, topic: str | None) -> None:
        state, now = self.state, dt_util.utcnow()
        self._has_dropped_repeat = False
        if content.records and not state.uplinks.unfinished:
            issues.report(self.hass, self.config_entry, Issue.REPEATS_DROPPED, False)
        if content.problem:
            state.losses += 1
            LOGGER.info("%s: %s", self.name, content.problem)
            if content.is_unknown:
                self._count_unknown(content.problem, "an uplink cannot be read")
        if content.answer and not state.requests.expects(content.answer) and not content.status:
            state.unknown["an answer to no request"] += 1
        if content.status:
            state.status = content.status
            is_timed = uplink.time and is_believable(uplink.time, now)
            state.clock.observe(content.status, uplink.time if is_timed else now, now)
            self._report_clock(state.clock.offset is not None)
            self._update_device()
        self._hand_over(content.records, now)
        self._watch_for_stall()
        previous = state.contact
        state.contact = Contact(now, uplink.route, topic, uplink.rssi, uplink.snr)
        if not previous:
            issues.report(self.hass, self.config_entry, Issue.NO_EUI, False)
        self.remote.heard(content)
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
        if self._has_dropped_repeat:
            issues.report(self.hass, self.config_entry, Issue.REPEATS_DROPPED, True)
        self.changed()

    @callback
    def _report_clock(self, wrong: bool) -> None:
        self.state.clock_wrong = wrong
        issues.report(self.hass, self.config_entry, Issue.CLOCK, wrong)

    @callback
    def _update_device(self) -> None:
        dr.async_get(self.hass).async_update_device(
            self.device_id,
            model=MODEL,
            serial_number=self.eui,
            sw_version=self.state.status.firmware if self.state.status else None,
        )
