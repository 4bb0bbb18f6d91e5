"""A simulated IMST iM871A."""

from collections.abc import Iterator
from typing import Final

from .listener import SimulatedListener

_TIME, _RSSI, _CRC = 0x20, 0x40, 0x80
_MODES: Final = {0: "S", 1: "S", 2: "S", 3: "T", 4: "T", 6: "C", 7: "C", 8: "C", 9: "C", 10: "CT"}
# The fields of a configuration block with their sizes, by the bit of each flag byte.
_FIELDS: Final = (
    {"role": 1, "mode": 1, "c": 1, "maker": 2, "id": 4, "version": 1, "type": 1, "channel": 1},
    dict.fromkeys(("power", "rate", "window", "saving", "rssi", "time", "led", "clock"), 1),
)


class SimulatedIm871a(SimulatedListener):
    """Firmware 0x13 lacks the mode for C and T together, and does not say so."""

    BAUD_RATE = 57_600

    def __init__(self, serial: int = 1001, firmware: int = 0x15, *, paced: bool = False) -> None:
        super().__init__(paced=paced)
        self.serial = serial
        self.firmware = firmware
        self.module_type = 0x33
        self.stored = {"role": 0, "mode": 1, "saving": 0, "rssi": 0, "time": 1}
        self.restart()

    def restart(self) -> None:
        super().restart()
        self.settings = dict(self.stored)
        self.modes = self._audible()

    def report(self, frame: bytes, mode: str, rssi: float) -> bytes:
        control, attached = 2, b""
        if self.settings["time"]:
            control, attached = control | _TIME, bytes.fromhex("A5 C2 03 00")
        if self.settings["rssi"]:
            control, attached = control | _RSSI, attached + bytes([round((rssi + 126.7) * 15 / 8)])
        return _frame(control, 0x03, frame[1:], attached)

    def serve_request(self) -> bool:
        data = self.inbox
        if data[0] != 0xA5 or (len(data) > 1 and data[1] & 0x7F != 1):
            self.inbox = data[1:]
            return True
        if len(data) < 4 or len(data) < (size := 4 + data[3] + (2 if data[1] & _CRC else 0)):
            return False
        self.inbox, request, payload = data[size:], data[2], data[4 : 4 + data[3]]
        if request == 0x0F:
            info = bytes((self.module_type, self.settings["role"], self.firmware, 1))
            self.answer(_frame(1, 0x10, info + self.serial.to_bytes(4, "little")))
        elif request == 0x03:
            self.settings.update(_fields(payload[1:]))
            if payload[0]:
                self.flash_writes += 1
                self.stored = dict(self.settings)
            self.switch_to(self._audible())
        self.flash_writes += request == 0x09
        if request in (0x01, 0x03):
            self.answer(_frame(1, request + 1, b""))
        return True

    def _audible(self) -> str:
        modes = _MODES.get(self.settings["mode"], "")
        is_lacking = modes == "CT" and self.firmware < 0x14
        return "" if is_lacking or self.settings["role"] or self.settings["saving"] else modes


def _fields(block: bytes) -> Iterator[tuple[str, int]]:
    for fields in _FIELDS:
        flags, block = block[0], block[1:]
        for bit, (name, size) in enumerate(fields.items()):
            if flags >> bit & 1:
                yield name, int.from_bytes(block[:size], "little")
                block = block[size:]


def _frame(control: int, message: int, payload: bytes, attached: bytes = b"") -> bytes:
    body, crc = bytes((control | _CRC, message, len(payload))) + payload + attached, 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x8408 * (crc & 1)
    return b"\xa5" + body + (crc ^ 0xFFFF).to_bytes(2, "little")
