"""What a Range Extender takes and tells on the serial port alone."""

from dataclasses import dataclass
from datetime import datetime
from enum import IntFlag
from typing import Final, NamedTuple, Self

from ..lorawan.resources import Event, OpenEnum
from .gateway_types import has_link_header
from .service import to_datetime, unpack


class Activation(OpenEnum):
    """How the device gets its LoRaWAN session."""

    ABP = 0
    OTAA = 1


class StackOption(IntFlag):
    """The switches of the LoRaWAN stack."""

    ADAPTIVE_DATA_RATE = 0x01
    PRIVATE_NETWORK = 0x02
    DUTY_CYCLE_CONTROL = 0x04


@dataclass(frozen=True, slots=True)
class StackSettings:
    """The LoRaWAN stack's settings."""

    options: StackOption = StackOption.ADAPTIVE_DATA_RATE | StackOption.DUTY_CYCLE_CONTROL
    retries: int = 12
    data_rate: int = 0
    power_dbm: int = 13
    mac_capacity: int = 15


class Notice(OpenEnum):
    """What the device tells of its own doings."""

    ACTIVATION_STARTED = 0x01
    ACTIVATION_ENDED = 0x02
    CLOCK_SYNC_STARTED = 0x03
    CLOCK_SYNC_ENDED = 0x04
    STATUS_STARTED = 0x05
    STATUS_ENDED = 0x06
    LISTENING_STARTED = 0x07
    LISTENING_ENDED = 0x08
    RECORDING_STARTED = 0x09
    RECORDING_ENDED = 0x0A
    UPLOAD_STARTED = 0x0B
    UPLOAD_ENDED = 0x0C
    ACTIVATION_NOT_STARTED = 0x0D
    DEACTIVATED = 0x0E
    STORE_ERASED = 0x0F


# The notices after which the device's calendar has the radio, and those after which nobody has.
OWN_WORK: Final = (Notice.RECORDING_STARTED, Notice.UPLOAD_STARTED)
STOPS: Final = (Notice.LISTENING_ENDED, Notice.RECORDING_ENDED, Notice.UPLOAD_ENDED)


class Course(NamedTuple):
    """The notices with which an event starts and ends."""

    start: Notice | None = None
    ends: tuple[Notice, ...] = ()


_ACTIVATION: Final = Course(
    Notice.ACTIVATION_STARTED, (Notice.ACTIVATION_ENDED, Notice.ACTIVATION_NOT_STARTED)
)
_CLOCK_SYNC: Final = Course(Notice.CLOCK_SYNC_STARTED, (Notice.CLOCK_SYNC_ENDED,))
COURSES: Final = {
    Event.PUSH_BUTTON: _ACTIVATION,
    Event.ACTIVATE: _ACTIVATION,
    Event.DEACTIVATE: Course(ends=(Notice.DEACTIVATED,)),
    Event.SYNC_CLOCK: _CLOCK_SYNC,
    Event.SYNC_CLOCK_BY_APPLICATION: _CLOCK_SYNC,
    Event.SEND_STATUS: Course(Notice.STATUS_STARTED, (Notice.STATUS_ENDED,)),
    Event.ERASE_STORE: Course(ends=(Notice.STORE_ERASED,)),
    Event.UPLOAD: Course(Notice.UPLOAD_STARTED, (Notice.UPLOAD_ENDED,)),
    Event.RECORD_S: Course(Notice.RECORDING_STARTED),
    Event.RECORD_CT: Course(Notice.RECORDING_STARTED),
    Event.LISTEN_S: Course(Notice.LISTENING_STARTED),
    Event.LISTEN_CT: Course(Notice.LISTENING_STARTED),
    Event.RECEIVER_OFF: Course(ends=(Notice.LISTENING_ENDED, Notice.RECORDING_ENDED)),
}
_WITH_RESULT: Final = {Notice.ACTIVATION_ENDED, Notice.CLOCK_SYNC_ENDED, Notice.STATUS_ENDED}


@dataclass(frozen=True, slots=True)
class Notification:
    """A notice. Its parameter is a mode where something starts, and 1 where it has failed."""

    time: datetime
    notice: Notice
    parameter: int | None = None

    @classmethod
    def parse(cls, payload: bytes) -> Self:
        time, notice = unpack("<IB", payload)
        return cls(to_datetime(time), Notice(notice), *payload[5:6])

    @property
    def failed(self) -> bool:
        """Whether it tells of something that did not work."""
        has_failed = self.notice in _WITH_RESULT and bool(self.parameter)
        return has_failed or self.notice is Notice.ACTIVATION_NOT_STARTED


@dataclass(frozen=True, slots=True)
class Packet:
    """A telegram heard just now, with the time on the device's clock."""

    time: datetime
    frame: bytes
    rssi: int | None = None

    @classmethod
    def parse(cls, payload: bytes) -> Self:
        # Firmware may put the signal strength into this message too.
        frame, shifted = payload[6:], payload[7:]
        if has_link_header(shifted) and shifted[0] + 1 == len(shifted) != frame[0]:
            return cls.parse_with_rssi(payload)
        return cls(to_datetime(*unpack("<I2x", payload)), frame)

    @classmethod
    def parse_with_rssi(cls, payload: bytes) -> Self:
        time, rssi = unpack("<I2xb", payload)
        return cls(to_datetime(time), payload[7:], rssi)
