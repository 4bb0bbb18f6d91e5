"""Who sent a telegram: maker, id, version and device type (EN 13757-7)."""

from dataclasses import dataclass
from typing import Self

from .names import Medium

_DEVICE_TYPES = {
    Medium.OIL: (0x01,),
    Medium.ELECTRICITY: (0x02,),
    Medium.GAS: (0x03,),
    Medium.HEAT: (0x04, 0x0C),
    Medium.STEAM: (0x05,),
    Medium.WARM_WATER: (0x06,),
    Medium.WATER: (0x07, 0x17),
    Medium.HEAT_COST_ALLOCATOR: (0x08,),
    Medium.COMPRESSED_AIR: (0x09,),
    Medium.COOLING: (0x0A, 0x0B),
    Medium.HEAT_AND_COOLING: (0x0D,),
    Medium.HOT_WATER: (0x15,),
    Medium.COLD_WATER: (0x16,),
    Medium.PRESSURE: (0x18,),
    Medium.SMOKE_DETECTOR: (0x1A,),
    Medium.ROOM_SENSOR: (0x1B,),
    Medium.GAS_DETECTOR: (0x1C,),
    Medium.CO_DETECTOR: (0x1D,),
    Medium.HEAT_DETECTOR: (0x1E,),
    Medium.SENSOR: (0x14, 0x19, 0x1F, 0x29, 0x2A),
    Medium.BREAKER: (0x20,),
    Medium.VALVE: (0x21,),
    Medium.DISPLAY: (0x25,),
    Medium.WASTE_WATER: (0x28,),
    Medium.GATEWAY: (0x31,),
    Medium.REPEATER: (0x32, 0x33),
    Medium.ADAPTER: (0x0E, 0x36, 0x37, 0x38),
}
_MEDIA = {code: medium for medium, codes in _DEVICE_TYPES.items() for code in codes}
_LETTER_SHIFTS = (10, 5, 0)


@dataclass(frozen=True, slots=True)
class Address:
    """A device's address. The id is eight upper-case hex digits."""

    manufacturer: str
    id: str
    version: int
    device_type: int

    @classmethod
    def from_bytes(cls, raw: bytes) -> Self:
        """Read eight bytes in the link layer's order, leaving out the maker word's top bit."""
        word = int.from_bytes(raw[:2], "little")
        letters = "".join(chr(64 + (word >> shift & 0x1F)) for shift in _LETTER_SHIFTS)
        return cls(letters, raw[5:1:-1].hex().upper(), raw[6], raw[7])

    def to_bytes(self) -> bytes:
        """Return the eight bytes in the link layer's order."""
        letters = zip(self.manufacturer, _LETTER_SHIFTS, strict=True)
        word = sum(ord(letter) - 64 << shift for letter, shift in letters)
        id_bytes = bytes.fromhex(self.id)[::-1]
        return word.to_bytes(2, "little") + id_bytes + bytes((self.version, self.device_type))

    @property
    def medium(self) -> Medium:
        """What the device type stands for in the standard; a telegram may know better."""
        return _MEDIA.get(self.device_type, Medium.UNKNOWN)
