"""A CUL or nanoCUL. A line has a frame with its link CRCs, and perhaps two bytes of signal."""

import re
from typing import Final

from ..hci.errors import printable
from ..hci.gateway_types import LinkMode
from ..wmbus.link import HEADER_SIZE
from .driver import GIVE_UP, WINDOW, Driver, Nameplate
from .frames import has_block_crcs, size_of_format_a, without_block_crcs, without_format_b_crcs
from .message import Damage, Kind, Level, Message

_SIGNAL_SIZE: Final = 2
_MODES: Final = {LinkMode.S: b"s", LinkMode.T: b"t", LinkMode.C: b"c", LinkMode.CT: b"c"}
_TELEGRAM: Final = re.compile(rb"b(Y?)((?:[0-9A-F]{2}){%d,})[0-9A-F]?$" % HEADER_SIZE)
_VERSION: Final = re.compile(rb"\bV (\d[\w.]{0,15}) (?:.{0,80} )?(\S{0,20}CU[LN]\S{0,20})")
_MODE: Final = re.compile(rb"(?:[CTS]MODE|OFF)$|\? \(br. is unknown")


class Cul(Driver):
    NAME = "cul"
    # An original CUL takes any rate. Those of a nanoCUL depend on its build.
    BAUD_RATES = (38_400, 57_600, 9600)
    ANSWER_TIMEOUT = 1.0

    async def identify(self, attempts: int) -> Nameplate:
        # Opening its port restarts a nanoCUL for 2 seconds. An empty line ends any noise.
        line = await self.request(b"\r\nV\r\n", _VERSION, attempts + 2)
        [(firmware, model)] = _VERSION.findall(line)
        return Nameplate(printable(model), firmware=printable(firmware))

    async def set_mode(self, mode: LinkMode) -> bool:
        # X21 appends the signal. It comes first, as it ends the mode on some boards.
        line = await self.request(b"\r\nX21\r\nbr%b\r\n" % _MODES[mode], _MODE)
        return line.endswith(_MODES[mode].upper() + b"MODE")

    def consume(self, data: bytes, silence: float) -> int:
        line, end, _ = data.partition(b"\n")
        if not end:
            return len(data) if silence >= GIVE_UP or len(data) == WINDOW else 0
        if telegram := _TELEGRAM.search(text := line.strip()):
            self.deliver(_received(bytes.fromhex(telegram[2].decode()), bool(telegram[1])))
        for answer in (_VERSION, _MODE):
            if answer.search(text):
                self.answered(answer, text)
        return len(line) + 1


def _received(data: bytes, is_format_b: bool) -> Message:
    message = read_cul(data, is_format_b=is_format_b)
    if message.damage or is_format_b:
        return message
    if frame := without_block_crcs(message.frame):
        return Message(Kind.CUL, frame, message.level)
    return Message(Kind.CUL, data, damage=Damage.WRONG_CRC)


def read_cul(data: bytes, *, is_format_b: bool) -> Message:
    """Read the bytes after `b`, or after `bY` for format B."""
    # A program may have taken format A's CRCs off, and left the `b`.
    is_clean = len(data) == data[0] + 1 and not has_block_crcs(data)
    size = data[0] + 1 if is_format_b or is_clean else size_of_format_a(data)
    frame, signal = data[:size], data[size:]
    if len(frame) < size:
        return Message(Kind.CUL, frame, damage=Damage.CUT_BY_CUL)
    if is_format_b:
        # Nothing in a frame tells format B from one without CRCs, so they are taken off here.
        clean = without_format_b_crcs(frame)
        frame, is_sound = clean or frame, clean is not None
    else:
        is_sound = is_clean or has_block_crcs(frame)
    level = None
    if len(signal) == _SIGNAL_SIZE:
        level = Level(int.from_bytes(signal[1:], signed=True) / 2 - 74, is_dbm=True)
    return Message(Kind.CUL, frame, level, damage=None if is_sound else Damage.WRONG_CRC)
