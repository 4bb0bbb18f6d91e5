"""Show what is on a port: its model, firmware, state and counters. Nothing is changed.

example:
  wmbus-gateway info /dev/ttyACM0
"""

import argparse
from dataclasses import asdict

from custom_components.wmbus_gateway.hci.device import OperationMode

from ..port import add_port_argument, connect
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
            facts["operation_mode"] = mode = await stick.device.get_operation_mode()
            if mode is OperationMode.APPLICATION:
                if identity.device.is_usb_stick:
                    facts["address"] = address_text(await stick.gateway.get_address())
                status = await stick.gateway.get_status()
                facts |= asdict(status)
                if not status.last_sync.timestamp():
                    facts["last_sync"] = None
    show(facts)
