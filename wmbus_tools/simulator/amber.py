"""A simulated Würth (Amber) AMB8465."""

from functools import reduce
from operator import xor
from typing import Final

from .listener import SimulatedListener, half_decibels

COMMAND_OUTPUT, DECRYPTS, SLEEPS, APPENDS_RSSI, STORED_MODE = 0x05, 0x0B, 0x3F, 0x45, 0x46
_SETTINGS_SIZE: Final = 120


class SimulatedAmber(SimulatedListener):
    """As delivered it hears mode S, and writes bare frames without a checksum or the signal."""

    BAUD_RATE = 9600

    def __init__(
        self,
        serial: int = 1001,
        *,
        command_output: bool = False,
        appends_rssi: bool = False,
        baud_rate: int | None = None,
        paced: bool = False,
    ) -> None:
        super().__init__(baud_rate, paced=paced)
        self.serial = serial
        self.known_modes = {0x03: "S", 0x08: "T", 0x09: "CT", 0x0E: "C"}
        self.settings = bytearray(b"\xff" * _SETTINGS_SIZE)
        self.settings[COMMAND_OUTPUT], self.settings[APPENDS_RSSI] = command_output, appends_rssi
        self.settings[DECRYPTS], self.settings[SLEEPS], self.settings[STORED_MODE] = 0, 0, 0x03
        self.restart()

    def restart(self) -> None:
        super().restart()
        self.modes = self.known_modes.get(self.settings[STORED_MODE], "")

    def report(self, frame: bytes, mode: str, rssi: float) -> bytes:
        content = frame[1:] + (half_decibels(rssi) if self.settings[APPENDS_RSSI] else b"")
        if len(content) > 0xFF:
            return b""
        return _frame(0x03, content) if self.settings[COMMAND_OUTPUT] else _counted(content)

    def serve_request(self) -> bool:
        data = self.inbox
        is_start = data[0] == 0xFF and data[1:2] <= b"\x11"
        if is_start and (len(data) < 3 or len(data) < data[2] + 4):
            return False
        if not is_start or reduce(xor, data[: data[2] + 4]):
            self.inbox = data[1:]
            return True
        self.inbox = data[data[2] + 4 :]
        if (answer := self._carry_out(data[1], data[3 : 3 + data[2]])) is not None:
            self.answer(_frame(data[1] | 0x80, answer))
        return True

    def _carry_out(self, command: int, payload: bytes) -> bytes | None:
        match command, *payload:
            case 0x04, mode if mode in self.known_modes:
                self.switch_to(self.known_modes[mode])
                return b"\0"
            case 0x04, _:
                return b"\x01"
            case (0x05,):
                self.restart()
                return b"\0"
            case 0x0A, address, count:
                return bytes([address]) + _counted(bytes(self.settings[address : address + count]))
            case (0x0B,):
                return self.serial.to_bytes(4)
            case 0x09 | 0x10 | 0x11, *_:
                self.flash_writes += 1
                return b"\0"
        return None


def _counted(content: bytes) -> bytes:
    return bytes([len(content)]) + content


def _frame(command: int, payload: bytes) -> bytes:
    frame = bytes((0xFF, command)) + _counted(payload)
    return frame + bytes([reduce(xor, frame)])
