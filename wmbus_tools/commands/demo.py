"""Start a real Home Assistant on loopback, with the simulated meters of a house and four flats.

The first run installs Home Assistant under ~/.cache/wmbus-gateway. Stop it with Ctrl-C.
"""

import argparse
import asyncio
import signal
import tempfile
from contextlib import AsyncExitStack, suppress
from pathlib import Path

from ..demo import demo
from ..demo.client import PASSWORD, USERNAME
from ..demo.environment import OLDEST, install_home_assistant
from ..demo.server import USUAL_PORT, Server, free_port
from ..errors import CommandError
from ..simulator.household import LOCKED_NEIGHBOUR


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--port", help="use the real stick on this port, and simulate nothing")
    parser.add_argument(
        "--http-port",
        type=int,
        metavar="N",
        help=f"serve the web interface here (default: {USUAL_PORT}, or else any free port)",
    )
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FOLDER",
        help="keep the configuration and history here (default: forget them on exit)",
    )
    parser.add_argument(
        "--home-assistant",
        default="newest",
        metavar="VERSION",
        help=f"newest (the default), oldest ({OLDEST}) or a version number",
    )


async def run(args: argparse.Namespace) -> None:
    """Run until told to stop."""
    serving = asyncio.create_task(_serve(args))
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, _stop_once, serving)
    with suppress(asyncio.CancelledError):
        await serving


def _stop_once(task: asyncio.Task[None]) -> None:
    if not task.cancelling():
        task.cancel()


async def _serve(args: argparse.Namespace) -> None:
    python = await install_home_assistant(args.home_assistant)
    async with AsyncExitStack() as stack:
        folder = args.config or stack.enter_context(tempfile.TemporaryDirectory(prefix="wmbus-"))
        server = Server(python, Path(folder), _http_port(args.http_port))
        server.configure()
        print("Starting Home Assistant...", flush=True)
        await stack.enter_async_context(
            demo.with_stick(server, args.port) if args.port else demo.with_household(server)
        )
        print(f"\nOpen {server.url}\nUsername: {USERNAME}\nPassword: {PASSWORD}\n")
        print("To add a meter: Meters in the sidebar, then On air.")
        if not args.port:
            print(f"Try the water meter {LOCKED_NEIGHBOUR.id}. Its key: {LOCKED_NEIGHBOUR.key}")
        if not args.config:
            print("All is forgotten on exit. To keep it, start with --config FOLDER.")
        print(f"Home Assistant's log: {server.log}\nStop with Ctrl-C.", flush=True)
        await asyncio.Future()


def _http_port(wanted: int | None) -> int:
    try:
        return free_port(USUAL_PORT if wanted is None else wanted)
    except (OSError, OverflowError) as error:
        if wanted is None:
            return free_port()
        raise CommandError(f"cannot serve on port {wanted}: {error}") from None
