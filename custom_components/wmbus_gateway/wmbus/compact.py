"""Compact frames: data without record headers, which an earlier full frame supplies.

EN 13757-3, annex G. A format is the headers of a full frame, and its signature is their CRC.
"""

from collections.abc import Iterable, Iterator

from .crc import crc16
from .draft import Draft
from .errors import MalformedError, UnknownFormatError
from .known_formats import built_in, rescaled
from .layout import STRAY_BYTES
from .model import Protection
from .records import CODINGS, FILL, VARIABLE, VARIABLE_CODINGS, read_header
from .values import unsigned

MAX_FORMATS = 256
MAX_FORMAT_SIZE = 512

# The first byte of a stored format says who taught it. Another layout would take other values.
_ANYONE, _KEY_HOLDER = b"\x00", b"\x01"
_VOUCHED = (Protection.OWNER_KEY, Protection.RECEIVER)


class Formats:
    """The formats learnt from full frames.

    Anyone can transmit a format that passes both CRCs of another and scales its values
    differently. So what arrives under the owner's key is read only with formats that did, too.
    """

    def __init__(self) -> None:
        self._learnt: dict[bytes, dict[int, bytes]] = {_KEY_HOLDER: {}, _ANYONE: {}}

    def dump(self) -> list[bytes]:
        """Return what has been learnt, for storage."""
        return sorted(
            teacher + format_
            for teacher, formats in self._learnt.items()
            for format_ in formats.values()
        )

    def load(self, stored: Iterable[bytes]) -> None:
        """Take back what `dump` returned."""
        for item in stored:
            if item[:1] in self._learnt:
                self._keep(item[:1], crc16(item[1:]), item[1:])

    def learn(self, draft: Draft, signature: int, format_: bytes) -> None:
        """Keep the format of a full frame."""
        teacher = _KEY_HOLDER if draft.telegram.protection in _VOUCHED else _ANYONE
        if self._learnt[teacher].get(signature) != format_:
            self._keep(teacher, signature, format_)

    def learn_from_frame(self, draft: Draft, data: bytes) -> None:
        """Keep the format in a format frame: a length, the signature, and the headers."""
        signature, rest = unsigned(data[1:3]), data[3:]
        # The length is taken with and without the signature; the CRC tells which holds.
        for format_ in (rest[: data[0] - 2], rest[: data[0]]) if rest else ():
            if crc16(format_) == signature:
                self.learn(draft, signature, format_)
                return
        raise MalformedError("the format does not match its signature")

    def knows(self, signature: int) -> bool:
        """Whether any format has this signature."""
        return signature in built_in() or any(signature in kept for kept in self._learnt.values())

    def expand(self, draft: Draft, data: bytes) -> bytes:
        """Rebuild the records of a compact frame."""
        if len(data) < 4:
            raise MalformedError("the compact frame is cut short")
        signature, check = unsigned(data[:2]), unsigned(data[2:4])
        fitting = [
            records
            for format_ in self._candidates(draft, signature)
            if (records := _interleave(format_, data[4:]))
        ]
        for records in fitting:
            if crc16(records) == check:
                return records
        if solved := _solve(signature, check, data[4:]):
            return solved
        if draft.truncated:
            raise MalformedError("the compact frame is cut short")
        if not fitting:
            draft.telegram.awaits_format = True
            raise UnknownFormatError("a compact frame; waiting for the meter's next full frame")
        draft.tolerate("the compact frame's data CRC is wrong")
        return fitting[0]

    def _candidates(self, draft: Draft, signature: int) -> Iterator[bytes]:
        vouched = draft.telegram.protection in _VOUCHED and not draft.lenient
        for teacher in (_KEY_HOLDER,) if vouched else (_KEY_HOLDER, _ANYONE):
            if format_ := self._learnt[teacher].get(signature):
                yield format_
        yield from built_in().get(signature, ())

    def _keep(self, teacher: bytes, signature: int, format_: bytes) -> None:
        if 0 < len(format_) <= MAX_FORMAT_SIZE:
            formats = self._learnt[teacher]
            formats.pop(signature, None)
            formats[signature] = format_
            if len(formats) > MAX_FORMATS:
                del formats[next(iter(formats))]


def _solve(signature: int, check: int, data: bytes) -> bytes | None:
    """Return the records under a known format in other scales, if just one fits both CRCs."""
    least = len(data[:-STRAY_BYTES].rstrip(bytes((FILL,))))
    candidates = (_interleave(f, data) for f in rescaled(signature, range(least, len(data) + 1)))
    fitting = [records for records in candidates if records and crc16(records) == check]
    return fitting[0] if len(fitting) == 1 else None


def _interleave(format_: bytes, data: bytes) -> bytes | None:
    """Put each header before its data, if the format accounts for all of the data."""
    records = b""
    start = position = 0
    while start < len(format_):
        if format_[start] & 0x0F == 0x0F:
            return records + format_[start:] + data[position:]
        if not (header := read_header(format_, start)):
            return None
        if header.difs[0] & 0x0F != VARIABLE:
            size = CODINGS[header.difs[0] & 0x0F][1]
        elif position < len(data) and data[position] in VARIABLE_CODINGS:
            size = 1 + VARIABLE_CODINGS[data[position]][1]
        else:
            return None
        records += header.raw + data[position : position + size]
        start += len(header.raw)
        position += size
    spare = data[position:].lstrip(bytes((FILL,)))
    return records if position <= len(data) and len(spare) <= STRAY_BYTES else None
