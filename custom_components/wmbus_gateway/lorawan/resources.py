"""What a Range Extender holds. The serial protocol and remote access code it alike."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import IntEnum, IntFlag
from typing import ClassVar, Final, Self

MAX_ITEMS: Final = 32  # of the calendar, and of the filter list
ALL_GROUPS: Final = 0xFF


class PayloadError(ValueError):
    """Bytes that are not what their place calls for."""


class OpenEnum(IntEnum):
    """A code to which later firmware may add values."""

    @classmethod
    def _missing_(cls, value: object) -> Self | None:
        if not isinstance(value, int):
            return None
        member = int.__new__(cls, value)
        member._name_, member._value_ = f"UNKNOWN_{value:02X}", value
        return member


class Event(OpenEnum):
    """What the device can be told to do, by its calendar or over the serial port."""

    SHOW_STATUS = 0x01
    PUSH_BUTTON = 0x02
    LED_OFF = 0x03
    LED_RED = 0x04
    LED_GREEN = 0x05
    LED_YELLOW = 0x06
    LED_RED_BLINKING = 0x07
    LED_GREEN_BLINKING = 0x08
    LED_YELLOW_BLINKING = 0x09
    ACTIVATE = 0x20
    DEACTIVATE = 0x21
    SYNC_CLOCK = 0x30
    SEND_STATUS = 0x31
    SYNC_CLOCK_BY_APPLICATION = 0x32
    ERASE_STORE = 0x33
    RECORD_S = 0x40
    RECORD_CT = 0x41
    RECEIVER_OFF = 0x42
    UPLOAD = 0x43
    LISTEN_S = 0x44
    LISTEN_CT = 0x45


class Repeat(OpenEnum):
    """The unit in which a calendar event comes back."""

    ONCE = 0
    MINUTELY = 1
    HOURLY = 2
    DAILY = 3
    WEEKLY = 4
    MONTHLY = 5


class Options(IntFlag):
    """The option bits. Reserved ones are kept as they are found."""

    DROP_DUPLICATES = 0x01
    COMPARE_CONTENT = 0x02
    LED = 0x10
    RSSI = 0x20

    def to_payload(self) -> bytes:
        """Code the options."""
        return self.to_bytes(4, "little")

    @classmethod
    def from_payload(cls, data: bytes) -> Self:
        """Read the options."""
        return cls(_read_u32(data))


class Fault(IntFlag):
    """The status bits. Each specification names only one of bits 3 and 7."""

    NOT_ACTIVATED = 0x001
    NO_NETWORK_TIME = 0x002
    CLOCK_NOT_SET = 0x004
    ACTIVATING = 0x008
    INVALID_LORAWAN_SETTINGS = 0x010
    NO_FILTERS = 0x020
    NO_CALENDAR = 0x040
    RADIO_DISABLED = 0x080
    STORE_FULL = 0x100
    STORE_DAMAGED = 0x200


class FirmwareType(OpenEnum):
    """What a firmware was built for."""

    RELEASE = 0
    FIELD_TEST = 1
    DEBUG = 2


def time_from_bytes(data: bytes) -> datetime:
    """Read the device's form of a time."""
    return datetime.fromtimestamp(_read_u32(data), UTC)


def time_to_bytes(time: datetime) -> bytes:
    """Code a time for the device."""
    return int(time.timestamp()).to_bytes(4, "little")


@dataclass(frozen=True, slots=True)
class CalendarEvent:
    """One line of the calendar: `event` runs at `first`, and again after `every` units."""

    SIZE: ClassVar = 8

    event: Event
    first: datetime
    repeat: Repeat = Repeat.ONCE
    every: int = 1
    group: int = ALL_GROUPS

    def to_bytes(self) -> bytes:
        """Code the event."""
        head = bytes([self.event, self.group, self.repeat, self.every - 1])
        return head + time_to_bytes(self.first)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Read one event."""
        event, group, repeat, step = data[:4]
        return cls(Event(event), time_from_bytes(data[4:]), Repeat(repeat), step + 1, group)


@dataclass(frozen=True, slots=True)
class Filter:
    """Lets a telegram in whose link address equals `address` in the bytes that `mask` names."""

    SIZE: ClassVar = 10

    address: bytes
    mask: int
    group: int = ALL_GROUPS

    def to_bytes(self) -> bytes:
        """Code the filter."""
        return self.address + bytes([self.mask, self.group])

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Read one filter."""
        return cls(data[:8], data[8], data[9])

    def passes(self, address: bytes) -> bool:
        """Whether a link address gets in."""
        return all(address[at] == self.address[at] for at in range(8) if self.mask & 0x80 >> at)


def items_from_bytes[Item: (CalendarEvent, Filter)](kind: type[Item], data: bytes) -> list[Item]:
    """Read a calendar or a filter list."""
    if len(data) % kind.SIZE:
        raise PayloadError(f"{len(data)} bytes are no list of {kind.SIZE}-byte items")
    return [kind.from_bytes(data[at : at + kind.SIZE]) for at in range(0, len(data), kind.SIZE)]


def items_to_bytes(items: Iterable[CalendarEvent | Filter]) -> bytes:
    """Code a calendar or a filter list."""
    return b"".join(item.to_bytes() for item in items)


_STATUS: Final = struct.Struct("<4sBB4sIHIII")
_STATUS_1_1: Final = struct.Struct("<HB")
STATUS_SIZES: Final = (_STATUS.size, _STATUS.size + _STATUS_1_1.size)


@dataclass(frozen=True, slots=True)
class ExtenderStatus:
    """The device's report on itself. The last two fields came with firmware 1.1."""

    time: datetime
    firmware: str
    last_sync: datetime
    resets: int
    faults: Fault
    received: int
    stored: int
    uploaded: int
    battery_millivolts: int | None = None
    firmware_type: int | None = None

    def to_bytes(self) -> bytes:
        """Code the status as it came."""
        major, minor = map(int, self.firmware.split("."))
        head = time_to_bytes(self.time), minor, major, time_to_bytes(self.last_sync), self.resets
        data = _STATUS.pack(*head, self.faults, self.received, self.stored, self.uploaded)
        if self.battery_millivolts is None:
            return data
        return data + _STATUS_1_1.pack(self.battery_millivolts, self.firmware_type)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        """Read a status of firmware 1.0 or 1.1. What later firmware appends is left out."""
        if len(data) < _STATUS.size:
            raise PayloadError(f"{len(data)} bytes are no status")
        time, minor, major, last_sync, resets, faults, *counters = _STATUS.unpack_from(data)
        added = data[_STATUS.size :]
        return cls(
            time_from_bytes(time),
            f"{major}.{minor}",
            time_from_bytes(last_sync),
            resets,
            Fault(faults),
            *counters,
            *(_STATUS_1_1.unpack_from(added) if len(added) >= _STATUS_1_1.size else ()),
        )


def _read_u32(data: bytes) -> int:
    if len(data) != 4:
        raise PayloadError(f"{len(data)} bytes are no 32-bit value")
    return int.from_bytes(data, "little")
