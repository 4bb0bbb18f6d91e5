"""Have a stick scan, for a while or until further notice."""

from contextlib import suppress

from homeassistant.exceptions import HomeAssistantError

from .receiver import Stick
from .scan import Scan


async def set_scan(stick: Stick, scan: Scan | None) -> None:
    """Scan until further notice, or return to normal reception."""
    if stick.timed_scan.locked():
        raise stick.error("scan_running")
    await _switch(stick, scan)


async def scan_for(stick: Stick, scan: Scan, duration: float) -> None:
    """Scan for a while. Normal reception returns whatever happens meanwhile."""
    if stick.timed_scan.locked():
        raise stick.error("scan_running")
    async with stick.timed_scan:
        try:
            await _switch(stick, scan)
            await stick.sleep_unless_stopped(duration)
            # A stick that has gone by now is put right when it is back.
            with suppress(HomeAssistantError):
                await _switch(stick, None)
        finally:
            stick.scan = None
            stick.request_check()


async def _switch(stick: Stick, scan: Scan | None) -> None:
    try:
        async with stick.operate() as control:
            stick.scan = scan
            if scan:
                await control.scanner.start(scan.modes, scan.period)
    except BaseException:
        stick.scan = None
        raise
