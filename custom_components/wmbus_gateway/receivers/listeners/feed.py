"""Telegrams from a board or a program, which is not trusted."""

import asyncio
from typing import Any, Final

from homeassistant.const import CONF_SOURCE
from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util

from ...radios import rtl_433
from ...radios.feed import read_message
from ...radios.freshness import Freshness
from ...radios.kept_crcs import KeptCrcs
from ...radios.message import Message
from ..receiver import ReceiverEntry
from ..reception import Deliver, Wanted
from .limits import MAX_SIZE, Allowance
from .listener import Fate, Listener
from .problems import Problem
from .sources import Age, async_follow

# An outage is over after so many seconds, or a server that hangs up at once would fill the log.
_STEADY: Final = 10
# A message amid old ones waits so long for the rest of them.
_HOLD: Final = 0.25


class Feed(Listener):
    """Lets through only what is whole, new and within the limits."""

    SILENCE = Problem.SILENT_FEED

    def __init__(
        self, hass: HomeAssistant, entry: ReceiverEntry, deliver: Deliver, wanted: Wanted
    ) -> None:
        super().__init__(hass, entry, deliver, wanted)
        self._allowance = Allowance(hass.loop.time)
        self._freshness = Freshness()
        self._crcs = KeptCrcs()
        self._held: list[Message] = []
        self._hold: asyncio.TimerHandle | None = None
        self._is_connected = False
        self._connected_at = dt_util.now()
        self._proof: asyncio.TimerHandle | None = None

    @property
    def manufacturer(self) -> None:
        return None

    @property
    def connected(self) -> bool:
        return self._is_connected

    def diagnostics(self) -> dict[str, Any]:
        return super().diagnostics() | {"source": self.config_entry.data[CONF_SOURCE]}

    async def async_stop(self) -> None:
        await super().async_stop()
        if self._hold:
            self._hold.cancel()

    async def serve(self) -> None:
        try:
            await async_follow(self.hass, self.config_entry.data, self)
        finally:
            self.set_connected(False)

    @callback
    def set_connected(self, is_connected: bool) -> None:
        self._is_connected, self._connected_at = is_connected, dt_util.now()
        self._connections += is_connected
        if self._proof:
            self._proof.cancel()
        if is_connected:
            self._proof = self.hass.loop.call_later(_STEADY, self._report_receiving)
        self._first_attempt.set()
        self.async_update_listeners()

    @callback
    def post(self, payload: bytes, age: Age) -> bool:
        if len(payload) > MAX_SIZE:
            self.count(Fate.TOO_LONG)
            self.warn_once(f"drops messages of more than {MAX_SIZE:,} bytes")
            return False
        if age is Age.RETAINED:
            self.count(Fate.OLD)
            return True
        if not self._has_room(len(payload)):
            return False
        text = payload.decode(errors="replace")
        if not (messages := read_message(text)):
            self.count(Fate.OTHER)
            if (is_tuned := rtl_433.is_tuned_to_meters(text)) is not None:
                self.problems.report(Problem.OFF_FREQUENCY, not is_tuned)
        for number, message in enumerate(messages):
            if number and not self._has_room():
                return False
            take = self._take_alone if age is Age.NEW else self._take_amid_old
            take(self._crcs.checked(message))
        return True

    def _has_room(self, size: int = 0) -> bool:
        if self._allowance.spend(size):
            return True
        self.count(Fate.TOO_MANY)
        self.note_sign(Problem.FLOODED)
        return False

    def _take_alone(self, message: Message) -> None:
        self._release()
        if self._freshness.is_fresh(message.frame, message.time, dt_util.now()):
            self.take(message)
        else:
            self.count(Fate.OLD)

    def _take_amid_old(self, message: Message) -> None:
        """An old time can read as the present one: in another zone, or by a fast clock.

        The messages behind it show that, because their times then lie in the future.
        """
        if self._freshness.is_since(self._connected_at, message.time, dt_util.now()):
            self._held.append(message)
            self._hold = self._hold or self.hass.loop.call_later(_HOLD, self._release)
            return
        self.count(Fate.OLD)
        while self._held and _is_later(message, self._held[-1]):
            self._held.pop()
            self.count(Fate.OLD)

    def _release(self) -> None:
        if self._hold:
            self._hold.cancel()
        held, self._held, self._hold = self._held, [], None
        for message in held:
            self.take(message)


def _is_later(one: Message, other: Message) -> bool:
    if not (one.time and other.time):
        return False
    return one.time.replace(tzinfo=None) > other.time.replace(tzinfo=None)
