"""A simulated iU891A-XL, or one of its relatives, with the real one's limits and faults."""

import asyncio
import struct
from collections import Counter, deque
from collections.abc import Iterable
from enum import Enum, auto
from typing import Final, NamedTuple

from .bootloader import STM32L07X, STM32WLE5, SimulatedBootloader
from .device import (
    APPROVAL_MODE,
    DEVICE_MANAGEMENT,
    NOT_SUPPORTED,
    RESTART_DELAY,
    WRONG_LENGTH,
    WRONG_MODE,
    WRONG_PARAMETER,
    Firmware,
    Model,
    RefusalError,
    SimulatedDevice,
    fields,
)
from .quirks import DECRYPTED, Quirk, hand_over, hand_over_opened
from .security import Frame
from .telegrams import build_address
from .transmitter import APPROVAL, GATEWAY, Transmitter

# The product types of the modules are not published.
MODELS: Final = {
    "iU891A-XL": Model(0x6E, 404926),
    "iU893A-XL": Model(0x71, 404936),
    "iM891A-XL": Model(0x6D, 0),
    "iM881A-XL": Model(0xA3, 0),
}
FIRMWARES: Final = {
    "1.0": Firmware("WMBusGateway", 1, 0, 84, "14.11.2024"),
    "1.1": Firmware("WMBusGateway", 1, 1, 97, "01.01.2026"),
}
LIST_SIZE: Final = 8

# How a meter transmits, as the packet info of link mode C/T.
S_MODE, T_MODE, C_MODE_A, C_MODE_B = 1, 2, 5, 21
# link mode: {how a meter transmits: the packet info reported}
_AUDIBLE: Final[dict[int, dict[int, int]]] = {
    0: {},
    1: {S_MODE: 1},
    2: {T_MODE: 2},
    3: {T_MODE: 2, C_MODE_A: 5, C_MODE_B: 21},
    5: {C_MODE_A: 5, C_MODE_B: 21},
    6: {T_MODE: 6},
    7: {T_MODE: 7, C_MODE_A: 8, C_MODE_B: 24},
}
_SCAN_BITS: Final = {0x01: 1, 0x02: 2, 0x04: 3, 0x08: 5}
_ADDRESS_FILTER, _RECEIVE_EVENTS = 0x01, 0x02
_RENUMBERED: Final = {3: 2, 6: 2, 7: 4}
_COUNTERS: Final = ("received", "rejected", "receive_errors", "transmitted", "transmit_errors")
_REENUMERATION_TIME: Final = 0.5


class Configuration(NamedTuple):
    """A configuration. The defaults are the factory's, with the receiver off."""

    link_mode: int = 0
    options: int = 0x0E
    leds: int = 0
    led_flash_ms: int = 50
    recalibration_ms: int = 900_000


class Listed(NamedTuple):
    """A place in the device list."""

    address: bytes
    key: bytes


class Stall(Enum):
    """The ways of answering requests but delivering no telegrams, until the next restart."""

    COUNTING = auto()
    DEAF = auto()


class SimulatedStick(SimulatedDevice):
    """The gateway firmware. Create it inside a running event loop.

    `quirks` choose where a real stick's behaviour is not known. Firmware 1.0 refuses link mode 7,
    or with `ignores_unknown_modes` says "ok" to it.
    """

    def __init__(
        self,
        model: str = "iU891A-XL",
        firmware: str = "1.1",
        *,
        serial: int = 1001,
        quirks: Iterable[Quirk] = (),
        clears_mode_bits: bool = False,
        ignores_unknown_modes: bool = False,
        baud_rate: int | None = None,
    ) -> None:
        super().__init__(MODELS[model], FIRMWARES[firmware], serial, baud_rate)
        self.is_usb_stick = model.startswith("iU")
        self.quirks = set(quirks)
        self.clears_mode_bits |= clears_mode_bits
        if ignores_unknown_modes:
            self.quirks.add(Quirk.IGNORES_UNKNOWN_MODES)
        chip = STM32L07X if model == "iM881A-XL" else STM32WLE5
        self.bootloader = SimulatedBootloader(*chip, wire=self.wire)
        self.in_bootloader = False
        self.address = build_address(f"{serial:08}", "IMS", 1, 0x31)
        self.configuration = self.saved_configuration = Configuration()
        self.device_list: list[Listed] = []
        self.saved_device_list: list[Listed] = []
        self.radio_control = struct.pack("<IH", 0, 120)
        self.scan_modes: list[int] = []
        self.counters: Counter[str] = Counter()
        # The addresses of the latest telegrams that the stick itself has decrypted.
        self.decrypted: deque[bytes] = deque(maxlen=10_000)
        # Faults.
        self.stall: Stall | None = None
        self.delivers_for: float | None = None  # seconds after each configuration
        self.reboots_at_configuration = False  # once, and leaves USB for a moment
        self.damaged_status_bits = 0
        self.transmitter = Transmitter(
            self,
            self.address if self.is_usb_stick else None,
            self.counters,
            self.key_for,
            lambda: self.configuration.options,
        )
        self._scan_period = 1
        self._scan_start = self._configured_at = 0.0
        self._configured = asyncio.Event()
        self.handlers |= {
            (DEVICE_MANAGEMENT, 0xF1): lambda _: self.later(RESTART_DELAY, self._enter_bootloader),
            (GATEWAY, 0x01): lambda _: self._pack(self.configuration),
            (GATEWAY, 0x03): self._set_active,
            (GATEWAY, 0x05): lambda _: self._pack(self.saved_configuration),
            (GATEWAY, 0x07): lambda payload: self._set_default(self._parse_configuration(payload)),
            (GATEWAY, 0x09): lambda _: self._set_default(Configuration()),
            (GATEWAY, 0x11): lambda _: self.device_list.clear(),
            (GATEWAY, 0x13): self._append_list,
            (GATEWAY, 0x15): self._read_list,
            (GATEWAY, 0x17): self._save_list,
            (GATEWAY, 0x19): self._load_list,
            (GATEWAY, 0x21): self._set_scan_mode,
            (GATEWAY, 0x41): self._status,
            (GATEWAY, 0x43): lambda _: self.counters.clear(),
        }
        if self.is_usb_stick:
            self.handlers[GATEWAY, 0x81] = lambda _: self.address
        else:
            self.handlers[GATEWAY, 0x51] = lambda _: self.radio_control
            self.handlers[GATEWAY, 0x53] = self._set_radio_control

    @property
    def clears_mode_bits(self) -> bool:
        return Quirk.CLEARS_MODE in self.quirks

    @clears_mode_bits.setter
    def clears_mode_bits(self, clears: bool) -> None:
        (self.quirks.add if clears else self.quirks.discard)(Quirk.CLEARS_MODE)

    @property
    def link_mode(self) -> int:
        """The mode that the radio is in now."""
        if not self.scan_modes:
            return self.configuration.link_mode
        turn = int((self._loop.time() - self._scan_start) / self._scan_period)
        return self.scan_modes[turn % len(self.scan_modes)]

    @property
    def audible_modes(self) -> list[int]:
        """How a meter must transmit to be heard now."""
        return list(_AUDIBLE[self.link_mode])

    @property
    def receiving(self) -> bool:
        """Whether a host has switched the receiver on, and gets whole telegrams."""
        forwards = self.configuration.link_mode and self.configuration.options & _RECEIVE_EVENTS
        return bool(forwards and not self.scan_modes and self.wire.connected)

    async def until_receiving(self) -> None:
        while not self.receiving:
            self._configured.clear()
            await self._configured.wait()

    def key_for(self, address: bytes) -> bytes | None:
        return next((item.key for item in self.device_list if item.address == address), None)

    def hear(
        self, frame: bytes, *, rssi: int = -60, mode: int = T_MODE, decrypted: bool = False
    ) -> bool:
        """Put a frame without link CRCs on the air, and tell whether it is passed to the host.

        With `decrypted`, the frame is plaintext from a log, and goes out as the stick's own work.
        """
        info = _AUDIBLE[self.link_mode].get(mode)
        deaf = self.stall is Stall.DEAF or self.hung or self.operation_mode == APPROVAL_MODE
        if info is None or deaf or not self.wire.plugged_in:
            return False
        self.counters["received"] += 1
        layers = Frame.parse(frame)
        compared = frame[2:10] if Quirk.FILTERS_BY_LINK_ADDRESS in self.quirks else layers.address
        if self.configuration.options & _ADDRESS_FILTER and self.key_for(compared) is None:
            self.counters["rejected"] += 1
            return False
        if not self._delivers:
            return False
        if self.scan_modes:
            self.emit(GATEWAY, 0x24, struct.pack("<IBb10s", self.time, info, rssi, frame))
        else:
            status, encryption, frame = self._decrypt(layers, decrypted)
            if status == DECRYPTED and Quirk.SWALLOWS_DECRYPTED in self.quirks:
                return False
            header = struct.pack("<IBBBb", self.time, status, encryption, info, rssi)
            self.emit(GATEWAY, 0x20, header + frame)
        return self.wire.connected

    def hear_damaged(self) -> None:
        """Put a frame on the air whose link CRC fails."""
        self.counters["receive_errors"] += 1
        self.counters["received"] += Quirk.COUNTS_ERRORS_AS_RECEIVED in self.quirks

    def boot(self) -> None:
        super().boot()
        self.in_bootloader = False
        self.configuration = self.saved_configuration
        self.device_list = list(self.saved_device_list)
        self.scan_modes = []
        self.stall = self.transmitter.signal = None
        self._configured.set()

    def answer(self, sap: int, message_id: int, payload: bytes) -> bytes | None:
        self._configured.set()
        if (sap, message_id) == (GATEWAY, 0x03) and self.reboots_at_configuration:
            self.reboots_at_configuration = False
            self.unplug()
            self.later(_REENUMERATION_TIME, self.plug_in)
            return None
        if Quirk.SENDS_ONLY_AS_ITSELF in self.quirks and message_id in (0x31, 0x35):
            return bytes([NOT_SUPPORTED])
        offered = APPROVAL if self.operation_mode == APPROVAL_MODE else GATEWAY
        if (sap, message_id) in self.handlers and sap not in (DEVICE_MANAGEMENT, offered):
            return bytes([WRONG_MODE])
        return super().answer(sap, message_id, payload)

    @property
    def _delivers(self) -> bool:
        age = self._loop.time() - self._configured_at
        tired = self.delivers_for is not None and age > self.delivers_for
        return bool(self.configuration.options & _RECEIVE_EVENTS and not (self.stall or tired))

    def _decrypt(self, frame: Frame, logged: bool) -> tuple[int, int, bytes]:
        """Return the decryption status, the encryption mode and the frame to pass on."""
        if logged:
            return hand_over_opened(frame, self.quirks)
        result = hand_over(frame, self.key_for(frame.address), self.quirks)
        if result[0] == DECRYPTED:
            self.decrypted.append(frame.address)
        return result

    def _receive(self, data: bytes) -> None:
        (self.bootloader.receive if self.in_bootloader else super()._receive)(data)

    def _enter_bootloader(self) -> None:
        self.hung = self.in_bootloader = True
        self.bootloader.reset()

    @property
    def _configuration_layout(self) -> str:
        return "<BHHH" if Quirk.SHORT_CONFIGURATION in self.quirks else "<BHHHI"

    def _pack(self, configuration: Configuration) -> bytes:
        return struct.pack("<BHHHI", *configuration)[: struct.calcsize(self._configuration_layout)]

    def _parse_configuration(self, payload: bytes) -> Configuration:
        configuration = Configuration(*fields(self._configuration_layout, payload))
        if not 5 <= configuration.led_flash_ms <= 5000 or configuration.recalibration_ms < 100:
            raise RefusalError(WRONG_PARAMETER)
        mode = configuration.link_mode
        if mode in _AUDIBLE and (mode != 7 or self.firmware.build >= 97):
            return configuration
        if Quirk.IGNORES_UNKNOWN_MODES in self.quirks:
            return configuration._replace(link_mode=self.configuration.link_mode)
        raise RefusalError(WRONG_PARAMETER)

    def _set_active(self, payload: bytes) -> None:
        self.configuration = self._parse_configuration(payload)
        self._configured_at = self._loop.time()

    def _set_default(self, configuration: Configuration) -> None:
        self.saved_configuration = configuration
        self.flash_writes += 1
        self.restart_soon()

    def _append_list(self, payload: bytes) -> bytes:
        if len(payload) not in range(24, 241, 24):
            raise RefusalError(WRONG_LENGTH)
        items = [Listed(*item) for item in struct.iter_unpack("8s16s", payload)]
        fitting = items[: LIST_SIZE - len(self.device_list)]
        self.device_list += fitting
        return struct.pack("<HH", len(fitting), LIST_SIZE - len(self.device_list))

    def _read_list(self, payload: bytes) -> bytes:
        start, count = fields("BB", payload)
        if start >= LIST_SIZE or not 1 <= count <= 10:
            raise RefusalError(WRONG_PARAMETER)
        return b"".join(item.address + item.key for item in self.device_list[start:][:count])

    def _save_list(self, _: bytes) -> None:
        self.saved_device_list = list(self.device_list)
        self.flash_writes += 1

    def _load_list(self, _: bytes) -> bytes:
        self.device_list = list(self.saved_device_list)
        return struct.pack("<H", len(self.device_list))

    def _set_scan_mode(self, payload: bytes) -> None:
        bits, period = fields("<BH", payload)
        self.scan_modes = [mode for bit, mode in _SCAN_BITS.items() if bits & bit]
        self._scan_period = max(period, 1)
        self._scan_start = self._loop.time()

    def _status(self, _: bytes) -> bytes:
        valid = 0x5E if self.is_usb_stick else 0x1E
        bits = valid & ~self.damaged_status_bits | self.clock_set | bool(self.scan_modes) << 5
        mode = self.link_mode
        if Quirk.RENUMBERS_LINK_MODES in self.quirks:
            mode = _RENUMBERED.get(mode, mode)
        state = struct.pack("<IIBHI", self.time, self.last_sync, mode, bits, self.resets)
        return state + struct.pack("<6I", *(self.counters[name] for name in _COUNTERS), 0)

    def _set_radio_control(self, payload: bytes) -> None:
        fields("<IH", payload)
        self.radio_control = payload
        self.flash_writes += 1
