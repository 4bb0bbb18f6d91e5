"""What cannot be true gives no reading, and what release 1.0 misread is withdrawn."""

import datetime as dt

import pytest

from . import frames as f
from .frames import decode, plain, reading, values
from .test_private_layouts import prios

HEAT = "XYZ/01/04"
CLOCK = "046D 0000 2A32"  # 10 February 2025


@pytest.mark.parametrize(
    ("triple", "record"),
    [
        (HEAT, "0406 FFFFFF7F"),
        (HEAT, "0406 FEFEFEFE"),
        (HEAT, "0259 FF7F"),
        (HEAT, "0A5A 9999"),
        (HEAT, "3B2D 999999"),
        (HEAT, "055B 00007A44"),
        (f.WATER, "0259 5046"),
        ("XYZ/01/1B", "02FB1A 1027"),
        ("XYZ/01/1B", "01FD71 1E"),
        ("AXI/10/07", "01FD74 7E"),
    ],
)
def test_an_impossible_value_gives_no_reading(triple, record):
    telegram = decode(plain(record, triple))
    assert (telegram.status, telegram.readings) == ("ok", ())
    assert telegram.problem == "no record holds a value"


def test_unusual_values_are_kept():
    found = values(decode(plain("0259 5046 0B2D 999999 3B22 120000", HEAT)))
    assert found == {"flow_temperature": 180, "power": 99999.9, "on_time_error": 12}


@pytest.mark.parametrize(
    ("triple", "records", "kept"),
    [
        (f.WATER, "0116 0A 4116 0B", True),
        (f.WATER, "0116 0A 4116 14", False),
        (f.WATER, "0116 0A 4116 14 01963C 0A", True),
        (f.WATER, "0116 0A 4116 FE", False),
        (f.WATER, "0116 FD 4116 FE", True),
        (f.WATER, "4116 14", True),
        (HEAT, "0106 0A 4106 14", False),
        (HEAT, "0106 0A 410E 14", True),
        ("XYZ/01/02", "0106 0A 4106 14", True),
        ("XYZ/01/08", "016E 0A 416E 14", True),
    ],
)
def test_a_stored_value_must_agree_with_the_total(triple, records, kept):
    telegram = decode(plain(records, triple))
    assert any(each.field.storage for each in telegram.readings) == kept
    assert not telegram.withdrawn_keys


@pytest.mark.parametrize(
    ("now", "stored", "kept"),
    [
        ("120000", "005099", 995.0),
        ("003001", "000090", 900.0),
        ("120000", "509999", None),  # 50 litres below zero
        ("120000", "999999", None),
        ("120000", "000050", None),
        ("000040", "005099", None),
    ],
)
def test_a_stored_value_from_before_a_roll_over(now, stored, kept):
    assert values(decode(plain(f"0B13 {now} 4B13 {stored}"))).get("volume_storage_1") == kept


def test_a_register_of_ten_digits_has_not_rolled_over():
    assert values(decode(plain("0E13 120000000000 4E13 000000000099"))) == {"volume": 0.012}


def test_a_profile_across_a_roll_over():
    found = values(decode(plain("0A16 1000 0D9613 08 3AFE 0400 7099 0050")))
    assert found == {"volume": 10, "volume_before_1": 4, "volume_before_2": 9970}


def test_so_must_the_entries_of_a_profile():
    found = values(decode(plain("0116 0A 0D9613 05 31FE 09 50 07")))
    assert found == {"volume": 10, "volume_before_1": 9, "volume_before_3": 7}


@pytest.mark.parametrize(
    ("triple", "records", "key", "day"),
    [
        ("EFE/00/06", f"{CLOCK} 810116 09 C10116 08", "volume_storage_3", "2024-12-31"),
        ("MAD/00/0C", f"{CLOCK} C10106 09 C10206 08", "energy_storage_5", "2024-12-31"),
        ("EFE/00/04", f"{CLOCK} 810106 09 810206 08", "energy_storage_4", "2024-12-31"),
        ("LUG/0A/04", "84016D 3B173F31 810106 09 C10106 08", "energy_storage_3", "2024-12-31"),
        # Half months, no clock, and a December that is not the billed value.
        ("MAD/00/04", f"{CLOCK} 810106 09 C10106 08", "energy_storage_3", None),
        ("EFE/00/06", "810116 09", "volume_storage_2", None),
        ("EFE/00/06", f"{CLOCK} 426C 1F3C 4116 07 810116 09 C10116 08", "volume_storage_2", None),
        # An allocator's zeros, up to today.
        (
            "SON/16/08",
            f"{CLOCK} 426C 2131 4DEE1E 04 31FE 0000",
            "allocation_storage_1_after_1",
            "2025-02-01",
        ),
        (
            "SON/16/08",
            f"{CLOCK} 426C 2131 4DEE1E 04 31FE 0000",
            "allocation_storage_1_after_2",
            None,
        ),
    ],
)
def test_dates_of_monthly_values(triple, records, key, day):
    assert reading(decode(plain(records, triple)), key).date == (day and dt.date.fromisoformat(day))


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (plain("0F 0102"), "unknown_format"),
        (plain("016F 01"), "unknown_format"),
        (plain("3413 01000000"), "ok"),
        (plain("2F2F"), "ok"),
        (f.frame("8A 2A000000"), "ok"),
        (f.frame("71 01"), "ok"),
    ],
)
def test_a_telegram_without_readings_says_why(line, status):
    telegram = decode(line)
    assert (telegram.status, telegram.readings, bool(telegram.problem)) == (status, (), True)


def test_decrypted_maxima_are_not_taken_for_ciphertext():
    maxima = (
        "9A115A 9309 9A115E 2007 9B113B 240300 9B112D 350100 9411DA6F 0C0B013C 9411DE6F 0C0B013C"
    )
    line = f.mode_7(f"{maxima} 8C0106 08640000", encrypt=False)
    assert values(decode(line, lenient=True))["energy_storage_2"] == 6408


@pytest.mark.parametrize(
    ("line", "withdrawn"),
    [
        (prios("06"), {"volume", "volume_storage_1"}),
        (
            plain("0F" + "5A" * 34, "BMP/33/08"),
            {f"allocation_period_storage_{n + 1}" for n in range(12)},
        ),
        (plain("0E6E 100100000000", "LAS/02/1D"), {"allocation"}),
        (plain("0106 01 3A5A 9999", HEAT), {"flow_temperature_error"}),
        (plain("012E 01 81402E 02", "SEC/16/02"), {"power_subunit_1"}),
        (plain(f"{f.TOTAL} 0F 10 889598 {'FF' * 33}", "BMT/13/07"), {"volume_storage_1"}),
        (
            plain(f"{f.TOTAL} 0F 16 252224 00000000 {'010000' * 11} FFFFFF 00", "BMT/13/07"),
            {"date_leak", "volume_storage_12"},
        ),
        # Another telegram of this meter fills the key rightly.
        (plain("0503 0000803F 01FF10 01", "SEC/15/02"), set()),
        (plain(), set()),
    ],
)
def test_keys_that_were_wrong_are_withdrawn(line, withdrawn):
    assert decode(line).withdrawn_keys == withdrawn
