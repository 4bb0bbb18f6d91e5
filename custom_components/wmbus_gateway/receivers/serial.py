"""The one owner of reconnection, for every receiver on a serial port."""

import asyncio
import logging
from abc import abstractmethod
from collections.abc import AsyncIterator, Awaitable
from contextlib import asynccontextmanager, suppress
from typing import Any, Final

from homeassistant.components import usb
from homeassistant.const import CONF_DEVICE
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError

from ..const import DOMAIN, LOGGER
from ..hci.device import RESTART_TIME, DeviceClient
from ..hci.errors import (
    FAULTS,
    BadAnswerError,
    HciError,
    LinkLostError,
    PortError,
    PortProblem,
)
from ..hci.extras import Extras
from ..hci.link import Link, open_link
from ..hci.probe import Identity, complete
from ..hci.tally import Tally
from ..helpers.errors import failed
from .ports import CONF_USB_ID, Port, async_candidate_paths
from .receiver import Receiver, ReceiverEntry
from .reception import Deliver, Wanted
from .recognition import describe_device, identify_for, require_own

_CHECK: Final = "the regular check"

# Times are in seconds.
_FIRST_RETRY: Final = 0.5
_LONGEST_RETRY: Final = 30.0
# Set-up waits this long for the first connection, so that entities start with a state.
_START_TIMEOUT: Final = 5.0
_RELEASE_TIMEOUT: Final = 1.0
# A restart that we asked for may take the device off USB. For this long that is no outage.
_RESTART_GRACE: Final = 15.0
# Past this many checks without a break, as when keys are imported, changes are left to gather.
_BURST: Final = 3
_BURST_PAUSE: Final = 0.2
# A device that keeps restarting is reported only this often.
_RESTART_REPORT_PAUSE: Final = 3600.0


class SerialReceiver[StatusT](Receiver[StatusT]):
    """Keeps a device connected and in the wanted state, for ever.

    A subclass says what that state is. Its hooks never run at the same time, nor during
    `exclusive`, and an `HciError` from them leads to another attempt. The port is reopened only
    when the device has fallen silent altogether. For a request that reception can do without, a
    hook uses `extras`.
    """

    CHECK_INTERVAL = 10.0

    # Made anew for each link, before `subscribe`.
    extras: Extras
    _task: asyncio.Task[None]

    def __init__(
        self, hass: HomeAssistant, entry: ReceiverEntry, deliver: Deliver, wanted: Wanted
    ) -> None:
        super().__init__(hass, entry, deliver, wanted)
        self.port = Port(entry.data[CONF_DEVICE], entry.data.get(CONF_USB_ID))
        self.identity: Identity | None = None
        # The path that is open, which may differ from the configured one.
        self.path: str | None = None
        self.tally = Tally()
        self._told: set[str] = set()
        self._link: Link | None = None
        self._prepared = False
        self._lock = asyncio.Lock()
        self._wake = asyncio.Event()
        self._first_attempt = asyncio.Event()
        self._checks_in_a_row = 0
        self._retry_delay = _FIRST_RETRY
        self._grace_until = self._next_restart_report = 0.0
        self._outage_logged = False
        self._last_error: str | None = None
        self._connections = 0
        self._restarts = 0

    @abstractmethod
    def subscribe(self, link: Link) -> None:
        """Listen to the events of a link that is about to be opened."""

    @abstractmethod
    async def prepare(self, link: Link) -> None:
        """Bring the device to the wanted state, after each connect and each restart."""

    @abstractmethod
    async def check(self, link: Link) -> None:
        """Ask the device something, every `CHECK_INTERVAL` and after `request_check`."""

    async def release(self, link: Link) -> None:
        """Leave the device in order, at unload and at shutdown."""

    @property
    def connected(self) -> bool:
        return self._link is not None

    @property
    def ready(self) -> bool:
        """Whether the device is connected and in the wanted state."""
        return self.connected and self._prepared

    async def async_start(self) -> None:
        self.config_entry.async_on_unload(
            usb.async_register_port_event_callback(self.hass, self._ports_changed)
        )
        self._task = self.config_entry.async_create_background_task(
            self.hass, self._run(), f"{DOMAIN} {self.name}"
        )
        with suppress(TimeoutError):
            await asyncio.wait_for(self._first_attempt.wait(), _START_TIMEOUT)

    async def async_stop(self) -> None:
        self._task.cancel()
        await asyncio.wait([self._task])

    def diagnostics(self) -> dict[str, Any]:
        failures = self.extras.failures if self.path else {}
        return {
            "connected": self.connected,
            "local": "://" not in self.port.path,
            "model": self.identity and self.identity.model,
            "firmware": self.identity and self.identity.firmware.version,
            "connections": self._connections,
            "restarts": self._restarts,
            "last_error": self._last_error,
            "bad_frames": self._link and self._link.bad_frames,
            "failing_requests": {name: str(error) for name, error in failures.items()},
            **self.tally.as_dict(),
        }

    @callback
    def request_check(self) -> None:
        """Check soon, or try to connect now. Calling it often costs nothing."""
        self._wake.set()

    @callback
    def restarted(self) -> None:
        """Note that the device has lost its state, which `prepare` will restore."""
        if self._prepared and (now := self.hass.loop.time()) >= self._next_restart_report:
            self._next_restart_report = now + _RESTART_REPORT_PAUSE
            self._report("it has restarted or lost its settings")
        self._restarts += 1
        self._prepared = False
        self.request_check()

    async def restart_by(self, request: Awaitable[None]) -> None:
        """Make a request after which the device restarts, from `check` or under `exclusive`."""
        self._grace_until = self.hass.loop.time() + _RESTART_GRACE
        try:
            # The restart may overtake its answer.
            with suppress(BadAnswerError):
                await request
            self._prepared = False
            await asyncio.sleep(RESTART_TIME)
        finally:
            self.restarted()

    @asynccontextmanager
    async def exclusive(self) -> AsyncIterator[Link]:
        """Have the device alone for an action, whose errors come out translated."""
        if not self.connected:
            raise self.error("not_connected")
        async with self._lock:
            if not (link := self._link):
                raise self.error("not_connected")
            try:
                await self.ensure_prepared(link)
                yield link
            except HciError as error:
                self.request_check()
                raise self.error("device_failed", reason=str(error)) from error

    async def ensure_prepared(self, link: Link) -> None:
        """Restore the wanted state if a restart is known to have lost it."""
        if self._prepared:
            return
        restarts = self._restarts
        await self.prepare(link)
        self._link = link
        self._prepared = restarts == self._restarts
        self._retry_delay = _FIRST_RETRY
        if self._outage_logged:
            LOGGER.info("%s is receiving again", self.name)
        self._outage_logged = False
        self._first_attempt.set()
        self.async_update_listeners()

    async def sleep_unless_stopped(self, seconds: float) -> None:
        """Sleep through outages, but fail at once when the receiver is stopped."""
        done, _ = await asyncio.wait([self._task], timeout=seconds)
        if done:
            raise self.error("receiver_stopped")

    def error(self, cause: str, **placeholders: str) -> HomeAssistantError:
        """Make a translated error that names this receiver."""
        return failed(cause, name=self.name, **placeholders)

    def warn_once(self, text: str) -> None:
        """Log what follows the receiver's name, unless it has been logged since set-up."""
        if text not in self._told:
            self._told.add(text)
            LOGGER.warning("%s %s", self.name, text)

    @callback
    def _ports_changed(self, added: set[usb.USBDevice], removed: set[usb.USBDevice]) -> None:
        if added and not self.connected:
            self.request_check()

    async def _run(self) -> None:
        while True:
            try:
                await self._serve_any_path()
            except HciError as error:
                self._report(str(error))
            except Exception as error:
                # A mistake of ours must not end reception for good.
                self._report(f"unexpected {type(error).__name__}", error)
            self._first_attempt.set()
            self._wake.clear()
            await self._sleep(self._next_retry())

    async def _serve_any_path(self) -> None:
        problem = PortError(PortProblem.NO_SUCH_PORT)
        for path in await async_candidate_paths(self.hass, self.port):
            try:
                await self._serve(path)
            except PortError as error:
                problem = error
        raise problem

    async def _serve(self, path: str) -> None:
        """Use one connection until it fails."""
        link = Link(self.request_check, self.tally)
        self.extras = Extras(link, self._told)
        DeviceClient(link).on_restart(self.restarted)
        self.subscribe(link)
        async with open_link(path, link):
            self._accept(await identify_for(self.config_entry, link))
            self._connections += 1
            self.path = path
            try:
                while True:
                    await self._sleep(await self._attend(link))
            except asyncio.CancelledError:
                with suppress(HciError, TimeoutError):
                    await asyncio.wait_for(self.release(link), _RELEASE_TIMEOUT)
                raise
            finally:
                self._link = self.path = None
                self._prepared = False
                self.async_update_listeners()

    def _accept(self, identity: Identity) -> None:
        require_own(self.config_entry, identity)
        self.identity = identity
        describe_device(self.hass, self.device_id, identity)

    async def _attend(self, link: Link) -> float:
        """Prepare or check the device, and return the seconds until the next time."""
        if link.lost.is_set():
            raise LinkLostError
        messages, failure = link.messages, None
        async with self._lock:
            try:
                await (self.check if self._prepared else self.ensure_prepared)(link)
            except FAULTS as error:
                failure = error
            if link.messages == messages:
                await DeviceClient(link).require_life()
            await self._complete_identity(link)
        if failure and not self._prepared:
            self._report(str(failure))
            self._first_attempt.set()
            return self._next_retry()
        if failure:
            self.extras.note(_CHECK, failure)
        else:
            self.extras.forget(_CHECK)
        self._tell_news()
        return self.CHECK_INTERVAL

    async def _complete_identity(self, link: Link) -> None:
        async def ask() -> None:
            assert self.identity
            self._accept(await complete(link, self.identity))
            self.request_check()

        if self.identity and not self.identity.is_complete:
            await self.extras.attempt("identification", ask)

    def _tell_news(self) -> None:
        if news := self.extras.news():
            LOGGER.warning("%s goes on without %s, and tries again later", self.name, news)
        if self.tally.unknown:
            self.warn_once("sends messages that are not understood; its diagnostics count them")

    def _next_retry(self) -> float:
        delay, self._retry_delay = self._retry_delay, min(2 * self._retry_delay, _LONGEST_RETRY)
        return delay

    async def _sleep(self, seconds: float) -> None:
        self._checks_in_a_row = self._checks_in_a_row + 1 if self._wake.is_set() else 0
        if self._checks_in_a_row > _BURST:
            await asyncio.sleep(_BURST_PAUSE)
        with suppress(TimeoutError):
            await asyncio.wait_for(self._wake.wait(), seconds)
        self._wake.clear()

    def _report(self, reason: str, error: Exception | None = None) -> None:
        """Log an outage when it begins, and its further course only for debugging."""
        self._last_error = reason
        is_news = not self._outage_logged and self.hass.loop.time() >= self._grace_until
        self._outage_logged |= is_news
        LOGGER.log(
            logging.WARNING if is_news else logging.DEBUG,
            "%s is not receiving: %s. Reception resumes by itself as soon as it can",
            self.name,
            reason,
            exc_info=error,
        )
