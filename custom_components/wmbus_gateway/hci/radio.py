"""Set a stick's active configuration, whichever way its firmware takes it and tells of it."""

from contextlib import suppress
from dataclasses import replace
from typing import Final

from .errors import FAULTS, BadAnswerError, HciError, RefusedError
from .extras import Extras
from .gateway import GatewayClient
from .gateway_types import Configuration, LinkMode, Option
from .service import BUSY

CONFIGURATION: Final = "setting the configuration"
READ_BACK: Final = "reading the configuration"
_CONFIRMATION: Final = "confirming the configuration"
_SETTINGS: Final = "the settings beside the link mode"

# The options on which it depends what arrives.
_VITAL: Final = Option.ADDRESS_FILTER | Option.RECEIVE_EVENTS


class NotTakenError(BadAnswerError):
    """The stick has said "ok" to a configuration, but reports another."""

    def __init__(self) -> None:
        super().__init__("the stick does not take its configuration")


class Radio:
    """A stick's receiver. None stands for "not known"."""

    def __init__(self, gateway: GatewayClient, extras: Extras) -> None:
        # What the stick has taken, and what it has last reported.
        self.configuration: Configuration | None = None
        self.reported: Configuration | None = None
        self.refused_modes: set[LinkMode] = set()
        self._gateway = gateway
        self._extras = extras
        self._has_delivered = self._is_doubted = False
        gateway.on_packet(self._note_delivery)

    def reset(self) -> None:
        self.configuration = self.reported = None
        self.refused_modes.clear()

    async def read(self) -> Configuration | None:
        """Return the active configuration, if the stick tells it."""

        async def read() -> None:
            self.reported = await self._gateway.get_active_configuration()

        if not await self._extras.attempt(READ_BACK, read):
            self.reported = None
        return self.reported

    async def configure(self, wanted: Configuration) -> None:
        """As `set`, but with C/T in place of a link mode that the firmware lacks."""
        usual = replace(wanted, link_mode=LinkMode.CT)
        if wanted.link_mode in self.refused_modes:
            wanted = usual
        if wanted == self.configuration and not self._is_doubted:
            return
        try:
            await self.set(wanted)
        except (RefusedError, NotTakenError) as error:
            if wanted == usual or (isinstance(error, RefusedError) and error.status == BUSY):
                raise
            try:
                await self.set(usual)
            except FAULTS:
                # So the mode was not the reason, and it may work for all that the stick says.
                with suppress(*FAULTS):
                    await self._gateway.set_active_configuration(wanted)
                raise
            self.refused_modes.add(wanted.link_mode)

    async def set(self, wanted: Configuration) -> None:
        """Set a configuration and read it back: firmware may say "ok" and do nothing."""
        self.configuration, self._is_doubted = None, False
        self._extras.forget(_CONFIRMATION, _SETTINGS)
        if failure := await self._offer(wanted):
            modest = self._modest(wanted)
            if modest == wanted or await self._offer(modest):
                raise failure
            if modest.recalibration_ms is not None:
                self._extras.note(_SETTINGS, failure)
        self.configuration = wanted

    async def has_changed(self) -> bool:
        """Whether the stick has lost its configuration. One that does not tell is set again."""
        before, has_delivered = self.reported, self._has_delivered
        self._has_delivered = False
        if (found := await self.read()) and before:
            return found != before and self.configuration is not None
        self._is_doubted = not has_delivered
        return False

    async def confirm(self) -> None:
        """Have the configuration set again if another request has changed it."""
        before = self.reported
        if self.configuration and before and await self.read() not in (None, before):
            self.configuration = None

    async def _offer(self, wanted: Configuration) -> HciError | None:
        """Return why the stick has not taken a configuration. Its report outweighs its answer."""
        failure = None
        try:
            await self._gateway.set_active_configuration(wanted)
        except FAULTS as error:
            failure = error
        if not (found := await self.read()):
            return failure
        if found.link_mode is not wanted.link_mode or (found.options ^ wanted.options) & _VITAL:
            return failure or NotTakenError()
        if isinstance(failure, RefusedError) and found != wanted:
            return failure
        if failure:
            self._extras.note(_CONFIRMATION, failure)
        return None

    def _modest(self, wanted: Configuration) -> Configuration:
        """Ask for less: in the old layout, or else with no change but to what arrives."""
        if not (found := self.reported) or found.recalibration_ms is None:
            return replace(wanted, recalibration_ms=None)
        options = found.without(_VITAL).options | wanted.options & _VITAL
        return replace(found, link_mode=wanted.link_mode, options=options)

    def _note_delivery(self, _: object) -> None:
        self._has_delivered = True
