"""Examine a device from its first request to its last telegram, and put it back as it was."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from typing import Final

from custom_components.wmbus_gateway.hci.errors import FAULTS, HciError, LinkLostError
from custom_components.wmbus_gateway.hci.gateway_types import (
    DEVICE_LIST_SIZE,
    Configuration,
    LinkMode,
    ListItem,
    Option,
    StatusFlag,
    StatusReport,
)
from custom_components.wmbus_gateway.wmbus import Decoder

from ..errors import CommandError
from ..listening import ExtenderListener, Heard, Listener, StickListener
from ..port import Connection
from ..simulator.quirks import Quirk
from ..simulator.transcript import Exchange, Result, Transcript
from . import requests
from .decryption import DecryptionTest
from .requests import Trial

# So many telegrams show that reception works.
_ENOUGH: Final = 5
_SET_CONFIGURATION: Final = Trial("09/03", "setting the configuration", (1,))
_LISTEN: Final = Trial("07/31", "switching the receiver on", (1,))
_OLD_CONFIGURATION_ANSWER: Final = 8


class Examination:
    """Fills a transcript. `tell` is called with each request as soon as it has been tried."""

    def __init__(self, connection: Connection, tell: Callable[[Exchange], None]) -> None:
        self.transcript = Transcript(connection.identity.is_extender)
        self.can_receive = True
        self._connection = connection
        self._tell = tell
        self._packets: Counter[str] = Counter()
        self._telegrams = 0

    async def run(self, mode: LinkMode, keys: Mapping[str, bytes], seconds: float) -> None:
        try:
            if self.transcript.is_extender:
                await self._examine_extender(mode, seconds)
            else:
                await self._examine_stick(mode, keys, seconds)
        except LinkLostError:
            self.transcript.findings.append(
                "The port has closed. Some sticks leave USB once, at their first configuration "
                "after being plugged in, so run this again."
            )
            raise
        finally:
            self.transcript.packets = dict(self._packets)
            self.transcript.not_understood = dict(self._connection.link.tally.unknown)

    async def _examine_extender(self, mode: LinkMode, seconds: float) -> None:
        listener = ExtenderListener(self._connection)
        await self._try(*requests.EXTENDER_READS)
        try:
            await self._start(listener, mode)
            self._note(requests.judge(self._connection.link, _LISTEN))
            await self._listen(listener, seconds)
        finally:
            with suppress(HciError):
                await listener.stop()
        self._judge_reception(
            "It passes on only the meters in its filter list, which `doctor` leaves alone and "
            "`wmbus-gateway scan` opens. "
        )

    async def _examine_stick(self, mode: LinkMode, keys: Mapping[str, bytes], time: float) -> None:
        # It takes the packets of a stick that was left receiving, which would count as unknown.
        stop_ignoring = self._connection.gateway.on_packet(lambda _: None)
        is_module = self._connection.identity.device.is_module
        await self._try(*requests.STICK_READS)
        await self._try(requests.RADIO_CONTROL if is_module else requests.OWN_ADDRESS)
        async with self._put_back():
            await self._try(*requests.STICK_CHANGES)
            await self._try_configuration(mode)
            listener = StickListener(self._connection)
            stop_ignoring()
            await self._start(listener, mode)
            before = listener.control.status
            test = DecryptionTest(listener.control.gateway, keys, time)
            try:
                await self._listen(listener, time, test)
            finally:
                self.transcript.quirks += test.quirks
            after = None
            with suppress(*FAULTS):
                after = await listener.control.gateway.get_status()
        self._judge_reception("Try --link-mode s, or a place nearer to the meters. ")
        if before and after:
            self._judge_status(before, after, listener.control.radio.configuration)
        self.transcript.findings += test.findings

    @asynccontextmanager
    async def _put_back(self) -> AsyncIterator[None]:
        gateway, configuration, items = self._connection.gateway, None, None
        with suppress(*FAULTS):
            configuration = await gateway.get_active_configuration()
        with suppress(*FAULTS):
            items = await gateway.read_device_list()
        try:
            yield
        finally:
            with suppress(HciError):
                await self._restore_list((items or [])[:DEVICE_LIST_SIZE])
            with suppress(HciError):
                await gateway.set_active_configuration(configuration or Configuration())

    async def _restore_list(self, items: list[ListItem]) -> None:
        """Leave no key behind. A stick that does not give it up loses it at a restart."""
        gateway, is_restored = self._connection.gateway, False
        with suppress(*FAULTS):
            await gateway.ensure_device_list(items)
            is_restored = True
        with suppress(*FAULTS):
            is_restored = set(await gateway.read_device_list()) <= set(items)
        if not is_restored:
            await self._connection.device.restart()
            await self._connection.await_restart()

    async def _try(self, *trials: Trial) -> None:
        for trial in trials:
            self._note(await requests.make(self._connection.link, trial))

    async def _try_configuration(self, mode: LinkMode) -> None:
        """Offer the present layout, and the older one if that fails."""
        link, wanted = self._connection.link, Configuration(mode)
        older = replace(wanted, recalibration_ms=None)
        exchange = await requests.make(link, _SET_CONFIGURATION._replace(payload=wanted.__bytes__))
        if exchange.result is not Result.OK or not await self._has(mode):
            retry = await requests.make(link, _SET_CONFIGURATION._replace(payload=older.__bytes__))
            if retry.result is Result.OK and await self._has(mode):
                self.transcript.quirks.append(Quirk.SHORT_CONFIGURATION)
                exchange = retry
            elif exchange.result is Result.OK:
                exchange = replace(exchange, result=Result.IGNORED)
        self._note(exchange)
        sizes = {each.request: each.size for each in self.transcript.requests}
        if sizes["09/01"] == _OLD_CONFIGURATION_ANSWER:
            self.transcript.findings.append(
                "The configuration has 7 bytes, so the firmware is from before 2024. It works, "
                "but cannot recalibrate its radio; `wmbus-gateway flash` can update it."
            )

    async def _has(self, mode: LinkMode) -> bool:
        """Whether the stick receives in this mode, as far as it tells."""
        with suppress(*FAULTS):
            found = await self._connection.gateway.get_active_configuration()
            return found.link_mode is mode and Option.RECEIVE_EVENTS in found.options
        return True

    async def _start(self, listener: Listener, mode: LinkMode) -> None:
        try:
            await listener.start(mode)
        except CommandError as error:
            self.can_receive = False
            self.transcript.findings.append(
                f"No readings can arrive: {error}. Unplug the device, plug it in again and repeat "
                "this. If `wmbus-gateway info` shows approval-test, end that with "
                "`wmbus-gateway system PORT --mode application`."
            )

    async def _listen(
        self, listener: Listener, seconds: float, test: DecryptionTest | None = None
    ) -> None:
        now = asyncio.get_running_loop().time
        end = now() + seconds
        while self.can_receive and now() < end:
            if test:
                await test.keep_time()
            if not test or test.is_done:
                test = None
                if self._telegrams >= _ENOUGH:
                    return
            with suppress(TimeoutError):
                heard = await listener.receive((min(end, test.due) if test else end) - now())
                self._count(heard)
                if test and heard.packet:
                    await test.take(heard.packet, heard.time)

    def _count(self, heard: Heard) -> None:
        """Keep of a packet only its shape."""
        is_telegram = Decoder().identify(heard.frame) is not None
        self._telegrams += is_telegram
        parts = ["telegram" if is_telegram else "no telegram"]
        if heard.frame and (excess := len(heard.frame) - 1 - heard.frame[0]):
            parts.append("longer than its L-field" if excess > 0 else "shorter than its L-field")
        if packet := heard.packet:
            parts += [f"status {packet.decryption}", f"encryption {packet.encryption}"]
            parts.append(f"mode {packet.mode.name if packet.mode else 'unknown'}")
        self._packets[", ".join(parts)] += 1

    def _note(self, exchange: Exchange) -> None:
        self.transcript.requests.append(exchange)
        self._tell(exchange)

    def _judge_reception(self, advice: str) -> None:
        findings = self.transcript.findings
        if self._telegrams:
            findings.insert(0, f"Reception works. Telegrams heard: {self._telegrams}.")
        elif self.can_receive:
            longer = "Many meters send only every few minutes, so try a longer --duration too."
            findings.insert(0, f"No telegram was heard. {advice}{longer}")
        if self.can_receive and any(e.result is not Result.OK for e in self.transcript.requests):
            findings.append(
                "Some requests are not answered as specified. Reception goes on without them. "
                "Please report them, with the transcript."
            )
        if unknown := self._connection.link.tally.unknown:
            findings.append(f"Please report what was not understood: {', '.join(unknown)}.")

    def _judge_status(
        self, before: StatusReport, after: StatusReport, taken: Configuration | None
    ) -> None:
        quirks, findings = self.transcript.quirks, self.transcript.findings
        if taken and after.link_mode is not taken.link_mode:
            quirks.append(Quirk.RENUMBERS_LINK_MODES)
            findings.append("The status report names another link mode. That does no harm.")
        errors = after.receive_errors - before.receive_errors
        undelivered = after.received - before.received - self._packets.total()
        if 0 < errors <= undelivered:
            quirks.append(Quirk.COUNTS_ERRORS_AS_RECEIVED)
            findings.append("Damaged packets count as received. That does no harm.")
        if not self._packets and undelivered > errors:
            findings.append(
                "The stick counts telegrams but delivers none. Check that no other program reads "
                "from its port, and try it outside a virtual machine."
            )
        if StatusFlag.RADIO_ACCESS not in after.flags and not self._telegrams:
            findings.append("The stick reports its radio as locked. Ask IMST for its firmware.")
