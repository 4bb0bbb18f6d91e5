"""Listen to a feed that is being set up, until it shows that it carries telegrams."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Final

from homeassistant.core import HomeAssistant

from ...radios.feed import read_message
from ...wmbus import Decoder, Telegram
from .limits import MAX_SIZE, Allowance
from .sources import Age, async_follow

# In seconds. Some meters send only every few minutes.
WAIT: Final = 300


class FirstTelegram:
    """Nothing is delivered from here, so an old telegram serves as well as a new one."""

    def __init__(self, hass: HomeAssistant) -> None:
        self.telegram: Telegram | None = None
        # Why there is none yet, as a translation key.
        self.lack = "no_broker"
        self._hass = hass
        self._allowance = Allowance(hass.loop.time)
        self._timeout: asyncio.Timeout | None = None

    async def async_wait(self, data: Mapping[str, Any]) -> None:
        with suppress(TimeoutError, ConnectionError):
            async with asyncio.timeout(WAIT) as self._timeout:
                await async_follow(self._hass, data, self)

    def set_connected(self, is_connected: bool) -> None:
        if is_connected and self.lack == "no_broker":
            self.lack = "no_message"

    def post(self, payload: bytes, age: Age) -> bool:
        self.lack = "no_telegram"
        if self.telegram or len(payload) > MAX_SIZE or not self._allowance.spend(len(payload)):
            return False
        messages = read_message(payload.decode(errors="replace"))
        telegrams = (Decoder().decode(each.frame) for each in messages if not each.damage)
        self.telegram = next((telegram for telegram in telegrams if telegram.address), None)
        if self.telegram and self._timeout and not self._timeout.expired():
            self._timeout.reschedule(0)
        return True
