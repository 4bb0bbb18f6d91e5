"""Seeded lines of every spelling and surrounding."""

import string
from random import Random

from custom_components.wmbus_gateway.radios import read_line
from tests.wmbus import frames as f

from .logs import HEX_SPELLINGS, SPELLINGS, SURROUNDINGS, rtl_433, rtl_wmbus, sound_frames

ROUNDS = 1000


def telegram(random):
    maker = "".join(random.choices(string.ascii_uppercase, k=3))
    return f.frame(
        random.choice(("72", "78", "7A", "8C", "8D", "A2")),
        random.randbytes(random.randrange(8, 240)),
        triple=f"{maker}/{random.randrange(256):02X}/{random.randrange(64):02X}",
        meter_id=f"{random.randrange(10**8):08}",
    )


def written(random, data, spellings=SPELLINGS):
    return random.choice(SURROUNDINGS).format(random.choice([*spellings.values()])(data))


def test_a_frame_is_found_as_it_was_written():
    random = Random(1)
    for _ in range(ROUNDS):
        frame = random.choice((bytes, f.format_a, f.format_b))(telegram(random))
        line = written(random, frame)
        assert sound_frames(line) == [frame], line


def test_a_cut_frame_gains_no_bytes():
    random = Random(2)
    for _ in range(ROUNDS):
        frame = telegram(random)
        cut = frame[: random.randrange(12, len(frame))]
        line = written(random, cut, HEX_SPELLINGS)
        assert sound_frames(line) == [cut], line


def test_no_telegram_of_a_line_is_dropped():
    random = Random(3)
    for _ in range(ROUNDS // 4):
        frames = [telegram(random) for _ in range(random.randrange(2, 5))]
        spell = random.choice([*HEX_SPELLINGS.values()])
        line = random.choice((" ", "; ", " then ")).join(map(spell, frames))
        assert sound_frames(line) == frames, line


def test_noise_is_no_telegram():
    random = Random(4)
    for _ in range(ROUNDS):
        line = written(random, random.randbytes(random.randrange(10, 100)))
        assert read_line(line) == [], line


def test_a_failed_crc_is_honoured_wherever_the_line_stands():
    random = Random(5)
    for _ in range(ROUNDS):
        line = random.choice(SURROUNDINGS).format(rtl_wmbus(telegram(random), good=0))
        assert (bool(read_line(line)), sound_frames(line)) == (True, []), line


def test_a_mangled_line_raises_nothing():
    random = Random(6)
    for _ in range(ROUNDS):
        frame = telegram(random)
        cul = "bY" + f.format_b(frame).hex()
        line = random.choice((written(random, frame), rtl_wmbus(frame), rtl_433(frame), cul))
        for _ in range(random.randrange(1, 4)):
            start = random.randrange(len(line) + 1)
            noise = "".join(random.choices(string.printable + "\0ü٣²\ud800", k=random.randrange(4)))
            line = line[:start] + noise + line[start + random.randrange(20) :]
        assert all(len(frame) >= 10 for frame in sound_frames(line)), line
