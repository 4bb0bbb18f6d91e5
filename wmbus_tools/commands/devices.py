"""Show or change the stick's device list, whose 8 places hold addresses and keys.

An address is MAKER.ID.VERSION.TYPE, as `scan` shows it. Changes last until the
stick restarts, unless they are saved. They are made in the order listed below.

examples:
  wmbus-gateway devices /dev/ttyACM0 --add KAM.12345678.1B.16=<32 hex digits>
  wmbus-gateway devices /dev/ttyACM0 --clear --save    (wipes the saved keys)
"""

import argparse
import re

from custom_components.wmbus_gateway.hci.gateway_types import DEVICE_LIST_SIZE, KEY_SIZE, ListItem
from custom_components.wmbus_gateway.keyfiles import InvalidValue, parse_id
from custom_components.wmbus_gateway.wmbus import Address

from ..arguments import stick_key
from ..errors import CommandError, note
from ..port import add_port_argument, connect_stick, optional
from ..report import describe, show_rows

_ADDRESS = re.compile(r"([A-Z]{3})\.([0-9A-F]{8})\.([0-9A-F]{1,2})\.([0-9A-F]{1,2})")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    add = parser.add_argument
    add("--load", action="store_true", help="take the list that is saved in the stick's flash")
    add("--clear", action="store_true", help="empty the list")
    add("--remove", metavar="ID", type=_id, action="append", default=[], help="remove a meter")
    add(
        "--add",
        metavar="ADDRESS[=KEY]",
        type=_item,
        action="append",
        default=[],
        help="add a meter or change its key; one without a key only passes the address filter",
    )
    add("--save", action="store_true", help="keep the list, keys and all, in the stick's flash")
    add("--show-keys", action="store_true", help="print the keys too")


async def run(args: argparse.Namespace) -> None:
    async with connect_stick(args.port) as stick:
        gateway = stick.gateway
        if args.load:
            await gateway.load_device_list()
        items = [] if args.clear else await gateway.read_device_list()
        if (wanted := _changed(items, args.remove, args.add)) != items or args.clear:
            await gateway.ensure_device_list(wanted)
            found = await optional("reading the list back", gateway.read_device_list())
            items = wanted if found is None else found
        if args.save:
            await gateway.save_device_list()
    show_rows(
        [
            {
                **describe(item.address),
                **({"key": item.key.hex().upper()} if args.show_keys else {}),
            }
            for item in items
        ]
    )
    saved = ", and saved" if args.save else ""
    note(f"{len(items)} of {DEVICE_LIST_SIZE} places are taken{saved}.")


def _changed(items: list[ListItem], removed: list[str], added: list[ListItem]) -> list[ListItem]:
    ids = {item: Address.from_bytes(item.address).id for item in items}
    if missing := set(removed) - set(ids.values()):
        raise CommandError(f"{', '.join(sorted(missing))} is not in the list")
    kept = [item for item in items if ids[item] not in removed]
    by_address = {item.address: item for item in kept + added}
    if len(by_address) > DEVICE_LIST_SIZE:
        raise CommandError(f"the list has only {DEVICE_LIST_SIZE} places")
    return list(by_address.values())


def _id(text: str) -> str:
    try:
        return parse_id(text)
    except InvalidValue as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _item(text: str) -> ListItem:
    address, equals, key = text.partition("=")
    if not (match := _ADDRESS.fullmatch(address.strip().upper())):
        raise argparse.ArgumentTypeError("an address looks like KAM.12345678.1B.16; see `scan`")
    maker, meter_id, version, device_type = match.groups()
    raw = Address(maker, meter_id, int(version, 16), int(device_type, 16)).to_bytes()
    return ListItem(raw, stick_key(key) if equals else bytes(KEY_SIZE))
