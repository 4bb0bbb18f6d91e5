"""How a file in vendors/ describes the meters that leave the standard."""

import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .alarms import STANDARD_STATUS, UNKNOWN_FLAGS, Flags
from .draft import Draft
from .errors import MalformedError
from .meaning import Meaning, Reader
from .names import Medium
from .rules import Rule

# Where the data begins in a frame with a manufacturer's CI.
BODY = 11


@dataclass(frozen=True, eq=False)
class Model:
    """What sets some meters apart. Everything that is not given is as the standard has it."""

    name: str | None
    # Such as "KAM/1B/06,16 KAW/*/*": makers, versions and device types. The closest match wins.
    addresses: str = ""
    # Where the device type misleads.
    medium: Medium | None = None
    factory_keys: Sequence[bytes] = ()

    status: Flags = STANDARD_STATUS
    # Reads the standard record of error flags.
    flags: Reader = UNKNOWN_FLAGS

    # Meanings by a whole header in hex, or by its VIF and VIFEs for any storage, tariff and so on.
    records: Mapping[str, Meaning] = field(default_factory=dict)
    # Each record's meaning passes through these in turn.
    rules: Sequence[Rule] = ()
    # Whether the sum of the tariffs stands in for a total. If not given: unless more is to follow.
    adds_tariffs: bool | None = None
    # Reads the private data that follows the records.
    tail: Reader | None = None
    # Adds what follows from several records.
    finish: Callable[[Draft], None] | None = None

    # Reads the decrypted data of a meter that announces records but sends none.
    payload: Reader | None = None
    # Reads a whole frame that has a manufacturer's CI.
    frame: Reader | None = None

    # Further rules, for what release 1.0 misread: a key that they change is withdrawn.
    corrections: Sequence[Rule] = ()
    # These name raw records. The raw reading stays beside the named one, as it may have an entity.
    names: Sequence[Rule] = ()


class Claim(NamedTuple):
    """What a maker's `recognise(frame)` knows better than the headers."""

    meter: bytes
    radio: bytes
    # Reads the whole frame, in place of the standard's layers.
    reader: Reader | None = None


def unpack(layout: str, data: bytes, offset: int = 0) -> tuple[Any, ...]:
    """Read little-endian fields as `struct` does, and refuse data that is too short for them."""
    try:
        return struct.unpack_from(f"<{layout}", data, offset)
    except struct.error:
        raise MalformedError("the maker's data is cut short") from None
