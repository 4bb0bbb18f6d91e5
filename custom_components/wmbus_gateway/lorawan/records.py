"""Cut an upload into its records, and find the next record after a gap."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum, auto
from typing import Any, Final, NamedTuple, Self

from .resources import time_from_bytes, time_to_bytes
from .segments import Joint, Segment

_TIME_SIZE: Final = 4
_LINK_HEADER_SIZE: Final = 10
# The C-fields of telegrams that a meter sends by itself or in reply (EN 13757-4).
_METER_C_FIELDS: Final = frozenset({0x44, 0x46, 0x47, 0x48, 0x08, 0x18, 0x28, 0x38})
# After so many records in a row, the layout with RSSI is no longer in doubt.
_MAX_HELD: Final = 200
# The last byte of a time from 2020 to 2037. No signal strength looks like it.
_PRESENT_YEARS: Final = range(0x5E, 0x80)


class RssiPlace(StrEnum):
    """Where a record has its signal strength. IMST does not say; the likeliest comes first."""

    AFTER_TIME = auto()
    LAST = auto()
    FIRST = auto()

    def usual_order(self, record: bytes) -> bytes:
        """Return a whole record as time, signal strength and frame."""
        if self is RssiPlace.LAST:
            return record[:_TIME_SIZE] + record[-1:] + record[_TIME_SIZE:-1]
        if self is RssiPlace.FIRST:
            return record[1 : _TIME_SIZE + 1] + record[:1] + record[_TIME_SIZE + 1 :]
        return record


class Record(NamedTuple):
    """A stored telegram, with the time on the device's clock when it was heard."""

    stamp: datetime
    frame: bytes
    rssi: int | None = None

    def to_bytes(self) -> bytes:
        """Code the record as it is uploaded."""
        rssi = b"" if self.rssi is None else self.rssi.to_bytes(signed=True)
        return time_to_bytes(self.stamp) + rssi + self.frame

    @classmethod
    def from_bytes(cls, data: bytes, with_rssi: bool) -> Self:
        """Read one whole record."""
        stamp, rest = time_from_bytes(data[:_TIME_SIZE]), data[_TIME_SIZE:]
        if with_rssi:
            return cls(stamp, rest[1:], int.from_bytes(rest[:1], signed=True))
        return cls(stamp, rest)


@dataclass(slots=True)
class RecordReader:
    """Gives out each record when it is whole, so that a long upload needs little memory.

    The layout with RSSI is not documented. With `finds_place`, a transmission's first record
    shows it. The records are held until the transmission has split exactly, or has broken off.
    """

    with_rssi: bool
    buffer: bytes = b""
    aligned: bool = True  # the buffer starts with a record
    held: list[Record] = field(default_factory=list)
    finds_place: bool = False
    place: RssiPlace = RssiPlace.AFTER_TIME
    at_start: bool = False  # the buffer starts with the transmission
    on_trial: bool = False  # it holds a joint that only the next header, or the end, can prove

    def feed(self, segment: Segment) -> tuple[list[Record], bool]:
        """Return the records that are ready, and whether the payload split as it should."""
        released = []
        if segment.joint in (Joint.START, Joint.GAP) or self._begins_anew(segment):
            released = self.close()
            self.aligned = self.at_start = segment.joint is not Joint.GAP
        elif segment.joint is Joint.LIKELY:
            released = self.release()
            self.on_trial, self.aligned = self.on_trial or self.aligned, False
        self.buffer += segment.data
        was_on_trial = self.on_trial
        sound = self._read(ended=segment.last, more=not segment.last)
        if segment.last:
            if self.buffer and self.aligned:
                self.held = []
            sound = sound and not (self.buffer and (self.aligned or self.on_trial))
            self.buffer, self.on_trial = b"", False
        if not sound and not was_on_trial:
            self.held = []
        if segment.last or not self.with_rssi or len(self.held) >= _MAX_HELD:
            released += self.release()
        return released, sound

    def release(self) -> list[Record]:
        """Give out the held records, as when an upload has stalled."""
        records, self.held = self.held, []
        return records

    def close(self) -> list[Record]:
        """Give out what is whole and drop the rest: nothing will join on."""
        self._read(ended=False, more=False)
        self.buffer, self.on_trial = b"", False
        return self.release()

    def _begins_anew(self, segment: Segment) -> bool:
        """Tell a new transmission from a wrap, which has number 0 too."""
        return segment.number == 0 and self._is_typical(segment.data)

    def _read(self, *, ended: bool, more: bool) -> bool:
        """Move whole records from the buffer to `held`. False if one was malformed."""
        sound = True
        while len(self.buffer) >= _TIME_SIZE + self.with_rssi + _LINK_HEADER_SIZE:
            if self.at_start and self.finds_place:
                self._find_place()
            self.at_start = False
            size = _TIME_SIZE + self.with_rssi + 1 + self.buffer[self._prefix_size]
            if not self.aligned:
                if self._is_typical(self.buffer):
                    # A header may be chance. Another behind it, or the very end, is not.
                    ends_here = ended and len(self.buffer) == size
                    self.aligned = ends_here or self._is_typical(self.buffer[size:])
                    if more and len(self.buffer) < size + self._prefix_size + _LINK_HEADER_SIZE:
                        break
                if not self.aligned:
                    self.buffer = self.buffer[1:]
                    sound = sound and not self.on_trial
                self.on_trial = False
            elif not self._is_possible(self.buffer):
                self.aligned = sound = False
            elif len(self.buffer) < size:
                break
            else:
                data, self.buffer = self.buffer[:size], self.buffer[size:]
                record = Record.from_bytes(self.place.usual_order(data), self.with_rssi)
                if (record.rssi or 0) > 0:
                    self.aligned = sound = False
                else:
                    self.held.append(record)
        return sound

    def _find_place(self) -> None:
        """Keep the place known so far, unless the first record fits only another."""
        for place in (self.place, *RssiPlace):
            # A time in its usual place must not be read shifted.
            if place is RssiPlace.FIRST and self.buffer[_TIME_SIZE - 1] in _PRESENT_YEARS:
                continue
            if RecordReader(True, place=place)._is_typical(self.buffer):
                self.place = place
                return

    @property
    def _prefix_size(self) -> int:
        return _TIME_SIZE + (self.with_rssi and self.place is not RssiPlace.LAST)

    def _is_possible(self, data: bytes) -> bool:
        """Whether a record that is due here can be one."""
        link = data[self._prefix_size :]
        rssi = data[0 if self.place is RssiPlace.FIRST else _TIME_SIZE]
        return (
            link[0] >= _LINK_HEADER_SIZE - 1
            and (link[1] in _METER_C_FIELDS or _is_manufacturer(link[2:4]))
            and not (self._prefix_size > _TIME_SIZE and 0 < rssi < 0x80)
        )

    def _is_typical(self, data: bytes) -> bool:
        """Whether the bytes begin like a meter's record, as one in 5,000 random ones does."""
        link = data[self._prefix_size :]
        return (
            len(link) >= _LINK_HEADER_SIZE
            and self._is_possible(data)
            and link[1] in _METER_C_FIELDS
            and _is_manufacturer(link[2:4])
            and link[4:8].hex().isdigit()
        )

    def as_dict(self) -> dict[str, Any]:
        """Return the state as JSON data."""
        return {
            "buffer": self.buffer.hex(),
            "aligned": self.aligned,
            "held": [record.to_bytes().hex() for record in self.held],
            "place": self.place.value,
            "at_start": self.at_start,
            "on_trial": self.on_trial,
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any], with_rssi: bool, finds_place: bool = False) -> Self:
        """Take up a state from `as_dict`."""
        held = [Record.from_bytes(bytes.fromhex(record), with_rssi) for record in data["held"]]
        return cls(
            with_rssi,
            bytes.fromhex(data["buffer"]),
            bool(data["aligned"]),
            held,
            finds_place,
            RssiPlace(data.get("place", RssiPlace.AFTER_TIME)),
            bool(data.get("at_start")),
            bool(data.get("on_trial")),
        )


def _is_manufacturer(data: bytes) -> bool:
    code = int.from_bytes(data, "little")
    return all(1 <= letter <= 26 for letter in (code >> 10, code >> 5 & 0x1F, code & 0x1F))
