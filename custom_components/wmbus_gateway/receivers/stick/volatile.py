"""What a stick holds in RAM, and the fewest requests that change it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from homeassistant.util import dt as dt_util

from ...hci.device import DeviceClient
from ...hci.errors import BadAnswerError, RefusedError
from ...hci.gateway import GatewayClient
from ...hci.gateway_types import Configuration, LinkMode, ListItem, Option, StatusFlag, StatusReport
from ...hci.link import Link
from ...hci.service import BUSY
from .scan import Scan


class VolatileState:
    """Valid from `start` until the stick restarts. None stands for "not known"."""

    def __init__(self, link: Link) -> None:
        self.gateway = GatewayClient(link)
        self.device = DeviceClient(link)
        self.configuration: Configuration | None = None
        self.items: set[ListItem] | None = None
        self.scan: Scan | None = None
        self.refused_modes: set[LinkMode] = set()
        self.has_saved_keys = True

    async def start(self) -> StatusReport:
        """Undo what a stick may have been left in, and return its status."""
        # The clock goes first: its status bit then shows any restart from here on.
        await self.device.set_time(dt_util.utcnow())
        status = await self.gateway.get_status()
        # Firmware from before the scan mode refuses this, and a damaged list cannot be loaded.
        with suppress(RefusedError):
            await self.gateway.stop_scan()
        with suppress(RefusedError):
            self.has_saved_keys = await self.gateway.load_device_list() > 0
        return status

    def matches(self, status: StatusReport) -> bool:
        """Whether the radio does what it was told."""
        if StatusFlag.SCANNING in status.flags or self.scan:
            return StatusFlag.SCANNING in status.flags and self.scan is not None
        return not self.configuration or status.link_mode is self.configuration.link_mode

    async def set_items(self, items: Sequence[ListItem]) -> None:
        if set(items) == self.items:
            return
        # With the filter on, nothing would pass while the list is empty.
        if self.configuration:
            await self.configure(without_filter(self.configuration))
        self.items = None
        await self.gateway.replace_device_list(items)
        self.items = set(items)

    async def configure(self, wanted: Configuration) -> None:
        """Set a configuration, with C/T in place of a link mode that the firmware lacks."""
        if wanted.link_mode in self.refused_modes:
            wanted = replace(wanted, link_mode=LinkMode.CT)
        if wanted == self.configuration:
            return
        self.configuration = None
        if await self._takes(wanted):
            self.configuration = wanted
        elif wanted.link_mode is LinkMode.CT:
            raise BadAnswerError("the stick does not take its configuration")
        else:
            self.refused_modes.add(wanted.link_mode)
            await self.configure(wanted)

    async def set_scan(self, scan: Scan | None) -> None:
        if scan is self.scan:
            return
        if scan:
            await self.gateway.set_scan_mode(scan.modes, scan.period)
        else:
            await self.gateway.stop_scan()
        self.scan = scan

    async def _takes(self, wanted: Configuration) -> bool:
        """Old firmware may refuse an unknown link mode, or accept it and do nothing."""
        try:
            await self.gateway.set_active_configuration(wanted)
        except RefusedError as error:
            if error.status == BUSY or wanted.link_mode is LinkMode.CT:
                raise
            return False
        return (await self.gateway.get_active_configuration()).link_mode is wanted.link_mode


def without_filter(configuration: Configuration) -> Configuration:
    return replace(configuration, options=configuration.options & ~Option.ADDRESS_FILTER)


def has_restarted(before: StatusReport, now: StatusReport) -> bool:
    """The reset counter reaches flash late, so it can miss a restart; the clock's bit cannot."""
    return StatusFlag.CLOCK_SET in before.flags & ~now.flags or now.resets > before.resets
