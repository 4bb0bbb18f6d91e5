"""Compact frames: data without record headers, which an earlier full frame supplies.

EN 13757-3, annex G. A format is the headers of a full frame, and its signature is their CRC.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product

from .crc import crc16
from .draft import Draft
from .errors import MalformedError, UnknownFormatError
from .layout import STRAY_BYTES
from .model import Protection
from .records import CODINGS, FILL, VARIABLE, VARIABLE_CODINGS, read_header
from .values import unsigned

MAX_FORMATS = 256
MAX_FORMAT_SIZE = 512

# The first byte of a stored format says who taught it. Another layout would take other values.
_ANYONE, _KEY_HOLDER = b"\x00", b"\x01"
_VOUCHED = (Protection.OWNER_KEY, Protection.RECEIVER)

# So that these meters are read before their first full frame.
_FIXED = (
    # Kamstrup water
    "02FF20 0413 4413 615B 6167",
    "02FF20 0413 92013B A1015B 8101E7FF0F",
    "02FF20 0413 4413 A1015B 8101E7FF0F",
    "02FF20 0413 4413 615B 5167",
    "02FF20 0413 4413",
    "02FF20 0413 523B",
    "04FF23 4413 523B 06FF1B 426C 6167 5167 023B 0413 8101E7FF0F",
    "02FF20 0413 4413 426C 523B 615B 6167 5167 8101E7FF0F 06FF1B",
    "04FF23 0413 4413 426C 023B 92013B A2013B 06FF1B A1015B 91015B A10167",
    # OMNIPOWER, EM24 and Kamstrup's pressure sensor
    "0404 04843C 042B 04AB3C",
    "0405 04FB8275 04853C 04FB82F53C 01FD17",
    "2269 1269 0269 05FF09 05FF0A 02FD17",
    # Engelmann FAW
    "426C 4413 01FD17 " + " ".join(f"840{n}13 C40{n}13" for n in range(1, 8)) + " 840813 046D 0413",
)
# Multical heat meters, which can be set to any unit of energy, volume and pulse input.
_MULTICAL_603 = "04{e} 04FF07 04FF08 04{v} 043B 0259 025D 04FF22"
_MULTICAL = (
    "03{e} 43{e} 03{v} 426C 022D 01FF21",
    "04{e} 04{v} 04FF07 04FF08 0259 025D 023B 02FF22 026C 44{e} 44{v} 426C",
    "04{e} 04FF07 04FF08 04{v} 02FD17 043B 0259 025D",
    _MULTICAL_603,
    _MULTICAL_603 + " 026C 44{e} 44{v} 426C",
    _MULTICAL_603 + " 04A5FF21",
    "02F9FF15 04{e} 04EEFF07 04EEFF08 04{v} 8440{p} 848040{p} 02FD17 026C 426C 44{e} 44{v}"
    " C440{p} C48040{p} 043B 0259 025D",
    "04{e} 04FF07 04FF08 04{v} 8440{p} 848040{p} 043B 0259 025D 142D 8410{e} 8420{e} 04FF22"
    " 026C 44{e} 44{v} C440{p} C48040{p} 426C",
)
_ENERGY_VIFS = ("04", "05", "06", "07", "0D", "0E", "0F", "FB00", "FB08", "FB09")
_VOLUME_VIFS = ("13", "14", "15", "16")


@cache
def _built_in() -> dict[int, list[bytes]]:
    variants = (
        template.format(e=energy, v=volume, p=pulse)
        for template, energy, volume in product(_MULTICAL, _ENERGY_VIFS, _VOLUME_VIFS)
        for pulse in (_VOLUME_VIFS if "{p}" in template else ("",))
    )
    formats: dict[int, list[bytes]] = {}
    for format_ in map(bytes.fromhex, (*_FIXED, *variants)):
        formats.setdefault(crc16(format_), []).append(format_)
    return formats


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
        return signature in _built_in() or any(signature in kept for kept in self._learnt.values())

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
        yield from _built_in().get(signature, ())

    def _keep(self, teacher: bytes, signature: int, format_: bytes) -> None:
        if 0 < len(format_) <= MAX_FORMAT_SIZE:
            formats = self._learnt[teacher]
            formats.pop(signature, None)
            formats[signature] = format_
            if len(formats) > MAX_FORMATS:
                del formats[next(iter(formats))]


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
