"""What the decoder does to be quick never changes a result."""

from random import Random

from custom_components.wmbus_gateway.wmbus import Decoder, decoder
from custom_components.wmbus_gateway.wmbus.compact import Formats
from custom_components.wmbus_gateway.wmbus.shortcut import decode_plain

from . import frames as f
from .frames import decode, reading, values
from .fuzzing import TRIPLES, damaged, invented


def test_a_plain_frame_reads_as_it_does_through_all_the_layers(monkeypatch):
    rng, keys = Random(1), {f.ID: f.KEY}
    frames = [f.plain(triple=triple, status=rng.randrange(256)) for triple in TRIPLES]
    frames += [f.altered(f.plain(), position, 1 << n) for position in range(15) for n in range(8)]
    frames += [f.appended(f.plain(), f.HOP), f.plain("")]
    frames += [damaged(rng, f.plain()) for _ in range(200)]
    frames += [invented(rng) for _ in range(1000)]
    quick = Decoder(keys)
    telegrams = [quick.decode(frame) for frame in frames]
    assert sum(bool(decode_plain(frame, keys, Formats())) for frame in frames) > 300

    monkeypatch.setattr(decoder, "decode_plain", lambda *_: None)
    thorough = Decoder(keys)
    assert [thorough.decode(frame) for frame in frames] == telegrams
    assert thorough.formats == quick.formats


def test_the_same_months_are_judged_beside_each_new_total():
    months = "0D931F 06 32FE E803 8813"  # 1 m³ and 5 m³
    high, low = (decode(f.plain(f"0413 {total} {months}")) for total in ("08190000", "D0070000"))
    assert values(high) == {"volume": 6.408, "volume_after_1": 1, "volume_after_2": 5}
    assert values(low) == {"volume": 2, "volume_after_1": 1}


def test_the_same_changes_count_from_each_new_base_and_date():
    for base, day, expected in (
        ("E803", "3F31", "1.1 2025-02-28"),
        ("D007", "3F33", "2.1 2025-04-30"),
    ):
        telegram = decode(f.plain(f"4213 {base} 426C {day} 4D931F 03 71FE 64"))
        entry = reading(telegram, "volume_storage_1_after_1")
        assert f"{entry.value} {entry.date}" == expected
