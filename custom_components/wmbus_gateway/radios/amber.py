"""The AMB8465 of Amber (now Würth) and its kin, in both of their output forms.

A stored setting says whether a telegram comes as a command frame, with a checksum, or bare.
Changing it would wear the flash, so we read it and take what comes.
"""

from functools import reduce
from operator import xor
from typing import Final

from ..hci.errors import BadAnswerError
from ..hci.gateway_types import LinkMode
from ..wmbus.link import HEADER_SIZE
from .driver import GIVE_UP, PAUSE, Driver, Nameplate, Shortcoming
from .frames import begins_frame, has_control_field
from .message import Kind, Level, Message

_START: Final = 0xFF
_TELEGRAM, _SET_MODE, _READ_SETTINGS, _SERIAL_NUMBER = 0x03, 0x04, 0x0A, 0x0B
_ANSWER: Final = 0x80
_LONGEST: Final = {
    _TELEGRAM: 0xFF,
    _ANSWER | _SET_MODE: 1,
    _ANSWER | _READ_SETTINGS: 0x82,
    _ANSWER | _SERIAL_NUMBER: 4,
}
_COMMAND_OUTPUT, _DECRYPTS, _SLEEPS, _APPENDS_RSSI = 0x05, 0x0B, 0x3F, 0x45
_MODES: Final = {LinkMode.S: 0x03, LinkMode.T: 0x08, LinkMode.C: 0x0E, LinkMode.CT: 0x09}
# The link layer and the CI field, by which a telegram is known.
_SIGNS: Final = HEADER_SIZE + 1


class Amber(Driver):
    NAME = "amber"
    MAKER = "Würth Elektronik"
    # It can do 1200 too, but opening a port at that rate puts many boards into their bootloader.
    BAUD_RATES = (9600, 115_200, 56_000, 38_400, 19_200, 4800, 2400)
    # Behind a long telegram, at 9600 baud.
    ANSWER_TIMEOUT = 0.8

    # Until they are known, no telegram can be read.
    _settings = b""
    # Whether the bytes at hand follow a whole frame.
    _is_in_step = True

    async def identify(self, attempts: int) -> Nameplate:
        serial_number = await self._ask(_SERIAL_NUMBER, attempts=attempts)
        return Nameplate("AMB8465", serial_number.hex().upper())

    async def listen(self, mode: LinkMode) -> set[Shortcoming]:
        if not self._settings:
            await self._ask(_READ_SETTINGS, 0x00, 0x80)
        if not self._settings:
            raise BadAnswerError("the device does not tell its settings")
        shortcomings = await super().listen(mode)
        if self._settings[_DECRYPTS] or self._settings[_SLEEPS]:
            shortcomings.add(Shortcoming.STORED_SETTINGS)
        return shortcomings

    async def set_mode(self, mode: LinkMode) -> bool:
        return await self._ask(_SET_MODE, _MODES[mode]) == b"\0"

    def consume(self, data: bytes, silence: float) -> int:
        is_command = _is_command(data)
        if not (is_command or self._may_be_bare(data)):
            return self._skip()
        size = _claimed_size(data)
        if len(data) < size:
            # An answer that came behind a stray length byte is being waited for.
            is_dead = silence >= GIVE_UP or (silence and _holds_answer(data))
            return self._skip() if is_dead else 0
        if is_command and reduce(xor, data[:size]):
            return self._skip()
        if is_command and data[1] != _TELEGRAM:
            self._take_answer(data[1] - _ANSWER, data[3 : size - 1])
        elif len(data) < size + _SIGNS + 2 and silence < PAUSE:
            return 0
        elif _is_false(data, size):
            return self._skip()
        else:
            self._take_telegram(data[2 : size - 1] if is_command else data[:size])
        self._is_in_step = True
        return size

    async def _ask(self, command: int, *payload: int, attempts: int = 3) -> bytes:
        frame = bytes((_START, command, len(payload), *payload))
        return await self.request(frame + bytes((reduce(xor, frame),)), command, attempts)

    def _may_be_bare(self, data: bytes) -> bool:
        """Out of step, only a whole header shows where a telegram begins."""
        if not self._settings or self._settings[_COMMAND_OUTPUT] or data[0] < HEADER_SIZE:
            return False
        if len(data) < _SIGNS:
            return True
        return has_control_field(data) if self._is_in_step else _is_header(data)

    def _skip(self) -> int:
        self._is_in_step = False
        return 1

    def _take_answer(self, command: int, payload: bytes) -> None:
        if command == _READ_SETTINGS and payload[:1] == b"\0" and len(payload) > 2 + _APPENDS_RSSI:
            self._settings = payload[2:]
        self.answered(command, payload)

    def _take_telegram(self, frame: bytes) -> None:
        level = None
        if not self._settings or len(frame) <= HEADER_SIZE:
            return
        if self._settings[_APPENDS_RSSI]:
            level = Level(int.from_bytes(frame[-1:], signed=True) / 2 - 74, is_dbm=True)
            frame = bytes((frame[0] - 1,)) + frame[1:-1]
        self.deliver(Message(Kind.OTHER, frame, level))


def _is_command(data: bytes) -> bool:
    """Whether a command frame may begin here. FF 44 is a long telegram."""
    return data[0] == _START and (len(data) < 3 or data[2] <= _LONGEST.get(data[1], -1))


def _claimed_size(data: bytes) -> int:
    return (data[2] if len(data) > 2 else 0) + 4 if _is_command(data) else data[0] + 1


def _is_answer(data: bytes) -> bool:
    if not _is_command(data) or len(data) < (size := _claimed_size(data)):
        return False
    return data[1] != _TELEGRAM and not reduce(xor, data[:size])


def _holds_answer(data: bytes) -> bool:
    return any(_is_answer(data[start:]) for start in range(1, len(data)))


def _is_header(data: bytes) -> bool:
    return len(data) >= _SIGNS and has_control_field(data) and begins_frame(data[:_SIGNS])


def _begins(data: bytes) -> bool:
    return _is_answer(data) or _is_header(data[2:] if _is_command(data) else data)


def _is_false(data: bytes, size: int) -> bool:
    """Whether a frame is noise, or was cut and is filled up by the frames behind it."""
    first = 3 if _is_command(data) else 1
    starts = [start for start in range(first, size) if _begins(data[start:])]
    if size < len(data) and not _begins(data[size:]):
        # With noise behind it, a bare frame may be noise too, unless its header is beyond doubt.
        is_sure = _is_command(data) or (_is_header(data) and data[4:8].hex().isdecimal())
        return bool(starts) or not is_sure
    # Records can look like a header, but what they seem to begin would not end here too.
    return any(_end_of_frames(data, start, size) == size for start in starts)


def _end_of_frames(data: bytes, start: int, end: int) -> int:
    while start < end and _begins(data[start:]):
        start += _claimed_size(data[start:])
    return start
