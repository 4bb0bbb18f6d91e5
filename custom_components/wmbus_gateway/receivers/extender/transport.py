"""The way between a network server and Home Assistant."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from .state import Contact

# Takes a server's message and its MQTT topic. False if it is no event of a known server.
type MessageHandler = Callable[[bytes, str | None], bool]


class Transport(ABC):
    """Brings events in and takes downlinks out."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, handler: MessageHandler) -> None:
        self.hass = hass
        self.entry = entry
        self.handler = handler

    @abstractmethod
    def start(self) -> None:
        """Begin to pass messages to the handler."""

    @abstractmethod
    def stop(self) -> None:
        """Pass no more messages."""

    @abstractmethod
    def check_can_send(self) -> None:
        """Raise a HomeAssistantError if it is not set up for downlinks."""

    @abstractmethod
    def knows_way(self, contact: Contact) -> bool:
        """Whether this uplink has shown where downlinks go."""

    @abstractmethod
    async def async_send(self, contact: Contact, payload: bytes) -> None:
        """Queue a downlink at the server, or raise a HomeAssistantError."""
