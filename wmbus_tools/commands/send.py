"""Transmit one message, and wait until the stick reports it sent.

HEX is the frame from its C-field on, without CRCs; an L-field in front is
dropped. The air time of the last hour is kept for each stick, and a message that
would break the band's duty cycle is refused, with the time to try again.

example (C-field, address, CI-field, data):
  wmbus-gateway send /dev/ttyACM0 "44 2D2C 78563412 01 07 78 0413 E8030000" --mode t
"""

import argparse
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from custom_components.wmbus_gateway.hci.duty_cycle import air_time
from custom_components.wmbus_gateway.hci.errors import OwnAddressOnlyError
from custom_components.wmbus_gateway.hci.gateway import GatewayClient
from custom_components.wmbus_gateway.hci.gateway_types import (
    ADDRESS_SIZE,
    DEVICE_LIST_SIZE,
    Encryption,
    ListItem,
    Option,
    PacketMode,
)
from custom_components.wmbus_gateway.hci.transmission import (
    MAX_POWER,
    MIN_POWER,
    InvalidTransmissionError,
    Transmission,
    parse_message,
)

from ..air_time import booked
from ..arguments import between, listed, one_of, stick_key
from ..errors import CommandError
from ..port import add_port_argument, connect_stick, optional
from ..report import address_text, show
from ..settings import options_set

_ENCRYPTIONS = {"5": Encryption.MODE_5, "7": Encryption.MODE_7, "ell": Encryption.ELL}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    add = parser.add_argument
    add("message", metavar="HEX", type=_hex, help="the message")
    add("--mode", type=one_of(PacketMode), default="t", help=f"{listed(PacketMode)} (default: t)")
    add(
        "--power",
        metavar="DBM",
        type=between(MIN_POWER, MAX_POWER),
        default=MAX_POWER,
        help=f"{MIN_POWER} to {MAX_POWER} (default: {MAX_POWER})",
    )
    add("--encryption", type=str.lower, choices=_ENCRYPTIONS, help="let the stick encrypt")
    add("--key", metavar="HEX", type=stick_key, help="default: the one in the stick's device list")
    add("--own-address", action="store_true", help="HEX has no address: use the stick's own")


async def run(args: argparse.Namespace) -> None:
    if args.key and not args.encryption:
        raise CommandError("--key needs --encryption; nothing was sent")
    try:
        message = Transmission(
            args.message, args.mode, args.power, _ENCRYPTIONS.get(args.encryption), args.own_address
        )
    except InvalidTransmissionError as error:
        raise CommandError(str(error)) from None

    async with connect_stick(args.port) as stick:
        if message.own_address and stick.identity.device.is_module:
            raise CommandError("a module has no address of its own")
        gateway = stick.gateway
        async with (
            _key_listed(gateway, message, args.key),
            options_set(gateway, on=Option.TRANSMIT_EVENTS),
        ):
            try:
                with booked(stick.identity.unique_id, message):
                    await gateway.send(message)
            except OwnAddressOnlyError as error:
                raise CommandError(
                    f"{error}; some sticks send only under their own address, with --own-address"
                ) from None
    show({"bytes_on_air": message.size_on_air, "air_time_ms": round(air_time(message) * 1000, 1)})


@asynccontextmanager
async def _key_listed(
    gateway: GatewayClient, message: Transmission, key: bytes | None
) -> AsyncIterator[None]:
    """Lend the key a place in the device list, which is put back afterwards."""
    if not message.encryption:
        yield
        return
    own = await gateway.get_address() if message.own_address else bytes(ADDRESS_SIZE)
    address = message.key_address(own)
    before = await optional("reading the device list", gateway.read_device_list())
    others = [item for item in before or () if item.address != address]
    if key is None:
        if others == before:
            raise CommandError(f"the stick has no key for {address_text(address)}: give --key")
        yield
        return
    try:
        await gateway.ensure_device_list([ListItem(address, key), *others][:DEVICE_LIST_SIZE])
        yield
    finally:
        await optional("restoring the device list", gateway.ensure_device_list(before or []))


def _hex(text: str) -> bytes:
    try:
        return parse_message(text)
    except InvalidTransmissionError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
