"""Show, export, check or apply the configuration of a Range Extender on a serial port.

  wmbus-gateway extender export /dev/ttyUSB0 > cellar.yaml
  wmbus-gateway extender check cellar.yaml
  wmbus-gateway extender apply /dev/ttyUSB0 cellar.yaml --activate

Whatever a file leaves out stays as it is in the device. Keys are written, and never shown.
"""

import argparse
import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Final

import yaml

from custom_components.wmbus_gateway.hci.extender import ExtenderClient, Notice, Notification
from custom_components.wmbus_gateway.hci.extender_configuration import (
    Configuration,
    MissingKeyError,
    read_configuration,
    write_configuration,
)
from custom_components.wmbus_gateway.lorawan.checks import estimate_battery
from custom_components.wmbus_gateway.lorawan.readable import describe_status
from custom_components.wmbus_gateway.lorawan.resources import Event, Fault

from ..errors import CommandError, note
from ..extender_file import read_file
from ..port import Connection, add_port_argument, connect

_ACTIVATION_TIMEOUT: Final = 120
# A lithium cell's own ageing outweighs a load as small as this.
_SHELF_YEARS: Final = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommands."""
    commands = parser.add_subparsers(required=True, metavar="ACTION")
    parsers = {}
    for action in (show, export, check, apply, trigger, reset_counters):
        name = action.__name__.replace("_", "-")
        parsers[name] = commands.add_parser(name, help=action.__doc__, description=action.__doc__)
        parsers[name].set_defaults(action=action)
        if action is not check:
            add_port_argument(parsers[name])
    for name in ("check", "apply"):
        parsers[name].add_argument("file", metavar="FILE", type=Path, help="a YAML configuration")
    parsers["apply"].add_argument("--activate", action="store_true", help="then join the network")
    parsers["apply"].add_argument("--force", action="store_true", help="even if a check fails")
    events = [event.name.lower() for event in Event]
    parsers["trigger"].add_argument(
        "event", metavar="EVENT", choices=events, help=", ".join(events)
    )


async def run(args: argparse.Namespace) -> None:
    """Run the chosen subcommand."""
    await args.action(args)


async def show(args: argparse.Namespace) -> None:
    """Print the device, its status and its configuration, and check them."""
    async with _connect(args.port) as connection:
        status = await ExtenderClient(connection.link).get_status()
        configuration = await read_configuration(connection.link)
    identity = connection.identity
    device = {"serial_number": identity.serial_number, "firmware": identity.firmware.version}
    _print_yaml({"device": device, "status": describe_status(status)} | configuration.describe())
    _review(configuration)


async def export(args: argparse.Namespace) -> None:
    """Print the configuration as a file for `apply`."""
    async with _connect(args.port) as connection:
        _print_yaml((await read_configuration(connection.link)).describe())


async def check(args: argparse.Namespace) -> None:
    """Check a file as for a new device, and estimate the battery life."""
    if not _review(Configuration().changed(read_file(args.file))):
        raise CommandError(f"{args.file} has errors")


async def apply(args: argparse.Namespace) -> None:
    """Check a file, write it to the device, set the clock, and read it all back."""
    changes = read_file(args.file)
    async with _connect(args.port) as connection:
        client = ExtenderClient(connection.link)
        present = await read_configuration(connection.link)
        wanted = present.changed(changes)
        if not _review(wanted) and not args.force:
            raise CommandError(f"{args.file} has errors, so nothing was written (see --force)")
        try:
            await write_configuration(connection.link, present, wanted)
        except MissingKeyError as error:
            raise CommandError(f"{args.file}: {error}; nothing was written") from error
        found = (await read_configuration(connection.link)).describe()
        if wrong := [part for part, value in wanted.describe().items() if found[part] != value]:
            raise CommandError(f"the device did not keep what was written: {', '.join(wrong)}")
        print("Written and read back.")
        if args.activate:
            await _activate(client)
            print("LoRaWAN is activated.")
        elif Fault.NOT_ACTIVATED in (await client.get_status()).faults:
            print("It records nothing until LoRaWAN is activated: use --activate, or the magnet.")


async def trigger(args: argparse.Namespace) -> None:
    """Run an event now, such as an upload."""
    async with _connect(args.port) as connection:
        await ExtenderClient(connection.link).trigger(Event[args.event.upper()])


async def reset_counters(args: argparse.Namespace) -> None:
    """Set the counts of received, stored and uploaded telegrams to zero."""
    async with _connect(args.port) as connection:
        await ExtenderClient(connection.link).reset_counters()


@asynccontextmanager
async def _connect(port: str) -> AsyncIterator[Connection]:
    async with connect(port) as connection:
        if not connection.identity.is_extender:
            raise CommandError(f"{port} is an {connection.identity.model}, not a Range Extender")
        yield connection


async def _activate(client: ExtenderClient) -> None:
    notifications: asyncio.Queue[Notification] = asyncio.Queue()
    client.on_notification(notifications.put_nowait)
    await client.trigger(Event.ACTIVATE)
    try:
        async with asyncio.timeout(_ACTIVATION_TIMEOUT):
            while (heard := await notifications.get()).notice is not Notice.ACTIVATION_ENDED:
                if heard.notice is Notice.ACTIVATION_NOT_STARTED:
                    raise CommandError("the device will not activate: check its device_eui")
    except TimeoutError:
        raise CommandError("the network has not answered yet; see `extender show` later") from None
    if heard.parameter:
        raise CommandError("activation failed: check the keys, and that a gateway is in range")


def _review(configuration: Configuration) -> bool:
    """Print the findings and the battery estimate, and return whether there is no error."""
    now = datetime.now(UTC)
    findings = list(configuration.check(now))
    for finding in findings:
        note(f"{'error' if finding.is_error else 'warning'}: {finding.message}")
    battery = estimate_battery(
        configuration.calendar,
        now,
        meters=len(configuration.filters),
        options=configuration.options,
        data_rate=min(configuration.lorawan.stack.data_rate, 5),
    )
    if battery.years > _SHELF_YEARS:
        life = f"over {_SHELF_YEARS} years"
    elif battery.years >= 1:
        life = f"about {battery.years:.1f} years"
    else:
        life = f"about {battery.years * 365:.0f} days"
    print(
        f"# Battery life: {life}, at {battery.listening_minutes_a_day:.0f} min of listening "
        f"and {battery.uplinks_a_day:.0f} uplinks a day."
    )
    return not any(finding.is_error for finding in findings)


def _print_yaml(data: dict[str, Any]) -> None:
    print(yaml.safe_dump(data, sort_keys=False), end="")
