"""Keep a stick or a Range Extender receiving, for the commands that listen."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Final, NamedTuple

from custom_components.wmbus_gateway.hci import extender
from custom_components.wmbus_gateway.hci.control import Control
from custom_components.wmbus_gateway.hci.errors import FAULTS, HciError, LinkLostError, RefusedError
from custom_components.wmbus_gateway.hci.extender import ExtenderClient, Notice, Notification
from custom_components.wmbus_gateway.hci.extender_filters import LiveFilters
from custom_components.wmbus_gateway.hci.extender_types import OWN_WORK, STOPS
from custom_components.wmbus_gateway.hci.extras import Extras
from custom_components.wmbus_gateway.hci.gateway_types import (
    Configuration,
    LinkMode,
    Option,
    Packet,
)
from custom_components.wmbus_gateway.hci.radio import CONFIGURATION
from custom_components.wmbus_gateway.lorawan.resources import Event

from .errors import CommandError, note
from .port import Connection, optional
from .settings import NO_SUCH_MODE

# After this many seconds of silence, see whether the device is still there and set up.
_CHECK_TIME: Final = 2.0
_LISTEN: Final = {
    LinkMode.S: Event.LISTEN_S,
    **dict.fromkeys((LinkMode.T, LinkMode.CT, LinkMode.C), Event.LISTEN_CT),
}
_RECEIVER: Final = "switching the receiver on"


class Heard(NamedTuple):
    """A frame, with this computer's time: a device's clock may never have been set."""

    frame: bytes
    rssi: int | None
    time: datetime
    # Only a stick's.
    packet: Packet | None = None


class Listener(ABC):
    """Reception needs only the radio. Any other failure is noted once, and tried again later."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.extras = Extras(connection.link)
        self._heard: asyncio.Queue[Heard] = asyncio.Queue()
        # The next check finds a restart by itself, and the event is not to count as unknown.
        connection.device.on_restart(lambda: None)

    @abstractmethod
    async def start(self, mode: LinkMode) -> None:
        """Switch reception on, or to another mode. A device may be found in any state."""

    @abstractmethod
    async def stop(self) -> None:
        """Leave the device in order."""

    @abstractmethod
    async def _check(self) -> None:
        """Restore what the device has lost."""

    async def receive(self, seconds: float | None = None) -> Heard:
        """Wait for the next frame, or raise `TimeoutError` once `seconds` have passed."""
        link, now = self.connection.link, asyncio.get_running_loop().time
        end = None if seconds is None else now() + seconds
        while end is None or now() < end:
            if news := self.extras.news():
                note(f"Going on without {news}.")
            with suppress(TimeoutError):
                wait = _CHECK_TIME if end is None else min(_CHECK_TIME, end - now())
                return await asyncio.wait_for(self._heard.get(), wait)
            messages = link.messages
            await self._check()
            if link.messages == messages:
                await self.connection.device.require_life()
        raise TimeoutError


class StickListener(Listener):
    """Leaves the receiver on when it stops, and the device list alone."""

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.control = Control(connection.link, self.extras)
        # How often the stick has lost its state, device list included.
        self.restarts = 0
        self.after_check: list[Callable[[], Awaitable[None]]] = []
        self._wanted = Configuration()
        self._was_stuck = False
        self.control.gateway.on_packet(self._on_packet)
        self.control.gateway.on_scan_packet(lambda _: None)
        self.control.gateway.count_odd_packets()

    async def start(self, mode: LinkMode) -> None:
        radio = self.control.radio
        found = (await radio.read() or Configuration()).without(Option.ADDRESS_FILTER)
        self._wanted = replace(found, link_mode=mode, options=found.options | Option.RECEIVE_EVENTS)
        await self.control.apply(self._wanted, None)
        if mode in radio.refused_modes:
            raise CommandError(NO_SUCH_MODE)
        failure = self.extras.failures.get(CONFIGURATION)
        is_off = radio.reported is not None and not radio.reported.receives_all
        if is_off and isinstance(failure, RefusedError):
            raise CommandError(f"the stick does not switch its receiver on: {failure.reason}")

    async def stop(self) -> None:
        """A stick has no battery to spare."""

    async def _check(self) -> None:
        control = self.control
        if await control.has_lost_state():
            note("The stick has restarted; setting it up again.")
            self._reset()
        elif control.scanner.is_stuck and not self._was_stuck:
            note("The stick does not leave its scan mode; restarting it.")
            self._was_stuck = True
            with suppress(*FAULTS):
                await control.device.restart()
            await self.connection.await_restart()
            self._reset()
        await control.apply(self._wanted, None)
        for hook in self.after_check:
            await hook()

    def _reset(self) -> None:
        self.restarts += 1
        self.control.reset()

    def _on_packet(self, packet: Packet) -> None:
        self._heard.put_nowait(Heard(packet.frame, packet.rssi, datetime.now(UTC), packet))


class ExtenderListener(Listener):
    """Gives way while the device's own calendar needs the radio."""

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._client = ExtenderClient(connection.link)
        self._event = Event.LISTEN_CT
        self._is_on = self._is_at_own_work = False
        self._resets: int | None = None
        self._client.on_packet(self._on_packet)
        self._client.on_notification(self._on_notification)

    async def start(self, mode: LinkMode) -> None:
        if mode not in _LISTEN:
            raise CommandError("a Range Extender has only the link modes s and ct")
        self._event, self._is_on = _LISTEN[mode], False
        self.extras.forget(_RECEIVER)
        await self._check()
        if isinstance(failure := self.extras.failures.get(_RECEIVER), RefusedError):
            # Its notice, or a packet, may belie its answer.
            await asyncio.sleep(_CHECK_TIME)
            if not self._is_on and self._heard.empty():
                raise CommandError(f"the device does not switch its receiver on: {failure.reason}")

    async def stop(self) -> None:
        """Switch the receiver off, or it would drain the battery for nobody."""
        if not self._is_at_own_work:
            await self._client.trigger(Event.RECEIVER_OFF)

    async def _check(self) -> None:
        if not (self._is_on or self._is_at_own_work):
            is_taken = await self.extras.attempt(
                _RECEIVER, lambda: self._client.trigger(self._event)
            )
            self._is_on |= is_taken
        await self.extras.attempt("the status", self._look_for_restart)

    async def _look_for_restart(self) -> None:
        before, self._resets = self._resets, (await self._client.get_status()).resets
        if before not in (None, self._resets):
            note("The Range Extender has restarted; setting it up again.")
            self._is_on = self._is_at_own_work = False

    def _on_packet(self, packet: extender.Packet) -> None:
        self._heard.put_nowait(Heard(packet.frame, packet.rssi, datetime.now(UTC)))

    def _on_notification(self, notification: Notification) -> None:
        if notification.notice is Notice.LISTENING_STARTED:
            self._is_on, self._is_at_own_work = True, False
        elif notification.notice in (*OWN_WORK, *STOPS):
            self._is_on, self._is_at_own_work = False, notification.notice in OWN_WORK


@asynccontextmanager
async def listening(
    connection: Connection, mode: LinkMode, meter_ids: Iterable[str] = ()
) -> AsyncIterator[Listener]:
    """Listen with whichever device is connected, and tell in the end what was not understood.

    A Range Extender's filters are opened to everyone, or where that cannot be, to `meter_ids`.
    """
    listener = (ExtenderListener if connection.identity.is_extender else StickListener)(connection)
    filters = LiveFilters(ExtenderClient(connection.link))
    try:
        if connection.identity.is_extender:
            await optional("opening its filters", filters.open(meter_ids))
        await listener.start(mode)
        yield listener
    finally:
        with suppress(HciError):
            await listener.stop()
        with suppress(LinkLostError):
            await optional("putting its filters back", filters.close())
        if unknown := connection.link.tally.unknown:
            note("Not understood: " + ", ".join(f"{kind} ({n})" for kind, n in unknown.items()))
