"""Makes damaged telegrams, and says what must hold for any input. The long fuzz run uses it too."""

import json
import math
from random import Random
from typing import Any

from custom_components.wmbus_gateway.wmbus import (
    Decoder,
    Function,
    Status,
    Telegram,
    as_dict,
    vendors,
)

from . import frames as f

_HEADERS = """
    0413 0C13 4413 426C 326C 046D 066D 036D 0406 8E1003 8E2003 036E 0265 0259 02FD17 04FD3A 052B
    02FF20 04FF22 0D78 0DFD11 8D04931F 8D049313 0D931E 8C0413 82046C 84046D 04A9FF01 02FD1B 317F
    8440FF2C 8202FD3A C101FD3A 82016C 83016E 849010FF80843B 04FFA000 02FC03485225 047F 0F 1F 2F
"""
_SIZES = (0, 1, 2, 3, 4, 4, 6, 8, 0, 1, 2, 3, 4, 0, 6, 0)
_CIS = ("7A2A000000", "7A2A001005", "78", "79", "69", "A0", "A2", "B6", "8C202A78", "7A2A000610")
TRIPLES = [
    f.WATER,
    "XYZ/01/02",
    *("/".join(a).replace("*", "07") for m in vendors.MODELS for a in vendors.addresses_of(m)),
]
SEEDS = [
    *(f.plain(), f.mode_5(), f.mode_5(encrypt=False), f.mode_7(), f.mode_10()),
    *(f.ell("78", f.RECORDS), f.ell("79", f.compact(("02FF20", "0000"), ("0413", "08190000")))),
    *(f.format_a(f.plain()), f.format_b(f.plain()), f.appended(f.mode_7(), f.HOP)),
    f.wired("72", f.long_address(), "2A000000", f.RECORDS),
    f.frame("7A2A001003", f.cbc(f.KEY[:8], f.long_address()[:8], f.filled(f.TOTAL, 8))),
    f.frame("A2 06 9F31 5900 B009 3100" + "00" * 20, triple="TCH/99/72"),
    f.frame(
        "A0 0000 A100 00000000 0700" + "00" * 30 + "0700 0000 00000000 2D30", triple="APA/09/08"
    ),
    f.frame("79", f.compact(("02FF20", "0000"), ("0414", "08190000"), ("523C", "0100"))),
    f.wired("73 78563412 2A 00 E9 7E 08640000 00500000"),
    f.wired("76 11223344 2C2D 01 07 2A 00 0000 0413 00001908"),
    f.plain("0DFF5F35 0082010000000007C113FFFF" + "12" * 41, "QDS/16/07"),
]


def invented(rng):
    """A sound link layer of a known model, around likely records with random data."""
    records = b""
    for _ in range(rng.randrange(8)):
        header = bytes.fromhex(rng.choice(_HEADERS.split()))
        if rng.random() < 0.3 and len(header) > 1:
            header = header[:-1] + bytes((header[-1] | 0x80, rng.randrange(256)))
        size = _SIZES[header[0] & 0x0F]
        if header[0] & 0x0F in (0x0D, 0x0F):
            size = rng.randrange(50)
            header += bytes((size,)) if header[0] & 0x0F == 0x0D else b""
        records += header + rng.choice((rng.randbytes(size), b"\x11" * size, b"\xff" * size))
    return f.frame(rng.choice(_CIS), records[:230], triple=rng.choice(TRIPLES))


def damaged(rng, telegram):
    """A telegram with a few bytes changed, lost or added, often under a length that fits."""
    data = bytearray(telegram)
    for _ in range(rng.randrange(1, 4)):
        start = rng.randrange(len(data) + 1)
        end = rng.choice((start, start + 1, start + 1, start + 1, len(data)))
        data[start:end] = rng.randbytes(rng.choice((0, 1, 1, 1, 4)))
    if data and rng.random() < 0.7:
        data[0] = (len(data) - 1) % 256
    return bytes(data)


def any_input(rng: Random, seeds: list[bytes] = SEEDS) -> bytes:
    kind = rng.randrange(10)
    if kind == 0:
        return rng.randbytes(rng.randrange(80))
    if kind < 4:
        return invented(rng)
    return damaged(rng, invented(rng) if kind == 4 else rng.choice(seeds))


def check(decoder: Decoder, frame: bytes, **options: Any) -> Telegram:
    """Decode, and assert what holds for every result."""
    decoder.identify(frame)
    telegram = decoder.decode(frame, **options)
    keys = [reading.field.key for reading in telegram.readings]
    assert len(set(keys)) == len(keys)
    assert all(key.replace("_", "").isalnum() and key.isascii() for key in keys)
    primaries = [reading for reading in telegram.readings if reading.primary]
    assert len(primaries) <= (telegram.status is Status.OK)
    for field, value, _, _ in primaries:
        assert type(value) in (int, float)
        assert (field.storage, field.tariff, field.subunit, field.phase) == (0, 0, 0, None)
        assert field.function is Function.PRESENT
        assert field.direction != "export"
    for field, value, _, _ in telegram.readings:
        assert value is not None
        assert not isinstance(value, float) or math.isfinite(value)
        assert not isinstance(value, str) or (value.isprintable() and field.unit is None)
    assert telegram.alarms <= telegram.reported_alarms
    assert (telegram.status is Status.OK and telegram.readings) or telegram.problem
    assert telegram.withdrawn_keys.isdisjoint(keys)
    json.dumps(as_dict(telegram), allow_nan=False)
    return telegram
