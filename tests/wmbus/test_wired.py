"""Old wired frames, and the names of wired meters' and sensors' own records."""

import datetime as dt

import pytest

from custom_components.wmbus_gateway.wmbus import Decoder, as_dict

from . import frames as f
from .frames import VOLUME, decode, main, plain, values


@pytest.mark.parametrize(
    ("body", "medium", "expected"),
    [
        (
            "73 78563412 2A 00 E9 7E 08640000 00500000",
            "water",
            {"volume": 6.408, "volume_storage_1": 5},
        ),
        (
            "77 12345678 2A 00 E9 69 00006408 00005000",
            "water",
            {"volume": 6.408, "volume_subunit_1": 5},
        ),
        ("73 78563412 2A 01 05 69 08190000 01000000", "heat", {"energy": 6408, "volume": 0.001}),
        ("73 78563412 2A 02 0E 7F 08640000 01000000", "heat", {"energy_storage_1": 6408}),
    ],
)
def test_the_fixed_data_structure(body, medium, expected):
    telegram = decode(f.wired(body))
    assert (values(telegram), telegram.alarms) == (expected, set())
    assert bool(telegram.primary) == (len(expected) == 2)
    exported = as_dict(telegram)
    who = [exported[name] for name in ("id", "manufacturer", "version", "medium")]
    assert who == [f.ID, None, None, medium]
    assert Decoder().identify(f.wired(body)) is None


def test_the_high_byte_may_come_first_on_a_wire():
    body = "76 12345678 2C2D 01 07 2A 00 0000 0413 00001908 026C 3C1F"
    telegram = decode(f.wired(body))
    assert (telegram.address.id, telegram.address.manufacturer) == (f.ID, "KAM")
    assert (main(telegram), values(telegram)["date"]) == (VOLUME, dt.date(2024, 12, 31))
    assert decode(f.frame(body)).status == "unsupported"


@pytest.mark.parametrize(
    ("triple", "records", "expected"),
    [
        ("KAM/18/02", "02FFF74D 9001", {"vendor_value_ff774d": 400, "current_l2": 4}),
        ("EMU/10/02", "01FFE1FF02 32", {"vendor_value_ff617f02": 50, "power_factor_l2": 0.5}),
        (
            "SBC/16/02",
            "01AEFF00 02 8140AEFF00 03",
            {"power_ff00": 2, "power": 2, "reactive_power": 3},
        ),
        ("SBC/16/02", "01AEFF00 02 012E 03", {"power_ff00": 2, "power": 3}),
        ("GAV/DE/02", "8140FD5C 02", {"current_subunit_1": 2, "current_l1": 2}),
        ("ACW/14/07", "01967F 02", {"volume_ff7f": 2, "volume_export": 2}),
        ("SEC/16/02", "01FDC9FF08 05", {"voltage_ff08": 5, "voltage_l_l": 5}),
        ("SEC/15/02", "0503 0000803F 052E 0000803F", {"power": 1}),
        ("SEC/15/02", "04EDFF0C 00000101", {"clock_ff0c": dt.datetime(2000, 1, 1)}),
        ("IME/66/02", "819010FF842C 64", {"power": 1}),
        ("WEP/02/1B", "01FD71 1E", {"signal_strength": -70}),
        ("WEP/02/1B", "01FD71 A7", {"signal_strength": -89}),
        (
            "LAS/02/1D",
            "016E 05 02FD1B 5500",
            {"count_openings": 5, "info_digital_input": "0x0055", "open": True},
        ),
    ],
)
def test_a_raw_key_stays_beside_its_name(triple, records, expected):
    assert values(decode(plain(records, triple))) == expected


def test_devices_whose_type_misleads():
    leak = decode(plain("02FD1B 0200", "LAS/0B/1E"))
    assert (leak.medium, leak.alarms) == ("leak_sensor", {"leak"})
    assert main(decode(plain("0167 14", "ELV/16/00"))) == ("external_temperature", 20, "°C")
    assert not decode(plain("4C13 08640000 426C 1F3C", "LGB/40/03")).primary
