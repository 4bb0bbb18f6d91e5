"""The modules' approval tests. They transmit without end, and belong in a test laboratory."""

import struct
from enum import IntEnum

from .service import COMMON_STATUSES, Service


class RadioMode(IntEnum):
    """The modes that a test can transmit in."""

    S = 1
    T = 2
    CT = 3
    C_50 = 4
    C_100 = 5


class _Id(IntEnum):
    RESET = 0x01
    CARRIER = 0xC1
    PN9 = 0xC3


class ApprovalClient(Service):
    """Answers only in `OperationMode.APPROVAL_TEST`."""

    SAP = 0x20
    STATUSES = COMMON_STATUSES | {
        0x05: "the channel is busy",
        0x0B: "the radio is busy",
        0x0D: "wrong radio mode",
        0x0E: "wrong radio index",
    }

    async def reset(self) -> None:
        """End the running test by a restart."""
        await self._call(_Id.RESET)

    async def start_carrier(self, mode: RadioMode, power: int, radio: int = 0) -> None:
        """Transmit an unmodulated carrier at `power` dBm."""
        await self._call(_Id.CARRIER, struct.pack("<BBb", radio, mode, power), repeatable=False)

    async def start_pn9(self, mode: RadioMode, power: int, radio: int = 0) -> None:
        """Transmit a pseudo-random sequence at `power` dBm."""
        await self._call(_Id.PN9, struct.pack("<BBb", radio, mode, power), repeatable=False)
