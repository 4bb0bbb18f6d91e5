"""Show the meters in range, strongest first, and the mode in which each sends.

The stick takes turns with the link modes and reports only addresses meanwhile.
Its normal reception is restored afterwards, also after Ctrl-C. On a terminal
the table is live; otherwise one JSON object for each meter is printed at the end.

example:
  wmbus-gateway scan /dev/ttyACM0 --modes s,ct --duration 300
"""

import argparse
import asyncio
import sys
from dataclasses import asdict, dataclass
from math import ceil

from rich.console import Console, Group
from rich.live import Live

from custom_components.wmbus_gateway.hci.gateway import GatewayClient
from custom_components.wmbus_gateway.hci.gateway_types import (
    Option,
    PacketMode,
    ScanMode,
    ScanPacket,
    StatusFlag,
)

from ..arguments import between, listed, some_of
from ..errors import CommandError, note
from ..port import Connection, add_port_argument, connect_stick
from ..report import Facts, describe, show_rows, tabulate
from ..settings import options_set

MAX_METERS = 10_000
_LONGEST_TURN = 10
_REFRESH_TIME = 0.5
_LINES_AROUND_TABLE = 6


@dataclass(frozen=True, slots=True)
class _Heard:
    mode: PacketMode | None
    rssi: int
    telegrams: int


class _Meters:
    """The meters heard. When it is full, the one that has been silent longest leaves."""

    def __init__(self) -> None:
        self._heard: dict[bytes, _Heard] = {}

    def __len__(self) -> int:
        return len(self._heard)

    def add(self, packet: ScanPacket) -> None:
        before = self._heard.pop(packet.address, None)
        count = before.telegrams + 1 if before else 1
        self._heard[packet.address] = _Heard(packet.mode, packet.rssi, count)
        if len(self._heard) > MAX_METERS:
            del self._heard[next(iter(self._heard))]

    def strongest(self, count: int = MAX_METERS) -> list[Facts]:
        ranked = sorted(self._heard.items(), key=lambda item: (-item[1].rssi, item[0]))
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
    async with connect_stick(args.port) as stick:
        gateway = stick.gateway
        gateway.on_scan_packet(meters.add)
        async with options_set(gateway, on=Option.RECEIVE_EVENTS, off=Option.ADDRESS_FILTER):
            try:
                await gateway.set_scan_mode(args.modes, turn)
                await _watch(stick, meters, args.duration)
            finally:
                try:
                    await _stop(gateway)
                finally:
                    show_rows(meters.strongest())
    note(f"Meters heard: {len(meters)}. Some send only every few minutes, or only by day.")


async def _stop(gateway: GatewayClient) -> None:
    await gateway.stop_scan()
    # After an interruption, that answer may have been the one to the start of the scan.
    if StatusFlag.SCANNING in (await gateway.get_status()).flags:
        await gateway.stop_scan()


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
