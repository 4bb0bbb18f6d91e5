"""Which receiver has heard a meter, and how well."""

from datetime import datetime
from typing import Any, NamedTuple, Self

from homeassistant.config_entries import ConfigEntry

from ..wmbus import Hop


class Source(NamedTuple):
    """The receiver that a telegram came through, by its unique id and its name."""

    id: str
    name: str

    @classmethod
    def of(cls, entry: ConfigEntry) -> Self:
        """Name the receiver of an entry."""
        assert entry.unique_id
        return cls(entry.unique_id, entry.title)


class Signal(NamedTuple):
    """How one receiver last heard the meter, and how often since Home Assistant started."""

    source: Source
    rssi: int | None
    hops: tuple[Hop, ...]
    first: datetime
    last: datetime
    telegrams: int = 1

    def after(self, earlier: Signal | None) -> Signal:
        """Count on from what the receiver has heard before. Uploads come in any order."""
        if earlier is None:
            return self
        first, last = min(self.first, earlier.first), max(self.last, earlier.last)
        return Signal(self.source, self.rssi, self.hops, first, last, earlier.telegrams + 1)

    def as_dict(self) -> dict[str, Any]:
        """Name the receiver, and the repeaters on the way."""
        return {
            "receiver": self.source.name,
            "rssi": self.rssi,
            "repeaters": [hop._asdict() for hop in self.hops],
        }
