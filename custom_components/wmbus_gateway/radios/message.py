"""A frame, and what its receiver said about it."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum, auto
from typing import NamedTuple

# No receiver hears anything as weak as this, in dBm.
_NOISE = -150


class Kind(StrEnum):
    """Whose form a message has. ESP32 boards also write that of rtl_wmbus."""

    RTL_WMBUS = auto()
    RTL_433 = auto()
    CUL = auto()
    OTHER = auto()


class Damage(StrEnum):
    """Why a frame cannot be believed, where more than one reader needs to know."""

    WRONG_CRC = "a link CRC is wrong"
    WRONG_KEPT_CRC = "the link CRC is wrong, which held in this meter's earlier telegrams"
    WRONG_SIZE = "the telegram does not have the size that it claims"
    CUT_BY_CUL = "the CUL's line is cut short; its firmware may have too small a buffer"
    GARBLED_BY_RTL_433 = "rtl_433 garbles long telegrams of format B"
    CUT_BY_RTL_433 = "this release of rtl_433 loses a telegram's last two bytes; update it"


class Level(NamedTuple):
    """The strength of a signal. Software radios give it on scales of their own."""

    value: float
    is_dbm: bool


@dataclass(frozen=True, slots=True)
class Message:
    """One telegram. Its frame runs from the length field on, as the decoder takes it."""

    kind: Kind
    frame: bytes
    level: Level | None = None
    # Without a zone where the receiver named none.
    time: datetime | None = None
    # Why nothing in the frame can be believed, not even its address.
    damage: str | None = None

    @property
    def rssi(self) -> int | None:
        """The level in dBm, if that is its scale."""
        level = self.level
        return round(level.value) if level and level.is_dbm and level.value > _NOISE else None
