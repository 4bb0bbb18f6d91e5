"""Show, export, check or apply the configuration of a Range Extender on a serial port.

  wmbus-gateway extender export /dev/ttyUSB0 > cellar.yaml
  wmbus-gateway extender check cellar.yaml
  wmbus-gateway extender apply /dev/ttyUSB0 cellar.yaml --activate

Whatever a file leaves out stays as it is in the device. Keys are written, and never shown.
"""

import argparse
import asyncio
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from textwrap import indent
from typing import Any, Final

import yaml

from custom_components.wmbus_gateway.hci.errors import FAULTS, HciError, LinkLostError
from custom_components.wmbus_gateway.hci.extender import (
    ExtenderClient,
    Notification,
    UnevenListError,
)
from custom_components.wmbus_gateway.hci.extender_configuration import (
    PARTS,
    STACK,
    Configuration,
    MissingKeyError,
    read_configuration,
    write_parts,
)
from custom_components.wmbus_gateway.hci.extender_events import Verdict, run_event
from custom_components.wmbus_gateway.hci.link import Link
from custom_components.wmbus_gateway.lorawan.checks import estimate_battery
from custom_components.wmbus_gateway.lorawan.readable import describe_status
from custom_components.wmbus_gateway.lorawan.resources import Event, Fault

from ..errors import CommandError, note
from ..extender_file import read_file
from ..port import Connection, add_port_argument, connect

_TIMEOUT: Final = 120
_NAMES: Final = {
    STACK: "the stack settings, which firmware 1.0 lacks",
    "application_eui": "the OTAA settings",
    "device_address": "the ABP settings",
}
_WITH_KEYS: Final = ("application_eui", "device_address")
# A lithium cell's own ageing outweighs a load as small as this.
_SHELF_YEARS: Final = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the subcommands."""
    commands = parser.add_subparsers(required=True, metavar="ACTION")
    parsers = {}
    for action in (show, export, check, apply, trigger, watch, reset_counters):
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
    parsers["trigger"].add_argument(
        "--wait",
        metavar="SECONDS",
        type=float,
        default=_TIMEOUT,
        help=f"how long to wait for its end (default: {_TIMEOUT})",
    )
    parsers["watch"].add_argument("--count", metavar="N", type=int, help="stop after so many")


async def run(args: argparse.Namespace) -> None:
    """Run the chosen subcommand."""
    await args.action(args)


async def show(args: argparse.Namespace) -> None:
    """Print the device, its status and its configuration, and check them."""
    async with _connect(args.port) as connection:
        facts = {}
        try:
            facts["status"] = describe_status(await ExtenderClient(connection.link).get_status())
        except FAULTS as error:
            note(f"warning: could not read the status: {error}")
        configuration = await _read(connection.link)
    identity = connection.identity
    device = {"serial_number": identity.serial_number, "firmware": identity.firmware.version}
    configuration = _with_whole_items(configuration)
    _print_yaml({"device": device} | facts | configuration.describe())
    _review(configuration)


async def export(args: argparse.Namespace) -> None:
    """Print the configuration as a file for `apply`."""
    async with _connect(args.port) as connection:
        configuration = await _read(connection.link)
    _print_yaml(configuration.describe())
    if configuration.unread:
        print(f"# The device did not tell: {', '.join(configuration.unread)}")
    doubtful = _with_whole_items(configuration).describe()
    for part in sorted(doubtful.keys() & configuration.unread.keys()):
        print(indent(yaml.safe_dump({part: doubtful[part]}, sort_keys=False), "# "), end="")


async def check(args: argparse.Namespace) -> None:
    """Check a file as for a new device, and estimate the battery life."""
    if not _review(Configuration().changed(read_file(args.file))):
        raise CommandError(f"{args.file} has errors")


async def apply(args: argparse.Namespace) -> None:
    """Check a file, write it to the device, set the clock, and read it all back."""
    changes = read_file(args.file)
    async with _connect(args.port) as connection:
        client = ExtenderClient(connection.link)
        present = await _read(connection.link)
        wanted = present.changed(changes)
        if not _review(wanted) and not args.force:
            raise CommandError(f"{args.file} has errors, so nothing was written (see --force)")
        try:
            failures = await write_parts(connection.link, present, wanted)
        except MissingKeyError as error:
            raise CommandError(f"{args.file}: {error}; nothing was written") from error
        found = _with_whole_items(await read_configuration(connection.link))
        if wrong := list(_not_kept(present, wanted, found, failures)):
            raise CommandError(f"the device did not keep what was written: {', '.join(wrong)}")
        unchecked = found.unread.keys() - wanted.unread.keys() - failures.keys()
        but = f", but for {', '.join(sorted(unchecked))}" if unchecked else ""
        print(f"Written and read back{but}.")
        if args.activate:
            _judge(Event.ACTIVATE, await run_event(client, Event.ACTIVATE, _TIMEOUT))
            print("LoRaWAN is activated.")
            return
        with suppress(*FAULTS):
            if Fault.NOT_ACTIVATED in (await client.get_status()).faults:
                print(
                    "It records nothing until LoRaWAN is activated: use --activate, or the magnet."
                )


async def trigger(args: argparse.Namespace) -> None:
    """Run an event now, such as an upload, and show how it goes."""
    event = Event[args.event.upper()]
    async with _connect(args.port) as connection:
        client = ExtenderClient(connection.link)
        verdict = await run_event(client, event, args.wait, lambda each: note(_describe(each)))
    if args.wait > 0 or verdict is not Verdict.RUNNING:
        _judge(event, verdict)


async def watch(args: argparse.Namespace) -> None:
    """Print what the device tells of its own doings, until Ctrl-C."""
    async with _connect(args.port) as connection:
        heard: asyncio.Queue[Notification] = asyncio.Queue()
        ExtenderClient(connection.link).on_notification(heard.put_nowait)
        lost = asyncio.create_task(connection.link.lost.wait())
        lost.add_done_callback(lambda _: heard.shutdown())
        try:
            for _ in count() if args.count is None else range(args.count):
                print(_describe(await heard.get()), flush=True)
        except asyncio.QueueShutDown:
            raise LinkLostError from None
        finally:
            lost.cancel()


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
        if unknown := connection.link.tally.unknown:
            note(f"not understood: {', '.join(f'{n} of {kind}' for kind, n in unknown.items())}")


async def _read(link: Link) -> Configuration:
    configuration = await read_configuration(link)
    for part, error in configuration.unread.items():
        note(f"warning: could not read {_NAMES.get(part, part)}: {error}")
    return configuration


def _with_whole_items(configuration: Configuration) -> Configuration:
    """Take the lists that end within an item as far as they go: to be shown, never written."""
    unread = configuration.unread
    lists: dict[str, Any] = {
        part: error.items for part, error in unread.items() if isinstance(error, UnevenListError)
    }
    return replace(configuration, **lists, unread={p: unread[p] for p in unread.keys() - lists})


def _not_kept(
    present: Configuration,
    wanted: Configuration,
    found: Configuration,
    failures: Mapping[str, HciError],
) -> Iterator[str]:
    """Name the parts that the device lacks. Of any other step that failed, only warn."""
    for part in (*PARTS, "restart", "clock"):
        error = failures.get(part)
        if part not in PARTS or part in wanted.unread:
            is_kept = True
        elif part in found.unread:
            is_kept = not error or (part == STACK and part in present.unread)
        else:
            is_kept = _compared(found, part) == _compared(wanted, part)
        # A key cannot be read back.
        if not is_kept or (error and part in _WITH_KEYS):
            yield f"{part} ({error})" if error else part
        elif error:
            step = part if part == "restart" else f"write {_NAMES.get(part, part)}"
            note(f"warning: the device did not confirm the request to {step}: {error}")


def _compared(configuration: Configuration, part: str) -> Any:
    """Return a part without what a device need not keep: reserved bits, and masked bytes."""
    return configuration.describe().get(part, configuration.part(part))


def _describe(notification: Notification) -> str:
    text = notification.notice.name.lower().replace("_", " ")
    return f"{notification.time:%Y-%m-%d %H:%M:%S} {text}{': failed' * notification.failed}"


def _judge(event: Event, verdict: Verdict) -> None:
    name = event.name.lower()
    if verdict is Verdict.NOT_STARTED:
        raise CommandError("the device will not activate: check its device_eui")
    if verdict is Verdict.FAILED:
        if event in (Event.ACTIVATE, Event.PUSH_BUTTON):
            raise CommandError("activation failed: check the keys, and that a gateway is in range")
        raise CommandError(f"{name} failed: check that a gateway is in range")
    if verdict is Verdict.RUNNING and event is not Event.UPLOAD:
        raise CommandError("the network has not answered yet; see `extender show` later")
    if verdict is Verdict.RUNNING:
        note("The upload goes on; `extender watch` shows its end.")
    elif verdict is Verdict.ACCEPTED:
        note(f"The device has taken {name}, but tells nothing of its course.")


def _review(configuration: Configuration) -> bool:
    """Print the findings and the battery estimate, and return whether there is no error."""
    now = datetime.now(UTC)
    findings = list(configuration.check(now))
    for finding in findings:
        note(f"{'error' if finding.is_error else 'warning'}: {finding.message}")
    is_sound = not any(finding.is_error for finding in findings)
    if configuration.unread.keys() & {"calendar", "filters"}:
        return is_sound
    battery = estimate_battery(configuration.calendar, now, **configuration.load)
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
    return is_sound


def _print_yaml(data: dict[str, Any]) -> None:
    for item in data.get("filters", ()):
        # As `scan` shows them.
        item |= {
            name: f"0x{item[name]:02X}"
            for name in ("version", "device_type")
            if item.get(name, 0) > 9
        }
    print(yaml.safe_dump(data, sort_keys=False), end="")
