"""A frame, and what its receiver said about it."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum, auto
from typing import NamedTuple


class Kind(StrEnum):
    """Whose form a message has. ESP32 boards also write that of rtl_wmbus."""

    RTL_WMBUS = auto()
    RTL_433 = auto()
    CUL = auto()
    OTHER = auto()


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
