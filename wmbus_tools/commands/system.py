"""Show or change a stick's system options, operation mode and clock, or restart it.

System options and the operation mode are kept in the stick's flash. A restart
loses the active configuration and device list. `info` shows the counters.

example:
  wmbus-gateway system /dev/ttyACM0 --set-clock --enable watchdog --restart
"""

import argparse
from datetime import UTC, datetime

from custom_components.wmbus_gateway.hci.device import OperationMode, SystemOption

from ..arguments import add_switches, listed, one_of
from ..errors import CommandError, note
from ..port import add_port_argument, connect_stick
from ..report import show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    add_switches(parser, SystemOption)
    add = parser.add_argument
    add("--set-clock", action="store_true", help="set the clock to this computer's")
    add("--reset-counters", action="store_true", help="set the packet counters to zero")
    add("--mode", type=one_of(OperationMode), help=f"{listed(OperationMode)}; a change restarts")
    add("--restart", action="store_true", help="restart, after all other changes")


async def run(args: argparse.Namespace) -> None:
    async with connect_stick(args.port, any_mode=True) as stick:
        device = stick.device
        if args.mode is OperationMode.APPROVAL_TEST and stick.identity.device.is_usb_stick:
            raise CommandError("only the modules have approval tests")
        if mask := args.enable | args.disable:
            await device.set_system_options(mask, args.enable & ~args.disable)
        if args.set_clock:
            await device.set_time(datetime.now(UTC))
        if args.reset_counters:
            await stick.gateway.reset_counters()

        mode = await device.get_operation_mode()
        facts = {
            "operation_mode": mode if args.mode is None else args.mode,
            "options": await device.get_system_options(),
            "time": await device.get_time(),
        }
        changes_mode = args.mode not in (None, mode)
        if changes_mode or args.restart:
            await (device.set_operation_mode(args.mode) if changes_mode else device.restart())
            await stick.await_restart()
            note("The stick has restarted.")
    show(facts)
