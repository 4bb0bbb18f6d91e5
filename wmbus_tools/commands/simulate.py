"""Run a simulated stick, and print the port to open on the first line.

Without --replay it hears a small household of meters. It runs until it is interrupted.

  wmbus-gateway simulate --tcp 5000
  wmbus-gateway simulate --replay telegrams.txt
"""

import argparse
import asyncio
import math
from pathlib import Path
from typing import Final

from ..arguments import between
from ..errors import CommandError, note
from ..lines import read_text
from ..simulator import household
from ..simulator.replay import Logged, UnplayableError, read_line
from ..simulator.stick import FIRMWARES, MODELS, SimulatedStick

BAUD_RATE: Final = 115_200
MAX_FILE_SIZE: Final = 64 * 1024 * 1024
# A host sets its receiver up in several steps. This leaves it time for the last ones.
_HOST_SETTLE_TIME: Final = 0.3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--replay",
        type=Path,
        metavar="FILE",
        help="play these hex telegrams, one a line, once a host has switched the receiver on",
    )
    parser.add_argument(
        "--interval",
        type=_seconds,
        default=0,
        metavar="SECONDS",
        help="pause after each replayed telegram (default: as fast as the serial line)",
    )
    parser.add_argument(
        "--tcp",
        type=between(0, 65_535),
        metavar="PORT",
        help="listen on this port of 127.0.0.1 instead of a pseudo-terminal; 0 picks a free one",
    )
    parser.add_argument("--model", choices=MODELS, default="iU891A-XL", help="default: %(default)s")
    parser.add_argument(
        "--firmware", choices=FIRMWARES, default="1.1", help="1.0 lacks link mode 7 (default: 1.1)"
    )
    parser.add_argument(
        "--serial",
        type=between(1, 10**8 - 1),
        metavar="N",
        help="serial number (default: the TCP port, or 1001)",
    )
    parser.add_argument(
        "--clear-mode-bits",
        action="store_true",
        help="remove the security mode from the header of what the stick has decrypted",
    )


async def run(args: argparse.Namespace) -> None:
    telegrams = _read(args.replay) if args.replay else None
    stick = SimulatedStick(
        args.model,
        args.firmware,
        serial=args.serial or args.tcp or 1001,
        clears_mode_bits=args.clear_mode_bits,
        baud_rate=BAUD_RATE,
    )
    try:
        url = await (stick.serve_pty() if args.tcp is None else stick.serve_tcp(args.tcp))
        print(url, flush=True)
        if telegrams is None:
            await household.play(stick)
        else:
            await _replay(stick, telegrams, args.interval)
            note(f"Replayed {len(telegrams)} telegrams.")
        await asyncio.Event().wait()
    finally:
        await stick.close()


def _read(path: Path) -> list[Logged]:
    telegrams = []
    for number, line in enumerate(read_text(path, MAX_FILE_SIZE).splitlines(), 1):
        try:
            if logged := read_line(line):
                telegrams.append(logged)
        except UnplayableError as error:
            note(f"Skipping line {number}: {error}.")
    if not telegrams:
        raise CommandError(f"{path} holds no telegram")
    return telegrams


async def _replay(stick: SimulatedStick, telegrams: list[Logged], interval: float) -> None:
    for frame, decrypted in telegrams:
        while not stick.receiving:
            await stick.until_receiving()
            await asyncio.sleep(_HOST_SETTLE_TIME)
        # A log does not tell the mode, so the telegram comes in one that the stick listens to.
        stick.hear(frame, mode=stick.audible_modes[0], decrypted=decrypted)
        await stick.wire.drain()
        await asyncio.sleep(interval)


def _seconds(text: str) -> float:
    if not 0 <= (seconds := float(text)) < math.inf:
        raise argparse.ArgumentTypeError("must be 0 or more")
    return seconds
