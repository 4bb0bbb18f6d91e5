"""A device that speaks IMST's serial protocol: kept in the wanted state through every restart."""

import asyncio
from abc import abstractmethod
from collections.abc import AsyncIterator, Awaitable
from contextlib import asynccontextmanager, suppress
from typing import Any, Final

from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError

from ..const import LOGGER
from ..hci.device import RESTART_TIME, DeviceClient
from ..hci.errors import (
    FAULTS,
    BadAnswerError,
    HciError,
    LinkLostError,
)
from ..hci.extras import Extras
from ..hci.link import Link, open_link
from ..hci.probe import Identity, complete
from ..hci.tally import Tally
from ..helpers.errors import failed
from .on_port import PortReceiver
from .receiver import ReceiverEntry
from .reception import Deliver, Wanted
from .recognition import describe_device, identify_for, require_own

_CHECK: Final = "the regular check"

# Times are in seconds.
_RELEASE_TIMEOUT: Final = 1.0
# A restart that we asked for may take the device off USB. For this long that is no outage.
_RESTART_GRACE: Final = 15.0
# A device that keeps restarting is reported only this often.
_RESTART_REPORT_PAUSE: Final = 3600.0


class SerialReceiver[StatusT](PortReceiver[StatusT]):
    """Keeps a device connected and in the wanted state, for ever.

    A subclass says what that state is. Its hooks never run at the same time, nor during
    `exclusive`, and an `HciError` from them leads to another attempt. The port is reopened only
    when the device has fallen silent altogether. For a request that reception can do without, a
    hook uses `extras`.
    """

    CHECK_INTERVAL = 10.0

    # Made anew for each link, before `subscribe`.
    extras: Extras

    def __init__(
        self, hass: HomeAssistant, entry: ReceiverEntry, deliver: Deliver, wanted: Wanted
    ) -> None:
        super().__init__(hass, entry, deliver, wanted)
        self.identity: Identity | None = None
        self.tally = Tally()
        self._link: Link | None = None
        self._prepared = False
        self._lock = asyncio.Lock()
        self._next_restart_report = 0.0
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

    def diagnostics(self) -> dict[str, Any]:
        failures = self.extras.failures if self.path else {}
        return super().diagnostics() | {
            "model": self.identity and self.identity.model,
            "firmware": self.identity and self.identity.firmware.version,
            "restarts": self._restarts,
            "bad_frames": self._link and self._link.bad_frames,
            "failing_requests": {name: str(error) for name, error in failures.items()},
            **self.tally.as_dict(),
        }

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
        self._report_receiving()

    async def sleep_unless_stopped(self, seconds: float) -> None:
        """Sleep through outages, but fail at once when the receiver is stopped."""
        done, _ = await asyncio.wait([self._task], timeout=seconds)
        if done:
            raise self.error("receiver_stopped")

    def error(self, cause: str, **placeholders: str) -> HomeAssistantError:
        """Make a translated error that names this receiver."""
        return failed(cause, name=self.name, **placeholders)

    async def serve_path(self, path: str) -> None:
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
