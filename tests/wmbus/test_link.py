import pytest

from custom_components.wmbus_gateway.wmbus import Address, Decoder, Hop, Medium, manufacturer_name
from custom_components.wmbus_gateway.wmbus.crc import crc16

from . import frames as f
from .frames import VOLUME, decode, main, values

LONG = f.plain(f.RECORDS + "2F" * 120)
WIRED = f.wired("72", f.long_address(), "2A000000", f.RECORDS)


def test_crc():
    assert crc16(b"123456789") == 0xC2B7


def test_address():
    address = Address.from_bytes(bytes.fromhex("2D2C 785634AB 1B 16"))
    assert address == Address("KAM", "AB345678", 0x1B, 0x16)
    assert address.to_bytes().hex() == "2d2c785634ab1b16"
    assert address.medium is Medium.COLD_WATER
    assert Address.from_bytes(bytes.fromhex("1486 00000000 0000")).manufacturer == "APT"
    assert [manufacturer_name(code) for code in ("KAM", "XYZ")] == ["Kamstrup", "XYZ"]


@pytest.mark.parametrize(
    "line",
    [
        bytes.fromhex("14 44 3A63 78563412 01 07 7A 2A 00 0000 0413 08190000"),
        f.format_a(f.plain()),
        f.format_a(LONG),
        f.format_b(f.plain()),
        f.format_b(LONG),
        WIRED,
        f.plain() + b"\x04\x13\x01\x02\x03\x04",
        b"\x99\x00\x11" + f.plain(),
        f.appended(f.plain(), "A4B7"),
        f.plain(f.RECORDS + "2F" * 70),
        f.frame("81 00 78", f.RECORDS),
    ],
)
def test_every_wrapping_reads_alike(line):
    telegram = decode(line, lenient=True)
    assert (telegram.address.id, main(telegram), telegram.problem) == (f.ID, VOLUME, None)
    assert "volume_repeat_2" not in values(telegram)


def test_a_radio_frame_may_begin_like_a_wired_one():
    line = f.frame("78", f.TOTAL + "2F" * 88, triple="ZBD/01/07")
    assert line[:4] == b"\x68\x44\x44\x68"
    assert main(decode(line)) == VOLUME


@pytest.mark.parametrize(
    "line", [f.altered(f.format_a(f.plain()), 20), f.altered(f.format_b(LONG), 130)]
)
def test_a_bad_block_is_damage(line):
    assert decode(line, lenient=True).status == "malformed"


@pytest.mark.parametrize(
    "line",
    [
        f.plain()[:-3],
        f.format_a(f.plain())[:-5],
        f.format_b(LONG)[:-9],
        f.altered(f.format_a(f.plain()), 4),
        f.altered(WIRED, -2),
        WIRED[:-2],
        WIRED[:-5],
    ],
)
def test_an_edited_line_passes_only_in_a_log(line):
    logged = decode(line, lenient=True)
    assert main(logged) == VOLUME
    assert logged.problem
    assert decode(line).status == "malformed"


def test_a_receiver_need_not_lower_the_length_after_format_b():
    line = f.plain()
    assert main(decode(bytes((line[0] + 2,)) + line[1:])) == VOLUME


@pytest.mark.parametrize(
    "line",
    [
        f.plain(f"023B 1200 {f.TOTAL}"),
        f.mode_5(f"023B 1200 4413 70170000 426C 3F3C {f.TOTAL}"),
        f.mode_7(),
        f.ell("78", f.RECORDS),
        f.frame("A2 06 9F31 5900 B029 3100", triple="TCH/74/72"),
    ],
)
def test_the_data_may_end_beyond_the_length(line):
    telegram = decode(bytes((line[0] - 2,)) + line[1:], f.KEY, lenient=True)
    assert telegram.primary
    assert (telegram.readings, telegram.problem) == (decode(line, f.KEY).readings, None)


def test_a_wired_meter_may_have_a_signature_in_place_of_a_security_mode():
    header = f.raw("72", f.long_address(), "2A00 27B6")
    assert main(decode(f.wired(header, f.RECORDS))) == VOLUME
    assert decode(f.frame(header, f.RECORDS)).status == "unsupported"


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (b"", "malformed"),
        (bytes(600), "malformed"),
        (b"\x03" + f.plain()[1:], "malformed"),
        (f.frame("7A 2A"), "malformed"),
        (f.frame("8D 20 2A 00"), "malformed"),
        (b"\xe5", "unsupported"),
        (f.raw("10 5B 01 5C 16"), "unsupported"),
        (f.frame("10 0000"), "unsupported"),
        (f.frame("7D 2A000000 00"), "unsupported"),
        (f.frame("A0 0102"), "unknown_format"),
    ],
)
def test_lines_without_readings(line, status):
    telegram = decode(line, lenient=True)
    assert (telegram.status, telegram.readings) == (status, ())


@pytest.mark.parametrize(
    "line", [f.frame("7A 2A FF 0000", f.TOTAL, control="53"), f.frame("5A 2A FF 0000", f.TOTAL)]
)
def test_a_message_to_a_meter_is_no_reading(line):
    telegram = decode(line)
    assert (telegram.status, telegram.readings, telegram.alarms) == ("unsupported", (), set())
    assert Decoder().identify(line) is None


@pytest.mark.parametrize(
    "before",
    [
        "",
        "8C 20 01",
        "8E 20 01 1111111111111111",
        "86 20 01 1D 1111111111111111 0000 50",
        "81 00",
        "90 02 0000",
    ],
)
def test_the_long_header_names_the_meter(before):
    line = f.frame(
        before, "72", f.long_address(), "2A000000", f.TOTAL, triple="ABC/02/37", meter_id="00000099"
    )
    telegram = decode(line)
    assert (telegram.address, telegram.radio_id) == (Address("XYZ", f.ID, 1, 7), "00000099")
    assert (telegram.medium, telegram.access_number, main(telegram)) == ("water", 0x2A, VOLUME)
    assert Decoder().identify(line) == (telegram.address, "00000099")


def test_identify_needs_no_key():
    meter = Address("XYZ", f.ID, 1, 7)
    for line in (f.mode_7(), f.ell("78", f.TOTAL), f.frame("7A"), WIRED):
        assert Decoder().identify(line) == (meter, f.ID)
    assert Decoder().identify(b"\x00") is None
    assert Decoder().identify(f.wired("78", f.TOTAL)) is None


@pytest.mark.parametrize(
    ("line", "hop_bit"),
    [
        (f.plain(), (13, 0x01)),
        (f.mode_5(), (13, 0x01)),
        (f.mode_7(), (11, 0x10)),
        (f.mode_10(), None),
        (f.ell("78", f.RECORDS), (11, 0x12)),
        (f.ell("79", f.compact(("02FF20", "0000"), ("0413", "08190000"), ("523B", "0000"))), None),
        (f.frame("A2 06 9F31 5900 B029 3100", triple="TCH/74/72"), None),
    ],
)
def test_a_repeated_telegram_reads_like_the_original(line, hop_bit):
    original = decode(line, f.KEY)
    assert original.primary
    assert not original.repeated
    if hop_bit:
        line = f.altered(line, *hop_bit)
        assert decode(line, f.KEY).repeated
    copy = decode(f.appended(line, f.HOP, "0C3A 68000100 01FD71 A6"), f.KEY)
    assert (copy.readings, copy.fingerprint) == (original.readings, original.fingerprint)
    assert copy.hops == (Hop("00010067", -75), Hop("00010068", -90))
    assert copy.repeated


def test_mode_7_has_a_content_index_in_place_of_a_hop_bit():
    logged = f.altered(f.mode_7(encrypt=False), 33)
    cleared_by_a_stick = f.altered(logged, 34, 7)
    for line in (logged, cleared_by_a_stick):
        telegram = decode(line, decrypted=True)
        assert (main(telegram), telegram.repeated) == (VOLUME, False)


def test_transmissions_differ_in_their_fingerprints():
    lines = (
        f.plain(),
        f.plain(f.TOTAL),
        f.plain(status=4),
        f.altered(f.plain(), 11),
        f.altered(f.plain(), 4),
    )
    assert len({decode(line).fingerprint for line in lines}) == len(lines)
