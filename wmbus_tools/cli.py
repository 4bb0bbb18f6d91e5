"""Parse the command line and run one command."""

import argparse
import asyncio
import importlib
import inspect
import os
import sys
from importlib.metadata import version

from .errors import CommandError

COMMANDS = {
    "demo": "start a Home Assistant with a simulated household",
    "decode": "decode hex telegrams from a file or standard input",
    "listen": "print the telegrams that a receiver hears",
    "scan": "show a live table of the meters in range",
    "keys": "print the keys in a key file",
    "send": "transmit a message",
    "info": "show what a stick is, and its status",
    "doctor": "check a device, and write a transcript for a bug report",
    "config": "show or change a stick's configuration",
    "devices": "show or change a stick's device list",
    "system": "system options, operation mode, clock and restart",
    "radio": "radio control and approval tests of the modules",
    "flash": "write firmware through ST's UART bootloader",
    "extender": "show, check, export or apply a Range Extender's configuration",
    "uplink": "decode a Range Extender's uploads from network server events",
    "simulate": "run a simulated stick",
}
EXIT_FAILED = 1
EXIT_INTERRUPTED = 130


def run(argv: list[str]) -> int:
    """Run the command in `argv` and return its exit code."""
    args = _parser(argv).parse_args(argv)
    try:
        result = args.run(args)
        return (asyncio.run(result) if inspect.iscoroutine(result) else result) or 0
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except BrokenPipeError:
        # The reader has left, as `head` does; keep Python's last flush quiet.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (CommandError, OSError) as error:
        print(f"wmbus-gateway {args.command}: {error}", file=sys.stderr)
        return EXIT_FAILED


def _parser(argv: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="wmbus-gateway",
        description="Read Wireless M-Bus meters with IMST's stick and Range Extender.",
        epilog="Exit codes: 0 done, 1 failed, 2 wrong usage, 130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=version("wmbus-gateway"))
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        # Only the chosen command is imported, so that each starts quickly.
        if argv[:1] == [name]:
            module = importlib.import_module(f".commands.{name}", __package__)
            command.description = module.__doc__
            command.set_defaults(run=module.run)
            module.add_arguments(command)
    return parser
