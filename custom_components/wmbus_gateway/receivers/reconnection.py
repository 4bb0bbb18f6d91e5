"""The one owner of reconnection, for every receiver that has a connection."""

import asyncio
import logging
from abc import abstractmethod
from contextlib import suppress
from typing import Any, Final

from homeassistant.core import HomeAssistant, callback

from ..const import DOMAIN, LOGGER
from ..hci.errors import HciError
from .receiver import Receiver, ReceiverEntry
from .reception import Deliver, Wanted

# Times are in seconds.
_FIRST_RETRY: Final = 0.5
_LONGEST_RETRY: Final = 30.0
# Set-up waits this long for the first connection, so that entities start with a state.
_START_TIMEOUT: Final = 5.0
# Past this many checks without a break, as when keys are imported, changes are left to gather.
_BURST: Final = 3
_BURST_PAUSE: Final = 0.2


class ReconnectingReceiver[StatusT](Receiver[StatusT]):
    """Tries again for ever, ever more slowly, and logs an outage once."""

    _task: asyncio.Task[None]

    def __init__(
        self, hass: HomeAssistant, entry: ReceiverEntry, deliver: Deliver, wanted: Wanted
    ) -> None:
        super().__init__(hass, entry, deliver, wanted)
        self._told: set[str] = set()
        self._wake = asyncio.Event()
        self._first_attempt = asyncio.Event()
        self._checks_in_a_row = 0
        self._retry_delay = _FIRST_RETRY
        self._grace_until = 0.0
        self._outage_logged = False
        self._last_error: str | None = None
        self._connections = 0

    @property
    @abstractmethod
    def connected(self) -> bool:
        """Whether the connection stands."""

    @abstractmethod
    async def serve(self) -> None:
        """Connect, and receive until an `HciError` or a `ConnectionError` ends it."""

    async def async_start(self) -> None:
        self._task = self.config_entry.async_create_background_task(
            self.hass, self._run(), f"{DOMAIN} {self.name}"
        )
        with suppress(TimeoutError):
            await asyncio.wait_for(self._first_attempt.wait(), _START_TIMEOUT)

    async def async_stop(self) -> None:
        self._task.cancel()
        await asyncio.wait([self._task])

    def diagnostics(self) -> dict[str, Any]:
        return {
            "connected": self.connected,
            "connections": self._connections,
            "last_error": self._last_error,
        }

    @callback
    def request_check(self) -> None:
        """Check soon, or try to connect now. Calling it often costs nothing."""
        self._wake.set()

    def warn_once(self, text: str) -> None:
        """Log what follows the receiver's name, unless it has been logged since set-up."""
        if text not in self._told:
            self._told.add(text)
            LOGGER.warning("%s %s", self.name, text)

    async def _run(self) -> None:
        while True:
            try:
                await self.serve()
            except (HciError, ConnectionError) as error:
                self._report(str(error))
            except Exception as error:
                # A mistake of ours must not end reception for good.
                self._report(f"unexpected {type(error).__name__}", error)
            self._wake.clear()
            await self._sleep(self._next_retry())

    def _next_retry(self) -> float:
        """Note that an attempt has failed, and return the seconds until the next."""
        self._first_attempt.set()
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

    def _report_receiving(self) -> None:
        self._retry_delay = _FIRST_RETRY
        if self._outage_logged:
            LOGGER.info("%s is receiving again", self.name)
        self._outage_logged = False
        self._first_attempt.set()
        self.async_update_listeners()
