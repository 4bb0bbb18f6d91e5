"""How a file in vendors/ describes the meters that leave the standard."""

import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .alarms import STANDARD_STATUS, UNKNOWN_FLAGS, Flags
from .draft import Draft
from .errors import MalformedError
from .meaning import Meaning, Reader
from .names import Medium

type Rule = Callable[[Meaning], Meaning | None]
type Changes = Mapping[str, Any]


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
    # Reads the private data that follows the records.
    tail: Reader | None = None
    # Adds what follows from several records.
    finish: Callable[[Draft], None] | None = None

    # Reads the decrypted data of a meter that announces records but sends none.
    payload: Reader | None = None
    # Reads a whole frame that has a manufacturer's CI.
    frame: Reader | None = None


class Claim(NamedTuple):
    """What a maker's `recognise(frame)` knows better than the headers."""

    meter: bytes
    radio: bytes
    # Reads the whole frame, in place of the standard's layers.
    reader: Reader | None = None


@dataclass(frozen=True)
class When:
    """The first half of a rule; see `when`."""

    conditions: Changes

    def then(self, **changes: Any) -> Rule:
        """Return the rule that makes these changes to the meanings that match."""
        return lambda meaning: replace(meaning, **changes) if self._matches(meaning) else meaning

    def _matches(self, meaning: Meaning) -> bool:
        return all(
            getattr(meaning, name) in (wanted if isinstance(wanted, set) else (wanted,))
            for name, wanted in self.conditions.items()
        )


def when(**conditions: Any) -> When:
    """Begin a rule: `when(tariff=1).then(tariff=0, ...)`. A set matches any of its members."""
    return When(conditions)


def private_codes(table: Mapping[int, Changes]) -> Rule:
    """Return the rule that translates the codes after VIFE FF, if it knows them all."""

    def rule(meaning: Meaning) -> Meaning:
        codes = meaning.private.replace(b"\x7f", b"")
        if meaning.unit is None or not codes or not table.keys() >= set(codes):
            return meaning
        for code in codes:
            meaning = replace(meaning, private=b"", **table[code])
        return meaning

    return rule


def unpack(layout: str, data: bytes, offset: int = 0) -> tuple[Any, ...]:
    """Read little-endian fields as `struct` does, and refuse data that is too short for them."""
    try:
        return struct.unpack_from(f"<{layout}", data, offset)
    except struct.error:
        raise MalformedError("the maker's data is cut short") from None
