"""What all receivers have in common: they deliver telegrams and report on themselves."""

from abc import ABC, abstractmethod
from datetime import datetime
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator

from ..const import DOMAIN, LOGGER
from .reception import Deliver, Wanted

type ReceiverEntry = ConfigEntry[Receiver[Any]]


class Receiver[StatusT](DataUpdateCoordinator[StatusT | None], ABC):
    """A source of telegrams. Its `data` is its own latest status, pushed as it arrives."""

    config_entry: ReceiverEntry

    def __init__(
        self, hass: HomeAssistant, entry: ReceiverEntry, deliver: Deliver, wanted: Wanted
    ) -> None:
        super().__init__(hass, LOGGER, config_entry=entry, name=entry.title)
        assert entry.unique_id
        self.deliver = deliver
        self.wanted = wanted
        self.unique_id = entry.unique_id
        self.device_info = dr.DeviceInfo(identifiers={(DOMAIN, self.unique_id)})
        self.device_id = (
            dr.async_get(hass)
            .async_get_or_create(
                config_entry_id=entry.entry_id,
                identifiers={(DOMAIN, self.unique_id)},
                manufacturer=self.manufacturer,
                name=entry.title,
            )
            .id
        )

    @classmethod
    async def async_remove_storage(cls, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Delete what a receiver of this kind has stored for the entry."""

    @property
    def manufacturer(self) -> str | None:
        return "IMST"

    @property
    def listening(self) -> bool:
        """Whether a telegram on the air would reach us."""
        return True

    @abstractmethod
    async def async_start(self) -> None:
        """Begin to receive. An absent device is no error: its meters keep their readings."""

    @abstractmethod
    async def async_stop(self) -> None:
        """Stop, and leave no task, timer or port behind."""

    @abstractmethod
    def diagnostics(self) -> dict[str, Any]:
        """Describe the receiver for a bug report, without secrets or neighbours."""

    @callback
    def meters_changed(self) -> None:
        """React to a change in the meters' keys or addresses."""

    @callback
    def check_silence(self, now: datetime, *, is_explained: bool) -> None:
        """Report a long silence, unless the rhythm of the receiver's meters explains it."""

    @callback
    def options_changed(self) -> None:
        """Apply the entry's options without closing the connection."""
