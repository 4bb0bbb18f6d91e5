"""The commands of ST's UART bootloader (application note AN3155) that an update needs."""

import asyncio
import struct
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from enum import IntEnum
from functools import reduce
from operator import xor
from pathlib import Path

import serialx

from custom_components.wmbus_gateway.hci.link import BAUD_RATE, opening_port

from ..errors import CommandError

BLOCK_SIZE = 256
_SYNC, _ACK, _NACK = b"\x7f", b"\x79", b"\x1f"
_SYNC_ATTEMPTS = 4
_SYNC_TIMEOUT = 0.5
_SETTLE_TIME = 0.1
_TIMEOUT = 2.0
_ERASE_TIMEOUT = 10.0


class _Command(IntEnum):
    GET_ID = 0x02
    READ_MEMORY = 0x11
    WRITE_MEMORY = 0x31
    EXTENDED_ERASE = 0x44


class BootloaderError(CommandError):
    """The bootloader is silent, or its answer is none."""


class NoBootloaderError(BootloaderError):
    """Nothing on the port answers as a bootloader does."""


class NackError(BootloaderError):
    """The bootloader has refused a command."""


class Bootloader:
    """A device that is in its bootloader."""

    def __init__(self, reader: asyncio.StreamReader, transport: asyncio.WriteTransport) -> None:
        self._reader = reader
        self._transport = transport

    async def identify(self) -> int:
        """Let the bootloader find the baud rate, and return the chip's id."""
        for _ in range(_SYNC_ATTEMPTS):
            with suppress(BootloaderError):
                # A bootloader that is awake already takes two of these for a bad command.
                with suppress(NackError):
                    await self._send(_SYNC, _SYNC_TIMEOUT)
                await self._command(_Command.GET_ID)
                (length,) = await self._receive(1)
                chip_id = int.from_bytes(await self._receive(length + 1))
                await self._acknowledged()
                return chip_id
            await self._discard_input()
        raise NoBootloaderError(
            "no bootloader answers; set the BOOT jumper of a Range Extender and reset it, "
            "or unplug a stick and plug it in again, and then try again"
        )

    async def read(self, address: int, size: int) -> bytes:
        await self._command(_Command.READ_MEMORY)
        await self._send(_checksummed(address.to_bytes(4)))
        await self._send(_complemented(size - 1))
        return await self._receive(size)

    async def write(self, address: int, data: bytes) -> None:
        await self._command(_Command.WRITE_MEMORY)
        await self._send(_checksummed(address.to_bytes(4)))
        await self._send(_checksummed(bytes([len(data) - 1]) + data))

    async def erase(self, pages: Sequence[int]) -> None:
        await self._command(_Command.EXTENDED_ERASE)
        numbers = struct.pack(f">{len(pages) + 1}H", len(pages) - 1, *pages)
        await self._send(_checksummed(numbers), _ERASE_TIMEOUT)

    async def _discard_input(self) -> None:
        """The firmware's last bytes may still arrive, and would be taken for answers."""
        with suppress(TimeoutError, OSError, serialx.SerialException):
            async with asyncio.timeout(_SETTLE_TIME):
                while await self._reader.read(BLOCK_SIZE):
                    pass

    async def _command(self, command: _Command) -> None:
        await self._send(_complemented(command))

    async def _send(self, data: bytes, timeout: float = _TIMEOUT) -> None:
        if self._transport.is_closing():
            raise BootloaderError("the connection was lost")
        self._transport.write(data)
        await self._acknowledged(timeout)

    async def _acknowledged(self, timeout: float = _TIMEOUT) -> None:
        answer = await self._receive(1, timeout)
        if answer == _NACK:
            raise NackError("the bootloader refused")
        if answer != _ACK:
            raise BootloaderError("the bootloader's answer is garbled")

    async def _receive(self, size: int, timeout: float = _TIMEOUT) -> bytes:
        try:
            async with asyncio.timeout(timeout):
                return await self._reader.readexactly(size)
        except TimeoutError:
            raise BootloaderError("the bootloader does not answer") from None
        except OSError, EOFError, serialx.SerialException:
            raise BootloaderError("the connection was lost") from None


@asynccontextmanager
async def open_bootloader(port: str) -> AsyncIterator[Bootloader]:
    """Open the port with the bootloader's even parity."""
    reader = asyncio.StreamReader()
    protocol = asyncio.StreamReaderProtocol(reader)
    with opening_port():
        transport, _ = await serialx.create_serial_connection(
            asyncio.get_running_loop(),
            lambda: protocol,
            port,
            BAUD_RATE,
            parity=_parity(port),
        )
    try:
        yield Bootloader(reader, transport)
    finally:
        transport.abort()
        await transport.wait_closed()


def _parity(port: str) -> serialx.Parity:
    """Linux refuses to set parity on a pseudo-terminal, such as socat's."""
    is_pseudo = Path(port).resolve().is_relative_to("/dev/pts")
    return serialx.Parity.NONE if is_pseudo else serialx.Parity.EVEN


def _complemented(value: int) -> bytes:
    return bytes([value, value ^ 0xFF])


def _checksummed(data: bytes) -> bytes:
    return data + bytes([reduce(xor, data)])
