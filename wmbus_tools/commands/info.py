"""Show what is on a port: its model, firmware, state and counters. Nothing is changed.

example:
  wmbus-gateway info /dev/ttyACM0
"""

import argparse
from dataclasses import asdict

from custom_components.wmbus_gateway.hci.device import OperationMode

from ..port import Connection, add_port_argument, connect, optional
from ..report import address_text, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)


async def run(args: argparse.Namespace) -> None:
    async with connect(args.port) as stick:
        identity = stick.identity
        facts: dict[str, object] = {
            "model": identity.model,
            "serial_number": identity.serial_number,
            "module_id": identity.unique_id,
            "firmware": f"{identity.firmware.name} {identity.firmware.version}",
            "firmware_date": identity.firmware.date,
        }
        if not identity.is_extender:
            mode = await optional("the operation mode", stick.device.get_operation_mode())
            facts["operation_mode"] = mode
            if mode is not OperationMode.APPROVAL_TEST:
                facts |= await _gateway_facts(stick)
    show(facts)


async def _gateway_facts(stick: Connection) -> dict[str, object]:
    facts: dict[str, object] = {}
    if not stick.identity.device.is_module:
        address = await optional("its address", stick.gateway.get_address())
        facts["address"] = address and address_text(address)
    if status := await optional("the status report", stick.gateway.get_status()):
        facts |= asdict(status)
        if not status.last_sync.timestamp():
            facts["last_sync"] = None
    return facts
