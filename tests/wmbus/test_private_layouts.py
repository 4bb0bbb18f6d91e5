"""A maker's layout is read where the telegram bears it out, whatever its version."""

import datetime as dt
import random

import pytest

from custom_components.wmbus_gateway.wmbus import Address, Decoder, as_dict

from . import frames as f
from .frames import VOLUME, decode, main, plain, reading, values
from .test_vendors import KEY_2, WALK_BY, YEAR_END

HISTORY = "00" * 28
WATER = f"A2 06 9F31 5900 B009 3100 {HISTORY}"
ALLOCATOR = f"A0 11 9F31 6400 B009 0700 {HISTORY}"
HEAT = f"A1 00 9F31 E80300 20 050000 800D {HISTORY}"
E_ITN_30 = "A0 A1 0000 6400 0000 0700 9F31 0014 8015"
# The year began on 1 November, and today is 13 January 2025.
E_ITN_40 = f"A0 0000 6101 00000000 0100 0200 0400 0900 {'00' * 24} 0700 6400 00000000 2D32 00000000"
EDC = "0F 00 E8030000 88130000 08190000"
SHORT_BLOCK = (
    f"0B6E 070000 0DFF5F2F 0001 11 88 0000 08B06E 1F3C 1F3C 50000000 3F31 05000000 {'00' * 22} 0500"
)


def prios(vif, address="2423 8604 78563412"):
    return f.scrambled(
        f.sized("44", address, "A2 01 14 00", vif, "4B 08190000 70170000 1F3C"), KEY_2
    )


def sealed_block(triple="QDS/16/07", clear=WALK_BY):
    block = f.raw(clear)
    return block[:8] + b"\x35" + f.cbc(f.KEY, f.address(triple) + b"\x11" * 8, block[9:])


def with_crc(registers):
    return plain(f.with_crc(f.raw("0F 00000000000000", registers)), "APA/06/07")


@pytest.mark.parametrize(
    ("line", "total", "inferred"),
    [
        (f.frame(WATER, triple="TCH/74/62"), ("volume", 13.8, "m³"), False),
        (f.frame(WATER, triple="TCH/52/62"), ("volume", 13.8, "m³"), True),
        (f.frame(WATER, triple="TCH/50/72"), ("volume", 13.8, "m³"), True),
        (f.frame(WATER, triple="TCH/99/72"), ("volume", 13.8, "m³"), True),
        (f.frame(ALLOCATOR, triple="TCH/64/80"), ("allocation", 7, "units"), False),
        (f.frame(ALLOCATOR, triple="TCH/99/80"), ("allocation", 7, "units"), True),
        (f.frame(HEAT, triple="TCH/27/43"), ("energy", 1005, "kWh"), False),
        (f.frame(HEAT, triple="TCH/27/C3"), ("energy", 1005, "MJ"), False),
        (f.frame(HEAT, triple="TCH/99/43"), ("energy", 1005, "kWh"), True),
        (f.frame(HEAT, triple="TCH/99/C3"), ("energy", 1005, "MJ"), True),
        (f.frame(E_ITN_40, triple="APA/0D/08"), ("allocation", 7, "units"), False),
        (f.frame(E_ITN_40, triple="APA/99/08"), ("allocation", 7, "units"), True),
        (f.frame(E_ITN_30, triple="APA/99/08"), ("allocation", 7, "units"), True),
        (with_crc("10 08190000"), VOLUME, True),
        (plain(EDC, "ZRI/0B/07"), VOLUME, False),
        (plain(EDC, "ZRI/0C/07"), VOLUME, True),
        (prios("06"), ("energy", 6408, "kWh"), False),
        (prios("05"), ("energy", 640.8, "kWh"), True),
        (prios("06", "304C 785634120000"), ("energy", 6408, "kWh"), False),
        (prios("13", "2423 8607 78563412"), VOLUME, False),
        (prios("15", "2423 8607 78563412"), VOLUME, True),
        (plain(WALK_BY.replace("C113", "C114"), "QDS/99/07"), ("volume", 64.08, "m³"), True),
        (f.mode_5(key=bytes(16), triple="BMT/13/07"), VOLUME, False),
        (
            f.mode_5(key=f.raw("E6C88800DEB868C0D6A84880CE982840"), triple="SEN/7C/07"),
            VOLUME,
            False,
        ),
        (plain("4C13 08640000 466D 000008 3F3100", "LGB/40/03"), VOLUME, False),
    ],
)
def test_the_total_says_whether_its_scale_is_inferred(line, total, inferred):
    telegram = decode(line)
    assert (main(telegram), telegram.primary.field.scale_inferred) == (total, inferred)
    [exported] = [each for each in as_dict(telegram)["readings"] if each["primary"]]
    assert exported.get("scale_inferred", False) == inferred


@pytest.mark.parametrize(
    "line",
    [
        *(
            f.frame(body.replace(good, bad), triple=f"TCH/{version}/{kind}")
            for body, kind, known in ((WATER, "72", "74"), (ALLOCATOR, "80", "69"))
            for version in (known, "99")
            for good, bad in (("9F31", "BF31"), ("B009", "F009"), ("9F31", "9F7F"))
        ),
        f.frame("A2" + "00" * 37, triple="TCH/74/72"),
        f.frame(WATER.replace("A2", "A5"), triple="TCH/74/72"),
        f.frame(HEAT.replace(" 20 ", " 70 "), triple="TCH/45/43"),
        f.frame("A2 0C00 0000 102500" + "00" * 37, triple="TCH/50/72"),
        f.frame(E_ITN_40.replace("0700 6400", "0800 6400"), triple="APA/09/08"),
        f.frame(E_ITN_40.replace("2D32", "AD33"), triple="APA/09/08"),
        f.frame(E_ITN_30[:-2], triple="APA/99/08"),
        f.frame(E_ITN_30, triple="APA/07/08"),
        f.frame("A1 01000000", triple="APT/03/03"),
        f.altered(with_crc("10 08190000"), -3),
        plain(EDC.replace("88130000", "88130001"), "ZRI/0B/07"),
        plain(EDC.replace("E8030000", "E8230000"), "ZRI/0C/07"),
        plain("2F2F" + "11" * 35 + "311324", "BFW/02/08"),
        prios("06", "2423 8607 78563412"),
        prios("5B"),
    ],
)
def test_a_layout_that_is_not_borne_out_gives_nothing(line):
    telegram = decode(line, lenient=True)
    assert (telegram.status, telegram.readings) == ("unknown_format", ())
    assert not telegram.withdrawn_keys


@pytest.mark.parametrize(
    ("triple", "body", "count"),
    [("TCH/71/61", HEAT, 1005), ("TCH/50/62", "A2 0900 7C31 1B0000 000000 00", 27)],
)
def test_a_count_of_unknown_unit_is_no_total(triple, body, count):
    telegram = decode(f.frame(body, triple=triple))
    assert (values(telegram)["pulses"], telegram.primary, telegram.medium) == (
        count,
        None,
        "unknown",
    )
    assert "unit" in telegram.problem


def test_techem_dates():
    heat = decode(f.frame(HEAT, triple="TCH/45/43"))
    assert values(heat)["date"] == dt.date(2025, 4, 27)
    assert reading(heat, "energy_storage_1").date == YEAR_END
    assert "date" not in values(decode(f.frame(HEAT.replace("A1", "A2"), triple="TCH/39/43")))
    unbilled = decode(f.frame(WATER.replace("9F31", "0000"), triple="TCH/70/72"))
    assert (unbilled.primary.value, reading(unbilled, "volume_storage_1").date) == (13.8, None)
    assert not decode(f.frame(WATER.replace("5900", "FFFF"), triple="TCH/70/72")).primary
    assert "external_temperature" not in values(decode(f.frame(ALLOCATOR, triple="TCH/64/80")))


def test_e_itn_40_counts_its_months_back_from_today():
    telegram = decode(f.frame(E_ITN_40, triple="APA/09/08"))
    assert reading(telegram, "allocation_increment_storage_1")[1::2] == (2, YEAR_END)
    assert reading(telegram, "allocation_storage_1")[1::2] == (100, dt.date(2024, 10, 31))


def test_danfoss_sends_real_data():
    records = f.raw("0C06 08640000 3B3B BDEBDD 3A5A DDBD")
    check = bytes((sum(records) % 256 | 0x10,))
    telegram = decode(f.scrambled(f.sized("44 D310 2B04 78563412 7A2A0000", check, records), KEY_2))
    assert (telegram.address, values(telegram)) == (Address("DFS", f.ID, 0x2B, 4), {"energy": 6408})


def test_a_walk_by_block_has_a_status_and_dated_differences():
    telegram = decode(plain(WALK_BY.replace("11 0000", "11 1000"), "QDS/16/07"))
    assert (main(telegram), telegram.alarms) == (VOLUME, {"temporary_error"})
    assert reading(telegram, "volume_increment_storage_2").date == YEAR_END


def test_the_short_walk_by_block():
    telegram = decode(plain(SHORT_BLOCK, "LSE/34/08"))
    assert (telegram.primary.value, telegram.alarms) == (7, {"permanent_error", "device_fault"})
    assert reading(telegram, "allocation_storage_1")[1::2] == (50, YEAR_END)
    assert reading(telegram, "allocation_increment_storage_1")[1::2] == (5, dt.date(2025, 1, 31))


def test_an_encrypted_walk_by_block():
    line = f.frame("78", sealed_block(), "023B 1200", triple="QDS/16/07")
    assert (decode(line).status, decode(line, f.OTHER_KEY).status) == ("no_key", "wrong_key")
    telegram = decode(line, f.KEY)
    assert telegram.protection == "owner_key"
    # Anyone could have added the clear record.
    assert telegram.readings == decode(plain(WALK_BY, "QDS/16/07")).readings
    assert values(decode(line, f.KEY, lenient=True))["flow"] == 0.018


def test_an_encrypted_block_vouches_for_no_other_record_or_format():
    decoder = Decoder({f.ID: f.KEY})
    forged = decoder.decode(f.frame("78 0413 01000000", sealed_block(), triple="QDS/16/07"))
    assert forged.protection == "clear"
    decoder.decode(f.frame("78", sealed_block(), triple="QDS/16/07"))
    assert {stored[0] for stored in decoder.formats} == {0}


@pytest.mark.parametrize("vector", ["QDS/16/07", "QDS/16/37"])
def test_an_encrypted_block_behind_a_module_opens_with_the_address_that_fits(vector):
    line = f.frame(
        "78 0779",
        f.long_address("QDS/16/07"),
        sealed_block(vector, WALK_BY.replace("08640000", "98640000")),
        triple="QDS/16/37",
    )
    primary = decode(line, f.KEY).primary
    assert (primary.value, primary.field.scale_inferred) == (6.498, True)


@pytest.mark.parametrize(
    ("triple", "rest", "read"), [("BMT/99/07", "00 2F", True), ("BMT/99/07", "0102", False)]
)
def test_a_new_hydrodigit_must_fill_its_data(triple, rest, read):
    telegram = decode(plain(f"{f.TOTAL} 0F 10 {'0A0000' * 12} {rest}", triple))
    assert (main(telegram), "volume_storage_12" in values(telegram)) == (VOLUME, read)


def test_a_hydrodigit_with_an_impossible_date_keeps_only_its_total():
    telegram = decode(plain(f"{f.TOTAL} 0F 06 80241C 31000000", "BMT/13/07"))
    assert (values(telegram), bool(telegram.problem)) == ({"volume": 6.408}, True)


@pytest.mark.parametrize("triple", ["TCH/EE/43", "TCH/EE/72", "TCH/EE/80", "APA/EE/08"])
def test_noise_seldom_passes_for_a_new_version(triple):
    chance = random.Random(1)
    telegrams = (f.frame("A0", chance.randbytes(54), triple=triple) for _ in range(500))
    assert sum(bool(f.decode(telegram).primary) for telegram in telegrams) <= 35


@pytest.mark.parametrize(("units", "fits"), [(2, False), (5, True), (9, False)])
def test_an_e_itn_year_may_begin_within_a_month(units, fits):
    """On 13 January, the year since 15 November has 1 and 2 units, and some of November's 4."""
    body = E_ITN_40.replace("6101", "6F01").replace("0700 6400", f"{units:02X}00 6400")
    assert bool(f.decode(f.frame(body, triple="APA/09/08")).primary) == fits


def test_a_sonometer_whose_sensors_have_all_failed():
    records = f.raw("0C06 45230100 3B3B BDEBDD 3C2B BDEBDDDD 3A5A BDEB 3A5E BDEB 3A62 BDEB")
    header = f"44 D310 2B04 78563412 7A 11 50 29 {sum(records) & 0xFF | 0x10:02X}"
    telegram = f.decode(f.scrambled(f.sized(header, records), bytes.fromhex("51728910E66D83F8")))
    assert f.values(telegram) == {"energy": 12345}
