"""Run a simulated stick, and print the port to open on the first line.

It hears a small household of meters, or the telegrams in --replay. With a transcript
of `doctor` there, it behaves as that device did. It runs until it is interrupted.

  wmbus-gateway simulate --tcp 5000
  wmbus-gateway simulate --replay telegrams.txt
  wmbus-gateway simulate --quirk removes-check --fault 09/41=refused
  wmbus-gateway simulate --model nanoCUL
"""

import argparse
import asyncio
import math
from collections.abc import Callable
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path
from typing import Final

from ..arguments import between, listed, one_of
from ..errors import CommandError, note
from ..lines import read_text
from ..simulator import household
from ..simulator.amber import SimulatedAmber
from ..simulator.cul import USUAL_LINE, SimulatedCul
from ..simulator.device import SimulatedDevice
from ..simulator.extender import SimulatedExtender
from ..simulator.faults import FAULTS, Fault
from ..simulator.im871a import SimulatedIm871a
from ..simulator.listener import SimulatedListener
from ..simulator.quirks import Quirk
from ..simulator.replay import Logged, UnplayableError, read_line
from ..simulator.stick import FIRMWARES, MODELS, SimulatedStick
from ..simulator.telegrams import build_telegram
from ..simulator.transcript import Transcript, TranscriptError, request_id

BAUD_RATE: Final = 115_200
MAX_FILE_SIZE: Final = 64 * 1024 * 1024
# A host sets its receiver up in several steps. This leaves it time for the last ones.
_HOST_SETTLE_TIME: Final = 0.3
_EXTENDER_INTERVAL: Final = 5.0

# The sticks that only listen, by their serial number.
OTHER_MODELS: Final[dict[str, Callable[[int], SimulatedListener]]] = {
    "iM871A": partial(SimulatedIm871a, paced=True),
    "AMB8465": partial(SimulatedAmber, paced=True),
    "AMB8465-framed": partial(SimulatedAmber, command_output=True, appends_rssi=True, paced=True),
    "CUL": lambda _: SimulatedCul(paced=True),
    "nanoCUL": lambda _: SimulatedCul(longest_line=USUAL_LINE, paced=True),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--replay",
        "--transcript",
        type=Path,
        metavar="FILE",
        action="append",
        default=[],
        help="hex telegrams, one a line, to play once a host has switched the receiver on; "
        "or a transcript of `doctor`; may be repeated",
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
    parser.add_argument(
        "--model",
        choices=[*MODELS, *OTHER_MODELS],
        default="iU891A-XL",
        help="default: %(default)s",
    )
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
    parser.add_argument(
        "--quirk",
        type=one_of(Quirk),
        action="append",
        default=[],
        help=f"{listed(Quirk)}; may be repeated",
    )
    parser.add_argument(
        "--fault",
        type=_fault,
        metavar="ID=FAULT",
        action="append",
        default=[],
        help=f"make a request or event, such as 09/41, {', '.join(FAULTS)}; may be repeated",
    )


async def run(args: argparse.Namespace) -> None:
    transcript, telegrams = None, []
    for path in args.replay:
        text = read_text(path, MAX_FILE_SIZE)
        if text.lstrip().startswith("{"):
            transcript = _read_transcript(path, text)
        else:
            telegrams += _read_telegrams(path, text)
    if telegrams and transcript and transcript.is_extender:
        raise CommandError("only a stick can replay telegrams")
    device = _device(args, transcript)
    try:
        url = await (device.serve_pty() if args.tcp is None else device.serve_tcp(args.tcp))
        print(url, flush=True)
        if isinstance(device, SimulatedExtender):
            await _play_meter(device)
        elif isinstance(device, SimulatedStick):
            await (
                _replay(device, telegrams, args.interval) if telegrams else household.play(device)
            )
        elif isinstance(device, SimulatedListener):
            await (
                _replay(device, telegrams, args.interval) if telegrams else _play_household(device)
            )
        await asyncio.Event().wait()
    finally:
        await device.close()


def _device(
    args: argparse.Namespace, transcript: Transcript | None
) -> SimulatedDevice | SimulatedListener:
    serial = args.serial or args.tcp or 1001
    if args.model in OTHER_MODELS:
        if transcript or args.quirk or args.fault or args.clear_mode_bits:
            raise CommandError(f"transcripts, quirks and faults do not apply to the {args.model}")
        return OTHER_MODELS[args.model](serial)
    if transcript:
        device = transcript.device(BAUD_RATE)
    else:
        device = SimulatedStick(args.model, args.firmware, serial=serial, baud_rate=BAUD_RATE)
    if isinstance(device, SimulatedStick):
        device.quirks.update(args.quirk)
        device.clears_mode_bits |= args.clear_mode_bits
    device.faults.update(args.fault)
    return device


def _read_transcript(path: Path, text: str) -> Transcript:
    try:
        return Transcript.parse(text)
    except TranscriptError as error:
        raise CommandError(f"{path}: {error}") from None


def _read_telegrams(path: Path, text: str) -> list[Logged]:
    telegrams = []
    for number, line in enumerate(text.splitlines(), 1):
        try:
            if logged := read_line(line):
                telegrams.append(logged)
        except UnplayableError as error:
            note(f"Skipping line {number}: {error}.")
    if not telegrams:
        raise CommandError(f"{path} holds no telegram")
    return telegrams


async def _replay(
    stick: SimulatedStick | SimulatedListener, telegrams: list[Logged], interval: float
) -> None:
    for frame, decrypted in telegrams:
        while not stick.receiving:
            await stick.until_receiving()
            await asyncio.sleep(_HOST_SETTLE_TIME)
        # A log does not tell the mode, so the telegram comes in one that the stick listens to.
        if isinstance(stick, SimulatedStick):
            stick.hear(frame, mode=stick.audible_modes[0], decrypted=decrypted)
        else:
            stick.hear(bytes([len(frame) - 1]) + frame[1:], stick.modes[-1])
        await stick.wire.drain()
        await asyncio.sleep(interval)
    note(f"Replayed {len(telegrams)} telegrams.")


async def _play_household(stick: SimulatedListener) -> None:
    while True:
        await stick.until_receiving()
        await asyncio.sleep(_HOST_SETTLE_TIME)
        for meter in household.HOUSEHOLD + household.NEIGHBOURS:
            stick.hear(meter.telegram(datetime.now(household.ZONE)), rssi=meter.rssi)
        await stick.wire.drain()
        await asyncio.sleep(household.INTERVAL.total_seconds())


async def _play_meter(extender: SimulatedExtender) -> None:
    """Let an extender hear one water meter."""
    for litres in count():
        volume = b"\x04\x13" + litres.to_bytes(4, "little")
        extender.core.hear(build_telegram(volume, access=litres))
        await asyncio.sleep(_EXTENDER_INTERVAL)


def _fault(text: str) -> tuple[tuple[int, int], Fault]:
    name, _, fault = text.partition("=")
    try:
        return request_id(name), FAULTS[fault.lower()]
    except KeyError, ValueError:
        raise argparse.ArgumentTypeError("give an id and a fault, such as 09/41=refused") from None


def _seconds(text: str) -> float:
    if not 0 <= (seconds := float(text)) < math.inf:
        raise argparse.ArgumentTypeError("must be 0 or more")
    return seconds
