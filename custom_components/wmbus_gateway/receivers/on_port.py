"""A receiver on a serial port, which may come back under another name."""

from abc import abstractmethod
from typing import Any

from homeassistant.components import usb
from homeassistant.const import CONF_DEVICE
from homeassistant.core import HomeAssistant, callback

from ..hci.errors import PortError, PortProblem
from .ports import CONF_USB_ID, Port, async_candidate_paths
from .receiver import ReceiverEntry
from .reception import Deliver, Wanted
from .reconnection import ReconnectingReceiver


class PortReceiver[StatusT](ReconnectingReceiver[StatusT]):
    """Tries each path that the device may have, and at once when something is plugged in."""

    def __init__(
        self, hass: HomeAssistant, entry: ReceiverEntry, deliver: Deliver, wanted: Wanted
    ) -> None:
        super().__init__(hass, entry, deliver, wanted)
        self.port = Port(entry.data[CONF_DEVICE], entry.data.get(CONF_USB_ID))
        # The path that is open, which may differ from the configured one.
        self.path: str | None = None

    @abstractmethod
    async def serve_path(self, path: str) -> None:
        """Use one connection until it fails. A `PortError` says that the device is not there."""

    async def async_start(self) -> None:
        self.config_entry.async_on_unload(
            usb.async_register_port_event_callback(self.hass, self._ports_changed)
        )
        await super().async_start()

    def diagnostics(self) -> dict[str, Any]:
        return super().diagnostics() | {"local": "://" not in self.port.path}

    async def serve(self) -> None:
        problem = PortError(PortProblem.NO_SUCH_PORT)
        for path in await async_candidate_paths(self.hass, self.port):
            try:
                await self.serve_path(path)
            except PortError as error:
                problem = error
        raise problem

    @callback
    def _ports_changed(self, added: set[usb.USBDevice], removed: set[usb.USBDevice]) -> None:
        if added and not self.connected:
            self.request_check()
