"""Send a LoRaWAN extender's requests, and tell the user how each has ended."""

import asyncio
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from typing import Any, Final

from homeassistant.components import persistent_notification
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.event import async_track_point_in_utc_time
from homeassistant.helpers.translation import async_get_cached_translations
from homeassistant.util import dt as dt_util
from homeassistant.util.ulid import ulid_now

from ...const import DOMAIN, LOGGER
from ...helpers.errors import invalid
from ...lorawan.events import ReportKind
from ...lorawan.remote import Command, time_answer
from ...lorawan.requests import QUESTIONS, Action, Ending, Outcome, Request
from ...lorawan.uplinks import Content
from .const import CONF_REQUEST_DAYS, DEFAULT_REQUEST_DAYS
from .state import StateStore
from .transport import Transport

MAX_PENDING: Final = 16
_RETRIES: Final = 3
# The device repeats its request for the time within this, unless it gets an answer.
_REPEAT_TIME: Final = timedelta(minutes=10)


class RemoteAccess:
    """Carries `Requests` out: to the server, to the clock, and back to the user."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        store: StateStore,
        transport: Transport,
        on_change: CALLBACK_TYPE,
    ) -> None:
        self.listeners: list[Callable[[Ending], None]] = []
        self._hass = hass
        self._entry = entry
        self._store = store
        self._state = store.state
        self._on_change = on_change
        self._transport = transport
        self._sending = asyncio.Lock()
        self._cancel_expiry: CALLBACK_TYPE | None = None
        self._time_told: datetime | None = None
        self._warned_of_time = False

    def check_room(self, count: int = 1) -> None:
        """Raise a HomeAssistantError unless so many requests can be made."""
        self._transport.check_can_send()
        if len(self._state.requests.pending) + count > MAX_PENDING:
            raise invalid("too_many_requests", limit=str(MAX_PENDING))

    async def async_request(
        self, action: Action, commands: list[Command], option_changes: dict[str, bool]
    ) -> Request:
        """Make a request, and queue it at the server if an uplink has shown the way."""
        self.check_room()
        days = self._entry.options.get(CONF_REQUEST_DAYS, DEFAULT_REQUEST_DAYS)
        expires = dt_util.utcnow() + timedelta(days=days)
        request = Request(ulid_now(), action, expires, commands, option_changes, retries=_RETRIES)
        self._state.requests.pending[request.id] = request
        self._report([])
        await self._async_send(raise_for=request)
        await self._store.async_save()
        return request

    @callback
    def heard(self, content: Content) -> None:
        """Take note of an uplink, which may hold an answer or show the way for the first time."""
        state, now = self._state, dt_util.utcnow()
        if content.rejoined:
            self._report(state.requests.queue_lost())
        if content.answer:
            self._report(state.requests.match(content.answer, now))
        if endings := state.requests.heard(now, uploading=state.uplinks.unfinished):
            self._report(endings)
        self._set_timer()
        if content.asks_for_time:
            # A repeat has just taken the answer along. Another would wait in the queue, and age.
            is_repeat = self._time_told and now - self._time_told < _REPEAT_TIME
            self._time_told = None if is_repeat else now
            if not is_repeat:
                self._entry.async_create_task(self._hass, self._async_tell_time())
        elif content.status and state.was_told_time and state.clock.offset:
            state.was_told_time = False
            self._entry.async_create_task(self._hass, self._async_mend_clock())
        self._send_soon()

    @callback
    def reported(self, kind: ReportKind) -> None:
        """Queue again what the server has dropped."""
        if kind is ReportKind.JOINED:
            self._report(self._state.requests.queue_lost())
        elif kind is ReportKind.DOWNLINK_FAILED:
            self._report(self._state.requests.downlink_failed())
        self._send_soon()

    @callback
    def start(self) -> None:
        """Watch for requests that expire."""
        self._report([])

    async def async_stop(self) -> None:
        """Finish what is being sent, and leave no timer behind."""
        async with self._sending:
            self._stop_timer()

    @callback
    def _stop_timer(self) -> None:
        if self._cancel_expiry:
            self._cancel_expiry()
            self._cancel_expiry = None

    @callback
    def _send_soon(self) -> None:
        if self._state.requests.pending:
            self._entry.async_create_task(self._hass, self._async_send())

    async def _async_tell_time(self) -> None:
        async with self._sending:
            assert self._state.contact
            try:
                await self._transport.async_send(self._state.contact, time_answer(dt_util.utcnow()))
            except HomeAssistantError as error:
                self._time_told = None
                if not self._warned_of_time:
                    LOGGER.warning("%s asks for the time in vain: %s", self._entry.title, error)
                self._warned_of_time = True
            else:
                self._state.was_told_time = True

    async def _async_mend_clock(self) -> None:
        try:
            await self.async_request(Action.SET_CLOCK, [QUESTIONS[Action.SET_CLOCK]], {})
        except HomeAssistantError as error:
            LOGGER.warning("%s: its clock cannot be set: %s", self._entry.title, error)

    async def _async_send(self, raise_for: Request | None = None) -> None:
        requests = self._state.requests
        async with self._sending:
            contact = self._state.contact
            if not (contact and self._transport.knows_way(contact)):
                return
            while unsent := requests.take_unsent():
                request, commands = unsent
                try:
                    while commands:
                        await self._transport.async_send(contact, commands[0].to_bytes())
                        del commands[0]
                except HomeAssistantError as error:
                    endings = requests.withdraw(request, len(commands))
                    self._report([] if request is raise_for else endings)
                    if request is raise_for:
                        raise
                    LOGGER.warning("%s: %s", self._entry.title, error)
            self._store.save_soon()

    @callback
    def _expire(self, now: datetime) -> None:
        self._cancel_expiry = None
        self._report(self._state.requests.expire(now))
        self._send_soon()

    @callback
    def _report(self, endings: Iterable[Ending]) -> None:
        for ending in endings:
            if ending.outcome is not Outcome.DONE:
                self._notify(ending)
            elif ending.result:
                answered = dt_util.utcnow().isoformat()
                self._state.answers[ending.request.action] = ending.result | {"answered": answered}
            for listener in self.listeners:
                listener(ending)
        self._set_timer()
        self._on_change()

    @callback
    def _set_timer(self) -> None:
        self._stop_timer()
        if expiry := self._state.requests.next_expiry:
            self._cancel_expiry = async_track_point_in_utc_time(self._hass, self._expire, expiry)

    @callback
    def _notify(self, ending: Ending) -> None:
        action = ending.request.action
        name = self._text("services", f"{action}.name")
        persistent_notification.async_create(
            self._hass,
            self._text("exceptions", f"request_{ending.outcome}.message").format(action=name),
            self._entry.title,
            f"{DOMAIN}_{self._entry.unique_id}_{action}",
        )

    def _text(self, category: str, key: str) -> str:
        texts = async_get_cached_translations(
            self._hass, self._hass.config.language, category, DOMAIN
        )
        return texts.get(f"component.{DOMAIN}.{category}.{key}", key)


def describe_request(request: Request) -> dict[str, Any]:
    """Return a request as users see it."""
    return {
        "request_id": request.id,
        "action": request.action.value,
        "expires": request.expires.isoformat(),
    }
