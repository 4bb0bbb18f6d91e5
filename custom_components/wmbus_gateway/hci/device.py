"""The device management service, which every IMST device has."""

import struct
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum, IntFlag
from typing import Final, Self

from .errors import FAULTS, BadAnswerError, NoAnswerError, printable
from .link import Unsubscribe
from .service import Service, to_datetime, unpack

# A device restarts about 200 ms after it has answered; this leaves it time to start as well.
RESTART_TIME: Final = 0.6

MODELS: Final = {0x6D: "iM891A-XL", 0x6E: "iU891A-XL", 0x71: "iU893A-XL", 0xA3: "iM881A-XL"}
_USB_STICKS: Final = {0x6E, 0x71}


class OperationMode(IntEnum):
    """Which services the firmware offers."""

    APPLICATION = 0
    APPROVAL_TEST = 6


class SystemOption(IntFlag):
    """Features that the device keeps in its flash."""

    POWER_SAVING = 0x01
    TRACE = 0x02
    CLOCK = 0x04
    WATCHDOG = 0x08
    STARTUP_EVENT = 0x10


class _Id(IntEnum):
    STARTUP = 0x00
    PING = 0x01
    GET_DEVICE_INFO = 0x03
    GET_FIRMWARE_INFO = 0x05
    RESTART = 0x07
    SET_OPERATION_MODE = 0x09
    GET_OPERATION_MODE = 0x0B
    SET_TIME = 0x0D
    GET_TIME = 0x0F
    START_BOOTLOADER = 0xF1
    SET_SYSTEM_OPTIONS = 0xF7
    GET_SYSTEM_OPTIONS = 0xF9


@dataclass(frozen=True, slots=True)
class DeviceInfo:
    """The hardware. Firmware before 1.0 names no product. An id of 0 was not told."""

    module_type: int
    module_id: int
    product_type: int | None = None
    product_id: int | None = None

    @classmethod
    def parse(cls, payload: bytes) -> Self:
        if len(payload) < 5:
            return cls(unpack("B", payload)[0], module_id=0)
        # Real sticks send the product fields LSB first, against the specification.
        return cls(*unpack("<BIII" if len(payload) >= 13 else "<BI", payload))

    @property
    def model(self) -> str:
        if not self.module_type:
            return "IMST receiver"
        return MODELS.get(self.module_type, f"module type {self.module_type:#04x}")

    @property
    def is_usb_stick(self) -> bool:
        """Sticks have an address of their own; modules have radio control and approval tests."""
        return self.module_type in _USB_STICKS

    @property
    def is_module(self) -> bool:
        """A device that has not told its type is neither this nor a USB stick."""
        return self.module_type in MODELS.keys() - _USB_STICKS


@dataclass(frozen=True, slots=True)
class FirmwareInfo:
    """The firmware."""

    major: int
    minor: int
    build: int
    date: str
    name: str

    @classmethod
    def parse(cls, payload: bytes) -> Self:
        minor, major, build = unpack("<BBH", payload)
        return cls(major, minor, build, printable(payload[4:14]), printable(payload[14:]))

    @property
    def version(self) -> str:
        is_told = self.major or self.minor or self.build
        return f"{self.major}.{self.minor} build {self.build}" if is_told else "unknown"


@dataclass(frozen=True, slots=True)
class Startup:
    """The event by which a device announces that it has started."""

    device: DeviceInfo
    firmware: FirmwareInfo

    @classmethod
    def parse(cls, payload: bytes) -> Self:
        return cls(DeviceInfo.parse(payload[4:17]), FirmwareInfo.parse(payload[17:]))


class DeviceClient(Service):
    """Identity, clock, restart and system options."""

    SAP = 0x01

    def on_startup(self, handler: Callable[[Startup], None]) -> Unsubscribe:
        """Only a device with `SystemOption.STARTUP_EVENT` sends this."""
        return self._subscribe(_Id.STARTUP, Startup.parse, handler)

    def on_restart(self, handler: Callable[[], None]) -> Unsubscribe:
        """As `on_startup`, whatever the event holds."""
        return self.link.subscribe(self.SAP, _Id.STARTUP, lambda _: handler())

    async def ping(self) -> None:
        await self._call(_Id.PING)

    async def require_life(self) -> None:
        """Raise `NoAnswerError` unless the device sends anything at all, be it a refusal."""
        messages = self.link.messages
        with suppress(*FAULTS):
            await self.ping()
        if self.link.messages == messages:
            raise NoAnswerError("the device does not answer")

    async def get_device_info(self) -> DeviceInfo:
        return DeviceInfo.parse(await self._call(_Id.GET_DEVICE_INFO))

    async def get_firmware_info(self) -> FirmwareInfo:
        return FirmwareInfo.parse(await self._call(_Id.GET_FIRMWARE_INFO))

    async def get_time(self) -> datetime:
        return to_datetime(*unpack("<I", await self._call(_Id.GET_TIME)))

    async def set_time(self, time: datetime) -> None:
        await self._call(_Id.SET_TIME, struct.pack("<I", int(time.timestamp())))

    async def restart(self) -> None:
        """Restart within `RESTART_TIME`, losing all that is in RAM."""
        await self._call(_Id.RESTART)

    async def start_bootloader(self) -> None:
        """Restart into ST's bootloader, until the power is cut. The specification lacks this."""
        await self._call(_Id.START_BOOTLOADER, repeatable=False)

    async def get_operation_mode(self) -> OperationMode:
        (mode,) = unpack("B", await self._call(_Id.GET_OPERATION_MODE))
        if mode not in OperationMode:
            raise BadAnswerError(f"the device is in the unknown operation mode {mode}")
        return OperationMode(mode)

    async def set_operation_mode(self, mode: OperationMode) -> None:
        """Write the mode to flash, and restart."""
        await self._call(_Id.SET_OPERATION_MODE, bytes([mode]))

    async def get_system_options(self) -> SystemOption:
        return SystemOption(*unpack("<I", await self._call(_Id.GET_SYSTEM_OPTIONS)))

    async def set_system_options(self, mask: SystemOption, values: SystemOption) -> None:
        """Write the options in `mask` to flash."""
        await self._call(_Id.SET_SYSTEM_OPTIONS, struct.pack("<II", mask, values))
