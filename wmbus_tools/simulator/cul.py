"""A simulated CUL or nanoCUL, and frames as they are on the air."""

import asyncio
import re
from typing import Final

from .listener import SimulatedListener, half_decibels
from .security import crc

# What the usual build for a nanoCUL leaves of a line.
USUAL_LINE: Final = 298
_HEARS: Final = {"c": "CT", "t": "T", "s": "S"}


class SimulatedCul(SimulatedListener):
    """`built_in` has the letters of the modes that its firmware was built with."""

    BAUD_RATE = 38_400

    def __init__(
        self,
        built_in: str = "cts",
        longest_line: int | None = None,
        *,
        baud_rate: int | None = None,
        paced: bool = False,
    ) -> None:
        super().__init__(baud_rate, paced=paced)
        self.built_in = built_in
        self.longest_line = longest_line
        # An Arduino restarts when its port is opened, and is deaf for so many seconds.
        self.boot_time = 0.0
        self._appends_signal = False
        self._connections = 0
        self._booted_at = 0.0

    def restart(self) -> None:
        super().restart()
        self._appends_signal = False

    def report(self, frame: bytes, mode: str, rssi: float) -> bytes:
        prefix, data = ("bY", format_b(frame)) if mode == "C" else ("b", format_a(frame))
        signal = b"\x84" + half_decibels(rssi) if self._appends_signal else b""
        return (prefix + (data + signal).hex().upper())[: self.longest_line].encode() + b"\r\n"

    def serve_request(self) -> bool:
        if self._is_booting():
            self.inbox = b""
        line, *rest = re.split(rb"[\r\n]", self.inbox, maxsplit=1)
        if rest:
            self.inbox = rest[0]
            if line and (answer := self._carry_out(line.decode("latin-1"))):
                self.answer(answer.encode("latin-1") + b"\r\n")
        return bool(rest)

    def _is_booting(self) -> bool:
        now = asyncio.get_running_loop().time()
        if self.boot_time and self._connections != self.wire.connections:
            self._connections, self._booted_at = self.wire.connections, now + self.boot_time
            self.restart()
        return now < self._booted_at

    def _carry_out(self, line: str) -> str | None:
        if line == "V":
            return "V 1.67 nanoCUL868"
        if line[0] == "X":
            self._appends_signal = line == "X21"
            self.switch_to("")
        elif line[0] in "eW":
            self.flash_writes += 1
        elif line[:2] == "br" and self.built_in:
            is_known = len(line) == 3 and line[2] in self.built_in
            self.switch_to(_HEARS[line[2]] if is_known else "")
            return f"{line[2].upper()}MODE" if is_known else "OFF"
        else:
            return f"? ({line} is unknown) Use one of B {'b ' * bool(self.built_in)}C e V W X"
        return None


def format_a(frame: bytes) -> bytes:
    """Add a CRC to the first ten bytes, and to every sixteen after them."""
    blocks = [frame[:10], *(frame[start : start + 16] for start in range(10, len(frame), 16))]
    return b"".join(map(_with_crc, blocks))


def format_b(frame: bytes) -> bytes:
    """Add one CRC, or two to a long frame. The length field counts them."""
    counted = bytes([frame[0] + (2 if len(frame) <= 126 else 4)]) + frame[1:]
    return b"".join(_with_crc(block) for block in (counted[:126], counted[126:]) if block)


def _with_crc(block: bytes) -> bytes:
    return block + crc(block).to_bytes(2)
