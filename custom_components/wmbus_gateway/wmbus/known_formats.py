"""The compact formats that are known beforehand, and the search for their other scales.

With these, a meter is read before its first full frame, which some receivers never deliver.
"""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import product

from .crc import crc16
from .interpret import locate
from .meaning import LITRES
from .records import CODINGS, Header, read_header

_FAW_MONTHS = " ".join(f"840{n}13 C40{n}13" for n in range(1, 8))
_FAW = f"426C 4413 01FD17 {_FAW_MONTHS} 840813 046D 0413"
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
    "02FF20 0413 4413 426C",
    "02FF20 0413 4413 426C 523B 615B 5167 8101E7FF0F 06FF1B",
    "02FF20 0416 4416",
    "0414 02FD17 043B 0259",
    "04FF23 0413 4413 426C 023B 92013B A2013B 06FF1B A1015B 91015B A10167",
    # OMNIPOWER, EM24 and Kamstrup's pressure sensor
    "0404 04843C 042B 04AB3C",
    "0405 04FB8275 04853C 04FB82F53C 01FD17",
    "2269 1269 0269 05FF09 05FF0A 02FD17",
    # Engelmann FAW
    _FAW,
    _FAW + " 03FD0C 02FD0B",
)
# Multical heat meters, which can be set to any unit of energy, volume and pulse input.
_MULTICAL_603 = "04{e} 04FF07 04FF08 04{v} 043B 0259 025D 04FF22"
_MULTICAL = (
    "03{e} 43{e} 03{v} 426C 022D 01FF21",
    "03{e} 43{e} 43{v} 43FF07 43FF08 426C 01FF21",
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

# The codes among which a setting chooses, by the byte that leads to their table.
_SCALES = {
    b"": (
        (*range(0x03, 0x08), *range(0x0B, 0x10)),  # energy
        range(0x12, 0x18),  # volume
        range(0x2B, 0x30),  # power
        range(0x3A, 0x3F),  # flow
        range(0x59, 0x5C),  # temperatures
        range(0x5D, 0x60),
        range(0x65, 0x68),
    ),
    b"\xfb": ((0x00, 0x01, 0x08, 0x09, *range(0x0C, 0x10)),),  # energy
}


@cache
def built_in() -> dict[int, list[bytes]]:
    """Return the formats of the usual settings, by signature."""
    variants = (
        template.format(e=energy, v=volume, p=pulse)
        for template, energy, volume in product(_MULTICAL, _ENERGY_VIFS, _VOLUME_VIFS)
        for pulse in (_VOLUME_VIFS if "{p}" in template else ("",))
    )
    formats: dict[int, list[bytes]] = {}
    for format_ in map(bytes.fromhex, (*_FIXED, *variants)):
        formats.setdefault(crc16(format_), []).append(format_)
    return formats


def rescaled(signature: int, sizes: Iterable[int]) -> set[bytes]:
    """Return the known formats, in any scales, that have this signature and so much data."""
    return {
        format_
        for size in sizes
        for family in _families().get(size, ())
        for format_ in _solve(family, signature)
    }


@cache
def _families() -> dict[int, list[bytes]]:
    """Return one format of each kind, by the size of its data."""
    multical = (t.format(e=e, v="14", p="14") for t, e in product(_MULTICAL, ("06", "FB08")))
    families: dict[int, list[bytes]] = {}
    for format_ in map(bytes.fromhex, (*_FIXED, *multical)):
        size = sum(CODINGS[header.difs[0] & 0x0F][1] for _, header in _headers(format_))
        families.setdefault(size, []).append(format_)
    return families


@lru_cache(maxsize=256)
def _solve(format_: bytes, signature: int) -> list[bytes]:
    """Changes alter a CRC independently, so two short lists stand for all their pairs."""
    ones, others = _changes(format_)
    wanted, number = crc16(format_) ^ signature, int.from_bytes(format_)
    return [
        (number ^ (one ^ other) >> 16).to_bytes(len(format_))
        for one in ones
        for other in others.get(one & 0xFFFF ^ wanted, ())
    ]


@cache
def _changes(format_: bytes) -> tuple[list[int], dict[int, list[int]]]:
    """Return the changes of half the settings, and by their effect those of the other half.

    A change is the bits that it flips in the format, followed by the 16 that it flips in the CRC.
    """
    size = len(format_)
    halves = [[0], [0]]
    for (codes, _), places in _settings(format_).items():
        flips = (
            sum((format_[place] & 0x7F ^ code) << 8 * (size - 1 - place) for place in places)
            for code in codes
        )
        changes = [flip << 16 | crc16(flip.to_bytes(size)) ^ crc16(bytes(size)) for flip in flips]
        shorter = min(halves, key=len)
        shorter[:] = [earlier ^ change for earlier in shorter for change in changes]
    by_effect: dict[int, list[int]] = {}
    for change in halves[1]:
        by_effect.setdefault(change & 0xFFFF, []).append(change)
    return halves[0], by_effect


def _settings(format_: bytes) -> dict[tuple[Iterable[int], int], list[int]]:
    """Return the places of the VIFs that change together: those of one quantity and subunit."""
    settings: dict[tuple[Iterable[int], int], list[int]] = {}
    for start, header in _headers(format_):
        table = header.vifs[:1] if header.vifs[:1] in _SCALES else b""
        place = start + len(header.difs) + len(table)
        for codes in _SCALES[table]:
            if format_[place] & 0x7F in codes:
                settings.setdefault((codes, locate(LITRES, header).subunit), []).append(place)
    return settings


def _headers(format_: bytes) -> Iterator[tuple[int, Header]]:
    start = 0
    while header := read_header(format_, start):
        yield start, header
        start += len(header.raw)
