"""What all receivers have in common: they hand telegrams to the hub and report on themselves."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.entity import Entity
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator

from .const import DOMAIN, LOGGER

if TYPE_CHECKING:
    from .hub import Hub

type ReceiverEntry = ConfigEntry[Receiver[Any]]


class Receiver[StatusT](DataUpdateCoordinator[StatusT | None], ABC):
    """A source of telegrams. Its `data` is its own latest status, pushed as it arrives."""

    config_entry: ReceiverEntry

    def __init__(self, hass: HomeAssistant, entry: ReceiverEntry, hub: Hub) -> None:
        super().__init__(hass, LOGGER, config_entry=entry, name=entry.title)
        assert entry.unique_id
        self.hub = hub
        self.unique_id = entry.unique_id
        self.device_info = dr.DeviceInfo(identifiers={(DOMAIN, self.unique_id)})
        self.device_id = (
            dr.async_get(hass)
            .async_get_or_create(
                config_entry_id=entry.entry_id,
                identifiers={(DOMAIN, self.unique_id)},
                manufacturer="IMST",
                name=entry.title,
            )
            .id
        )

    @classmethod
    async def async_remove_storage(cls, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Delete what a receiver of this kind has stored for the entry."""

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
    def entities(self, platform: Platform) -> Iterable[Entity]:
        """Create the receiver's own entities of one platform."""

    @abstractmethod
    def diagnostics(self) -> dict[str, Any]:
        """Describe the receiver for a bug report, without secrets or neighbours."""

    @callback
    def meters_changed(self) -> None:
        """React to a change in the meters' keys or addresses."""

    @callback
    def options_changed(self) -> None:
        """Apply the entry's options without closing the connection."""
