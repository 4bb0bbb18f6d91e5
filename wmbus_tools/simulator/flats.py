"""A small block of flats, and the key list that its owner was given. Ids and keys are invented."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from hashlib import sha256
from typing import NamedTuple

from .household import Meter, allocator, cold_water
from .usage import Usage


class Row(NamedTuple):
    """A meter and what the key list says of it."""

    meter: Meter
    flat: str
    floor: str
    factor: str = ""


# Floor, litres and allocator units a year, and the radiator's factor.
_FLATS = (
    ("Ground floor", 52_000, 910, "1.25"),
    ("Ground floor", 31_000, 640, "0.85"),
    ("First floor", 74_000, 780, "1.6"),
    ("First floor", 43_000, 1_020, "1.1"),
)


def _key(seed: str) -> str:
    return sha256(seed.encode()).hexdigest()[:32].upper()


def _rows() -> Iterator[Row]:
    for number, (floor, litres, units, factor) in enumerate(_FLATS, start=1):
        flat, rssi = f"Flat {number}", -66 - 5 * number
        water = Meter(
            f"{flat} water", f"2461800{number}", ("ZRI", 0x00, 0x07), cold_water(litres), rssi
        )
        heat = partial(allocator, Usage(units, 0.9))
        radiator = Meter(
            f"{flat} radiator", f"3530170{number}", ("INE", 0x55, 0x08), heat, rssi + 3
        )
        yield Row(replace(water, security=5, key=_key(water.id)), flat, floor)
        yield Row(replace(radiator, security=5, key=_key(radiator.id)), flat, floor, factor)


ROWS = tuple(_rows())
SILENT = ROWS[3].meter
WRONG_KEY = ROWS[4].meter
ON_THE_AIR = tuple(row.meter for row in ROWS if row.meter is not SILENT)


def key_list() -> str:
    """Return the list as CSV, with one key that is not its meter's."""
    lines = ["Meter number,Key,Name,Flat,Floor,Factor"]
    for meter, *details in ROWS:
        key = _key("another meter") if meter is WRONG_KEY else meter.key
        lines.append(",".join(map(str, (meter.id, key, meter.name, *details))))
    return "\n".join(lines)
