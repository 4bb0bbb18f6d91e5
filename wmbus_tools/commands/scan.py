"""Show the meters in range, strongest first, and the mode in which each sends.

A stick or a Range Extender takes turns with the link modes. A stick's normal
reception is restored afterwards, also after Ctrl-C. On a terminal the table is
live; otherwise one JSON object for each meter is printed at the end.

example:
  wmbus-gateway scan /dev/ttyACM0 --modes s,ct --duration 300
"""

import argparse
import asyncio
import sys
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import asdict, dataclass
from itertools import cycle
from math import ceil

from rich.console import Console, Group
from rich.live import Live

from custom_components.wmbus_gateway.hci.errors import FAULTS, RefusedError
from custom_components.wmbus_gateway.hci.extender import ExtenderClient
from custom_components.wmbus_gateway.hci.gateway import GatewayClient
from custom_components.wmbus_gateway.hci.gateway_types import (
    LinkMode,
    Option,
    PacketMode,
    ScanMode,
    StatusFlag,
)

from ..arguments import between, listed, some_of
from ..errors import CommandError, note
from ..listening import listening
from ..port import Connection, add_port_argument, connect_receiver, optional
from ..report import Facts, describe, show_rows, tabulate
from ..settings import options_set

MAX_METERS = 10_000
_LONGEST_TURN = 10
_WEAKEST = -200
_REFRESH_TIME = 0.5
_LINES_AROUND_TABLE = 6


@dataclass(frozen=True, slots=True)
class _Heard:
    mode: PacketMode | LinkMode | None
    rssi: int | None
    telegrams: int


class _Meters:
    """The meters heard. When it is full, the one that has been silent longest leaves."""

    def __init__(self) -> None:
        self._heard: dict[bytes, _Heard] = {}

    def __len__(self) -> int:
        return len(self._heard)

    def add(self, address: bytes, mode: PacketMode | LinkMode | None, rssi: int | None) -> None:
        before = self._heard.pop(address, None)
        count = before.telegrams + 1 if before else 1
        self._heard[address] = _Heard(mode, rssi, count)
        if len(self._heard) > MAX_METERS:
            del self._heard[next(iter(self._heard))]

    def strongest(self, count: int = MAX_METERS) -> list[Facts]:
        ranked = sorted(
            self._heard.items(), key=lambda item: (-(item[1].rssi or _WEAKEST), item[0])
        )
        return [{**describe(address), **asdict(heard)} for address, heard in ranked[:count]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    add = parser.add_argument
    add(
        "--modes",
        metavar="MODE,...",
        type=some_of(ScanMode),
        default="s,ct",
        help=f"any of {listed(ScanMode)} (default: s,ct)",
    )
    add("--duration", metavar="SECONDS", type=between(1, 86_400), default=60, help="default: 60")


async def run(args: argparse.Namespace) -> None:
    if not args.modes:
        raise CommandError("a scan needs at least one link mode")
    turn = max(1, min(_LONGEST_TURN, args.duration // len(args.modes)))
    meters = _Meters()
    async with connect_receiver(args.port) as device:
        try:
            async with AsyncExitStack() as stack:
                scan = _scan_mode(device.gateway, args.modes, turn, meters)
                if not device.identity.is_extender and await stack.enter_async_context(scan):
                    await _watch(device, meters, args.duration)
                else:
                    await _listen_in_turns(device, args.modes, turn, meters, args.duration)
        finally:
            show_rows(meters.strongest())
    note(f"Meters heard: {len(meters)}. Some send only every few minutes, or only by day.")


@asynccontextmanager
async def _scan_mode(
    gateway: GatewayClient, modes: ScanMode, turn: int, meters: _Meters
) -> AsyncIterator[bool]:
    """Have a stick in its scan mode. Gives False for one that does not confirm it."""
    gateway.on_scan_packet(lambda packet: meters.add(packet.address, packet.mode, packet.rssi))
    async with options_set(gateway, on=Option.RECEIVE_EVENTS, off=Option.ADDRESS_FILTER):
        before = None
        try:
            try:
                await gateway.set_scan_mode(modes, turn)
            except FAULTS as error:
                note(f"Going on without the scan mode ({error}).")
                with suppress(*FAULTS):
                    before = await gateway.get_active_configuration()
                yield False
            else:
                yield True
        finally:
            await optional("ending the scan mode", _stop(gateway))
            if before:
                await optional("restoring the link mode", gateway.set_active_configuration(before))


async def _stop(gateway: GatewayClient) -> None:
    with suppress(RefusedError):
        await gateway.stop_scan()
    # After an interruption, that answer may have been the one to the start of the scan.
    is_scanning = True
    with suppress(*FAULTS):
        is_scanning = StatusFlag.SCANNING in (await gateway.get_status()).flags
    if is_scanning:
        await gateway.stop_scan()


async def _listen_in_turns(
    device: Connection, modes: ScanMode, turn: int, meters: _Meters, duration: int
) -> None:
    """Scan by plain reception, for a device without a scan mode."""
    link_modes = [LinkMode[str(mode.name)] for mode in modes]
    now = asyncio.get_running_loop().time

    async def take_turns() -> None:
        for mode in cycle(link_modes):
            await listener.start(mode)
            end = now() + turn
            with suppress(TimeoutError):
                while True:
                    frame, rssi, _, packet = await listener.receive(end - now())
                    if len(frame) >= 10:
                        meters.add(frame[2:10], packet.mode if packet else mode, rssi)

    async with listening(device, link_modes[0]) as listener:
        if device.identity.is_extender:
            await _tell_of_filters(ExtenderClient(device.link))
        tasks = [
            asyncio.create_task(job) for job in (take_turns(), _watch(device, meters, duration))
        ]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
        done.pop().result()


async def _tell_of_filters(extender: ExtenderClient) -> None:
    with suppress(*FAULTS):
        if all(item.mask for item in await extender.get_filters()):
            note(
                "Only the meters in its filter list are shown: the list is full, or "
                "its calendar records and would upload all that passes."
            )


async def _watch(stick: Connection, meters: _Meters, duration: int) -> None:
    loop = asyncio.get_running_loop()
    end = loop.time() + duration
    console = Console(quiet=not sys.stdout.isatty())
    with Live(console=console, auto_refresh=False, transient=True) as live:
        while (left := end - loop.time()) > 0 and not stick.link.lost.is_set():
            rows = meters.strongest(max(1, console.height - _LINES_AROUND_TABLE))
            progress = f"{len(meters)} heard, {ceil(left)} s left; Ctrl-C ends the scan"
            live.update(Group(tabulate(rows), progress), refresh=True)
            await asyncio.sleep(min(left, _REFRESH_TIME))
