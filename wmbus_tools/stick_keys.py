"""The keys that `listen` lends to a stick, and takes back if the stick spoils the telegrams."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from typing import Final

from custom_components.wmbus_gateway.hci.control import DEVICE_LIST
from custom_components.wmbus_gateway.hci.errors import FAULTS
from custom_components.wmbus_gateway.hci.gateway_types import (
    DEVICE_LIST_SIZE,
    KEY_SIZE,
    ListItem,
    Packet,
)
from custom_components.wmbus_gateway.hci.key_watch import KeyWatch
from custom_components.wmbus_gateway.hci.layers import locate_layers
from custom_components.wmbus_gateway.wmbus import Address, Protection, Status, Telegram

from .errors import note
from .listening import StickListener

# A stick may swallow what it decrypts. A meter that is only slow loses nothing by leaving.
_UNHEARD_SECONDS: Final = 60.0


def proven(telegram: Telegram, keys: Mapping[str, bytes]) -> ListItem | None:
    """Return the address and key that this computer has just decrypted a telegram with."""
    if telegram.protection is Protection.OWNER_KEY and telegram.address and telegram.key_address:
        key = keys.get(telegram.address.id) or keys.get(telegram.radio_id or "", b"")
        if len(key) == KEY_SIZE:
            return ListItem(telegram.key_address, key)
    return None


def is_sound(telegram: Telegram) -> bool:
    """Whether a telegram was opened with a key, and lacks at most its format or other fragments."""
    is_keyed = telegram.protection in (Protection.OWNER_KEY, Protection.RECEIVER)
    is_read = (telegram.status is Status.OK and bool(telegram.readings)) or telegram.awaits_format
    return (is_keyed and is_read) or telegram.status is Status.INCOMPLETE


class StickKeys:
    """Uses only the list's free places, so it lends nothing while the list cannot be read."""

    def __init__(self, stick: StickListener, keys: Mapping[str, bytes], *, lends: bool) -> None:
        self._stick = stick
        self._keys = keys
        self._lends = lends
        self._watch = KeyWatch[bytes]()
        self._taken_out: set[bytes] = set()
        self._listed: dict[bytes, ListItem] | None = None
        self._restarts = stick.restarts
        # When each key was lent whose meter has not been heard since, and who has been.
        self._lent_at: dict[bytes, float] = {}
        self._passed_on: set[bytes] = set()
        self._now = asyncio.get_running_loop().time
        stick.after_check.append(self._take_out_unheard)

    async def follow(self, packet: Packet, telegram: Telegram) -> None:
        """Lend a key that has opened the telegram, or take back one that keeps failing."""
        self._notice_restart()
        if self._keys and self._listed is None and (self._lends or packet.met_key):
            await self._stick.extras.attempt(DEVICE_LIST, self._read)
        address = locate_layers(packet.frame).key_address
        listed = self._listed or {}
        is_ours = len(packet.frame) >= 10 and Address.from_bytes(address).id in self._keys
        is_watched = packet.met_key or (address in listed and address not in self._taken_out)
        if packet.met_key and address in self._lent_at:
            del self._lent_at[address]
            self._passed_on.add(address)
        await self._take_out_unheard()
        if is_ours and is_watched and self._watch.gives_up(address, was_read=is_sound(telegram)):
            await self._give_up(address)
        elif self._lends and self._listed is not None and (item := proven(telegram, self._keys)):
            wanted = self._listed | {item.address: item}
            is_new = wanted != self._listed and item.address not in self._taken_out
            if is_new and len(wanted) <= DEVICE_LIST_SIZE:
                await self._stick.extras.attempt(DEVICE_LIST, lambda: self._write(wanted))
                if item.address not in self._passed_on:
                    self._lent_at.setdefault(item.address, self._now())

    def _notice_restart(self) -> None:
        if self._restarts != self._stick.restarts:
            self._restarts, self._listed = self._stick.restarts, None

    async def _give_up(self, address: bytes) -> None:
        if address in self._taken_out:
            # It has said ok, and kept the key.
            await self._restart()
            return
        meter_id = Address.from_bytes(address).id
        note(f"The stick spoils the telegrams of {meter_id}; this computer decrypts them now.")
        await self._take_out({address})

    async def _take_out_unheard(self) -> None:
        since = self._now() - _UNHEARD_SECONDS
        if unheard := {address for address, time in self._lent_at.items() if time < since}:
            self._notice_restart()
            if self._listed is None:
                await self._stick.extras.attempt(DEVICE_LIST, self._read)
            await self._take_out(unheard)

    async def _take_out(self, addresses: set[bytes]) -> None:
        self._taken_out |= addresses
        self._lent_at = {key: time for key, time in self._lent_at.items() if key not in addresses}
        listed = self._listed
        others = {key: item for key, item in (listed or {}).items() if key not in addresses}
        if others != listed:
            self._stick.extras.forget(DEVICE_LIST)
            if not await self._stick.extras.attempt(DEVICE_LIST, lambda: self._write(others)):
                await self._restart()

    async def _restart(self) -> None:
        with suppress(*FAULTS):
            await self._stick.control.device.restart()

    async def _read(self) -> None:
        items = await self._stick.control.gateway.read_device_list()
        self._listed = {item.address: item for item in items}

    async def _write(self, wanted: dict[bytes, ListItem]) -> None:
        self._listed = None
        await self._stick.control.gateway.ensure_device_list([*wanted.values()][:DEVICE_LIST_SIZE])
        self._listed = wanted
