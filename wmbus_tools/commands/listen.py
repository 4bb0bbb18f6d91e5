"""Print the telegrams that a stick or a Range Extender receives, until Ctrl-C or --count.

It finds out what is on the port: an iU891A-XL, a Range Extender, an iM871A, an
AMB8465 or a CUL. The last three only listen, and take some seconds to find.

Once a key has decrypted a telegram, it goes into a free place of an iU891A-XL's
device list, until the stick restarts or spoils the meter's telegrams. This
computer decrypts the rest. On a terminal each telegram is a table; otherwise
it is one JSON object.

example:
  wmbus-gateway listen /dev/ttyACM0 --keys delivery.csv --count 10
"""

import argparse
import sys
from itertools import count, islice

from custom_components.wmbus_gateway.hci.gateway_types import LinkMode
from custom_components.wmbus_gateway.hci.probe import is_silence
from custom_components.wmbus_gateway.wmbus import Decoder

from ..arguments import add_link_mode, between
from ..errors import CommandError, note
from ..key_options import add_key_options, load_keys
from ..listening import StickListener, listening
from ..other_sticks import listening_with_other
from ..output import print_telegram
from ..port import add_port_argument, connect_receiver
from ..stick_keys import StickKeys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    add_key_options(parser)
    add = parser.add_argument
    add("--count", metavar="N", type=between(1, 10**9), help="end after so many telegrams")
    add_link_mode(parser)
    add("--keys-on-host", action="store_true", help="give the stick no key")


async def run(args: argparse.Namespace) -> None:
    if args.link_mode is LinkMode.OFF:
        raise CommandError("link mode off receives nothing")
    keys = load_keys(args)
    try:
        await _listen_with_imst(args, keys)
    except CommandError as error:
        if not is_silence(error.__cause__):
            raise
    else:
        return
    await _listen_with_other(args, Decoder(keys))


async def _listen_with_other(args: argparse.Namespace, decoder: Decoder) -> None:
    async with listening_with_other(args.port, args.link_mode) as listener:
        _announce(listener.model)
        for _ in islice(count(), args.count):
            heard = await listener.receive()
            print_telegram(decoder.decode(heard.frame), heard.rssi, heard.time)


async def _listen_with_imst(args: argparse.Namespace, keys: dict[str, bytes]) -> None:
    decoder = Decoder(keys)
    async with (
        connect_receiver(args.port) as device,
        listening(device, args.link_mode, keys) as listener,
    ):
        lent = None
        if isinstance(listener, StickListener):
            lent = StickKeys(listener, keys, lends=not args.keys_on_host)
        _announce(device.identity.model)
        for _ in islice(count(), args.count):
            frame, rssi, time, packet = await listener.receive()
            telegram = decoder.decode(frame, decrypted=packet is not None and packet.is_decrypted)
            print_telegram(telegram, rssi, time)
            if lent and packet:
                await lent.follow(packet, telegram)


def _announce(model: str) -> None:
    if sys.stderr.isatty():
        note(f"Listening with the {model}. Ctrl-C ends it.")
