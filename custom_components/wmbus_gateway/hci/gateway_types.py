"""The values that the gateway service exchanges (HCI 2.3, with link mode 7 of firmware 1.1)."""

import struct
from dataclasses import astuple, dataclass, field, replace
from datetime import datetime
from enum import IntEnum, IntFlag
from typing import Final, NamedTuple, Self

from .errors import BadAnswerError
from .service import to_datetime, unpack

DEVICE_LIST_SIZE: Final = 8
ADDRESS_SIZE: Final = 8
KEY_SIZE: Final = 16
CONFIGURATION_SIZE: Final = 11
C_FIELDS: Final = bytes.fromhex("000608182838404344464748535A5B737A7B")


class LinkMode(IntEnum):
    """What the receiver listens for."""

    OFF = 0
    S = 1
    T = 2
    CT = 3
    C = 5
    ENHANCED_T = 6
    CUSTOM_CT = 7


class ScanMode(IntFlag):
    """The link modes that a scan takes turns with. None at all ends the scan."""

    S = 0x01
    T = 0x02
    CT = 0x04
    C = 0x08


class PacketMode(IntEnum):
    """How a packet travels: its mode, in C mode with the frame format and a slower rate."""

    S = 0x01
    T = 0x02
    C_50_A = 0x04
    C_A = 0x05
    C_50_B = 0x14
    C_B = 0x15


# Enhanced T and custom C/T report the same three modes under numbers of their own.
_PACKET_MODES: Final = {mode.value: mode for mode in PacketMode} | {
    6: PacketMode.T,
    7: PacketMode.T,
    8: PacketMode.C_A,
    24: PacketMode.C_B,
}


class Option(IntFlag):
    """The switches of a configuration."""

    ADDRESS_FILTER = 0x01
    RECEIVE_EVENTS = 0x02
    TRANSMIT_EVENTS = 0x04
    RECALIBRATION = 0x08


class Led(IntFlag):
    """What the LEDs, or a module's output pins, show."""

    RECEIVE = 0x01
    RECEIVE_INVERTED = 0x02
    TRANSMIT = 0x04
    TRANSMIT_INVERTED = 0x08
    ALIVE = 0x10


class StatusFlag(IntFlag):
    """The bits of the status report."""

    CLOCK_SET = 0x01
    CONFIGURATION_VALID = 0x02
    DEVICE_LIST_VALID = 0x04
    RADIO_CONTROL_VALID = 0x08
    RADIO_ACCESS = 0x10
    SCANNING = 0x20
    ADDRESS_VALID = 0x40


class Decryption(IntEnum):
    """What the device did with a packet. Only `DECRYPTED` proves anything."""

    NOT_ENCRYPTED = 0
    DECRYPTED = 1
    NO_KEY = 2
    UNSUPPORTED = 3
    FAILED = 4


class Encryption(IntEnum):
    """The ways in which the device can encrypt."""

    MODE_5 = 0x05
    MODE_7 = 0x07
    ELL = 0x80


class RadioSwitch(IntFlag):
    """The pins by which a module drives an external antenna switch."""

    RECEIVE = 0x01
    TRANSMIT = 0x02


def has_link_header(frame: bytes) -> bool:
    return len(frame) >= 2 + ADDRESS_SIZE and frame[1] in C_FIELDS


def _link_mode(value: int) -> LinkMode:
    # Newer firmware may have been left in a mode that has no name here. It is of no use to us.
    return LinkMode(value) if value in LinkMode else LinkMode.OFF


@dataclass(frozen=True, slots=True)
class Configuration:
    """The active or the default configuration."""

    link_mode: LinkMode = LinkMode.CT
    options: Option = Option.RECEIVE_EVENTS | Option.TRANSMIT_EVENTS | Option.RECALIBRATION
    leds: Led = Led(0)  # noqa: RUF009
    led_flash_ms: int = 50
    # None for firmware from before HCI 2.0, whose configuration ends before this field.
    recalibration_ms: int | None = 900_000

    @classmethod
    def parse(cls, payload: bytes) -> Self:
        mode, options, leds, flash = unpack("<BHHH", payload)
        recalibration = unpack("<7xI", payload)[0] if len(payload) >= CONFIGURATION_SIZE else None
        return cls(_link_mode(mode), Option(options), Led(leds), flash, recalibration)

    def __bytes__(self) -> bytes:
        if self.recalibration_ms is None:
            return struct.pack("<BHHH", *astuple(self.without(Option.RECALIBRATION))[:-1])
        return struct.pack("<BHHHI", *astuple(self))

    @property
    def receives_all(self) -> bool:
        """Whether the receiver is on, and passes on all that it hears."""
        vital = self.options & (Option.RECEIVE_EVENTS | Option.ADDRESS_FILTER)
        return self.link_mode is not LinkMode.OFF and vital == Option.RECEIVE_EVENTS

    def without(self, options: Option) -> Self:
        """Switch options off, and keep the bits that have no name here."""
        return replace(self, options=self.options ^ (self.options & options))


@dataclass(frozen=True, slots=True)
class RadioControl:
    """A module's control of an external antenna switch."""

    switches: RadioSwitch
    transmit_delay_us: int

    @classmethod
    def parse(cls, payload: bytes) -> Self:
        switches, delay = unpack("<IH", payload)
        return cls(RadioSwitch(switches), delay)

    def __bytes__(self) -> bytes:
        return struct.pack("<IH", *astuple(self))


@dataclass(frozen=True, slots=True)
class ListItem:
    """A place in the device list: an address in link layer order, and its key."""

    address: bytes
    key: bytes = field(repr=False)

    def __post_init__(self) -> None:
        if (len(self.address), len(self.key)) != (ADDRESS_SIZE, KEY_SIZE):
            raise ValueError(f"an address has {ADDRESS_SIZE} bytes and a key {KEY_SIZE}")

    @classmethod
    def parse_all(cls, payload: bytes) -> list[Self]:
        try:
            return [cls(*item) for item in struct.iter_unpack("8s16s", payload)]
        except struct.error:
            raise BadAnswerError("the device list ends within an item") from None

    def __bytes__(self) -> bytes:
        return self.address + self.key


@dataclass(frozen=True, slots=True)
class StatusReport:
    """The device's state and counters. `received` counts before the address filter."""

    time: datetime
    last_sync: datetime
    link_mode: LinkMode
    flags: StatusFlag
    resets: int
    received: int
    rejected: int
    receive_errors: int
    transmitted: int
    transmit_errors: int

    @classmethod
    def parse(cls, payload: bytes) -> Self:
        time, sync, mode, flags, *counters = unpack("<IIBH6I", payload)
        return cls(
            to_datetime(time), to_datetime(sync), _link_mode(mode), StatusFlag(flags), *counters
        )


class Packet(NamedTuple):
    """A received frame, from its L-field on and without link CRCs."""

    device_time: int
    decryption: int  # a `Decryption`
    encryption: int  # an `Encryption`, or 0 for none, 129 for a custom and 255 for an unknown one
    mode: PacketMode | None
    rssi: int
    frame: bytes

    @classmethod
    def parse(cls, payload: bytes) -> Self:
        time, decryption, encryption, mode, rssi = unpack("<IBBBb", payload)
        return cls(time, decryption, encryption, _PACKET_MODES.get(mode), rssi, payload[8:])

    @property
    def is_telegram(self) -> bool:
        """Whether the frame begins with a link header."""
        return has_link_header(self.frame)

    @property
    def is_decrypted(self) -> bool:
        """Whether the stick says that it has opened the frame, and names the cipher."""
        return self.decryption == Decryption.DECRYPTED and self.encryption != 0

    @property
    def met_key(self) -> bool:
        """Whether the stick says that it had a key for the frame, right or wrong."""
        return self.is_decrypted or self.decryption == Decryption.FAILED


class ScanPacket(NamedTuple):
    """The link layer header of a frame heard during a scan."""

    device_time: int
    mode: PacketMode | None
    rssi: int
    length: int
    control: int
    address: bytes

    @classmethod
    def parse(cls, payload: bytes) -> Self:
        time, mode, *header = unpack("<IBbBB8s", payload)
        return cls(time, _PACKET_MODES.get(mode), *header)
