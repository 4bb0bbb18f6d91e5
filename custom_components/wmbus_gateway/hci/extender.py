"""The Range Extender's service on the serial port."""

import asyncio
import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import IntEnum
from typing import Any, Final

from ..lorawan.resources import (
    MAX_ITEMS,
    STATUS_SIZES,
    CalendarEvent,
    Event,
    ExtenderStatus,
    Filter,
    Options,
    PayloadError,
    items_from_bytes,
    items_to_bytes,
)
from .errors import FAULTS, BadAnswerError, NoAnswerError
from .extender_types import (
    COURSES,
    Activation,
    Course,
    Notice,
    Notification,
    Packet,
    StackOption,
    StackSettings,
)
from .framing import Message
from .link import ANSWER_TIMEOUT, ATTEMPTS, Unsubscribe
from .service import OK, Service, unpack

__all__ = [
    "Activation",
    "ExtenderClient",
    "Notice",
    "Notification",
    "Packet",
    "StackOption",
    "StackSettings",
    "UnevenListError",
]

_ERASE_TIMEOUT: Final = 35.0
# The last byte of any time since 2000. No firmware's minor version is as high.
_TIME_ENDS: Final = range(0x38, 0x100)


class UnevenListError(BadAnswerError):
    """A list that ends within an item: it is cut short, or has something appended."""

    def __init__(self, reason: str, items: list[Any]) -> None:
        super().__init__(reason)
        self.items = items  # the whole ones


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
        if _has_status_byte(answer):
            (status,), answer = unpack("B", answer), answer[1:]
            if status != OK:
                raise self._refusal(status)
        try:
            return ExtenderStatus.from_bytes(answer)
        except PayloadError as error:
            raise BadAnswerError(str(error)) from None

    async def trigger(self, event: Event) -> None:
        """Run an event now. It is sent again only if neither an answer nor a notice comes."""
        course, noticed = COURSES.get(event, Course()), asyncio.Event()
        is_slow = event is Event.ERASE_STORE

        def on_notification(notification: Notification) -> None:
            if notification.notice in (course.start, *course.ends):
                noticed.set()

        unsubscribe = self.on_notification(on_notification)
        try:
            for attempts_left in reversed(range(1 if is_slow else ATTEMPTS)):
                try:
                    await self._call(
                        _Id.TRIGGER,
                        struct.pack("<H", event),
                        timeout=_ERASE_TIMEOUT if is_slow else ANSWER_TIMEOUT,
                        repeatable=False,
                    )
                    return
                except (BadAnswerError, NoAnswerError) as error:
                    if isinstance(error, BadAnswerError):
                        with suppress(TimeoutError):
                            await asyncio.wait_for(noticed.wait(), ANSWER_TIMEOUT)
                    if noticed.is_set():
                        return
                    if not attempts_left:
                        raise
        finally:
            unsubscribe()

    async def reset_counters(self) -> None:
        await self._call(_Id.RESET_COUNTERS)

    async def _get_list[Item: (CalendarEvent, Filter)](
        self, message_id: _Id, kind: type[Item]
    ) -> list[Item]:
        data = await self._call(message_id)
        if len(data) % kind.SIZE:
            rest = len(data) - await self._appended()
            data = data[:rest] if rest >= 0 and not rest % kind.SIZE else data
        try:
            return items_from_bytes(kind, data)
        except PayloadError as error:
            whole = data[: len(data) - len(data) % kind.SIZE]
            raise UnevenListError(str(error), items_from_bytes(kind, whole)) from None

    async def _appended(self) -> int:
        """Return how many bytes the firmware appends to an answer whose size is known."""
        with suppress(*FAULTS):
            return max(0, len(await self._call(_Id.GET_OPTIONS)) - len(Options(0).to_payload()))
        return 0

    async def _set_list(self, message_id: _Id, items: Sequence[CalendarEvent | Filter]) -> None:
        if len(items) > MAX_ITEMS:
            raise ValueError(f"the device holds at most {MAX_ITEMS} items")
        await self._call(message_id, items_to_bytes(items))


def _has_status_byte(answer: bytes) -> bool:
    """Tell whether a status answer starts like all others, which the specification leaves out.

    Later firmware may append fields, so the place of the time decides before the length does.
    """
    if len(answer) < min(STATUS_SIZES) or answer[4] in _TIME_ENDS:
        return True
    return answer[3] not in _TIME_ENDS and len(answer) not in STATUS_SIZES


def _exactly(size: int, value: bytes) -> bytes:
    if len(value) != size:
        raise ValueError(f"expected {size} bytes, not {len(value)}")
    return value
