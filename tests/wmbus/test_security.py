import datetime as dt

import pytest

from custom_components.wmbus_gateway.wmbus import Decoder
from custom_components.wmbus_gateway.wmbus.dates import to_type_g

from . import frames as f
from .frames import KEY, OTHER_KEY, VOLUME, decode, main, values

DES_KEY = KEY[:8]
MODE_7_CONFIGURATION = 34
FORGED = "04933C 01000000 0413 FFFFFF00 02FD17 FFFF"


def mode_2(encrypt=True):
    data = f.filled(f.TOTAL, 8)
    return f.frame("7A 2A 00 0802", f.cbc(DES_KEY, bytes(8), data) if encrypt else data)


def mode_3(records, day):
    data = f.filled(records, 8)
    return f.frame(f"7A 2A 00 {len(data):02X}03", f.cbc(DES_KEY, f.long_address()[:6] + day, data))


ENCRYPTED = {
    "mode 2": (mode_2(), DES_KEY, None),
    "mode 3": (mode_3(f"{f.TOTAL} 046D 0000 3F3C", b"\x3f\x3c"), DES_KEY, None),
    "mode 5": (f.mode_5(), KEY, None),
    "mode 5, no blocks stated": (f.mode_5(blocks=0), KEY, None),
    "mode 5, all blocks": (f.mode_5(blocks=15), KEY, None),
    "mode 5, stray bytes": (f.appended(f.mode_5(), "A4B7"), KEY, None),
    "mode 7": (f.mode_7(), KEY, 2739),
    "mode 7, stray bytes": (f.appended(f.mode_7(), "A4B7"), KEY, 2739),
    "mode 10": (f.mode_10(), KEY, 2739),
    "link": (f.ell("78", f.RECORDS), KEY, 657),
    "link, stray bytes": (f.appended(f.ell("78", f.RECORDS), "A4B7"), KEY, 657),
}
# Each as it is sent, with its plaintext under the same header, and where its mode bits are.
DECRYPTED = {
    "mode 2": (mode_2(), mode_2(encrypt=False), (14, 2)),
    "mode 5": (f.mode_5(), f.mode_5(encrypt=False), (14, 5)),
    "mode 7": (f.mode_7(), f.mode_7(encrypt=False), (MODE_7_CONFIGURATION, 7)),
    "link": (f.ell("78", f.RECORDS), f.ell("78", f.RECORDS, encrypt=False), (16, 0x20)),
}


@pytest.mark.parametrize("lenient", [False, True])
@pytest.mark.parametrize("name", ENCRYPTED)
def test_each_mode_opens_with_its_key_alone(name, lenient):
    line, key, counter = ENCRYPTED[name]
    telegram = decode(line, key, lenient=lenient)
    assert (main(telegram), telegram.protection) == (VOLUME, "owner_key")
    assert (telegram.counter, telegram.key_address) == (counter, f.address())
    assert telegram.counter_repeats == name.startswith("link")
    for wrong, status in ((None, "no_key"), (OTHER_KEY, "wrong_key"), (OTHER_KEY[:8], "wrong_key")):
        locked = decode(line, wrong, lenient=lenient)
        assert (locked.status, locked.protection, locked.readings) == (status, "locked", ())
        assert (locked.address.id, locked.medium, locked.counter) == (f.ID, "water", None)


def test_a_literal_mode_5_telegram():
    line = "1E443A637856341201077A2A00100546E7C10B0EBA5C5BC94449467E364B3A"
    assert main(decode(bytes.fromhex(line), KEY)) == VOLUME


def test_keys_are_read_live_under_either_id():
    keys = {}
    decoder = Decoder(keys)
    data = f.cbc(bytes(16), f.address() + b"\x2a" * 8, f.filled(f.TOTAL))
    line = f.frame(
        "72", f.long_address(), "2A001005", data, triple="ABC/02/37", meter_id="00000099"
    )
    assert decoder.decode(line).status == "no_key"
    keys["00000099"] = bytes(16)
    assert main(decoder.decode(line)) == VOLUME
    assert decoder.decode(line).key_address == f.address()
    keys[f.ID] = OTHER_KEY
    assert decoder.decode(line).status == "wrong_key"
    assert main(decoder.decode(line, key=bytes(16))) == VOLUME


def test_the_status_byte_needs_no_key():
    assert decode(f.altered(f.mode_5(), 12, 0x04)).alarms == {"low_battery"}


@pytest.mark.parametrize("cleared", [False, True])
@pytest.mark.parametrize("name", DECRYPTED)
def test_the_sticks_word_is_believed(name, cleared):
    sent, line, mode_bits = DECRYPTED[name]
    telegram = decode(f.altered(line, *mode_bits) if cleared else line, decrypted=True)
    here = decode(sent, DES_KEY if name == "mode 2" else KEY)
    assert (main(telegram), telegram.protection) == (VOLUME, "receiver")
    assert (telegram.counter, telegram.key_address) == (here.counter, f.address())
    assert telegram.fingerprint == here.fingerprint


@pytest.mark.parametrize("name", DECRYPTED)
def test_plaintext_under_an_encrypted_header_is_believed_only_in_a_log(name):
    line = DECRYPTED[name][1]
    assert decode(line).status == "no_key"
    assert (decode(line, KEY).status, decode(line, KEY).readings) == ("malformed", ())
    logged = decode(line, lenient=True)
    assert (main(logged), logged.protection, logged.problem) == (VOLUME, "logged", None)
    assert "key was not used" in decode(line, KEY, lenient=True).problem


def test_a_counter_that_the_cipher_did_not_cover_is_not_reported():
    forged = "90 0F 002C 25 FFFFFFFF 0000000000000000"
    cleared = f.altered(f.mode_5(encrypt=False), 14, 5)
    for line, decrypted in ((f.mode_5(), False), (cleared, True)):
        telegram = decode(f.frame(forged, line[10:]), KEY, decrypted=decrypted)
        assert (main(telegram), telegram.counter) == (VOLUME, None)


def test_a_stick_may_decrypt_behind_a_link_crc():
    sent = f.ell(f.mode_5()[10:], encrypt=False, session="91020000")
    telegram = decode(sent[:19] + f.mode_5(encrypt=False)[10:], decrypted=True)
    assert (main(telegram), telegram.counter) == (VOLUME, None)


def test_what_the_stick_left_encrypted_is_decrypted_here():
    assert decode(f.mode_5(), KEY, decrypted=True).protection == "owner_key"


def test_ciphertext_that_begins_with_the_check_is_not_taken_for_plaintext():
    line = f.frame("7A 2A 00 1005 2F2F", "E3A1 7713 0A6B91 56F3 22 77B4 D90C")
    assert decode(line, lenient=True).status == "no_key"


@pytest.mark.parametrize(
    ("line", "options"),
    [
        (f.mode_5("023B 1200"), {"key": KEY}),
        (f.mode_10("023B 1200"), {"key": KEY}),
        (f.mode_5("023B 1200", encrypt=False), {"decrypted": True}),
        (f.altered(f.mode_5("023B 1200", encrypt=False), 14, 5), {"decrypted": True}),
        (f.mode_7("023B 1200", encrypt=False), {"decrypted": True}),
    ],
)
def test_a_clear_tail_on_the_air_only_describes(line, options):
    telegram = decode(f.appended(line, FORGED, "0C78 21436587"), **options)
    assert values(telegram) == {"flow": 0.018, "serial_number": "87654321"}
    assert telegram.alarm_codes == ()


def test_a_forger_cannot_finish_a_record_in_the_clear():
    line = f.mode_5("023B 1200" + "2F" * 8 + f.TOTAL)
    forged = f.sized(f.altered(line, 13, 0x30)[1:31], "FFFFFF00")
    assert values(decode(forged, KEY)) == {"flow": 0.018}


def test_a_clear_tail_is_read_in_a_log_and_without_a_key():
    line = f.appended(f.mode_5("023B 1200"), f.TOTAL)
    assert main(decode(line, KEY, lenient=True)) == VOLUME
    locked = decode(line)
    assert (locked.status, values(locked), locked.primary) == ("no_key", {"volume": 6.408}, None)


def test_a_mac_covers_the_clear_tail():
    assert main(decode(f.mode_7("023B 1200", tail=f.TOTAL), KEY)) == VOLUME


@pytest.mark.parametrize("decrypted", [False, True])
@pytest.mark.parametrize("records", [f.TOTAL, f.RECORDS, "2F2F" + f.RECORDS])
def test_no_encrypted_blocks_is_clear(records, decrypted):
    telegram = decode(f.frame("7A 2A 00 0005", records), KEY, decrypted=decrypted)
    assert (main(telegram), telegram.protection) == (VOLUME, "clear")


@pytest.mark.parametrize(
    "line",
    [
        f.altered(f.mode_7(), 25),
        f.altered(f.mode_7(), 32, 0x04),
        f.altered(f.mode_7(), -1),
        f.altered(f.mode_7(), MODE_7_CONFIGURATION - 1, 0x20),
        f.appended(f.mode_7(), FORGED),
        f.frame("90 07 0028 20 B30A0000", f.mode_7_layers()[2]),
        f.frame(f.mode_7_layers()[2]),
        f.frame("7A 2A 00 1007"),
    ],
)
@pytest.mark.parametrize("lenient", [False, True])
def test_mode_7_gives_nothing_without_a_sound_mac(line, lenient):
    telegram = decode(line, KEY, lenient=lenient)
    assert (telegram.status, telegram.readings, telegram.counter) == ("malformed", (), None)
    assert telegram.alarms == set()


def test_a_mac_short_enough_to_guess_passes_only_in_a_log():
    line = f.mode_7(control="23", mac_size=2)
    assert decode(line, KEY).status == "malformed"
    assert main(decode(line, KEY, lenient=True)) == VOLUME


@pytest.mark.parametrize("line", [f.mode_5(), f.mode_7()])
def test_the_whole_blocks_of_a_cut_log_are_read(line):
    telegram = decode(line[:-5], KEY, lenient=True)
    assert main(telegram) == VOLUME
    assert "cut short" in telegram.problem


@pytest.mark.parametrize(
    "line",
    [
        f.altered(f.mode_5(), 16),
        f.altered(f.mode_5(f.TOTAL + "2F" * 8 + "0413 01000000"), 34),
        f.altered(f.ell("78", f.RECORDS), 23),
        f.altered(
            f.ell("79", f.compact(("02FF20", "0000"), ("0413", "08190000"), ("523B", "0000"))), -1
        ),
        f.altered(f.ell("78", f.RECORDS, encrypt=False, session="91020000"), 23),
        f.sized(f.mode_10()[1:-3]),
        f.frame("7A 2A 00 102A 10"),
    ],
)
def test_damage_is_not_blamed_on_the_key(line):
    telegram = decode(line, KEY)
    assert (telegram.status, telegram.readings) == ("malformed", ())


def test_mode_3_takes_its_day_from_the_records_and_never_guesses_it():
    today = to_type_g(dt.datetime.now(dt.UTC).date())
    assert main(decode(mode_3(f"046D 0000 {today.hex()} {f.TOTAL}", today), DES_KEY)) == VOLUME
    assert decode(mode_3(f.TOTAL, today), DES_KEY).status == "unsupported"


@pytest.mark.parametrize(
    "line",
    [
        f.frame("7A 2A 00 1009", bytes(range(16))),
        f.ell("78", f.TOTAL, session="91020040"),
        f.frame("86 20 2A 02 91020020 78", f.TOTAL),
        f.altered(f.mode_7(), MODE_7_CONFIGURATION + 1, 0x10),
        f.mode_7(control="28", mac_size=12),
    ],
)
def test_other_ciphers_are_unsupported(line):
    assert decode(line, KEY, lenient=True).status == "unsupported"


def test_a_log_may_be_decrypted_from_any_mode():
    for header in ("7A 2A 00 1004", "7A 2A 00 1007 10"):
        assert main(decode(f.frame(header, f.filled(f.TOTAL)), lenient=True)) == VOLUME


def test_a_decrypted_log_needs_no_mac():
    line = f.frame("90 07 0028 20 B30A0000", f.mode_7_layers(encrypt=False)[2])
    assert main(decode(line, lenient=True)) == VOLUME
    assert decode(line).status == "malformed"


@pytest.mark.parametrize("stray", ["A4B7", "3F11", "0011"])
def test_a_decrypted_log_without_a_total_may_have_stray_bytes(stray):
    line = f.appended(f.mode_5("4413 70170000", encrypt=False), stray)
    assert values(decode(line, lenient=True)) == {"volume_storage_1": 6}


@pytest.mark.parametrize(
    "line",
    [
        f.mode_5(f.TOTAL + "7F"),
        f.mode_7(f.TOTAL + "0DFD11 F9 01"),
        f.mode_10(f.TOTAL + "0DFD11 F9"),
    ],
)
def test_an_odd_ending_that_is_no_damage_costs_no_reading(line):
    assert main(decode(line, KEY)) == VOLUME


def test_no_encrypted_blocks_is_clear_without_a_total_too():
    line = f.frame("7A 2A 00 0005", "4413 70170000 426C 3F3C 023B 1200 0259 D007")
    assert values(decode(line))["volume_storage_1"] == 6


def test_ciphertext_that_begins_like_a_total_is_not_taken_for_one():
    line = f.frame("7A 2A 00 0005", "0413 A6917C03 1F 56F32277B4D90CE3A1")
    assert (decode(line).status, decode(line).readings) == ("no_key", ())
