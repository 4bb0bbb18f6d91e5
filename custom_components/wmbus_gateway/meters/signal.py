"""Which receiver has heard a meter, and how well."""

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
    """How one receiver last heard the meter."""

    source: Source
    rssi: int | None
    hops: tuple[Hop, ...]

    def as_dict(self) -> dict[str, Any]:
        """Name the receiver, and the repeaters on the way."""
        return {
            "receiver": self.source.name,
            "rssi": self.rssi,
            "repeaters": [hop._asdict() for hop in self.hops],
        }
