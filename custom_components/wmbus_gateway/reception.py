"""A telegram as a receiver hands it over."""

from dataclasses import dataclass
from datetime import datetime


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
