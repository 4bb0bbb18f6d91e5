"""Check a stick or a Range Extender, say what works, and write a transcript for a bug report.

It tries each harmless request and listens for up to 90 seconds. With the key of
a meter in range, it also checks how a stick hands over what it has decrypted.
It writes no flash and transmits nothing. The transcript holds no key, and no
telegram or address of any meter. `simulate --replay` plays it.

example:
  wmbus-gateway doctor /dev/ttyACM0 --key 12345678=<32 hex digits>
"""

import argparse
from datetime import datetime
from pathlib import Path

from custom_components.wmbus_gateway.hci.gateway import GatewayClient

from ..arguments import add_link_mode, between
from ..doctor.examination import Examination
from ..errors import CommandError
from ..key_options import add_key_options, load_keys
from ..port import add_port_argument, connect
from ..simulator.transcript import Exchange, Result

_RESULTS = {
    Result.OK: "works",
    Result.REFUSED: "refused: {reason}",
    Result.IGNORED: "answered with ok, but not done",
    Result.SHORT: "the answer is shorter than specified ({size} bytes)",
    Result.LONG: "the answer is longer than specified ({size} bytes)",
    Result.UNANSWERED: "no answer",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    add_key_options(parser)
    add_link_mode(parser)
    add = parser.add_argument
    add(
        "--duration",
        metavar="SECONDS",
        type=between(1, 86_400),
        default=90,
        help="listen for at most so long (default: 90)",
    )
    add(
        "--transcript",
        metavar="FILE",
        type=Path,
        help="default: doctor-DATE-TIME.json in the current folder",
    )


async def run(args: argparse.Namespace) -> None:
    keys = load_keys(args)
    path = args.transcript or Path(f"doctor-{datetime.now().astimezone():%Y%m%d-%H%M%S}.json")
    async with connect(args.port) as connection:
        identity, examination = connection.identity, Examination(connection, _tell)
        # Opened first, so that a folder which cannot be written costs no two minutes.
        with path.open("w", encoding="utf-8") as file:
            print(f"{identity}, firmware {identity.firmware.name} {identity.firmware.version}\n")
            try:
                await examination.run(args.link_mode, keys, args.duration)
            finally:
                file.write(examination.transcript.dump())
                print("", *examination.transcript.findings, sep="\n")
                print(f"\nThe transcript is in {path}.")
    if not examination.can_receive:
        raise CommandError("the device does not receive")


def _tell(exchange: Exchange) -> None:
    status = int(exchange.start[:2] or "0", 16)
    reason = GatewayClient.STATUSES.get(status, f"status {status:#04x}")
    result = _RESULTS[exchange.result].format(reason=reason, size=exchange.size)
    print(f"{exchange.request}  {exchange.name:32} {result}", flush=True)
