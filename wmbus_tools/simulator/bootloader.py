"""A simulated STM32 in ST's UART bootloader (application note AN3155, protocol 3.1)."""

import struct
from collections.abc import Generator
from functools import reduce
from operator import xor
from typing import Final

from .wire import Wire

FLASH_START: Final = 0x0800_0000
# The id and the size of the flash.
STM32L07X: Final = (0x447, 192 * 1024)
STM32WLE5: Final = (0x497, 256 * 1024)
_SYNC, _ACK, _NACK = b"\x7f", b"\x79", b"\x1f"
_SPECIAL_ERASES: Final = 0xFFF0

# Yields how many bytes it needs next, and is sent them.
type Dialogue[T] = Generator[int, bytes, T]


class _NackError(Exception):
    """The command ends here, refused."""


class SimulatedBootloader:
    """The flash starts full of old firmware. Create it inside a running event loop."""

    def __init__(
        self,
        chip_id: int = 0x447,
        flash_size: int = 192 * 1024,
        baud_rate: int | None = None,
        *,
        wire: Wire | None = None,
    ) -> None:
        """With a `wire`, its owner passes the host's bytes to `receive`."""
        # The bytes of a page and of the least that is written, and what an erased byte reads.
        is_wireless = chip_id == STM32WLE5[0]
        self._page, self._word, self._erased = (
            (2048, 8, b"\xff") if is_wireless else (128, 4, b"\0")
        )
        self.chip_id = chip_id
        self.flash = bytearray(b"\xa5" * flash_size)
        self.wire = wire or Wire(self.receive, baud_rate)
        self.read_protected = False
        # Faults: the cable is pulled after so many writes; one byte of the flash is worn out.
        self.writes_until_unplugged: int | None = None
        self.worn_offset: int | None = None
        self.reset()

    def reset(self) -> None:
        """Start again, waiting for the byte that tells the baud rate."""
        self._input = bytearray()
        self._dialogue = self._serve()
        self._needed = next(self._dialogue)

    def receive(self, data: bytes) -> None:
        self._input += data
        while len(self._input) >= self._needed:
            piece = bytes(self._input[: self._needed])
            del self._input[: self._needed]
            self._needed = self._dialogue.send(piece)

    def _serve(self) -> Dialogue[None]:
        while (yield 1) != _SYNC:
            pass
        self.wire.write(_ACK)
        commands = {0x11: self._read, 0x31: self._write, 0x44: self._erase}
        while True:
            try:
                command = yield from self._complemented()
                if command == 0x02:
                    self.wire.write(_ACK + b"\x01" + self.chip_id.to_bytes(2) + _ACK)
                    continue
                self._acknowledge(command in commands and not self.read_protected)
                yield from commands[command]()
            except _NackError:
                self.wire.write(_NACK)

    def _read(self) -> Dialogue[None]:
        start = yield from self._offset()
        end = start + (yield from self._complemented()) + 1
        self._acknowledge(end <= len(self.flash))
        self.wire.write(bytes(self.flash[start:end]))

    def _write(self) -> Dialogue[None]:
        start = yield from self._offset()
        head = yield 1
        data = yield from self._checksummed(head[0] + 1, head)
        if self.writes_until_unplugged == 0:
            self.writes_until_unplugged = None
            self.wire.unplug()
            return
        end = start + len(data)
        aligned = start % self._word == end % self._word == 0
        self._acknowledge(aligned and self.flash[start:end] == self._erased * len(data))
        self.flash[start:end] = data
        if self.worn_offset is not None:
            self.flash[self.worn_offset] = self._erased[0]
        if self.writes_until_unplugged:
            self.writes_until_unplugged -= 1

    def _erase(self) -> Dialogue[None]:
        head = yield 2
        count = int.from_bytes(head) + 1
        if count > _SPECIAL_ERASES:
            yield 1
            raise _NackError  # mass erase is not simulated
        pages = struct.unpack(f">{count}H", (yield from self._checksummed(2 * count, head)))
        self._acknowledge(max(pages) < len(self.flash) // self._page)
        for page in pages:
            self.flash[page * self._page : (page + 1) * self._page] = self._erased * self._page

    def _offset(self) -> Dialogue[int]:
        offset = int.from_bytes((yield from self._checksummed(4))) - FLASH_START
        self._acknowledge(0 <= offset < len(self.flash))
        return offset

    def _complemented(self) -> Dialogue[int]:
        value, complement = yield 2
        if value ^ complement != 0xFF:
            raise _NackError
        return value

    def _checksummed(self, size: int, head: bytes = b"") -> Dialogue[bytes]:
        data = yield size + 1
        if reduce(xor, head + data):
            raise _NackError
        return data[:-1]

    def _acknowledge(self, accepted: bool) -> None:
        if not accepted:
            raise _NackError
        self.wire.write(_ACK)
