"""Open the port that a command names, with errors that say what to do."""

import argparse
import asyncio
import signal
from collections.abc import AsyncIterator, Awaitable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass

from custom_components.wmbus_gateway.hci.device import RESTART_TIME, DeviceClient, OperationMode
from custom_components.wmbus_gateway.hci.errors import (
    FAULTS,
    HciError,
    PortError,
    PortProblem,
    UnidentifiedError,
)
from custom_components.wmbus_gateway.hci.gateway import GatewayClient
from custom_components.wmbus_gateway.hci.link import Link, open_link
from custom_components.wmbus_gateway.hci.probe import (
    UNKNOWN_DEVICE,
    UNKNOWN_FIRMWARE,
    Identity,
    identify,
    is_silence,
)

from .errors import CommandError, note

_ADVICE = {
    PortProblem.NO_SUCH_PORT: "look in /dev/serial/by-id/, or check the host and port",
    PortProblem.NO_PERMISSION: "join the port's group, usually dialout",
    PortProblem.IN_USE: "stop the program that has it, such as Home Assistant",
    PortProblem.NO_ANSWER: "check the port and that no other program reads it, or replug",
    PortProblem.OTHER_DEVICE: "it is no Wireless M-Bus receiver",
}
_ONLY_LISTEN = " (an iM871A, an AMB8465 or a CUL works only with `listen`)"
_SIGNALLED = "stopped by a signal"
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@dataclass(frozen=True, slots=True)
class Connection:
    """An open port, and the device that answered on it."""

    link: Link
    identity: Identity

    @property
    def device(self) -> DeviceClient:
        return DeviceClient(self.link)

    @property
    def gateway(self) -> GatewayClient:
        return GatewayClient(self.link)

    async def in_approval_mode(self) -> bool:
        """A device that will not tell its mode, or serves as a gateway all the same, is not."""
        is_claimed = False
        with suppress(*FAULTS):
            is_claimed = await self.device.get_operation_mode() is OperationMode.APPROVAL_TEST
            if is_claimed:
                await self.gateway.get_active_configuration()
                return False
        return is_claimed

    async def await_restart(self) -> None:
        """Leave the device time for the restart that it has just been asked for."""
        await asyncio.sleep(RESTART_TIME)


def add_port_argument(parser: argparse.ArgumentParser) -> None:
    """Add the positional PORT."""
    parser.add_argument("port", metavar="PORT", help="such as /dev/ttyACM0 or socket://HOST:PORT")


@asynccontextmanager
async def connect(port: str) -> AsyncIterator[Connection]:
    """Connect to a stick, a module or a Range Extender."""
    with explained(port, _ONLY_LISTEN), stopping_in_order():
        async with open_link(port) as link:
            try:
                identity = await identify(link)
            except UnidentifiedError as error:
                note(
                    f"The device does not tell what it is ({error.detail}); taking it for a stick."
                )
                identity = Identity(UNKNOWN_DEVICE, UNKNOWN_FIRMWARE)
            yield Connection(link, identity)


@asynccontextmanager
async def connect_receiver(port: str, *, any_mode: bool = False) -> AsyncIterator[Connection]:
    """As `connect`, but a stick or module must offer the gateway service unless `any_mode`."""
    async with connect(port) as connection:
        is_exempt = any_mode or connection.identity.is_extender
        if not is_exempt and await connection.in_approval_mode():
            raise CommandError(
                f"{port} is in approval test mode: "
                "end it with `wmbus-gateway system PORT --mode application`"
            )
        yield connection


@asynccontextmanager
async def connect_stick(port: str, *, any_mode: bool = False) -> AsyncIterator[Connection]:
    """As `connect_receiver`, for what a Range Extender cannot do."""
    async with connect_receiver(port, any_mode=any_mode) as connection:
        if connection.identity.is_extender:
            raise CommandError(f"{port} is a Range Extender: use `wmbus-gateway extender`")
        yield connection


async def optional[T](name: str, request: Awaitable[T]) -> T | None:
    """Make a request that the command can do without, and say so if it fails."""
    try:
        return await request
    except FAULTS as error:
        note(f"Going on without {name} ({error}).")
        return None


@contextmanager
def explained(port: str, if_silent: str = "") -> Iterator[None]:
    """Turn a fault of the port or the device into a command's error."""
    try:
        yield
    except PortError as error:
        advice = _ADVICE[error.problem] + (if_silent if is_silence(error) else "")
        raise CommandError(f"{port}: {error}; {advice}") from error
    except HciError as error:
        raise CommandError(f"{port}: {error}") from error


@contextmanager
def stopping_in_order() -> Iterator[None]:
    """Make `kill` and a closed terminal act like Ctrl-C, so that the device is put back."""
    loop = asyncio.get_running_loop()
    task = asyncio.current_task()
    assert task
    handled = []
    # Only the main thread on POSIX can handle signals.
    with suppress(NotImplementedError, RuntimeError):
        for number in _STOP_SIGNALS:
            if signal.getsignal(number) is signal.SIG_DFL:
                loop.add_signal_handler(number, task.cancel, _SIGNALLED)
                handled.append(number)
    try:
        yield
    except asyncio.CancelledError as error:
        if _SIGNALLED in error.args:
            raise KeyboardInterrupt from None
        raise
    finally:
        for number in handled:
            loop.remove_signal_handler(number)
