"""Print the telegrams that a stick receives, until Ctrl-C or --count.

Once a key has decrypted a telegram, it goes into a free place of the stick's
device list, until the stick restarts. This computer decrypts the rest. On a
terminal each telegram is a table; otherwise it is one JSON object.

example:
  wmbus-gateway listen /dev/ttyACM0 --keys delivery.csv --count 10
"""

import argparse
import asyncio
import sys
from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count, islice

from custom_components.wmbus_gateway.hci.gateway_types import (
    DEVICE_LIST_SIZE,
    KEY_SIZE,
    Configuration,
    Decryption,
    LinkMode,
    ListItem,
    Option,
    Packet,
)
from custom_components.wmbus_gateway.wmbus import Decoder, Protection, Telegram

from ..arguments import between, listed, one_of
from ..errors import CommandError, note
from ..key_options import add_key_options, load_keys
from ..output import print_telegram
from ..port import Connection, add_port_argument, connect_stick
from ..settings import configure

# After this many seconds of silence, see whether the stick is still there and set up.
_CHECK_TIME = 2.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    add_key_options(parser)
    add = parser.add_argument
    add("--count", metavar="N", type=between(1, 10**9), help="end after so many telegrams")
    add(
        "--link-mode",
        metavar="MODE",
        type=one_of(LinkMode),
        default="ct",
        help=f"{listed(LinkMode).removeprefix('off, ')} (default: ct)",
    )


async def run(args: argparse.Namespace) -> None:
    if args.link_mode is LinkMode.OFF:
        raise CommandError("link mode off receives nothing")
    keys = load_keys(args)
    decoder = Decoder(keys)
    async with connect_stick(args.port) as stick:
        receiver = _Receiver(stick, args.link_mode)
        await receiver.set_up()
        if sys.stderr.isatty():
            note(f"Listening with the {stick.identity.model}. Ctrl-C ends it.")
        for _ in islice(count(), args.count):
            packet, time = await receiver.receive()
            decrypted = packet.decryption == Decryption.DECRYPTED
            telegram = decoder.decode(packet.frame, decrypted=decrypted)
            print_telegram(telegram, packet.rssi, time)
            if item := _proven(telegram, keys):
                await receiver.offer(item)


def _proven(telegram: Telegram, keys: Mapping[str, bytes]) -> ListItem | None:
    """Return the address and key that this computer has just decrypted a telegram with."""
    if telegram.protection is Protection.OWNER_KEY and telegram.address and telegram.key_address:
        key = keys.get(telegram.address.id) or keys.get(telegram.radio_id or "", b"")
        if len(key) == KEY_SIZE:
            return ListItem(telegram.key_address, key)
    return None


class _Receiver:
    """Keeps a stick receiving."""

    def __init__(self, stick: Connection, link_mode: LinkMode) -> None:
        self._device = stick.device
        self._gateway = stick.gateway
        self._link_mode = link_mode
        self._listed: dict[bytes, ListItem] = {}
        self._packets: asyncio.Queue[tuple[Packet, datetime]] = asyncio.Queue()
        # The stick's own time stamps count from 2000 until its clock is set.
        self._gateway.on_packet(
            lambda packet: self._packets.put_nowait((packet, datetime.now(UTC)))
        )

    async def set_up(self) -> None:
        """Switch reception on. A stick may be found in any state, even in a scan."""
        await self._gateway.stop_scan()
        await self._device.set_time(datetime.now(UTC))
        self._listed = {item.address: item for item in await self._gateway.read_device_list()}
        found = await self._gateway.get_active_configuration()
        await configure(self._gateway, self._receiving(found))

    async def receive(self) -> tuple[Packet, datetime]:
        """Wait for the next packet, and return it with its time of arrival."""
        while True:
            try:
                return await asyncio.wait_for(self._packets.get(), _CHECK_TIME)
            except TimeoutError:
                found = await self._gateway.get_active_configuration()
                if found != self._receiving(found):
                    note("The stick has restarted; setting it up again.")
                    await self.set_up()

    async def offer(self, item: ListItem) -> None:
        """Put a key into the device list, if its meter has a place or one is free."""
        wanted = self._listed | {item.address: item}
        if wanted != self._listed and len(wanted) <= DEVICE_LIST_SIZE:
            await self._gateway.replace_device_list(list(wanted.values()))
            self._listed = wanted

    def _receiving(self, found: Configuration) -> Configuration:
        options = (found.options | Option.RECEIVE_EVENTS) & ~Option.ADDRESS_FILTER
        return replace(found, link_mode=self._link_mode, options=options)
