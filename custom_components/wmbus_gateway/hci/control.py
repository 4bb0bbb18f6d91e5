"""Bring a stick to a wanted state, as far as it lets us. Reception needs only its radio."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import partial
from typing import Final

from .device import DeviceClient, OperationMode
from .errors import FAULTS, RefusedError
from .extras import Extras
from .gateway import GatewayClient
from .gateway_types import Configuration, LinkMode, ListItem, Option, StatusFlag, StatusReport
from .link import Link
from .radio import CONFIGURATION, Radio
from .scanner import Scanner

CLOCK: Final = "setting the clock"
STATUS: Final = "the status report"
SAVED_LIST: Final = "loading the saved device list"
DEVICE_LIST: Final = "the device list"

# The radio is worth more attempts than the rest.
_LONGEST_RADIO_WAIT: Final = 30.0


class Control:
    """What one link's stick holds in RAM, and the fewest requests that change it.

    `apply` and `has_lost_state` fail only with the link. The other methods raise what the stick's
    answer gives, for an action that cannot do without it. None stands for "not known".
    """

    def __init__(self, link: Link, extras: Extras) -> None:
        self.gateway = GatewayClient(link)
        self.device = DeviceClient(link)
        self.extras = extras
        self.radio = Radio(self.gateway, self.extras)
        self.scanner = Scanner(self.gateway, self.extras)
        self.status: StatusReport | None = None
        self.items: set[ListItem] | None = None
        self.has_saved_keys: bool | None = None
        # Asked only of a stick that refuses its configuration.
        self.operation_mode: OperationMode | None = None
        self._last_status: StatusReport | None = None
        self._wanted_items: set[ListItem] | None = None
        self._is_clock_set = False

    def reset(self) -> None:
        """Forget all that a restart loses."""
        self.extras.start_over()
        self.extras.forget(CONFIGURATION)
        self.radio.reset()
        self.scanner.reset()
        self.status = self.items = self.has_saved_keys = self.operation_mode = None
        self._last_status = None
        self._is_clock_set = False

    async def apply(self, configuration: Configuration, items: Sequence[ListItem] | None) -> None:
        """Do what is still to do. Without `items`, the device list is left alone."""
        # The clock goes first: its status bit then shows any restart from here on.
        steps = [self._try_clock, self._try_first_status, self.scanner.settle]
        if items is not None:
            steps += [self._try_saved_list, partial(self._try_items, items)]
        items_before = self.items
        for step in steps:
            # The radio comes last, when the keys are in place, but waits for no failing step.
            if not await step() and self.radio.configuration is None:
                await self._try_configuration(configuration.without(Option.ADDRESS_FILTER))
        if self.items != items_before:
            await self.radio.confirm()
        if items is not None and self.items != set(items):
            configuration = configuration.without(Option.ADDRESS_FILTER)
        await self._try_configuration(configuration)

    async def has_lost_state(self) -> bool:
        """Ask whether the stick has restarted, or something else has changed its radio."""
        before = self._last_status
        await self._read_status()
        if before and self.status and _has_restarted(before, self.status):
            return True
        if self.scanner.is_scanning or (self.status and self._is_as_configured(self.status)):
            return False
        return await self.radio.has_changed()

    async def set_items(self, items: Sequence[ListItem]) -> None:
        if set(items) == self.items:
            return
        await self._pause_filter()
        self.items = None
        await self.gateway.ensure_device_list(items)
        self.items = set(items)

    async def verify_items(self) -> None:
        """Have the list written again if it is not as we left it, as after an unseen restart."""
        with suppress(*FAULTS):
            if self.items and set(await self.gateway.read_device_list()) != self.items:
                self.items = None

    async def may_list(self, addresses: set[bytes]) -> bool:
        """Whether any of these may still be in the list, although it is not meant to be."""
        if self.items is None:
            return True
        found: list[ListItem] = []
        with suppress(*FAULTS):
            found = await self.gateway.read_device_list()
        return any(item.address in addresses for item in set(found) - self.items)

    async def set_clock(self) -> None:
        await self.device.set_time(datetime.now(UTC))
        self._is_clock_set = True

    def _is_as_configured(self, status: StatusReport) -> bool:
        """No table gives the report's link modes, so another number there proves nothing."""
        active = self.radio.configuration
        mode = status.link_mode
        return active is not None and mode is not LinkMode.OFF and mode is active.link_mode

    async def _try_clock(self) -> bool:
        return self._is_clock_set or await self.extras.attempt(CLOCK, self.set_clock)

    async def _try_first_status(self) -> bool:
        if self._last_status is None:
            await self._read_status()
        return self._last_status is not None

    async def _try_saved_list(self) -> bool:
        is_known = self.has_saved_keys is not None
        return is_known or await self.extras.attempt(SAVED_LIST, self._load_list)

    async def _try_items(self, items: Sequence[ListItem]) -> bool:
        # A key that has to leave does not wait for the next attempt.
        if self._wanted_items and self._wanted_items - set(items):
            self.extras.forget(DEVICE_LIST)
        self._wanted_items = set(items)
        return await self.extras.attempt(DEVICE_LIST, partial(self.set_items, items))

    async def _try_configuration(self, wanted: Configuration) -> None:
        async def configure() -> None:
            try:
                await self.radio.configure(wanted)
            except RefusedError:
                with suppress(*FAULTS):
                    self.operation_mode = await self.device.get_operation_mode()
                raise

        await self.extras.attempt(CONFIGURATION, configure, _LONGEST_RADIO_WAIT)

    async def _read_status(self) -> None:
        async def read() -> None:
            self.status = self._last_status = await self.gateway.get_status()

        if not await self.extras.attempt(STATUS, read):
            self.status = None
        self.scanner.observe(self.status)

    async def _load_list(self) -> None:
        """Loading is the only way to learn whether a restart would bring keys back."""
        await self._pause_filter()
        items, self.items = self.items, None
        try:
            self.has_saved_keys = await self.gateway.load_device_list() > 0
        except RefusedError:
            self.items = items
            raise
        except FAULTS:
            # It may have loaded them, and would do so at each further attempt.
            self.has_saved_keys = True
            raise

    async def _pause_filter(self) -> None:
        """With the filter on, nothing would pass while the list is being changed."""
        if (active := self.radio.configuration) and Option.ADDRESS_FILTER in active.options:
            await self._try_configuration(active.without(Option.ADDRESS_FILTER))


def _has_restarted(before: StatusReport, now: StatusReport) -> bool:
    """The reset counter reaches flash late, so it can miss a restart; the clock's bit cannot."""
    return StatusFlag.CLOCK_SET in before.flags & ~now.flags or now.resets > before.resets
