"""What a stick has shown about its device list, kept over reloads and restarts."""

from typing import Any, Final

from homeassistant.core import HomeAssistant

from ...const import DOMAIN
from ...hci.gateway_types import ADDRESS_SIZE
from ...helpers.storage import Storage

_STORAGE_VERSION: Final = 1
_SAVE_DELAY: Final = 10
# The list has 8 places. This leaves room for meters that are removed, or not loaded just now.
_MAX_METERS: Final = 64


class ListStore:
    """Holds ids and addresses of configured meters, and no key."""

    def __init__(self, hass: HomeAssistant, entry_id: str) -> None:
        # The ids of the meters that are readable only while the stick does not list them.
        self.spoilt: list[str] = []
        # By a meter's address: the addresses in the headers of its telegrams.
        self.on_air: dict[bytes, set[bytes]] = {}
        self._store = Storage[dict[str, Any]](
            hass, _STORAGE_VERSION, f"{DOMAIN}.device_list.{entry_id}"
        )
        self._has_changed = False

    async def async_load(self) -> None:
        self.spoilt, self.on_air = await self._store.async_read(_parse) or ([], {})

    async def async_flush(self) -> None:
        if self._has_changed:
            await self._store.async_save(self._dump())

    async def async_remove(self) -> None:
        await self._store.async_remove()

    def changed(self) -> None:
        del self.spoilt[:-_MAX_METERS]
        self.on_air = dict(list(self.on_air.items())[-_MAX_METERS:])
        self._has_changed = True
        self._store.async_delay_save(self._dump, _SAVE_DELAY)

    def _dump(self) -> dict[str, Any]:
        return {
            "spoilt": list(self.spoilt),
            "on_air": {
                meter.hex(): sorted(address.hex() for address in addresses)
                for meter, addresses in self.on_air.items()
            },
        }


def _parse(data: dict[str, Any]) -> tuple[list[str], dict[bytes, set[bytes]]]:
    on_air = {_address(meter): set(map(_address, seen)) for meter, seen in data["on_air"].items()}
    return list(map(str, data["spoilt"])), on_air


def _address(text: str) -> bytes:
    if len(address := bytes.fromhex(text)) != ADDRESS_SIZE:
        raise ValueError("no address")
    return address
