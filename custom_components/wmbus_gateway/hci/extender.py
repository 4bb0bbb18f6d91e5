"""The Range Extender's service on the serial port."""

import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum, IntFlag
from typing import Final, Self

from ..lorawan.resources import (
    MAX_ITEMS,
    STATUS_SIZES,
    CalendarEvent,
    Event,
    ExtenderStatus,
    Filter,
    OpenEnum,
    Options,
    PayloadError,
    items_from_bytes,
    items_to_bytes,
)
from .errors import BadAnswerError
from .framing import Message
from .link import ANSWER_TIMEOUT, Unsubscribe
from .service import OK, Service, to_datetime, unpack

_ERASE_TIMEOUT: Final = 35.0
# The events that do no harm when they are sent again for lack of an answer.
_REPEATABLE: Final = frozenset({Event.LISTEN_S, Event.LISTEN_CT, Event.RECEIVER_OFF})


class _Id(IntEnum):
    SET_CALENDAR = 0x01
    GET_CALENDAR = 0x03
    GET_STATUS = 0x05
    SET_FILTERS = 0x0B
    GET_FILTERS = 0x0D
    SET_DEVICE_EUI = 0x11
    GET_DEVICE_EUI = 0x13
    SET_OTAA = 0x15
    GET_OTAA = 0x17
    SET_ABP = 0x19
    GET_ABP = 0x1B
    SET_ACTIVATION = 0x1D
    GET_ACTIVATION = 0x1F
    SET_STACK = 0x25
    GET_STACK = 0x27
    TRIGGER = 0x31
    NOTIFICATION = 0x34
    PACKET = 0x36
    RESET_COUNTERS = 0x37
    PACKET_WITH_RSSI = 0x3C
    SET_OPTIONS = 0x41
    GET_OPTIONS = 0x43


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


@dataclass(frozen=True, slots=True)
class Packet:
    """A telegram heard just now, with the time on the device's clock."""

    time: datetime
    frame: bytes
    rssi: int | None = None

    @classmethod
    def parse(cls, payload: bytes) -> Self:
        return cls(to_datetime(*unpack("<I2x", payload)), payload[6:])

    @classmethod
    def parse_with_rssi(cls, payload: bytes) -> Self:
        time, rssi = unpack("<I2xb", payload)
        return cls(to_datetime(time), payload[7:], rssi)


class ExtenderClient(Service):
    """Calendar, filters, options, LoRaWAN settings and live reception.

    EUIs and keys travel in the order in which they are written. Keys cannot be read back.
    """

    SAP = 0x07

    def on_notification(self, handler: Callable[[Notification], None]) -> Unsubscribe:
        return self._subscribe(_Id.NOTIFICATION, Notification.parse, handler)

    def on_packet(self, handler: Callable[[Packet], None]) -> Unsubscribe:
        """Packets come after `Event.LISTEN_S` or `Event.LISTEN_CT`."""
        plain = self._subscribe(_Id.PACKET, Packet.parse, handler)
        with_rssi = self._subscribe(_Id.PACKET_WITH_RSSI, Packet.parse_with_rssi, handler)

        def unsubscribe() -> None:
            plain()
            with_rssi()

        return unsubscribe

    async def get_calendar(self) -> list[CalendarEvent]:
        return await self._get_list(_Id.GET_CALENDAR, CalendarEvent)

    async def set_calendar(self, calendar: Sequence[CalendarEvent]) -> None:
        await self._set_list(_Id.SET_CALENDAR, calendar)

    async def get_filters(self) -> list[Filter]:
        return await self._get_list(_Id.GET_FILTERS, Filter)

    async def set_filters(self, filters: Sequence[Filter]) -> None:
        await self._set_list(_Id.SET_FILTERS, filters)

    async def get_options(self) -> Options:
        return Options(*unpack("<I", await self._call(_Id.GET_OPTIONS)))

    async def set_options(self, options: Options) -> None:
        await self._call(_Id.SET_OPTIONS, options.to_payload())

    async def get_device_eui(self) -> bytes:
        return bytes(*unpack("8s", await self._call(_Id.GET_DEVICE_EUI)))

    async def set_device_eui(self, eui: bytes) -> None:
        await self._call(_Id.SET_DEVICE_EUI, _exactly(8, eui))

    async def get_application_eui(self) -> bytes:
        return bytes(*unpack("8s", await self._call(_Id.GET_OTAA)))

    async def set_otaa(self, application_eui: bytes, key: bytes) -> None:
        await self._call(_Id.SET_OTAA, _exactly(8, application_eui) + _exactly(16, key))

    async def get_abp_address(self) -> int:
        return int(*unpack("<I", await self._call(_Id.GET_ABP)))

    async def set_abp(self, address: int, network_key: bytes, application_key: bytes) -> None:
        keys = _exactly(16, network_key) + _exactly(16, application_key)
        await self._call(_Id.SET_ABP, struct.pack("<I", address) + keys)

    async def get_activation(self) -> Activation:
        return Activation(*unpack("B", await self._call(_Id.GET_ACTIVATION)))

    async def set_activation(self, activation: Activation) -> None:
        await self._call(_Id.SET_ACTIVATION, bytes([activation]))

    async def get_stack(self) -> StackSettings:
        options, *numbers = unpack("<2xHBBbB", await self._call(_Id.GET_STACK))
        return StackSettings(StackOption(options), *numbers)

    async def set_stack(self, stack: StackSettings) -> None:
        numbers = stack.retries, stack.data_rate, stack.power_dbm, stack.mac_capacity
        await self._call(_Id.SET_STACK, struct.pack("<2xHBBbB", stack.options, *numbers))

    async def get_status(self) -> ExtenderStatus:
        answer = await self.link.request(Message(self.SAP, _Id.GET_STATUS, b""))
        # The specification shows this answer alone without a status byte, so the length decides.
        if len(answer) not in STATUS_SIZES:
            (status,), answer = unpack("B", answer), answer[1:]
            if status != OK:
                raise self._refusal(status)
        try:
            return ExtenderStatus.from_bytes(answer)
        except PayloadError as error:
            raise BadAnswerError(str(error)) from None

    async def trigger(self, event: Event) -> None:
        """Run an event now."""
        await self._call(
            _Id.TRIGGER,
            struct.pack("<H", event),
            timeout=_ERASE_TIMEOUT if event is Event.ERASE_STORE else ANSWER_TIMEOUT,
            repeatable=event in _REPEATABLE,
        )

    async def reset_counters(self) -> None:
        await self._call(_Id.RESET_COUNTERS)

    async def _get_list[Item: (CalendarEvent, Filter)](
        self, message_id: _Id, kind: type[Item]
    ) -> list[Item]:
        try:
            return items_from_bytes(kind, await self._call(message_id))
        except PayloadError as error:
            raise BadAnswerError(str(error)) from None

    async def _set_list(self, message_id: _Id, items: Sequence[CalendarEvent | Filter]) -> None:
        if len(items) > MAX_ITEMS:
            raise ValueError(f"the device holds at most {MAX_ITEMS} items")
        await self._call(message_id, items_to_bytes(items))


def _exactly(size: int, value: bytes) -> bytes:
    if len(value) != size:
        raise ValueError(f"expected {size} bytes, not {len(value)}")
    return value
