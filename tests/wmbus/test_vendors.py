import datetime as dt
import re
from pathlib import Path

import pytest

from custom_components.wmbus_gateway.wmbus import Address, Alarm, Decoder, vendors

from . import frames as f
from .frames import VOLUME, decode, main, plain, reading, values

KEY_1, KEY_2 = bytes.fromhex("39BC8A10E66D83F8"), bytes.fromhex("51728910E66D83F8")
YEAR_END = dt.date(2024, 12, 31)
WALK_BY = (
    "0DFF5F35 0082 11 0000 0000 07C113 FFFF 08640000 1F3C 00500000 3F31 00600000"
    + "0080" * 10
    + "0700 6400 2F"
)


def private(triple, *parts):
    return f.frame(*parts, triple=triple)


def test_no_address_has_two_models():
    addresses = [address for model in vendors.MODELS for address in vendors.addresses_of(model)]
    assert len(set(addresses)) == len(addresses)
    assert all(re.fullmatch(r"[A-Z]{3}(/([0-9A-F]{2}|\*)){2}", "/".join(a)) for a in addresses)


def test_the_manual_names_every_model():
    manual = (Path(__file__).parents[2] / "docs" / "supported-meters.md").read_text("utf-8")
    assert [model.name for model in vendors.MODELS if model.name and model.name not in manual] == []


# Each case gives all of its readings; the first is the primary if it is marked with a star.
@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (
            private("TCH/74/72", "A2 06 9F31 5900 B009 3100 0000"),
            "*volume=13.8 volume_period=4.9 volume_storage_1=8.9 date_storage_1=2024-12-31"
            " date=2025-04-27",
        ),
        (
            private("TCH/94/80", "A2 0F 9F31 6400 0000 0700 00 D007 B80B"),
            "*allocation=7 allocation_storage_1=100 date_storage_1=2024-12-31 date=2025-12-01"
            " external_temperature=20.0 radiator_temperature=30.0",
        ),
        (
            private("TCH/45/43", "A1 00 9F31 000001 C8 020000"),
            "*energy=65538 energy_period=2 energy_storage_1=65536 date_storage_1=2024-12-31",
        ),
        (private("APT/03/03", "A0 01000000"), "*volume=0.000333"),
        (private("APT/04/11", "A0 09000000"), "*volume=3.0"),
        (
            private("APA/04/08", "B6 02 FFFF A0 A1 0000 6400 0000 0700 9F31 0014 8015"),
            "*allocation=7 allocation_storage_1=100 date=2024-12-31 date_season_start=--05-01"
            " external_temperature_average=21.5 external_temperature_average_storage_1=20.0",
        ),
        (
            f.mode_5(
                "0F 10101010101010 43 1010 10 08190000 71 01 E8030000 64000000 FF",
                bytes(16),
                "APA/05/07",
            ),
            "*volume=6.408 volume_storage_1=1.0 volume_storage_2=0.1",
        ),
        (
            plain("2F2F 0F 00 00000080 00010000 08190000", "ZRI/0B/16"),
            "*volume=6.408 volume_storage_1=0.256",
        ),
        (
            plain(WALK_BY, "QDS/16/07"),
            "*volume=6.408 volume_storage_1=5.0 date_storage_1=2024-12-31 volume_storage_17=6.0"
            " date_storage_17=2025-01-31 volume_increment_storage_1=1.0"
            " volume_increment_storage_2=0.07",
        ),
        (plain(f.TOTAL + WALK_BY.replace("11 0000", "11 0035"), "QDS/16/07"), "*volume=6.408"),
        (plain("2F2F 0F 00000000000000 A2 01 10 08190000", "APA/05/07"), "*volume=6.408"),
        (plain("0DFF5F 0C" + "11" * 12, "LSE/18/08"), ""),
        (
            plain("81037C034C4123 02 82036C 1F3C", "QDS/21/1A"),
            "count_smoke=2 date_smoke=2024-12-31",
        ),
        (
            private("BMT/05/07", "7A 10 00 0610 0000 62640A1A 00000000000000 590410310320"),
            "*volume=6.408 clock=2020-03-31T10:04:59",
        ),
        (
            plain("0C13 08640000 0F 87 0A 242C31 240102 05000000", "BMT/13/07"),
            "*volume=6.408 battery_voltage=3.05 date_tamper=2024-12-31 date_leak=2024-01-02"
            " volume_export=0.005",
        ),
        (plain("0C13 08640000 0F 04 0500", "BMT/13/07"), "*volume=6.408"),
        (
            plain(
                "016E 07 0F 10 0000 00000000 D007 0080 0000 0500 6C07 B80B 0600 080000", "BMP/53/08"
            ),
            "*allocation=7 external_temperature_average=20.0 count_measurements=5"
            " external_temperature_average_storage_1=19.0 allocation_period=6"
            " radiator_temperature_average_storage_1=30.0 allocation_lifetime=8",
        ),
        (plain("016E 07 0F 12 0000", "BMP/53/08"), "*allocation=7"),
        (
            plain("0106 01 0116 02 0106 03 0116 04 0116 05 0116 06", "BMT/0B/0D"),
            "*energy=1 volume=2 energy_cooling=3 volume_cooling=4 volume_subunit_1=5"
            " volume_subunit_2=6",
        ),
        (
            plain("0106 01 811006 02 812016 03 01A618 04", "DME/41/0D"),
            "*energy=1 energy_cooling=2 volume_cooling=3 duration_error=4",
        ),
        (plain("01863B 01 01863C 02", "AXI/0B/0D"), "*energy=1 energy_cooling=2"),
        (plain("0259 F0D8 01FD74 62", "AXI/10/07"), "battery=98"),
        (plain("0259 F0D8 01FD74 62", "AXI/10/16"), "battery=98"),
        (plain("0116 01 0106 02", "ZRI/88/07"), "*energy=2 volume=1"),
        (plain("016E 02 0159 64", "SON/16/08"), "*allocation=2 radiator_temperature=1.0"),
        (plain("0116 01 811016 02", "IMT/01/07"), "*volume=1 volume_export=2"),
        (plain("01EEFF07 05 01FF08 06", "KAM/1C/04"), "info_e8=5 info_e9=6"),
        (
            plain("615B 7F 515B 81 6167 16", "KAM/1B/16"),
            "external_temperature_minimum_storage_1=22",
        ),
        (
            plain("02FF20 7100", "KAM/1B/16"),
            "error_flags=0x0071 info_time_dry=22-31_d info_time_reversed=0_h info_time_leaking=0_h"
            " info_time_bursting=0_h",
        ),
        (
            plain("0116 01 0F 01 00 11", "GWF/01/0E"),
            "*volume=1 info_power_saving=1 battery_life=365",
        ),
        (
            plain("016E 09 82016E 0500 C2016E FFFF", "EFE/31/08"),
            "*allocation=9 allocation_increment_storage_2=5 allocation_increment_storage_3=-1"
            " allocation_storage_2=5 allocation_storage_3=4",
        ),
        (
            plain("01AEFF01 01 01AEFF02 02 01AEFF03 03", "EBZ/01/02"),
            "power_l1=1 power_l2=2 power_l3=3 power=6.0",
        ),
        (plain("818040FD49 64", "GSS/01/02"), "voltage_l2=100"),
        (plain("811006 05 8102FD49 64", "NZR/00/02"), "*energy=5 voltage_l2=100"),
        (
            plain("811006 05 812006 01 8140AEFF00 02 01FF13 01", "ELT/01/02"),
            "*energy=6 energy_tariff_1=5 energy_tariff_2=1 reactive_power=2 active_tariff=1",
        ),
        (
            plain(
                "018600 01 81408600 02 81C0408600 03 0186FFF200 04 01FDC9FF8500 05 01FFD900 32"
                "01FFA015 00 81C0C0408600 06 01FFE0FF8100 64",
                "ABB/20/02",
            ),
            "*energy=1 energy_export=2 reactive_energy_export=3 energy_partial=4 voltage_l1_l2=5"
            " frequency=0.5 reactive_energy_net=6 power_factor_l1=0.1",
        ),
        (
            plain("0186FF0D 01 0106 02 814086FF09 03 8180402E 04 01FDC9FF08 05", "SEC/13/02"),
            "*energy=2 energy_partial=1 reactive_energy_export=3 apparent_power=4 voltage_l_l=5",
        ),
        (
            plain("816006 01 815006 02 81904006 03 81602E 04", "IME/1D/02"),
            "*energy=2 energy_partial=1 reactive_energy=3 power_export=4",
        ),
        (
            plain("819010FF80843B 64 819010FF80843C 32 818020FF8748 0A", "IME/66/02"),
            "*energy=1.0 energy_export=0.5 voltage_l1=1.0",
        ),
        (
            plain("811006 05 812006 01 1F", "ELT/01/02"),
            "*energy=6 energy_tariff_1=5 energy_tariff_2=1",
        ),
        # Later parts of a readout, whose first part has the total.
        (plain("811006 05 0F", "SEC/13/02"), "energy_tariff_1=5"),
        (plain("81108600 05 0F", "ABB/20/02"), "energy_tariff_1=5"),
        (plain("8110FF80843B 64 0F", "IME/66/02"), "energy_tariff_1=1.0"),
        (plain("819010FF80853B 64", "IME/66/02"), "vendor_value_ff00053b=100"),
        (
            plain("0167 14 4167 15 810167 16", "LAS/07/1B"),
            "*external_temperature=20 external_temperature_hour_average=21"
            " external_temperature_day_average=22",
        ),
        (plain("02FD1B 5500 0EFD3A 230000000000", "LAS/07/1D"), "open=True count_openings=23"),
        (plain("0EFD3A 110000000000 8140FD3A 02", "LAS/0B/02"), "*pulses=11 pulses_subunit_1=2"),
        (
            plain(
                "2F2F 04FD3A 39300000 8240FD3A 0C00 02FD0F 9500 818040FD3A 01 84C040FD3A 1E000000"
                "42FD3A 1400 8201FD3A 8C05 C101FD3A 41 8202FD3A 5A00 066D 020140 3F3C00 02FD46 100E"
                + f.HOP,
                "LAS/0B/32",
            ),
            "routed_messages=12345 routing_slots=12 software_version=149 listening=True"
            " mode_change=30 listen_timer=20 pause_timer=1420 listening_days=sun,_sat"
            " start_time=01:30:00 clock=2025-12-31T00:01:02 battery_voltage=3.6",
        ),
        (plain("8202FD3A FFFF C101FD3A 00", "LAS/0B/32"), "listening_days=none"),
        (
            plain("8250FD61 0200 82506C 0101 8440FF2C 030F3100", "EIE/0C/1A"),
            "count_smoke=2 info_state=0x00310F03 dust=3 battery_voltage=3.0 obstacle_distance=53",
        ),
    ],
)
def test_readings(line, expected):
    telegram = decode(line)
    found = {
        f"{'*' * primary}{field.key}={value.isoformat() if isinstance(value, dt.date) else value}"
        for field, value, primary, _ in telegram.readings
    }
    assert telegram.status == "ok"
    assert {text.replace(" ", "_") for text in found} == set(expected.split())


@pytest.mark.parametrize(
    ("line", "alarms", "codes"),
    [
        (plain("02FF20 7400", "KAM/1B/16"), "leak", ""),
        (plain("04FF23 40080000", "KAW/3A/16"), "frost", "flags:0x800"),
        (plain("02FF22 0402", "KAM/40/04"), "reverse_flow", "flags:0x04"),
        (plain("01FF21 01", "KAM/30/04"), "", "flags:0x01"),
        (plain("02FD17 0002", "KAM/1C/04"), "burst", ""),
        (plain("03FD17 048001", "APA/01/16"), "dry past_leak past_tamper", ""),
        (plain("02FD17 2400", "ZRI/88/04"), "dry sensor_fault", "flags:0x24"),
        (plain("02FD17 E803", "ZRI/88/04"), "low_battery", "flags:0x3E8"),
        (plain("0F 05 00000000 00000000 00000000", "ZRI/0B/16"), "", "flags:0x05"),
        (plain("", "KDN/01/07", status=0x03), "leak", ""),
        (plain("", "ZRI/FC/08", status=0xE0), "removed", ""),
        (plain("326C 1F3C", "QDS/16/07"), "device_fault", ""),
        (plain("326C FFFF", "QDS/16/07"), "", ""),
        (plain("0F 82 242C31 000000", "BMT/13/07"), "tamper", ""),
        (plain("0F 01 0A 00", "GWF/3C/07"), "leak burst", ""),
        (plain("0F 02 0A 00", "GWF/3C/07"), "", ""),
        (plain("04FD17 02000101", "GSS/01/02"), "clock_fault", ""),
        (plain("02FD971D 0400", "LAS/03/1A"), "smoke", ""),
        (plain("", "LAS/0B/32", status=0x04), "low_battery", ""),
        (plain("8440FF2C 5C0F1100", "EIE/0C/1A"), "removed maintenance", ""),
        (plain("01FFA600 01", "ABB/20/02"), "", "errors:0x01"),
        (private("TCH/76/F0", "A0 01 9F31"), "smoke", ""),
        (private("TCH/76/F0", "A0 07 9F31"), "device_fault", "state:0x07"),
    ],
)
def test_alarms(line, alarms, codes):
    telegram = decode(line)
    assert (telegram.alarms, telegram.alarm_codes) == (set(alarms.split()), tuple(codes.split()))


@pytest.mark.parametrize(
    ("triple", "says"), [("EIE/0C/1A", False), ("QDS/21/1A", False), ("LAS/03/1A", True)]
)
def test_only_a_detector_that_flags_smoke_says_there_is_none(triple, says):
    telegram = decode(plain("02FD17 0000 8440FF2C 000F1100", triple))
    assert (Alarm.SMOKE in telegram.reported_alarms) == says


@pytest.mark.parametrize(
    ("line", "status"),
    [
        (private("TCH/99/72", "A2 06 9F31 5900 B009 3100"), "unknown_format"),
        (private("TCH/69/80", "A0 02 9F31 6400 0000 0700 D007 B80B"), "unknown_format"),
        (private("TCH/76/F0", "A0 01"), "malformed"),
        (private("APA/04/08", "A2" + "00" * 15), "unknown_format"),
        (private("APA/14/07", "A2" + "00" * 18), "unknown_format"),
        (plain("2F2F 0F 00000000000000 99 10 08190000 0000", "APA/05/07"), "unknown_format"),
        (plain("0403 01000000", "APT/01/02"), "unknown_format"),
        (plain("00" * 40, "BFW/02/08"), "unknown_format"),
        (plain("0F 0000", "BMP/33/08"), "unknown_format"),
        (private("BMT/05/07", "7A 10 00 0610 0000 00000000" + "00" * 13), "malformed"),
        (private("DME/01/07", "B1 00000000 00"), "unknown_format"),
        (private("HYD/20/04", "7A 00 00 0010"), "malformed"),
        *(
            (plain(WALK_BY.replace(good, bad), "QDS/16/07"), "unknown_format")
            for good, bad in (
                ("11 0000", "11 0036"),
                ("1F3C", "1F3D"),
                ("07C113", "07C006"),
                ("07C113", "18C113"),
                ("07C113", "07C106"),
                ("08640000", "086400F0"),
                ("00600000", "00A00000"),
            )
        ),
    ],
)
def test_a_layout_that_does_not_hold_gives_nothing(line, status):
    telegram = decode(line, lenient=True)
    assert (telegram.status, telegram.readings) == (status, ())


def test_a_walk_by_telegram_names_the_meter_behind_its_module():
    line = f.frame(
        "78 0779", f.long_address("QDS/16/07"), WALK_BY, triple="QDS/35/37", meter_id="00000099"
    )
    telegram = decode(line)
    assert (telegram.address, telegram.medium) == (Address("QDS", f.ID, 0x16, 7), "water")
    assert Decoder().identify(line) == (telegram.address, "00000099")
    assert telegram.primary.field == decode(plain("0C13 08640000", "QDS/16/07")).primary.field
    assert reading(telegram, "volume_storage_1").date == YEAR_END


@pytest.mark.parametrize(("day", "months"), [("7C31", [0.3, 0.7]), ("6531", [0.1, 0.5])])
def test_techem_half_months(day, months):
    found = values(
        decode(private("TCH/50/72", "A2 0C00", day, "102500 00 010200 030400" + "00" * 30))
    )
    assert found["volume"] == 948.8
    assert [found["volume_increment"], found["volume_increment_storage_1"]] == months


def test_bfw():
    telegram = decode(
        plain("2F2F 0000 03C1 0388 0000" + "00" * 24 + "011203 311224", "BFW/02/08", 0xC0)
    )
    found = values(telegram)
    assert (main(telegram), telegram.alarm_codes) == (("allocation", 904, "units"), ())
    assert (found["allocation_storage_1"], found["date"]) == (961, YEAR_END)
    assert [found[f"allocation_period_storage_{n}"] for n in (1, 2)] == [0x203, 0x101]


def test_monthly_series_get_their_dates():
    months = "0A0000 FFFFFF 000000" + "050000" * 9
    hydrodigit = decode(plain(f"046D 0000 2F33 0F 10 {months}", "BMT/13/07"))
    assert [str(r.date) for r in hydrodigit.readings[1:4]] == ["2025-01-31", "None", "2024-04-30"]
    evo = decode(plain("82046C 3F31 810413 02 C10413 01 810513 00", "MAD/50/07"))
    assert [reading(evo, f"volume_storage_{n}").date for n in (9, 10)] == [YEAR_END, None]
    e2 = decode(plain("82016C 2F31 81016E 05 C1016E 01", "EFE/31/08"))
    assert reading(e2, "allocation_storage_3").date == dt.date(2025, 1, 31)
    assert reading(e2, "allocation_increment_storage_3").field.history_of is None


def prios(key, address="A511 7807 78563412", data="4B 08190000 70170000 1F3C"):
    return f.scrambled(f.sized("44", address, "A2 01 94 00 13", data), key)


@pytest.mark.parametrize("key", [KEY_1, KEY_2])
def test_prios_opens_with_a_factory_key(key):
    telegram = decode(prios(key))
    assert (telegram.address, telegram.protection) == (Address("DME", f.ID, 0x78, 7), "factory_key")
    assert Decoder().identify(prios(key)) == (telegram.address, f.ID)
    assert (main(telegram), telegram.alarms) == (VOLUME, {"leak"})
    assert reading(telegram, "volume_storage_1").date == YEAR_END
    assert (values(telegram)["battery_life"], values(telegram)["transmit_interval"]) == (3650, 8)
    assert decode(prios(key), f.KEY).status == "wrong_key"


def test_prios_with_the_owners_key():
    line = prios(f.KEY)
    assert (decode(line).status, decode(line).alarms) == ("no_key", {"leak"})
    assert decode(line, f.KEY[:8]).protection == "owner_key"
    assert (main(decode(line, f.KEY)), decode(line, f.KEY).protection) == (VOLUME, "factory_key")


def test_no_wrong_key_opens_prios():
    assert {decode(prios(KEY_1), n.to_bytes(8)).status for n in range(1, 2000)} == {"wrong_key"}


def test_a_sappel_meter_tells_its_printed_number():
    word = 3 << 39 | 21 << 34 | 1 << 29 | 19_123_456
    telegram = decode(prios(KEY_1, f.raw("304C", word.to_bytes(6, "little")), "4B 08190000"))
    assert (telegram.printed_number, telegram.medium) == ("C19UA123456", "water")
    assert (telegram.address.id, main(telegram)) == ("2123CD00", VOLUME)


def test_real_data():
    records = f.raw(f.RECORDS)
    logged = f.sized(
        "44 2423 8B07 78563412 7A 2A 00 00", bytes((sum(records) % 256 | 0x10,)), records
    )
    sent = f.scrambled(logged, KEY_2)
    assert (decode(sent).address.id, main(decode(sent))) == (f.ID, VOLUME)
    assert main(decode(f.appended(f.altered(sent, 13), f.HOP))) == VOLUME
    assert decode(logged).status == "no_key"
    assert main(decode(logged, lenient=True)) == main(decode(logged, decrypted=True)) == VOLUME


@pytest.mark.parametrize(("triple", "key"), [("DME/70/07", KEY_2 * 2), ("APA/01/16", bytes(16))])
def test_a_factory_aes_key_is_never_the_owners(triple, key):
    line = f.mode_5(key=key, triple=triple)
    assert (main(decode(line)), decode(line).protection) == (VOLUME, "factory_key")
    assert decode(line, f.KEY).status == "wrong_key"
    assert decode(f.mode_5(triple=triple)).status == "no_key"


def test_a_module_has_its_factory_key_on_another_makers_meter():
    data = f.cbc(KEY_2 * 2, f.address() + b"\x2a" * 8, f.filled(f.TOTAL))
    line = f.frame(
        "72", f.long_address(), "2A001005", data, triple="HYD/64/0E", meter_id="00000099"
    )
    assert (main(decode(line)), decode(line).protection) == (VOLUME, "factory_key")


def test_apator_na_1():
    # 1601 tens of litres at noon on 2 January 2000, and 5 less 258 hours before.
    block = f.raw("2F 11640000 40FA0100 02 05010000 08 02")
    header = f.raw("A0 2A 00")
    sealed = f.cbc(bytes(16), f.address("APA/14/07") + b"\x2a" * 8, block)
    telegram = decode(private("APA/14/07", header, sealed))
    assert (main(telegram), telegram.alarms) == (("volume", 16.01, "m³"), {"leak", "past_tamper"})
    assert reading(telegram, "volume_storage_1")[1::2] == (15.96, dt.datetime(1999, 12, 22, 18))
    assert decode(private("APA/14/07", header, sealed), f.KEY).status == "wrong_key"
    assert decode(private("APA/14/07", header, block)).status == "no_key"
    assert main(decode(private("APA/14/07", header, block), lenient=True)) == main(telegram)
    assert decode(private("APA/14/07", header, "2F" + "FF" * 15), lenient=True).status == "no_key"
    # Noise can pass the check byte, but 100,000 m³ since the stored reading give it away.
    noise = f.raw("2F 21000050 40FA0100 02 00000004 00 00")
    assert decode(private("APA/14/07", header, noise), lenient=True).status == "no_key"
