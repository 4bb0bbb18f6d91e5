"""IMST's older stick, the iM871A. Its frames begin with A5, which is not escaped in data."""

from typing import Final

from ..hci.errors import BadAnswerError, PortError, PortProblem
from ..hci.framing import crc_holds
from ..hci.gateway_types import LinkMode
from ..wmbus.link import HEADER_SIZE
from .driver import GIVE_UP, Driver, Nameplate
from .message import Kind, Level, Message

_START: Final = 0xA5
_HEAD_SIZE: Final = 4
_HAS_TIME, _HAS_RSSI, _HAS_CRC = 0x20, 0x40, 0x80
_ATTACHMENTS: Final = {_HAS_TIME: 4, _HAS_RSSI: 1, _HAS_CRC: 2}
# By endpoint and message id.
_CONFIGURED, _DEVICE_INFO, _TELEGRAM = (1, 0x04), (1, 0x10), (2, 0x03)

_IM170A: Final = 0x36
_MODES: Final = {LinkMode.S: 0x00, LinkMode.T: 0x03, LinkMode.C: 0x07, LinkMode.CT: 0x0A}
_FIRST_WITH_CT: Final = 0x14


class Im871a(Driver):
    NAME = "im871a"
    MAKER = "IMST"
    BAUD_RATES = (57_600,)

    _firmware = 0
    # The CRC is optional. Once a stick has sent one, a frame without it is noise.
    _sends_crc = False

    async def identify(self, attempts: int) -> Nameplate:
        info = await self.request(bytes.fromhex("A5 01 0F 00"), _DEVICE_INFO, attempts)
        if len(info) < 8:
            raise BadAnswerError("the device does not tell what it is")
        if info[0] == _IM170A:
            raise PortError(PortProblem.OTHER_DEVICE, "an iM170A, for 169 MHz")
        self._firmware = info[2]
        return Nameplate("iM871A", info[7:3:-1].hex().upper(), ".".join(f"{info[2]:02X}"))

    async def set_mode(self, mode: LinkMode) -> bool:
        # The answer has no status, so only the firmware's number tells.
        if mode is LinkMode.CT and self._firmware < _FIRST_WITH_CT:
            return False
        # Not stored; collector, link mode; no power saving, with RSSI, without time.
        request = bytes.fromhex(f"A5 01 03 08  00  03 00 {_MODES[mode]:02X}  38 00 01 00")
        await self.request(request, _CONFIGURED)
        return True

    def consume(self, data: bytes, silence: float) -> int:
        if data[0] != _START:
            return 1
        unfinished = int(silence >= GIVE_UP)
        if len(data) < _HEAD_SIZE:
            return unfinished
        control, message = data[1], (data[1] & 0x1F, data[2])
        has_crc = bool(control & _HAS_CRC)
        if message not in (_CONFIGURED, _DEVICE_INFO, _TELEGRAM) or has_crc < self._sends_crc:
            return 1
        end = _HEAD_SIZE + data[3]
        size = end + sum(size for flag, size in _ATTACHMENTS.items() if control & flag)
        if len(data) < size:
            return unfinished
        if has_crc and not crc_holds(data[1:size]):
            return 1
        self._sends_crc = has_crc
        if message != _TELEGRAM:
            self.answered(message, data[_HEAD_SIZE:end])
        elif len(frame := data[_HEAD_SIZE - 1 : end]) >= HEADER_SIZE:
            level = _level(data[size - 1 - 2 * has_crc]) if control & _HAS_RSSI else None
            self.deliver(Message(Kind.OTHER, frame, level))
        return size


def _level(raw: int) -> Level:
    """A straight line through the curve of the stick's radio, good to about 3 dB."""
    return Level(raw * 8 / 15 - 126.7, is_dbm=True)
