"""What passes between a receiver and whoever reads its telegrams."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Reception:
    """A frame from its L-field on, without link CRCs, and how it was heard."""

    frame: bytes
    # When it was on the air. None where it was stored under a clock that cannot be trusted.
    time: datetime | None
    rssi: int | None = None
    # True only on a stick's word that it decrypted the frame with the listed key.
    decrypted: bool = False
    # True for a telegram that was recorded and uploaded later.
    stored: bool = False
    # True where a stick had the key, so that an unreadable frame may be the stick's doing.
    altered: bool = False


class Outcome(NamedTuple):
    """What came of a reception. One that is no configured meter's has no id."""

    meter_id: str | None = None
    read: bool = False


@dataclass(frozen=True, slots=True)
class WantedMeter:
    """A configured meter, as a receiver's key list or filter needs it."""

    id: str
    # As on the air; None until the meter has been heard.
    address: bytes | None
    key: bytes | None = field(repr=False)


type Deliver = Callable[[Reception], Outcome]
# Lists the meters with keys first, and among equals the receiver's own.
type Wanted = Callable[[], list[WantedMeter]]
