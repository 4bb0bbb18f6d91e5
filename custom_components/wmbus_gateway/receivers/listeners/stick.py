"""An iM871A, an AMB8465 or a CUL."""

from collections.abc import Mapping
from typing import Any, Final

import voluptuous as vol
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import selector

from ...hci.errors import LinkLostError, NoAnswerError, PortError, PortProblem
from ...hci.gateway_types import LinkMode
from ...hci.link import ATTEMPTS, refuse_if_shared
from ...radios.driver import CHECK_INTERVAL, MODES, RENEWAL_INTERVAL, Driver, Nameplate, Shortcoming
from ...radios.sticks import DRIVERS, FoundStick
from ..on_port import PortReceiver
from ..receiver import ReceiverEntry
from ..reception import Deliver, Wanted
from ..stick.settings import CONF_LINK_MODE, LINK_MODES
from .listener import Fate, Listener
from .problems import Problem

CONF_DRIVER: Final = "driver"
CONF_BAUD_RATE: Final = "baud_rate"


def mode_field(options: Mapping[str, Any]) -> dict[vol.Marker, Any]:
    """Return what such a stick adds to the options form."""
    config = selector.SelectSelectorConfig(
        options=[mode.name.lower() for mode in MODES], translation_key=CONF_LINK_MODE
    )
    field = vol.Required(CONF_LINK_MODE, default=options.get(CONF_LINK_MODE, "ct"))
    return {field: selector.SelectSelector(config)}


class OtherStick(Listener, PortReceiver[None]):
    """Keeps the stick in its link mode."""

    SILENCE = Problem.SILENT_STICK

    def __init__(
        self, hass: HomeAssistant, entry: ReceiverEntry, deliver: Deliver, wanted: Wanted
    ) -> None:
        self._driver = DRIVERS[entry.data[CONF_DRIVER]]
        super().__init__(hass, entry, deliver, wanted)
        self._baud_rate: int = entry.data[CONF_BAUD_RATE]
        self._nameplate: Nameplate | None = None
        self._is_connected = False

    @property
    def manufacturer(self) -> str | None:
        return self._driver.MAKER

    @property
    def connected(self) -> bool:
        return self._is_connected

    @property
    def listening(self) -> bool:
        return self.connected and Problem.NO_SUCH_MODE not in self.problems.raised

    def diagnostics(self) -> dict[str, Any]:
        return super().diagnostics() | {
            "model": self._nameplate and self._nameplate.model,
            "firmware": self._nameplate and self._nameplate.firmware,
            "baud_rate": self._baud_rate,
        }

    @callback
    def options_changed(self) -> None:
        self.request_check()

    async def serve_path(self, path: str) -> None:
        stick = self._driver(self.take, self.request_check)
        async with stick.opened(path, self._baud_rate):
            try:
                self._accept(await stick.identify(ATTEMPTS))
            except NoAnswerError:
                await refuse_if_shared(path)
                raise
            self._connections += 1
            self.path = path
            try:
                while True:
                    await self._listen(stick)
            finally:
                self.path, self._is_connected = None, False
                self.async_update_listeners()

    @property
    def _mode(self) -> LinkMode:
        return LINK_MODES[self.config_entry.options.get(CONF_LINK_MODE, "ct")]

    def _accept(self, nameplate: Nameplate) -> None:
        found = FoundStick(self._driver, self._baud_rate, nameplate)
        if found.unique_id not in (None, self.unique_id):
            raise PortError(PortProblem.OTHER_DEVICE, f"{found}; reconfigure to use it instead")
        self._nameplate = nameplate
        dr.async_get(self.hass).async_update_device(
            self.device_id,
            model=nameplate.model,
            serial_number=nameplate.serial_number or None,
            sw_version=nameplate.firmware or None,
        )

    async def _listen(self, stick: Driver) -> None:
        """Set the mode, and return when that is due again."""
        mode = self._mode
        shortcomings = await stick.listen(mode)
        for each in Shortcoming:
            self.problems.report(Problem[each.name], each in shortcomings)
        if not self._is_connected:
            self._is_connected = True
            self._report_receiving()
        renew_at = self.hass.loop.time() + RENEWAL_INTERVAL
        while mode is self._mode and self.hass.loop.time() < renew_at:
            delivered = self.counts[Fate.DELIVERED]
            await self._sleep(CHECK_INTERVAL)
            if stick.lost.is_set():
                raise LinkLostError
            if self.counts[Fate.DELIVERED] == delivered:
                return
