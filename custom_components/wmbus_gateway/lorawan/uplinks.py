"""Turn one device's uplinks into telegrams, statuses and answers."""

import zlib
from dataclasses import dataclass, field
from typing import Any, Final, Self

from .events import Uplink
from .records import Record, RecordReader
from .remote import REMOTE_PORT, TIME_REQUEST, Answer, Resource, Service
from .resources import STATUS_SIZES, ExtenderStatus, PayloadError
from .segments import Joint, Segment, Sequence

_SEGMENTED: Final = 0x40
_STATUS_PORT: Final = 3
_TELEGRAM_PORT: Final = 4
_RSSI_PORT: Final = 11
# Release 1.0 took this for the port with RSSI, and has stored uploads under it.
_FORMER_RSSI_PORT: Final = 5
_RECORD_PORTS: Final = (_TELEGRAM_PORT, _RSSI_PORT, _FORMER_RSSI_PORT)
_PORTS: Final = (*_RECORD_PORTS, _STATUS_PORT, REMOTE_PORT)
_MESSAGE_PORTS: Final = {"status": _STATUS_PORT | _SEGMENTED, "answer": REMOTE_PORT | _SEGMENTED}
_MAX_MESSAGE_SIZE: Final = 512  # of a status or an answer; a whole filter list takes 322
_REMEMBERED: Final = 32
# A frame counter that falls to less has begun anew. Higher up, events have changed places.
_YOUNG_SESSION: Final = 8


@dataclass(slots=True)
class Content:
    """What an uplink brought, and what was lost on the way to it."""

    records: list[Record] = field(default_factory=list)
    status: ExtenderStatus | None = None
    answer: Answer | None = None
    problem: str | None = None
    is_unknown: bool = False  # the problem is the port or the shape, and no loss on the air
    asks_for_time: bool = False
    rejoined: bool = False  # its frame counter has begun anew


class UplinkReader:
    """Joins the segments of one device, port by port."""

    def __init__(self) -> None:
        self._seen = 0
        self._counter = 0
        self._recent: list[int] = []
        self._sequences = {port | _SEGMENTED: Sequence() for port in _PORTS}
        self._readers = {port | _SEGMENTED: _reader(port) for port in _RECORD_PORTS}
        # The status and the answer that are being joined, by port.
        self._messages: dict[int, bytes] = {}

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
            content = self._read(uplink) if uplink.payload else Content()
        except PayloadError as error:
            content = Content(problem=str(error), is_unknown=True)
        content.rejoined = uplink.counter < min(self._counter - 1, _YOUNG_SESSION)
        self._counter = uplink.counter
        return content

    def joined(self) -> None:
        """Take note of a new session, in which the frame counter begins anew."""
        self._counter, self._recent = 0, []

    def release(self) -> list[Record]:
        """Give out the records that wait for the end of an upload that has stalled."""
        return [record for reader in self._readers.values() for record in reader.release()]

    def _read(self, uplink: Uplink) -> Content:
        port = uplink.port
        if port in _RECORD_PORTS:
            return _records(_reader(port), Segment(uplink.payload))
        if port in _PORTS:
            return _message(port, uplink.payload)
        if not (sequence := self._sequences.get(port)):
            return Content(problem=f"port {port} is unknown", is_unknown=True)
        was_open = sequence.expected is not None
        if port == REMOTE_PORT | _SEGMENTED and not was_open and uplink.payload[0] == 0x80:
            sequence.recent = []  # two commands may well get the same answer
        if not (
            segment := sequence.follow(uplink.payload, uplink.counter, self._seen, uplink.time)
        ):
            return Content()
        reader = self._readers.get(port)
        content = _records(reader, segment) if reader else self._join(port, segment)
        if segment.joint is Joint.GAP or (was_open and segment.joint is Joint.START):
            content.problem, content.is_unknown = f"a segment was lost on port {port}", False
        return content

    def _join(self, port: int, segment: Segment) -> Content:
        before = self._messages.pop(port, None)
        if segment.joint is Joint.START:
            before = b""
        if before is None or segment.joint is Joint.GAP:
            return Content()
        if len(message := before + segment.data) > _MAX_MESSAGE_SIZE:
            raise PayloadError(f"a message on port {port} has over {_MAX_MESSAGE_SIZE} bytes")
        if segment.last:
            return _message(port & ~_SEGMENTED, message)
        self._messages[port] = message
        return Content()

    def as_dict(self) -> dict[str, Any]:
        """Return the state as JSON data, so that an upload can outlast a restart."""
        messages = {name: self._messages.get(port) for name, port in _MESSAGE_PORTS.items()}
        return {
            "seen": self._seen,
            "counter": self._counter,
            "recent": self._recent,
            "sequences": {str(port): each.as_dict() for port, each in self._sequences.items()},
            "readers": {str(port): each.as_dict() for port, each in self._readers.items()},
        } | {name: None if data is None else data.hex() for name, data in messages.items()}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Take up a state from `as_dict`, which knew fewer ports in release 1.0."""
        self = cls()
        self._seen, self._counter = int(data["seen"]), int(data.get("counter", 0))
        self._recent = [int(mark) for mark in data["recent"]]
        for port in self._sequences:
            if stored := data["sequences"].get(str(port)):
                self._sequences[port] = Sequence.from_dict(stored)
        for port, reader in self._readers.items():
            if stored := data["readers"].get(str(port)):
                self._readers[port] = reader.from_dict(stored, reader.with_rssi, reader.finds_place)
        for name, port in _MESSAGE_PORTS.items():
            if data.get(name) is not None:
                self._messages[port] = bytes.fromhex(data[name])
        return self


def _reader(port: int) -> RecordReader:
    return RecordReader(with_rssi=port != _TELEGRAM_PORT, finds_place=port == _RSSI_PORT)


def _records(reader: RecordReader, segment: Segment) -> Content:
    records, sound = reader.feed(segment)
    problem = None if sound else "a payload does not split into records"
    return Content(records, problem=problem, is_unknown=not sound)


def _message(port: int, payload: bytes) -> Content:
    if port == _STATUS_PORT:
        return Content(status=ExtenderStatus.from_bytes(payload))
    if payload.startswith(TIME_REQUEST):
        return Content(asks_for_time=True)
    answer = Answer.from_bytes(payload)
    is_status = (answer.service, answer.resource) == (Service.GET, Resource.STATUS)
    if is_status and len(answer.data) >= min(STATUS_SIZES):
        return Content(status=ExtenderStatus.from_bytes(answer.data), answer=answer)
    return Content(answer=answer)
