"""A simulated Range Extender on a serial port."""

import struct
from functools import partial
from typing import Final

from .device import (
    DEVICE_MANAGEMENT,
    NOT_SUPPORTED,
    WRONG_LENGTH,
    WRONG_PARAMETER,
    Firmware,
    Handler,
    Model,
    RefusalError,
    SimulatedDevice,
    fields,
)
from .extender_firmware import EVENT_SIZE, FILTER_SIZE, MAX_ITEMS, ExtenderFirmware, split

EXTENDER: Final = 0x07
_INVALID_CONTENT, _REJECTED = 0x09, 0x0A
_EVENTS: Final = {*range(0x01, 0x0A), 0x20, 0x21, *range(0x30, 0x34), *range(0x40, 0x46)}
_GATEWAY_ONLY: Final = (0x09, 0x0B, 0xF7, 0xF9)
_SINCE_1_1: Final = (0x25, 0x27)
_CALENDAR_TICK: Final = 1.0


class SimulatedExtender(SimulatedDevice):
    """The serial protocol in front of an `ExtenderFirmware`, which is `core`.

    With `status_byte`, the status answer starts with one like every other answer. With
    `blank_reads_fail`, OTAA or ABP settings that were never stored cannot be read.
    """

    def __init__(
        self,
        core: ExtenderFirmware | None = None,
        *,
        serial: int = 2001,
        status_byte: bool = False,
        blank_reads_fail: bool = False,
    ) -> None:
        self.core = core = core or ExtenderFirmware()
        firmware = Firmware("WMBus_Range_Extender", *core.version, 60, "13.09.2021")
        super().__init__(Model(0xA3, 0), firmware, serial)
        self.status_byte = status_byte
        self.blank_reads_fail = blank_reads_fail
        self.otaa = bytes(24)
        self.abp = bytes(36)
        self.stack = bytes([0, 0, 0x05, 0, 12, 0, 13, 15])
        core.on_notification = lambda notification: self._event(0x34, notification)
        core.on_packet = self._packet
        handlers: dict[int, Handler] = {
            0x01: partial(_set_list, core.calendar, EVENT_SIZE),
            0x03: lambda _: b"".join(core.calendar),
            0x05: lambda _: core.status(),
            0x0B: partial(_set_list, core.filters, FILTER_SIZE),
            0x0D: lambda _: b"".join(core.filters),
            0x11: partial(self._set_lorawan, core, "eui"),
            0x13: lambda _: core.eui,
            0x15: partial(self._set_lorawan, self, "otaa"),
            0x17: lambda _: self._stored(self.otaa)[:8],
            0x19: partial(self._set_lorawan, self, "abp"),
            0x1B: lambda _: self._stored(self.abp)[:4],
            0x1D: self._set_activation,
            0x1F: lambda _: bytes([core.activation_type]),
            0x25: self._set_stack,
            0x27: lambda _: self.stack,
            0x31: self._trigger,
            0x37: self._reset_counters,
            0x41: self._set_options,
            0x43: lambda _: struct.pack("<I", core.options),
        }
        self.handlers |= {(EXTENDER, message): handler for message, handler in handlers.items()}
        self.handlers[DEVICE_MANAGEMENT, 0x0D] = lambda data: core.set_clock(*fields("<I", data))
        for message in _GATEWAY_ONLY:
            del self.handlers[DEVICE_MANAGEMENT, message]
        self._tick()

    @property
    def time(self) -> int:
        return self.core.clock

    def boot(self) -> None:
        super().boot()
        self.core.restart()
        self._tick()

    def answer(self, sap: int, message_id: int, payload: bytes) -> bytes | None:
        if sap == EXTENDER and message_id in _SINCE_1_1 and self.core.version < (1, 1):
            return bytes([NOT_SUPPORTED])
        answer = super().answer(sap, message_id, payload)
        is_bare = (sap, message_id) == (EXTENDER, 0x05) and not self.status_byte
        return answer[1:] if answer and is_bare and not answer[0] else answer

    def _tick(self) -> None:
        self.core.run_calendar()
        self.later(_CALENDAR_TICK, self._tick)

    def _event(self, message_id: int, payload: bytes) -> None:
        self.emit(EXTENDER, message_id, struct.pack("<I", self.time) + payload)

    def _packet(self, frame: bytes, rssi: int) -> None:
        if self.core.with_rssi:
            self._event(0x3C, struct.pack("<Hb", 0, rssi) + frame)
        else:
            self._event(0x36, bytes(2) + frame)

    def _stored(self, settings: bytes) -> bytes:
        if self.blank_reads_fail and not any(settings):
            raise RefusalError(_INVALID_CONTENT)
        return settings

    def _set_lorawan(self, owner: object, name: str, payload: bytes) -> None:
        if len(payload) != len(getattr(owner, name)):
            raise RefusalError(WRONG_LENGTH)
        setattr(owner, name, payload)
        self.core.activated = False

    def _set_activation(self, payload: bytes) -> None:
        (activation,) = fields("B", payload)
        if activation > 1:
            raise RefusalError(WRONG_PARAMETER)
        self.core.activation_type, self.core.activated = activation, False

    def _set_stack(self, payload: bytes) -> None:
        *_, data_rate, power, mac_capacity = fields("<HHBBbB", payload)
        if data_rate > 5 or not -1 <= power <= 13 or mac_capacity > 15:
            raise RefusalError(WRONG_PARAMETER)
        self.stack = payload

    def _set_options(self, payload: bytes) -> None:
        (self.core.options,) = fields("<I", payload)

    def _reset_counters(self, _: bytes) -> None:
        self.core.received = self.core.stored = self.core.uploaded = 0

    def _trigger(self, payload: bytes) -> None:
        (event,) = fields("<H", payload)
        if event not in _EVENTS:
            raise RefusalError(WRONG_PARAMETER)
        if not self.core.trigger(event):
            raise RefusalError(_REJECTED)


def _set_list(items: list[bytes], size: int, payload: bytes) -> None:
    if len(payload) % size or len(payload) > MAX_ITEMS * size:
        raise RefusalError(WRONG_LENGTH)
    items[:] = split(payload, size)
