"""The sticks that only listen, and finding out which of them is on a port."""

import asyncio
from contextlib import suppress
from typing import Final, NamedTuple

from ..hci.errors import FAULTS, LinkLostError, PortError, PortProblem
from .amber import Amber
from .cul import Cul
from .driver import Driver, Nameplate
from .im871a import Im871a

DRIVERS: Final[dict[str, type[Driver]]] = {driver.NAME: driver for driver in (Im871a, Amber, Cul)}

# A serial server needs a moment to see that its client has left, before it takes the next.
_REOPEN_PAUSE: Final = 0.1


class FoundStick(NamedTuple):
    """A stick, and how to talk to it."""

    driver: type[Driver]
    baud_rate: int
    nameplate: Nameplate

    def __str__(self) -> str:
        return str(self.nameplate)

    @property
    def unique_id(self) -> str | None:
        """None for a stick that has no serial number."""
        number = self.nameplate.serial_number
        return f"{self.driver.NAME}-{number}" if number else None


async def find_stick(port: str) -> FoundStick:
    """Ask in each stick's language what is there, and change nothing. Raises `PortError`."""
    usual = [(driver, driver.BAUD_RATES[0]) for driver in DRIVERS.values()]
    rare = [(driver, rate) for driver in DRIVERS.values() for rate in driver.BAUD_RATES[1:]]
    # Behind a plain socket, the server sets the rate. A second round helps a stick that was busy.
    for driver, baud_rate in usual + usual[:-1] + ([] if port.startswith("socket://") else rare):
        await asyncio.sleep(_REOPEN_PAUSE)
        with suppress(*FAULTS, LinkLostError):
            async with driver().opened(port, baud_rate) as stick:
                nameplate = await stick.identify(attempts=1)
            await asyncio.sleep(_REOPEN_PAUSE)
            return FoundStick(driver, baud_rate, nameplate)
    raise PortError(PortProblem.NO_ANSWER)
