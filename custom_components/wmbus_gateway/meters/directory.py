"""Who is on the air: the configured meters of all receivers by id, and the other senders."""

from collections.abc import Callable, Iterator, Sequence

from ..receivers.reception import Reception
from ..wmbus import Address, Decoder
from .heard import HeardList
from .meter import Meter
from .settings import MeterSettings


class Directory:
    """Looks meters up. It feeds none and changes none."""

    def __init__(self, decoder: Decoder, on_change: Callable[[], None]) -> None:
        self.decoder = decoder
        self.heard = HeardList()
        # The senders whose reading the owner has compared with the dial while adding them.
        self.compared: set[Address] = set()
        # A meter has come or gone, or has another key or address.
        self.on_change = on_change
        self._by_id: dict[str, list[Meter]] = {}
        self._count = 0

    def __iter__(self) -> Iterator[Meter]:
        return (meter for namesakes in self._by_id.values() for meter in namesakes)

    def __len__(self) -> int:
        return self._count

    def with_id(self, meter_id: str) -> Sequence[Meter]:
        """List the meters with an id. Several makers may use it."""
        return self._by_id.get(meter_id, ())

    def find(self, settings: MeterSettings) -> Meter | None:
        """Return the meter that these settings would configure a second time."""
        return next(
            (m for m in self.with_id(settings.air_id) if m.settings.overlaps(settings)), None
        )

    def samples(self, meter: Meter) -> list[Reception]:
        """List the telegrams on which a meter's new key can be tried."""
        if frame := meter.memory.locked_frame:
            return [Reception(frame, meter.memory.last_seen)]
        return self.heard.receptions_of(meter.settings.air_id)

    def add(self, meter: Meter) -> None:
        """List a meter under its present settings."""
        self._by_id.setdefault(meter.settings.air_id, []).append(meter)
        self._count += 1
        self.on_change()

    def remove(self, meter: Meter) -> None:
        """Take a meter off the list, before its settings change."""
        meter_id = meter.settings.air_id
        self._by_id[meter_id].remove(meter)
        if not self._by_id[meter_id]:
            del self._by_id[meter_id]
        self._count -= 1
        self.on_change()
