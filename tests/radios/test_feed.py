"""What a feed's message must be to give a telegram."""

import json
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from custom_components.wmbus_gateway.radios.feed import read_message
from custom_components.wmbus_gateway.radios.freshness import Freshness
from custom_components.wmbus_gateway.radios.kept_crcs import KeptCrcs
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


def later(seconds):
    return NOW + timedelta(seconds=seconds)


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
    assert Freshness().is_fresh(FRAME, time, NOW) is is_fresh


def test_a_wrong_clock_is_believed_after_a_minute_and_a_heap_never():
    def verdicts(stamps, arrivals):
        return [
            freshness.is_fresh(FRAME, later(stamp - 3 * 86400), later(at))
            for stamp, at in zip(stamps, arrivals, strict=True)
        ]

    freshness = Freshness()
    assert not any(verdicts(range(0, 3000, 15), range(200)))
    assert not any(verdicts([0] * 200, range(200)))
    freshness = Freshness()
    assert verdicts([0, 30, 61, 90, 0], [0, 31, 61, 90, 91]) == [False, False, True, True, False]
    assert freshness.is_fresh(FRAME, NOW, NOW)


def test_two_senders_on_one_topic_may_each_have_a_wrong_clock():
    freshness = Freshness()
    verdicts = [
        freshness.is_fresh(FRAME, later(at - (900 if at % 40 else 300)), later(at))
        for at in range(0, 200, 20)
    ]
    assert verdicts == 4 * [False] + 6 * [True]


@pytest.mark.parametrize("ahead", [0, 86400])
def test_a_replay_at_the_old_pace_is_no_wrong_clock(ahead):
    def verdicts(delay):
        return {
            freshness.is_fresh(FRAME, later(at + ahead), later(at + delay))
            for at in range(0, 600, 30)
        }

    freshness = Freshness()
    assert (verdicts(0), verdicts(3600)) == ({True}, {False})


@pytest.mark.parametrize("time", ["1782900000", "1782900000.000000", 1782900000])
def test_a_time_in_seconds_since_1970(time):
    [message] = read_message(event(FRAME.hex(), time=time))
    assert message.time == datetime(2026, 7, 1, 10, tzinfo=UTC)


def test_a_message_that_has_lost_its_start():
    line = f"T1;0;1;2026-07-01 12:00:00.000;97;148;12345678;0x{FRAME.hex()}"
    for text, last in ((line, line.index(";0x")), (event(FRAME.hex()), 60)):
        assert [start for start in range(1, last + 1) if frames(text[start:])] == []


def checked(crcs, frame):
    [message] = map(crcs.checked, read_message(frame.hex()))
    return None if message.damage else message.frame


@pytest.mark.parametrize("records", [1, 22])
def test_format_b_with_its_crcs_left_on(records):
    first, second = (build_telegram(bytes((4, 0x13, n, 0, 0, 0)) * records) for n in (1, 2))
    damaged = bytearray(format_b(second))
    damaged[18] ^= 0x40
    crcs = KeptCrcs()
    heard = [format_b(first), format_b(second), damaged, damaged, format_b(first), second]
    assert [checked(crcs, each) for each in heard] == [first, second, None, None, first, second]


def test_a_clean_frame_that_ends_like_a_crc_by_chance_spoils_no_later_one():
    lucky, crcs = format_b(FRAME), KeptCrcs()
    usual = lucky[:-2] + b"//"
    for _ in range(2):
        assert [checked(crcs, each) for each in (lucky, lucky, usual)][-1] == usual
