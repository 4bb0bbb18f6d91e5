"""Start and end a stick's scan mode, and notice a scan that nobody has asked for."""

from typing import Final

from .errors import RefusedError
from .extras import Extras
from .gateway import GatewayClient
from .gateway_types import ScanMode, StatusFlag, StatusReport

END_OF_SCAN: Final = "ending the scan mode"
_SCAN: Final = "the scan mode"


class Scanner:
    """A stick may be found in a scan, in which only headers arrive."""

    def __init__(self, gateway: GatewayClient, extras: Extras) -> None:
        # The modes to scan, and the seconds for each.
        self.wanted: tuple[ScanMode, int] | None = None
        # It goes on scanning although it was asked to stop. Only a restart is left.
        self.is_stuck = False
        self._gateway = gateway
        self._extras = extras
        self._running: tuple[ScanMode, int] | None = None
        self._is_stopped = self._is_suspected = self._was_asked = False
        self._has_headers = self._has_telegrams = self._was_flagged = False
        self._trusts_flag = True
        gateway.on_packet(self._note_telegram)
        gateway.on_scan_packet(self._note_header)

    @property
    def is_scanning(self) -> bool:
        return self._running is not None or self._is_suspected

    @property
    def is_stray(self) -> bool:
        """Whether it seems to have begun a scan by itself, and is yet to be asked to stop."""
        return self._is_suspected and not self._was_asked

    def reset(self) -> None:
        self._running = None
        self._is_stopped = self._is_suspected = self._was_asked = self.is_stuck = False
        self._has_headers = self._was_flagged = False

    async def start(self, modes: ScanMode, period: int) -> None:
        """Begin a scan, which `settle` keeps up for as long as it is `wanted`."""
        was_stopped = self._is_stopped
        self.reset()
        try:
            await self._gateway.set_scan_mode(modes, period)
        except RefusedError:
            self._is_stopped = was_stopped
            raise
        self.wanted = self._running = modes, period

    async def settle(self) -> bool:
        """Start or end the scan, where that is still to do. Tell whether all is as wanted."""
        if wanted := self.wanted:
            is_running = wanted == self._running
            return is_running or await self._extras.attempt(_SCAN, lambda: self.start(*wanted))
        if self._running:
            self._running, self._is_suspected = None, True
            self._extras.forget(END_OF_SCAN)
        return self._is_stopped or await self._extras.attempt(END_OF_SCAN, self._stop)

    def observe(self, status: StatusReport | None) -> None:
        """Weigh the status report's flag, and what has arrived since the last call."""
        is_flagged = status is not None and StatusFlag.SCANNING in status.flags
        if self._running:
            if status and self._was_flagged and not is_flagged:
                self._running = None
        elif self._has_headers or (is_flagged and self._trusts_flag and not self._has_telegrams):
            if not self._is_suspected:
                self._extras.forget(END_OF_SCAN)
            self.is_stuck = self._was_asked
            self._is_suspected, self._is_stopped = True, False
        elif self._has_telegrams or status or self._is_stopped:
            # Whole telegrams between two reports of a scan show that the flag means nothing.
            self._trusts_flag &= not (is_flagged and self._was_flagged)
            self._is_suspected = self._was_asked = self.is_stuck = False
        self._was_flagged = is_flagged
        self._has_headers = self._has_telegrams = False

    async def _stop(self) -> None:
        self._was_asked = self._is_suspected
        try:
            await self._gateway.stop_scan()
            self._is_stopped = True
        finally:
            self._has_headers = False

    def _note_telegram(self, _: object) -> None:
        self._has_telegrams, self._has_headers = True, False

    def _note_header(self, _: object) -> None:
        self._has_headers = True
