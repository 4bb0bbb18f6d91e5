"""Radio control and approval tests of the modules iM881A-XL and iM891A-XL.

Without options it shows how the module drives an external antenna switch.

A test transmits without pause and jams the band. That is lawful only in a
shielded laboratory. It runs until Ctrl-C or for --duration; then the module is
reset and returned to application mode. If it still transmits, cut its power.

examples:
  wmbus-gateway radio /dev/ttyUSB0 --switches receive,transmit --delay-us 200
  wmbus-gateway radio /dev/ttyUSB0 --test carrier --mode t --power 0 --duration 10
"""

import argparse
import asyncio
import sys
from collections.abc import Coroutine
from contextlib import suppress
from dataclasses import asdict

from custom_components.wmbus_gateway.hci.approval import ApprovalClient, RadioMode
from custom_components.wmbus_gateway.hci.device import OperationMode
from custom_components.wmbus_gateway.hci.errors import HciError, RefusedError
from custom_components.wmbus_gateway.hci.gateway_types import RadioControl, RadioSwitch
from custom_components.wmbus_gateway.hci.transmission import MAX_POWER, MIN_POWER

from ..arguments import between, listed, one_of, some_of
from ..errors import CommandError, confirm, note
from ..port import Connection, add_port_argument, connect_stick, optional
from ..report import show

_TESTS = {"carrier": ApprovalClient.start_carrier, "pn9": ApprovalClient.start_pn9}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    parser.add_argument("--yes", action="store_true", help="do not ask for confirmation")
    add = parser.add_argument_group("radio control, kept in the module's flash").add_argument
    add(
        "--switches",
        metavar="PIN,...",
        type=some_of(RadioSwitch),
        help=f"none, or any of {listed(RadioSwitch)}",
    )
    add(
        "--delay-us",
        metavar="US",
        type=between(120, 0xFFFF),
        help="the time from the transmit pin's signal to the transmission",
    )
    add = parser.add_argument_group("approval tests").add_argument
    add("--test", choices=_TESTS, help="an unmodulated carrier, or a pseudo-random sequence")
    add("--mode", type=one_of(RadioMode), default="t", help=f"{listed(RadioMode)} (default: t)")
    add("--power", metavar="DBM", type=between(MIN_POWER, MAX_POWER), default=0, help="default: 0")
    add("--duration", metavar="SECONDS", type=between(1, 86_400), help="default: until Ctrl-C")


def run(args: argparse.Namespace) -> Coroutine[None, None, None]:
    changes = args.switches is not None or args.delay_us is not None
    if changes and args.test:
        raise CommandError("change the radio control and run a test one after the other")
    if args.test and not args.yes:
        _confirm("This transmits without pause, which is lawful only in a shielded laboratory.")
    if changes and not args.yes:
        _confirm("This changes what the module's pins drive; a wrong setting can harm its radio.")
    return _run(args)


def _confirm(warning: str) -> None:
    if not sys.stdin.isatty():
        raise CommandError(f"{warning} Confirm with --yes.")
    confirm(warning)


async def _run(args: argparse.Namespace) -> None:
    async with connect_stick(args.port, any_mode=bool(args.test)) as module:
        if module.identity.device.is_usb_stick:
            raise CommandError(f"the {module.identity.model} is a stick; only modules have this")
        await (_test if args.test else _control)(module, args)


async def _control(module: Connection, args: argparse.Namespace) -> None:
    before = await module.gateway.get_radio_control()
    wanted = RadioControl(
        before.switches if args.switches is None else args.switches,
        args.delay_us or before.transmit_delay_us,
    )
    if wanted != before:
        await module.gateway.set_radio_control(wanted)
    found = await optional("reading it back", module.gateway.get_radio_control())
    show(asdict(found or wanted))


async def _test(module: Connection, args: argparse.Namespace) -> None:
    try:
        await module.device.set_operation_mode(OperationMode.APPROVAL_TEST)
        await module.await_restart()
        await _TESTS[args.test](ApprovalClient(module.link), args.mode, args.power)
        note("Transmitting. Ctrl-C ends the test.")
        with suppress(TimeoutError):
            await asyncio.wait_for(module.link.lost.wait(), args.duration)
    finally:
        await _end_test(module)


async def _end_test(module: Connection) -> None:
    try:
        # It refuses if an interruption came before it was in approval test mode.
        with suppress(RefusedError):
            await ApprovalClient(module.link).reset()
        await module.await_restart()
        await module.device.set_operation_mode(OperationMode.APPLICATION)
        await module.await_restart()
    except HciError as error:
        raise CommandError(
            f"{error}. THE MODULE MAY STILL BE TRANSMITTING: cut its power"
        ) from None
    note("The test has ended, and the module is in application mode.")
