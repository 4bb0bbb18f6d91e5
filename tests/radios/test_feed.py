"""What a feed's message must be to give a telegram."""

import json
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from custom_components.wmbus_gateway.radios.feed import read_message
from custom_components.wmbus_gateway.radios.freshness import Freshness
from wmbus_tools.simulator.cul import format_a, format_b
from wmbus_tools.simulator.telegrams import build_telegram

FRAME = build_telegram(bytes.fromhex("0413 39300000 023B 0500"))
LONG = build_telegram(bytes.fromhex("0413 39300000") * 22)
NOW = datetime(2026, 7, 1, 12, 0, 0, 500, ZoneInfo("Europe/Berlin"))


def frames(text):
    return [each.frame for each in read_message(text) if not each.damage]


def uncounted(frame):
    """Format B without its CRCs, but with the length field of the air."""
    return (format_b(frame)[:1] + frame[1:]).hex()


def event(data, mode="T", **fields):
    return json.dumps({"model": "Wireless-MBus", "mode": mode, "data": data, **fields})


FORMS = [
    FRAME.hex(),
    event(FRAME.hex()),
    json.dumps({"rssi": -64, "frame": FRAME.hex().upper()}),
    f"T1;1;1;2026-07-01 12:00:00.000;97;148;12345678;0x{FRAME.hex()}",
    f"C1;1;1;2026-07-01 10:00:00.00Z;-71;;;0x{FRAME.hex()}",
    f"telegram=|{FRAME.hex()}|",
    f"b{format_a(FRAME).hex().upper()}",
    f"bY{format_b(FRAME).hex().upper()}",
]


@pytest.mark.parametrize(
    "text",
    [
        *FORMS,
        format_a(FRAME).hex(),
        uncounted(FRAME),
        event(uncounted(FRAME), "C"),
        f"C1;1;1;2020-07-01 12:00:00.000;97;148;12345678;0x{uncounted(FRAME)}",
        json.dumps(json.loads(event(FRAME.hex())), indent=2),
        event(FRAME.hex(), more="x" * 3000)[:2047],
    ],
)
def test_a_whole_telegram(text):
    assert frames(text) == [FRAME]


@pytest.mark.parametrize("text", FORMS)
def test_a_message_that_is_cut_anywhere_in_its_telegram(text):
    end = len(text) - text.endswith("|")
    assert [size for size in range(end) if frames(text[:size])] == []


@pytest.mark.parametrize(
    "text",
    [
        FRAME.hex() + "0000",
        uncounted(FRAME)[:-4],
        uncounted(LONG),
        event(uncounted(LONG), "C"),
        event(uncounted(FRAME), "T"),
        json.dumps({"crc_ok": False, "frame": FRAME.hex()}, indent=2),
        (format_a(FRAME)[:10] + b"\0\0" + format_a(FRAME)[12:]).hex(),
        "E5",
        "[\n" * 4000,
    ],
    ids=lambda text: text[:60],
)
def test_what_gives_no_telegram(text):
    assert frames(text) == []


def test_telegrams_of_every_size_in_every_form():
    chance = random.Random(6)
    for size in range(241):
        frame = build_telegram(chance.randbytes(size), id=f"{chance.randrange(10**8):08}")
        line = f"C1;1;1;1970-01-01 00:00:09.00Z;-71;;;0x{frame.hex()}\n"
        for text in (frame.hex(), event(frame.hex()), line, json.dumps({"frame": line})):
            assert frames(text) == [frame], text


def test_each_line_has_its_own_verdict():
    good, bad = (f"C1;{flag};1;;97;148;12345678;0x{uncounted(LONG)}" for flag in "10")
    assert frames(f"{bad}\r\n{good}\n{FRAME.hex()[:20]}\n{FRAME.hex()}\n") == [LONG, FRAME]


def test_whatever_is_done_to_a_message_a_frame_has_its_own_size():
    chance = random.Random(5)
    for _ in range(1500):
        text = list(chance.choice(FORMS))
        for _ in range(chance.randint(1, 4)):
            at = chance.randrange(len(text))
            text[at : at + chance.randint(0, 4)] = chance.choices('04bF{}";\n €', k=2)
        assert all(len(frame) == frame[0] + 1 >= 10 for frame in frames("".join(text)))


@pytest.mark.parametrize(
    ("time", "is_fresh"),
    [
        (None, True),
        (NOW - timedelta(seconds=50), True),
        (NOW - timedelta(seconds=70), False),
        (NOW + timedelta(days=1), True),
        (NOW.replace(tzinfo=None), True),
        (NOW.astimezone(UTC).replace(tzinfo=None), True),
        (NOW - timedelta(hours=2), False),
        (NOW.replace(hour=11, tzinfo=None), False),
        (datetime(9999, 12, 31, 23, 59), True),
    ],
)
def test_the_time_of_a_message(time, is_fresh):
    assert Freshness().is_fresh(time, NOW) is is_fresh


def test_a_wrong_clock_is_believed_after_a_minute_and_a_heap_never():
    def verdicts(stamps, arrivals):
        return [
            freshness.is_fresh(NOW + timedelta(days=-3, seconds=stamp), NOW + timedelta(seconds=at))
            for stamp, at in zip(stamps, arrivals, strict=True)
        ]

    freshness = Freshness()
    assert not any(verdicts(range(0, 3000, 15), range(200)))
    assert not any(verdicts([0] * 200, range(200)))
    assert verdicts([0, 30, 61, 90, 0], [0, 31, 61, 90, 91]) == [False, False, True, True, False]
    assert freshness.is_fresh(NOW, NOW)
