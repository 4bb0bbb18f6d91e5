"""What a meter's config subentry holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from ..const import CONF_KEY, CONF_MANUFACTURER, CONF_METER_ID
from ..wmbus import Address

_DETAILS = ("flat", "room", "floor", "kind", "factor", "medium")


@dataclass(frozen=True, slots=True)
class MeterSettings:
    """What the user said about a meter, and which sender that turned out to be."""

    meter_id: str
    key: bytes | None = field(default=None, repr=False)
    # Narrows the search where two makers use the id.
    manufacturer: str | None = None
    address: Address | None = None
    # The stem of the unique ids: the first meter's address, kept through replacements.
    identity: str | None = None
    replacements: int = 0
    # What a key file said of it. A subentry has only those that are known.
    flat: str | None = None
    room: str | None = None
    floor: str | None = None
    kind: str | None = None
    # What an allocator's units are multiplied by on the bill. Its sensors show them unchanged.
    factor: float | None = None
    # What its owner says that it counts, as a module on another maker's meter cannot know.
    medium: str | None = None

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """Read a subentry's data."""
        key, address = data[CONF_KEY], data["address"]
        return cls(
            meter_id=data[CONF_METER_ID],
            key=bytes.fromhex(key) if key else None,
            manufacturer=data[CONF_MANUFACTURER],
            address=Address.from_bytes(bytes.fromhex(address)) if address else None,
            identity=data["identity"],
            replacements=data["replacements"],
            **{name: data.get(name) for name in _DETAILS},
        )

    def as_data(self) -> dict[str, Any]:
        """Return a subentry's data."""
        return {
            CONF_METER_ID: self.meter_id,
            CONF_KEY: self.key.hex().upper() if self.key else None,
            CONF_MANUFACTURER: self.manufacturer,
            "address": self.address.to_bytes().hex().upper() if self.address else None,
            "identity": self.identity,
            "replacements": self.replacements,
            **self._details(),
        }

    @property
    def area(self) -> str | None:
        """The name of its area. Each flat has a kitchen, so a room's name includes the flat's."""
        return " ".join(filter(None, (self.flat, self.room))) or None

    @property
    def air_id(self) -> str:
        """The meter's own id once it is known; the user may have given its radio module's."""
        return self.address.id if self.address else self.meter_id

    def overlaps(self, other: MeterSettings) -> bool:
        """Whether both could mean the same sender."""
        if self.address and other.address:
            return self.address == other.address
        makers = {
            meter.address.manufacturer if meter.address else meter.manufacturer
            for meter in (self, other)
        }
        return self.air_id == other.air_id and len(makers - {None}) < 2

    def replaced_by(self, new: MeterSettings) -> MeterSettings:
        """Return the settings of a new meter that carries on this one's entities."""
        return replace(
            new, identity=self.identity, replacements=self.replacements + 1, **self._details()
        )

    def _details(self) -> dict[str, Any]:
        return {name: value for name in _DETAILS if (value := getattr(self, name)) is not None}


def identity_of(address: Address) -> str:
    """Spell a full address as the stem of unique ids."""
    return f"{address.manufacturer}-{address.id}-{address.version:02X}-{address.device_type:02X}"
