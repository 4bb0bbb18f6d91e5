"""Turn one device's uplinks into telegrams, statuses and answers."""

import zlib
from dataclasses import dataclass, field
from typing import Any, Final, Self

from .records import Record, RecordReader
from .remote import REMOTE_PORT, Answer, Resource
from .resources import STATUS_SIZES, ExtenderStatus, PayloadError
from .segments import Joint, Segment, Sequence
from .servers import Uplink

_SEGMENTED: Final = 0x40
_STATUS_PORT: Final = 3
_TELEGRAM_PORT: Final = 4
_RSSI_PORT: Final = 5  # presumed: IMST's documents say only that it is another
_SEGMENTED_PORTS: Final = [port | _SEGMENTED for port in (_STATUS_PORT, _TELEGRAM_PORT, _RSSI_PORT)]
_REMEMBERED: Final = 32


@dataclass(slots=True)
class Content:
    """What an uplink brought, and what was lost on the way to it."""

    records: list[Record] = field(default_factory=list)
    status: ExtenderStatus | None = None
    answer: Answer | None = None
    problem: str | None = None


class UplinkReader:
    """Joins the segments of one device, port by port."""

    def __init__(self) -> None:
        self._seen = 0
        self._recent: list[int] = []
        self._sequences = {port: Sequence() for port in _SEGMENTED_PORTS}
        self._readers = {
            port | _SEGMENTED: RecordReader(with_rssi=port == _RSSI_PORT)
            for port in (_TELEGRAM_PORT, _RSSI_PORT)
        }
        self._status: bytes | None = None

    @property
    def unfinished(self) -> bool:
        """Whether an upload of telegrams still lacks its last segment."""
        return any(self._sequences[port].expected is not None for port in self._readers)

    def read(self, uplink: Uplink) -> Content | None:
        """Take the device's next uplink. One that was delivered before gives None."""
        mark = zlib.crc32(b"%d %d %b" % (uplink.counter, uplink.port, uplink.payload))
        if mark in self._recent:
            return None
        self._recent = [*self._recent, mark][-_REMEMBERED:]
        self._seen += 1
        try:
            return self._read(uplink) if uplink.payload else Content()
        except PayloadError as error:
            return Content(problem=str(error))

    def release(self) -> list[Record]:
        """Give out the records that wait for the end of an upload that has stalled."""
        return [record for reader in self._readers.values() for record in reader.release()]

    def _read(self, uplink: Uplink) -> Content:
        port = uplink.port
        if port == REMOTE_PORT:
            return _answer(Answer.from_bytes(uplink.payload))
        if port == _STATUS_PORT:
            return Content(status=ExtenderStatus.from_bytes(uplink.payload))
        if port in (_TELEGRAM_PORT, _RSSI_PORT):
            return _records(RecordReader(with_rssi=port == _RSSI_PORT), Segment(uplink.payload))
        if not (sequence := self._sequences.get(port)):
            return Content()
        was_open = sequence.expected is not None
        if not (segment := sequence.follow(uplink.payload, uplink.counter, self._seen)):
            return Content()
        reader = self._readers.get(port)
        content = _records(reader, segment) if reader else self._join_status(segment)
        if segment.joint is Joint.GAP or (was_open and segment.joint is Joint.START):
            content.problem = f"a segment was lost on port {port}"
        return content

    def _join_status(self, segment: Segment) -> Content:
        before = {Joint.START: b"", Joint.NEXT: self._status, Joint.GAP: None}[segment.joint]
        if before is None or len(before) > max(STATUS_SIZES):
            self._status = None
            return Content()
        self._status = before + segment.data
        return Content(status=ExtenderStatus.from_bytes(self._status) if segment.last else None)

    def as_dict(self) -> dict[str, Any]:
        """Return the state as JSON data, so that an upload can outlast a restart."""
        return {
            "seen": self._seen,
            "recent": self._recent,
            "sequences": {str(port): each.as_dict() for port, each in self._sequences.items()},
            "readers": {str(port): each.as_dict() for port, each in self._readers.items()},
            "status": None if self._status is None else self._status.hex(),
        }

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Take up a state from `as_dict`."""
        self = cls()
        self._seen = int(data["seen"])
        self._recent = [int(mark) for mark in data["recent"]]
        for port in self._sequences:
            self._sequences[port] = Sequence.from_dict(data["sequences"][str(port)])
        for port, reader in self._readers.items():
            self._readers[port] = reader.from_dict(data["readers"][str(port)], reader.with_rssi)
        self._status = None if data["status"] is None else bytes.fromhex(data["status"])
        return self


def _records(reader: RecordReader, segment: Segment) -> Content:
    records, sound = reader.feed(segment)
    return Content(records, problem=None if sound else "a payload does not split into records")


def _answer(answer: Answer) -> Content:
    is_status = answer.resource is Resource.STATUS and len(answer.data) in STATUS_SIZES
    return Content(
        status=ExtenderStatus.from_bytes(answer.data) if is_status else None, answer=answer
    )
