import random

import pytest

from custom_components.wmbus_gateway.wmbus import Decoder
from custom_components.wmbus_gateway.wmbus.compact import MAX_FORMATS, Formats

from . import frames as f
from .frames import VOLUME, decode, main, values

PAIRS = (("0413", "08190000"), ("0D78", "03434241"), ("023B", "1200"))
FULL = "".join(header + data for header, data in PAIRS)
BODY = f.compact(*PAIRS)


def test_a_compact_frame_waits_for_a_full_one_of_any_meter():
    decoder = Decoder()
    waiting = decoder.decode(f.frame("79", BODY))
    assert (waiting.status, waiting.awaits_format) == ("unknown_format", True)
    full = decoder.decode(f.frame("78 2F2F", FULL, meter_id="00000001"))
    assert decoder.decode(f.frame("79", BODY)).readings == full.readings
    assert values(full) == {"volume": 6.408, "serial_number": "ABC", "flow": 0.018}


def test_formats_survive_a_restart():
    before, after = Decoder({f.ID: f.KEY}), Decoder({f.ID: f.KEY})
    before.decode(f.mode_5(FULL))
    after.learn_formats([b"", b"\x09junk", *before.formats])
    assert after.formats == before.formats
    assert main(after.decode(f.mode_5(BODY, ci="7B"))) == VOLUME


def test_private_data_is_part_of_a_format():
    decoder = Decoder()
    decoder.decode(f.frame("78", f.TOTAL, "0F 0102"))
    assert main(decoder.decode(f.frame("79", f.compact(PAIRS[0], ("0F", "0304"))))) == VOLUME


def test_a_format_frame_teaches_its_format():
    decoder, headers = Decoder(), f.raw("0413 0D78 023B")
    line = f.frame("69 08", f.crc_low_first(headers), headers)
    assert decoder.decode(f.altered(line, -1)).status == "malformed"
    assert decoder.decode(line).status == "ok"
    assert main(decoder.decode(f.frame("79", BODY))) == VOLUME


def test_a_wrong_data_crc_passes_only_in_a_log():
    line = f.altered(
        f.frame("79", f.compact(("02FF20", "0000"), PAIRS[0], ("4413", "00000000"))), -1
    )
    assert decode(line).status == "malformed"
    assert main(decode(line, lenient=True)) == VOLUME
    assert decode(line[:-1], lenient=True).status == "malformed"


def test_a_sound_data_crc_outweighs_a_wrong_length_in_a_log():
    line = f.frame("79", f.compact(("02FF20", "0000"), PAIRS[0], ("4413", "00000000")))
    assert main(decode(bytes((line[0] + 6,)) + line[1:], lenient=True)) == VOLUME


def test_clear_frames_neither_poison_nor_evict_the_formats_of_a_key():
    decoder = Decoder({f.ID: f.KEY})
    decoder.decode(f.frame("78", FULL))
    assert decoder.decode(f.ell("79", BODY)).awaits_format
    decoder.decode(f.ell("78", FULL))
    for n in range(MAX_FORMATS + 20):
        decoder.decode(f.frame("69 05", f.crc_low_first(headers := n.to_bytes(3)), headers))
    assert len(decoder.formats) == MAX_FORMATS + 1
    assert main(decoder.decode(f.ell("79", BODY))) == VOLUME


@pytest.mark.parametrize(
    "signature",
    f.raw(
        "A8ED C412 61EB D2F7 DD34 7C0E 0905 36D4 A9F3 F1E7 52C2 6DE2 AE5A E745 D7D6 7869 B34D 9E72"
        "8400 E7A2 8C13 2274 73DE 052D DD07 BC6B B3AB 29C7 D6B0 2168"
    )
    .hex(" ", 2)
    .split(),
)
def test_published_signatures_are_built_in(signature):
    assert Formats().knows(int(signature, 16))


def test_a_heat_meter_is_read_in_any_unit_before_its_first_full_frame():
    pairs = [("0307", "070000"), ("4307", "060000"), ("0315", "010000")]
    pairs += [("426C", "3F3C"), ("022D", "0000"), ("01FF21", "00")]
    assert main(decode(f.ell("79", f.compact(*pairs), triple="KAM/30/04"), f.KEY)) == (
        "energy",
        70,
        "kWh",
    )


def test_a_known_format_is_solved_in_other_scales():
    pairs = [("04FB0D", "07000000"), ("04FF07", "00" * 4), ("04FF08", "00" * 4)]
    pairs += [("0412", "10270000"), ("043C", "01000000"), ("025A", "F401"), ("025E", "2C01")]
    body = f.compact(*pairs, ("04FF22", "00" * 4))
    line = f.frame("79", body, "2F2F2F", triple="KAM/35/04")
    assert not Formats().knows(int.from_bytes(body[:2], "little"))
    assert main(decode(line)) == ("energy", 7, "Mcal")
    assert [values(decode(line))[key] for key in ("volume", "flow")] == [1, 0.01]
    # A signature alone proves too little, even in a log.
    assert decode(f.altered(line, 15), lenient=True).awaits_format


def test_noise_solves_no_format():
    rng = random.Random(0)
    lines = [f.frame("79", rng.randbytes(4 + size)) for size in (12, 24, 56, 68) * 100]
    assert not any(decode(line).readings for line in lines)


def test_two_formats_that_fit_both_crcs_give_nothing():
    formats = (
        "04FB00 04FF07 04FF08 0414 844013 84804012 043B 0259 025D 142B 8410FB00 8420FB00 04FF22"
        " 026C 44FB00 4414 C44013 C4804012 426C",
        "040F 04FF07 04FF08 0412 844012 84804012 043A 025A 025D 142F 84100F 84200F 04FF22"
        " 026C 440F 4412 C44012 C4804012 426C",
    )
    one, other = (
        f.compact(*((header, "00" * int(header[1])) for header in format_.split()))
        for format_ in formats
    )
    assert one == other
    assert decode(f.frame("79", one)).awaits_format
