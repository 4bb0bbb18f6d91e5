"""Run a simulated stick, and print the port to open on the first line.

Without --replay it hears a small household of meters. It runs until it is interrupted.

  wmbus-gateway simulate --tcp 5000
  wmbus-gateway simulate --replay telegrams.txt
"""

import argparse
import asyncio
import codecs
import math
import sys
from pathlib import Path
from typing import Final

from ..errors import CommandError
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
        type=_port,
        metavar="PORT",
        help="listen on this port of 127.0.0.1 instead of a pseudo-terminal; 0 picks a free one",
    )
    parser.add_argument("--model", choices=MODELS, default="iU891A-XL", help="default: %(default)s")
    parser.add_argument(
        "--firmware", choices=FIRMWARES, default="1.1", help="1.0 lacks link mode 7 (default: 1.1)"
    )
    parser.add_argument(
        "--serial", type=_serial, metavar="N", help="serial number (default: the TCP port, or 1001)"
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
            print(f"Replayed {len(telegrams)} telegrams.", file=sys.stderr)
        await asyncio.Event().wait()
    finally:
        await stick.close()


def _read(path: Path) -> list[Logged]:
    with path.open("rb") as file:
        content = file.read(MAX_FILE_SIZE + 1)
    if len(content) > MAX_FILE_SIZE:
        raise CommandError(f"{path} is larger than {MAX_FILE_SIZE >> 20} MB")
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    telegrams = []
    for number, line in enumerate(text.splitlines(), 1):
        try:
            if logged := read_line(line):
                telegrams.append(logged)
        except UnplayableError as error:
            print(f"Skipping line {number}: {error}.", file=sys.stderr)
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


def _port(text: str) -> int:
    if not 0 <= (port := int(text)) <= 65535:
        raise argparse.ArgumentTypeError("must be from 0 to 65535")
    return port


def _serial(text: str) -> int:
    if not 0 < (serial := int(text)) < 10**8:
        raise argparse.ArgumentTypeError("must have 1 to 8 digits")
    return serial
