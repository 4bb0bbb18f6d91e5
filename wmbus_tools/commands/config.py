"""Show or change a stick's configuration.

Changes last until the stick restarts, unless they are saved. Home Assistant
and `listen` set what they need by themselves.

example:
  wmbus-gateway config /dev/ttyACM0 --link-mode ct --leds receive,alive --save
"""

import argparse
from dataclasses import asdict, replace

from custom_components.wmbus_gateway.hci.gateway_types import Configuration, Led, LinkMode, Option

from ..arguments import add_switches, between, listed, one_of, some_of
from ..errors import CommandError, note
from ..port import add_port_argument, connect_stick, optional
from ..report import show
from ..settings import configure

_VALUES = ("link_mode", "leds", "led_flash_ms", "recalibration_ms")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    add = parser.add_argument
    add("--link-mode", metavar="MODE", type=one_of(LinkMode), help=listed(LinkMode))
    add_switches(parser, Option)
    add("--leds", metavar="LED,...", type=some_of(Led), help=f"none, or any of {listed(Led)}")
    add("--led-flash-ms", metavar="MS", type=between(5, 5000), help="how long an LED flashes")
    add(
        "--recalibration-ms",
        metavar="MS",
        type=between(100, 2**32 - 1),
        help="the silence after which the radio recalibrates",
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--save", action="store_true", help="keep the result in the stick's flash, and restart")
    add("--saved", action="store_true", help="show the saved configuration, not the active one")
    add("--factory-reset", action="store_true", help="save the factory's one, and restart")


async def run(args: argparse.Namespace) -> None:
    values = {name: value for name in _VALUES if (value := getattr(args, name)) is not None}
    changes = values or args.enable or args.disable
    if changes and (args.saved or args.factory_reset):
        raise CommandError("--saved and --factory-reset take no changes; did you mean --save?")
    async with connect_stick(args.port) as stick:
        gateway = stick.gateway
        if args.factory_reset:
            await gateway.reset_default_configuration()
            await stick.await_restart()
            note("The stick has restarted with its factory configuration.")
            return
        read = gateway.get_default_configuration if args.saved else gateway.get_active_configuration
        if not changes:
            configuration = await read()
        else:
            configuration = await optional("the present configuration", read()) or Configuration()
            if args.recalibration_ms and configuration.recalibration_ms is None:
                note("The stick reports no recalibration time; old firmware has none.")
            options = (configuration.options | args.enable) & ~args.disable
            configuration = replace(configuration, options=options, **values)
            await configure(gateway, configuration)
        if args.save:
            await gateway.set_default_configuration(configuration)
            await stick.await_restart()
            note("Saved; the stick has restarted.")
    show(asdict(configuration))
