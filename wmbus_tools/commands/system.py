"""Show or change a stick's system options, operation mode and clock, or restart it.

System options and the operation mode are kept in the stick's flash. A restart
loses the active configuration and device list. `info` shows the counters. A Range
Extender has only the clock, the counters and the restart.

example:
  wmbus-gateway system /dev/ttyACM0 --set-clock --enable watchdog --restart
"""

import argparse
from datetime import UTC, datetime

from custom_components.wmbus_gateway.hci.device import OperationMode, SystemOption
from custom_components.wmbus_gateway.hci.extender import ExtenderClient

from ..arguments import add_switches, listed, one_of
from ..errors import CommandError, note
from ..port import Connection, add_port_argument, connect, optional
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
    async with connect(args.port) as connection:
        device, is_extender = connection.device, connection.identity.is_extender
        mask = args.enable | args.disable
        if is_extender and (mask or args.mode is not None):
            raise CommandError("a Range Extender has no system options and no operation mode")
        if args.mode is OperationMode.APPROVAL_TEST and connection.identity.device.is_usb_stick:
            raise CommandError("only the modules have approval tests")
        if mask:
            await device.set_system_options(mask, args.enable & ~args.disable)
        if args.set_clock:
            await device.set_time(datetime.now(UTC))
        if args.reset_counters:
            service = ExtenderClient(connection.link) if is_extender else connection.gateway
            await service.reset_counters()

        facts = {} if is_extender else await _settings(connection)
        facts["time"] = await optional("reading the clock", device.get_time())
        changes_mode = args.mode not in (None, facts.get("operation_mode"))
        if changes_mode:
            facts["operation_mode"] = args.mode
        if changes_mode or args.restart:
            await (device.set_operation_mode(args.mode) if changes_mode else device.restart())
            await connection.await_restart()
            note(f"The {'Range Extender' if is_extender else 'stick'} has restarted.")
    show(facts)


async def _settings(stick: Connection) -> dict[str, object]:
    return {
        "operation_mode": await optional("the operation mode", stick.device.get_operation_mode()),
        "options": await optional("the system options", stick.device.get_system_options()),
    }
