"""A building full of meters, all transmitting through one simulated stick."""

import asyncio
import random
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import count, cycle, islice

from wmbus_tools.simulator import household
from wmbus_tools.simulator.household import record
from wmbus_tools.simulator.stick import SimulatedStick
from wmbus_tools.simulator.telegrams import Security, build_telegram

RATE = 130
NEIGHBOURS_PER_METER = 5
# Half are encrypted.
SECURITIES: tuple[Security, ...] = (0, 5, 0, 7, 0, "ell")
FIRST_METER, FIRST_NEIGHBOUR, FIRST_INVENTED = 10_000_000, 20_000_000, 30_000_000


@dataclass(slots=True)
class WaterMeter:
    """Its total, flow and temperature change with every telegram, which is the worst case."""

    id: str
    security: Security
    key: bytes | None
    sent: int = 0

    @property
    def name(self) -> str:
        """What the key file calls it."""
        return f"Flat {self.id}"

    @property
    def litres(self) -> int:
        """The total that it has sent last."""
        return 100_000 + self.sent

    def telegram(self) -> bytes:
        """Return its next telegram."""
        self.sent += 1
        month_end = datetime.now(UTC).replace(day=1) - timedelta(days=1)
        records = (
            record(household.LITRES, self.litres)
            + record(household.LITRES_PER_HOUR, 50 + self.sent % 7, size=2)
            + record(household.FLOW_DECIDEGREES, 110 + self.sent % 5, size=2)
            + household.stored(household.LITRES, 95_000, month_end, storage=1)
            + household.NO_FAULTS
        )
        return build_telegram(
            records,
            id=self.id,
            manufacturer="DWZ",
            version=2,
            access=self.sent,
            security=self.security,
            key=self.key,
            counter=self.sent,
        )


class Building:
    """The meters and their neighbours take turns in a fixed, shuffled order."""

    def __init__(self, stick: SimulatedStick, meters: int) -> None:
        self._stick = stick
        self._random = random.Random(0)
        self.meters = self._install(FIRST_METER, meters)
        everybody = self.meters + self._install(FIRST_NEIGHBOUR, meters * NEIGHBOURS_PER_METER)
        self._random.shuffle(everybody)
        self._turns = cycle(everybody)
        self._invented = count(FIRST_INVENTED)
        self.round_time = len(everybody) / RATE
        self.sent = 0

    @property
    def sent_by_meters(self) -> int:
        """How many telegrams the configured meters have sent."""
        return sum(meter.sent for meter in self.meters)

    def key_file(self) -> str:
        """List the configured meters as a utility would."""
        rows = (f"{m.id},{m.key.hex() if m.key else 'NOKEY'},{m.name}" for m in self.meters)
        return "\n".join(["id,key,name", *rows])

    async def transmit(self, seconds: float) -> None:
        """Let everybody take turns."""
        await self._transmit(islice(self._turns, round(seconds * RATE)))

    async def transmit_own(self, rounds: int) -> None:
        """Let only the configured meters send, each so many times."""
        await self._transmit(self.meters * rounds)

    async def _transmit(self, meters: Iterable[WaterMeter]) -> None:
        """Send `RATE` telegrams a second, evenly spaced."""
        loop = asyncio.get_running_loop()
        start = loop.time()
        for number, meter in enumerate(meters):
            await asyncio.sleep(start + number / RATE - loop.time())
            self._send(meter.telegram())
        await self._stick.wire.drain()

    async def flood(self, addresses: int) -> None:
        """Send a short telegram from each of many new addresses, as fast as the line goes."""
        for number in islice(self._invented, addresses):
            self._send(build_telegram(record(household.LITRES, 1), id=str(number)))
            await self._stick.wire.drain()

    def _send(self, frame: bytes) -> None:
        self._stick.hear(frame, rssi=self._random.randint(-90, -50))
        self.sent += 1

    def _install(self, first: int, number: int) -> list[WaterMeter]:
        return [
            WaterMeter(str(first + n), security, self._random.randbytes(16) if security else None)
            for n, security in zip(range(number), cycle(SECURITIES))
        ]
