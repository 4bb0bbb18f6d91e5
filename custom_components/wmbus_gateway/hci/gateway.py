"""The gateway service: configuration, device list, reception and transmission."""

import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from enum import IntEnum
from functools import lru_cache
from typing import Final

from .errors import (
    FAULTS,
    BadAnswerError,
    NoAnswerError,
    OwnAddressOnlyError,
    RefusedError,
    TransmitError,
)
from .gateway_types import (
    CONFIGURATION_SIZE,
    DEVICE_LIST_SIZE,
    Configuration,
    Decryption,
    ListItem,
    Packet,
    RadioControl,
    ScanMode,
    ScanPacket,
    StatusReport,
)
from .link import ATTEMPTS, Unsubscribe
from .service import (
    BUSY,
    COMMON_STATUSES,
    NOT_SUPPORTED,
    WRONG_PARAMETER,
    Service,
    to_datetime,
    unpack,
)
from .transmission import Transmission

_NO_MORE_DATA: Final = 0x05
_ITEMS_PER_MESSAGE: Final = 10
_FLASH_TIMEOUT: Final = 10.0
_TRANSMIT_TIMEOUT: Final = 5.0
_DECRYPTIONS: Final = frozenset(Decryption)
# Several handlers take each packet in turn.
_parse_packet: Final = lru_cache(maxsize=1)(Packet.parse)


class _Id(IntEnum):
    GET_ACTIVE_CONFIGURATION = 0x01
    SET_ACTIVE_CONFIGURATION = 0x03
    GET_DEFAULT_CONFIGURATION = 0x05
    SET_DEFAULT_CONFIGURATION = 0x07
    RESET_DEFAULT_CONFIGURATION = 0x09
    CLEAR_LIST = 0x11
    APPEND_LIST = 0x13
    READ_LIST = 0x15
    SAVE_LIST = 0x17
    LOAD_LIST = 0x19
    PACKET = 0x20
    SET_SCAN_MODE = 0x21
    SCAN_PACKET = 0x24
    SEND = 0x31
    SENT = 0x34
    ENCRYPT_AND_SEND = 0x35
    ENCRYPTED_SENT = 0x38
    SEND_AS_SELF = 0x39
    ENCRYPT_AND_SEND_AS_SELF = 0x3B
    GET_STATUS = 0x41
    RESET_STATUS = 0x43
    GET_RADIO_CONTROL = 0x51
    SET_RADIO_CONTROL = 0x53
    GET_ADDRESS = 0x81


# (encrypted, under the stick's own address): (request, notification)
_SEND_MESSAGES: Final = {
    (False, False): (_Id.SEND, _Id.SENT),
    (False, True): (_Id.SEND_AS_SELF, _Id.SENT),
    (True, False): (_Id.ENCRYPT_AND_SEND, _Id.ENCRYPTED_SENT),
    (True, True): (_Id.ENCRYPT_AND_SEND_AS_SELF, _Id.ENCRYPTED_SENT),
}


class GatewayClient(Service):
    """A stick or module. All is in RAM, except where a method says flash."""

    SAP = 0x09
    STATUSES = COMMON_STATUSES | {
        _NO_MORE_DATA: "no more data",
        0x0B: "access denied",
        0x0C: "data truncated",
        0x0D: "unsupported encryption mode",
        0x0E: "no key for the address",
        0x0F: "the message lacks a field that the encryption needs",
        0x10: "encryption error",
    }

    def on_packet(self, handler: Callable[[Packet], None]) -> Unsubscribe:
        return self._subscribe(_Id.PACKET, _parse_packet, handler)

    def count_odd_packets(self) -> Unsubscribe:
        """Have the link's tally count the packets of a shape that no specification gives."""

        def count(packet: Packet) -> None:
            if packet.decryption not in _DECRYPTIONS:
                self.link.tally.note_unknown(f"decryption status {packet.decryption}")
            if packet.mode is None:
                self.link.tally.note_unknown("packet in an unknown link mode")
            if not packet.is_telegram:
                self.link.tally.note_unknown("packet without a link header")

        return self.on_packet(count)

    def on_scan_packet(self, handler: Callable[[ScanPacket], None]) -> Unsubscribe:
        return self._subscribe(_Id.SCAN_PACKET, ScanPacket.parse, handler)

    async def get_active_configuration(self) -> Configuration:
        return Configuration.parse(await self._call(_Id.GET_ACTIVE_CONFIGURATION))

    async def set_active_configuration(self, configuration: Configuration) -> None:
        await self._set_configuration(_Id.SET_ACTIVE_CONFIGURATION, configuration)

    async def get_default_configuration(self) -> Configuration:
        return Configuration.parse(await self._call(_Id.GET_DEFAULT_CONFIGURATION))

    async def set_default_configuration(self, configuration: Configuration) -> None:
        """Write the configuration to flash, and restart."""
        await self._set_configuration(_Id.SET_DEFAULT_CONFIGURATION, configuration)

    async def reset_default_configuration(self) -> None:
        """Write the factory configuration to flash, and restart."""
        await self._call(_Id.RESET_DEFAULT_CONFIGURATION)

    async def set_scan_mode(self, modes: ScanMode, period: int) -> None:
        """Listen in each mode for `period` seconds in turn. Only headers arrive meanwhile."""
        await self._call(_Id.SET_SCAN_MODE, struct.pack("<BH", modes, period))

    async def stop_scan(self) -> None:
        try:
            await self.set_scan_mode(ScanMode(0), 0)
        except RefusedError as error:
            if error.status != WRONG_PARAMETER:
                raise
            # The period means nothing here, but firmware may check it all the same.
            await self.set_scan_mode(ScanMode(0), 10)

    async def get_status(self) -> StatusReport:
        return StatusReport.parse(await self._call(_Id.GET_STATUS))

    async def reset_counters(self) -> None:
        await self._call(_Id.RESET_STATUS)

    async def clear_device_list(self) -> None:
        await self._call(_Id.CLEAR_LIST)

    async def append_device_list(self, items: Sequence[ListItem]) -> tuple[int, int]:
        """Append up to ten items. Returns how many found a place, and how many places are left."""
        if not 0 < len(items) <= _ITEMS_PER_MESSAGE:
            raise ValueError(f"a message holds 1 to {_ITEMS_PER_MESSAGE} items")
        answer = await self._call(_Id.APPEND_LIST, b"".join(map(bytes, items)), repeatable=False)
        appended, free = unpack("<HH", answer)
        return appended, free

    async def replace_device_list(self, items: Sequence[ListItem]) -> None:
        """Make the list hold exactly these items."""
        if len(items) > DEVICE_LIST_SIZE:
            raise ValueError(f"the device list has {DEVICE_LIST_SIZE} places")
        # An unanswered append may have happened, so each attempt starts from an empty list.
        for _ in range(ATTEMPTS):
            await self.clear_device_list()
            with suppress(NoAnswerError):
                if not items or (await self.append_device_list(items))[0] == len(items):
                    return
        raise BadAnswerError("the device does not take its device list")

    async def ensure_device_list(self, items: Sequence[ListItem]) -> None:
        """As `replace_device_list`. Where the answers do not tell how that went, the list may."""
        try:
            await self.replace_device_list(items)
        except BadAnswerError, NoAnswerError:
            with suppress(*FAULTS):
                if await self.read_device_list() == list(items):
                    return
            raise

    async def read_device_list(
        self, start: int = 0, count: int = _ITEMS_PER_MESSAGE
    ) -> list[ListItem]:
        """Read the list, keys and all. One message holds more than the list does."""
        try:
            items = ListItem.parse_all(await self._call(_Id.READ_LIST, bytes((start, count))))
        except RefusedError as error:
            if error.status != _NO_MORE_DATA:
                raise
            return []
        # Firmware may tell the free places too, as they are in its memory.
        while items and set(bytes(items[-1])) in ({0x00}, {0xFF}):
            items.pop()
        return items

    async def save_device_list(self) -> None:
        """Write the list to flash."""
        await self._call(_Id.SAVE_LIST, timeout=_FLASH_TIMEOUT)

    async def load_device_list(self) -> int:
        """Replace the list by the one in flash, and return its length."""
        return int(*unpack("<H", await self._call(_Id.LOAD_LIST)))

    async def send(self, transmission: Transmission) -> datetime:
        """Transmit once, and return the device's time at the end of the transmission.

        The active configuration must have `Option.TRANSMIT_EVENTS`.
        """
        request, notification = _SEND_MESSAGES[
            transmission.encryption is not None, transmission.own_address
        ]
        async with self.link.expect(self.SAP, notification) as sent:
            try:
                # Where the answer is lost, the notification still tells what happened.
                with suppress(NoAnswerError, BadAnswerError):
                    await self._call(request, bytes(transmission), repeatable=False)
            except RefusedError as error:
                # The specification says both that sticks have this request and that they do not.
                if error.status == NOT_SUPPORTED and not transmission.own_address:
                    raise OwnAddressOnlyError(error.status, error.reason) from None
                raise
            time, failed = unpack("<IB", await self.link.wait(sent, _TRANSMIT_TIMEOUT))
        if failed:
            raise TransmitError("the device could not transmit")
        return to_datetime(time)

    async def get_address(self) -> bytes:
        """Return a USB stick's own address, in link layer order."""
        return bytes(*unpack("8s", await self._call(_Id.GET_ADDRESS)))

    async def get_radio_control(self) -> RadioControl:
        """Only modules have this."""
        return RadioControl.parse(await self._call(_Id.GET_RADIO_CONTROL))

    async def set_radio_control(self, control: RadioControl) -> None:
        """Write a module's radio control to flash."""
        await self._call(_Id.SET_RADIO_CONTROL, bytes(control))

    async def _set_configuration(self, message_id: _Id, configuration: Configuration) -> None:
        """Firmware may insist on the size that it knows: its own answer's, or a specified one."""
        try:
            await self._call(message_id, bytes(configuration))
        except RefusedError as error:
            if error.status != BUSY:
                for payload in await self._other_layouts(configuration):
                    with suppress(RefusedError):
                        await self._call(message_id, payload)
                        return
            raise

    async def _other_layouts(self, configuration: Configuration) -> list[bytes]:
        period = configuration.recalibration_ms or Configuration().recalibration_ms
        present = bytes(replace(configuration, recalibration_ms=period))
        older = bytes(replace(configuration, recalibration_ms=None))
        own = present
        with suppress(*FAULTS):
            if found := await self._call(_Id.GET_ACTIVE_CONFIGURATION):
                own = (older if len(found) <= len(older) else present)[: len(found)]
                own += found[CONFIGURATION_SIZE:]
        layouts = dict.fromkeys((own, present, older))
        return [layout for layout in layouts if layout != bytes(configuration)]
