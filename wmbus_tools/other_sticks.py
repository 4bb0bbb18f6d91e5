"""Keep an iM871A, an AMB8465 or a CUL receiving, for `listen`."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from custom_components.wmbus_gateway.hci.errors import LinkLostError
from custom_components.wmbus_gateway.hci.gateway_types import LinkMode
from custom_components.wmbus_gateway.hci.link import ATTEMPTS
from custom_components.wmbus_gateway.radios import Message
from custom_components.wmbus_gateway.radios.driver import (
    CHECK_INTERVAL,
    MODES,
    RENEWAL_INTERVAL,
    Shortcoming,
)
from custom_components.wmbus_gateway.radios.sticks import FoundStick, find_stick

from .errors import CommandError, note
from .listening import Heard
from .port import explained, stopping_in_order


class OtherListener:
    """Leaves the receiver on when it stops. Each kind of trouble is noted once."""

    def __init__(self, found: FoundStick, mode: LinkMode) -> None:
        self.model = found.nameplate.model
        self._mode = mode
        self._now = asyncio.get_running_loop().time
        self._renew_at = 0.0
        self._told: set[str] = set()
        # None wakes the reader when the port is lost.
        self._heard: asyncio.Queue[Heard | None] = asyncio.Queue()
        self.stick = found.driver(self._on_message, lambda: self._heard.put_nowait(None))

    async def set_mode(self) -> None:
        self._renew_at = self._now() + RENEWAL_INTERVAL
        for shortcoming in await self.stick.listen(self._mode):
            if shortcoming is Shortcoming.NO_SUCH_MODE:
                raise CommandError(f"the {self.model} cannot listen: {shortcoming}")
            self._note_once(f"About the {self.model}: {shortcoming}.")

    async def receive(self) -> Heard:
        if self._now() >= self._renew_at:
            await self.set_mode()
        while True:
            try:
                heard = await asyncio.wait_for(self._heard.get(), CHECK_INTERVAL)
            except TimeoutError:
                await self.set_mode()
                continue
            if heard is None:
                raise LinkLostError
            return heard

    def _on_message(self, message: Message) -> None:
        if message.damage:
            self._note_once(f"Dropping a telegram: {message.damage}.")
        else:
            self._heard.put_nowait(Heard(message.frame, message.rssi, datetime.now(UTC)))

    def _note_once(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            note(text)


@asynccontextmanager
async def listening_with_other(port: str, mode: LinkMode) -> AsyncIterator[OtherListener]:
    """Find out which stick is on the port, and switch its receiver on."""
    with explained(port), stopping_in_order():
        found = await find_stick(port)
        listener = OtherListener(found, mode)
        if mode not in MODES:
            raise CommandError(f"the {listener.model} has only the link modes ct, t, c and s")
        async with listener.stick.opened(port, found.baud_rate):
            await listener.stick.identify(ATTEMPTS)
            await listener.set_mode()
            yield listener
