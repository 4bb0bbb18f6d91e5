"""Cut an upload into its records, and find the next record after a gap."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Final, NamedTuple, Self

from .resources import time_from_bytes, time_to_bytes
from .segments import Joint, Segment

_TIME_SIZE: Final = 4
_LINK_HEADER_SIZE: Final = 10
# The C-fields of telegrams that a meter sends by itself or in reply (EN 13757-4).
_METER_C_FIELDS: Final = frozenset({0x44, 0x46, 0x47, 0x48, 0x08, 0x18, 0x28, 0x38})
# After so many records in a row, the layout with RSSI is no longer in doubt.
_MAX_HELD: Final = 200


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

    The layout with RSSI is not documented. Its records are held until the transmission has
    split exactly, or has broken off.
    """

    with_rssi: bool
    buffer: bytes = b""
    aligned: bool = True  # the buffer starts with a record
    held: list[Record] = field(default_factory=list)

    def feed(self, segment: Segment) -> tuple[list[Record], bool]:
        """Return the records that are ready, and whether the payload split as it should."""
        released = []
        if segment.joint is not Joint.NEXT or self._begins_anew(segment):
            released = self.close()
            self.aligned = segment.joint is not Joint.GAP
        self.buffer += segment.data
        sound = self._read(ended=segment.last, more=not segment.last)
        if segment.last:
            sound = sound and not (self.aligned and self.buffer)
            self.buffer = b""
        if not sound:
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
        self.buffer = b""
        return self.release()

    def _begins_anew(self, segment: Segment) -> bool:
        """Tell a new transmission from a wrap, which has number 0 too."""
        return segment.number == 0 and self._is_typical(segment.data)

    def _read(self, *, ended: bool, more: bool) -> bool:
        """Move whole records from the buffer to `held`. False if one was malformed."""
        sound = True
        while len(self.buffer) >= self._header_size:
            size = self._prefix_size + 1 + self.buffer[self._prefix_size]
            if not self.aligned:
                if self._is_typical(self.buffer):
                    # A header may be chance. Another behind it, or the very end, is not.
                    ends_here = ended and len(self.buffer) == size
                    self.aligned = ends_here or self._is_typical(self.buffer[size:])
                    if more and len(self.buffer) < size + self._header_size:
                        break
                if not self.aligned:
                    self.buffer = self.buffer[1:]
            elif not self._is_possible(self.buffer):
                self.aligned = sound = False
            elif len(self.buffer) < size:
                break
            else:
                self.held.append(Record.from_bytes(self.buffer[:size], self.with_rssi))
                self.buffer = self.buffer[size:]
        return sound

    @property
    def _prefix_size(self) -> int:
        return _TIME_SIZE + self.with_rssi

    @property
    def _header_size(self) -> int:
        return self._prefix_size + _LINK_HEADER_SIZE

    def _is_possible(self, data: bytes) -> bool:
        """Whether a record that is due here can be one."""
        link = data[self._prefix_size :]
        return (
            link[0] >= _LINK_HEADER_SIZE - 1
            and (link[1] in _METER_C_FIELDS or _is_manufacturer(link[2:4]))
            and not (self.with_rssi and 0 < data[_TIME_SIZE] < 0x80)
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
        held = [record.to_bytes().hex() for record in self.held]
        return {"buffer": self.buffer.hex(), "aligned": self.aligned, "held": held}

    @classmethod
    def from_dict(cls, data: dict[str, Any], with_rssi: bool) -> Self:
        """Take up a state from `as_dict`."""
        held = [Record.from_bytes(bytes.fromhex(record), with_rssi) for record in data["held"]]
        return cls(with_rssi, bytes.fromhex(data["buffer"]), bool(data["aligned"]), held)


def _is_manufacturer(data: bytes) -> bool:
    code = int.from_bytes(data, "little")
    return all(1 <= letter <= 26 for letter in (code >> 10, code >> 5 & 0x1F, code & 0x1F))
