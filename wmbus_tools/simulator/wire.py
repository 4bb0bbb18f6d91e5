"""A simulated device's end of the cable: a pseudo-terminal or a TCP port."""

import asyncio
import os
import random
import tty
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Final, cast

_PIECE_SIZES: Final = (3, 21)
_MAX_BACKLOG: Final = 4_000_000
_RETRY_TIME: Final = 0.005
_MAX_LAG: Final = 0.1


class Wire:
    """Carries bytes to the host in small pieces, at `baud_rate` or as fast as it takes them."""

    def __init__(self, receive: Callable[[bytes], None], baud_rate: int | None = None) -> None:
        self.url = ""
        self.connections = 0
        self.plugged_in = True
        self._receive = receive
        self._byte_time = 10 / baud_rate if baud_rate else 0
        self._random = random.Random(0)
        self._backlog = bytearray()
        self._drained = asyncio.Event()
        self._drained.set()
        self._next_piece: asyncio.Handle | None = None
        self._free_at = 0.0
        self._pty: tuple[int, int] | None = None
        self._alias: Path | None = None
        self._server: asyncio.Server | None = None
        self._client: asyncio.Transport | None = None
        self._clients: set[asyncio.Transport] = set()

    @property
    def connected(self) -> bool:
        """Whether what is written can reach a host."""
        return bool(self._pty or self._client)

    def serve_pty(self, alias: Path | None = None) -> str:
        """Appear as a new terminal, and under `alias` as udev would link to it."""
        # Holding the host's end open too keeps the terminal alive between hosts.
        self._pty = ours, hosts = os.openpty()
        tty.setraw(hosts)
        os.set_blocking(ours, False)
        asyncio.get_running_loop().add_reader(ours, self._read_pty, ours)
        self._alias = alias
        if alias:
            alias.symlink_to(os.ttyname(hosts))
        self.url = str(alias or os.ttyname(hosts))
        self.plugged_in = True
        return self.url

    async def serve_tcp(self, port: int = 0) -> str:
        """Listen on loopback. A new client takes the place of the one before."""
        loop = asyncio.get_running_loop()
        self._server = await loop.create_server(lambda: _Client(self), "127.0.0.1", port)
        self.url = f"socket://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        return self.url

    def write(self, data: bytes) -> None:
        """Queue bytes for the host. They are lost if there is none, or it has stopped reading."""
        if self.connected and len(self._backlog) < _MAX_BACKLOG:
            self._backlog += data
            self._drained.clear()
            self._next_piece = self._next_piece or asyncio.get_running_loop().call_soon(self._pump)

    async def drain(self) -> None:
        """Wait until all that is queued has left."""
        await self._drained.wait()

    def go_dead(self) -> None:
        """Leave the TCP connection open but carry nothing more, as after a server's power cut."""
        self._client = None
        self._discard()

    def unplug(self) -> None:
        """Remove the terminal. A TCP server stays, and hangs up on every client."""
        self.plugged_in = False
        self.go_dead()
        for client in self._clients:
            client.abort()
        if self._pty:
            asyncio.get_running_loop().remove_reader(self._pty[0])
            if self._alias:
                self._alias.unlink(missing_ok=True)
            for descriptor in self._pty:
                os.close(descriptor)
            self._pty = None

    def plug_in(self, alias: Path | None = None) -> str:
        """Come back, under a new `alias` or the old one."""
        self.plugged_in = True
        return self.url if self._server else self.serve_pty(alias or self._alias)

    async def close(self) -> None:
        self.unplug()
        if self._server:
            self._server.close()
            await self._server.wait_closed()

    def _read_pty(self, descriptor: int) -> None:
        with suppress(BlockingIOError):
            self._receive(os.read(descriptor, 4096))

    def _discard(self) -> None:
        if self._next_piece:
            self._next_piece.cancel()
        self._next_piece = None
        self._backlog.clear()
        self._drained.set()

    def _pump(self) -> None:
        loop = asyncio.get_running_loop()
        sent = self._send(bytes(self._backlog[: self._random.randint(*_PIECE_SIZES)]))
        del self._backlog[:sent]
        # Timers are coarser than a piece is long, so a late piece is made up for.
        self._free_at = max(self._free_at, loop.time() - _MAX_LAG) + sent * self._byte_time
        if not self._backlog:
            self._discard()
        elif not sent:
            self._next_piece = loop.call_later(_RETRY_TIME, self._pump)
        elif self._byte_time:
            self._next_piece = loop.call_at(self._free_at, self._pump)
        else:
            self._next_piece = loop.call_soon(self._pump)

    def _send(self, piece: bytes) -> int:
        if self._pty:
            with suppress(BlockingIOError):
                return os.write(self._pty[0], piece)
        elif self._client and not (
            self._client.is_closing() or self._client.get_write_buffer_size()
        ):
            self._client.write(piece)
            return len(piece)
        return 0


class _Client(asyncio.Protocol):
    """One TCP connection to a wire."""

    _transport: asyncio.Transport

    def __init__(self, wire: Wire) -> None:
        self._wire = wire

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        wire = self._wire
        self._transport = cast(asyncio.Transport, transport)
        wire.connections += 1
        if not wire.plugged_in:
            self._transport.abort()
            return
        for earlier in wire._clients:
            earlier.abort()
        wire._clients.add(self._transport)
        wire._client = self._transport

    def data_received(self, data: bytes) -> None:
        if self._wire._client is self._transport:
            self._wire._receive(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self._wire._clients.discard(self._transport)
        if self._wire._client is self._transport:
            self._wire.go_dead()
