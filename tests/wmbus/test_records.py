import datetime as dt
import tracemalloc

import pytest

from custom_components.wmbus_gateway.wmbus import Alarm, as_dict, layout

from . import frames as f
from .frames import VOLUME, decode, main, plain, reading, values

ELECTRICITY, HEAT = "XYZ/01/02", "XYZ/01/04"


@pytest.mark.parametrize(
    ("record", "key", "value", "unit"),
    [
        # Codings
        ("0113 7F", "volume", 0.127, "m³"),
        ("0313 081900", "volume", 6.408, "m³"),
        ("0613 000000000001", "volume", 1099511627.776, "m³"),
        ("0700 0100000000000000", "energy", 0.000001, "kWh"),
        ("0513 0040C845", "volume", 6.408, "m³"),
        ("055B 9A99A941", "flow_temperature", 21.2, "°C"),
        ("0913 80", "volume", 0.08, "m³"),
        ("0E13 086400000000", "volume", 6.408, "m³"),
        ("0B3B 0200F0", "flow", -0.002, "m³/h"),
        ("023B FFFF", "flow", -0.001, "m³/h"),
        ("0266 FAFF", "external_temperature", -0.6, "°C"),
        ("0D13 C2 0864", "volume", 6.408, "m³"),
        ("0D3B D1 12", "flow", -0.012, "m³/h"),
        ("0D13 E2 0819", "volume", 6.408, "m³"),
        ("0293FC11 0090", "volume", 36.864, "m³"),
        ("0D78 03434241", "serial_number", "ABC", None),
        ("0E78 2143658701FF", "serial_number", "0187654321", None),
        ("0478 39300000", "serial_number", "12345", None),
        ("02FD17 7100", "error_flags", "0x0071", None),
        ("03FD971C 010000", "error_flags", "0x000001", None),
        # Units
        ("010F 03", "energy", 30, "MJ"),
        ("01FB01 03", "energy", 3000, "kWh"),
        ("01FB09 03", "energy", 3000, "MJ"),
        ("01FB0D 03", "energy", 3, "Mcal"),
        ("01FB8275 03", "reactive_energy", 0.3, "kvarh"),
        ("01FB21 03", "volume", 0.3, "ft³"),
        ("01FB19 03", "mass", 3_000_000, "kg"),
        ("0136 24", "power", 10.0, "kW"),
        ("0144 05", "flow", 0.3, "m³/h"),
        ("014E 01", "flow", 3.6, "m³/h"),
        ("0161 05", "temperature_difference", 0.05, "K"),
        ("01FB5B 46", "flow_temperature", 70, "°F"),
        ("02FB1A AE01", "humidity", 43.0, "%"),
        ("0122 C8", "on_time", 200, "h"),
        ("02FD46 B80B", "battery_voltage", 3.0, "V"),
        ("01FDFD02 0C", "battery_life", 365, "d"),
        ("027C03324F43 9001", "co2", 400, "ppm"),
        ("02FC03485225 74 A00F", "humidity", 40.0, "%"),
        ("02FC74 03485225 A00F", "humidity", 40.0, "%"),
        ("017C03 1B5B41 07", "info_text_a", 7, None),
        ("01FF21 07", "vendor_value_ff21", 7, None),
        # What sets a value apart
        ("C4D16213 01000000", "volume_tariff_9_subunit_3_storage_67", 0.001, "m³"),
        ("113B 05", "flow_maximum", 0.005, "m³/h"),
        ("01933C 05", "volume_export", 0.005, "m³"),
        ("01937D 05", "volume", 5, "m³"),
        ("01937B 05", "volume_offset", 0.005, "m³"),
        ("019323 05", "volume_per_day", 0.005, "m³"),
        ("019328 05", "volume_per_input_0_pulse", 0.005, None),
        ("01ABFC02 05", "power_l2", 0.005, "kW"),
        ("01ABC8FC10 05", "power_upper_limit_absolute", 0.005, "kW"),
        ("0193FF05 05", "volume_ff05", 0.005, "m³"),
        ("019310 05", "volume_vife_10", 0.005, "m³"),
        ("02BB56 0300", "duration_flow_lower_limit_last", 3, "h"),
        ("01BB49 03", "count_flow_upper_limit", 3, None),
        ("02934F 3F3C", "date_volume_upper_limit_last_end", dt.date(2025, 12, 31), None),
        # Extensions after which the VIF's unit and scale do not hold
        ("04933D D2040000", "volume_non_metric", 1234, None),
        ("02BB14 0500", "flow_deviation", 5, None),
        ("06833F FF0008010001", "energy_obis", "0x0100010800FF", None),
        ("0193FC12 05", "volume_bits", "0x05", None),
        ("01FDBAFC12 05", "info_number", "0x05", None),
        # Dates
        ("026C 7FCC", "date", dt.date(1999, 12, 31), None),
        ("426C E1F1", "date_storage_1", "--01-01", None),
        ("046D 3BB7 3F3C", "clock", dt.datetime(2025, 12, 31, 23, 59), None),
        ("066D 4201C0 0101 00", "clock", dt.datetime(2000, 1, 1, 0, 1, 2), None),
        ("036D 010203", "clock", dt.time(3, 2, 1), None),
    ],
)
def test_a_record(record, key, value, unit):
    ((field, found, _, _),) = decode(plain(record)).readings
    assert (field.key, str(found), field.unit) == (key, str(value), unit)
    assert isinstance(found, type(value))


@pytest.mark.parametrize(
    "record",
    [
        "0013",
        "0C13 FFFFFFFF",
        "0C13 0000DD00",
        "0C13 00000080",
        "0413 00000080",
        "4413 FFFFFFFF",
        "025B 0080",
        "0513 0000C07F",
        "049315 01000000",
        "3413 01000000",
        "0D13 02 3231",
        "0D13 F0" + "11" * 16,
        "0D78 02 1B5B",
        "026C FFFF",
        "026C 0000",
        "026C 0101",
        "026C 3E32",
        "046D 8000 3F3C",
        "046D 3F1F 3F3C",
        "016F 01",
        "05FDFD02 0000C040",
        "049395 41 01000000",
        "04FD16 39300000",
        "0DFD19 04 41424344",
    ],
)
def test_a_record_without_a_value(record):
    assert values(decode(plain(f"{record} 023B 1200"))) == {"flow": 0.018}


@pytest.mark.parametrize(
    "ending", ["0F 0413 01000000", "1F", "FFFFFFFF", "2F2F", "3F 0413 01000000"]
)
def test_what_ends_the_records(ending):
    assert values(decode(plain(f"2F {f.TOTAL} {ending}"))) == {"volume": 6.408}


@pytest.mark.parametrize("rest", ["0413 0100", "84" * 12 + "13", "0D13 FA 0000", "027C09 4142"])
def test_a_broken_last_record_passes_only_in_a_log(rest):
    assert decode(plain(f.TOTAL + rest)).status == "malformed"
    assert values(decode(plain(f.TOTAL + rest), lenient=True)) == {"volume": 6.408}


def test_a_key_outlasts_changes_of_unit_scale_and_coding():
    readings = [
        decode(plain(r, HEAT)).primary for r in ("0406 01000000", "0B0E 010000", "02FB0D 0100")
    ]
    assert {found.field.key for found in readings} == {"energy"}
    assert [found.field.capacity for found in readings] == [2**32, 10**6, 2**16]
    field = decode(plain("0407 01000000", HEAT)).primary.field
    assert (field.resolution, field.decimals) == (10, 0)


def test_identical_headers_keep_their_order():
    telegram = decode(plain(f"{f.TOTAL} 0413 01000000 0C14 02000000"))
    assert values(telegram) == {"volume": 6.408, "volume_repeat_2": 0.001, "volume_repeat_3": 0.02}
    assert main(telegram) == VOLUME


@pytest.mark.parametrize(
    ("device_type", "records", "expected"),
    [
        ("07", "4113 01 811013 02 814013 03 1113 04 01933C 05 0113 06", ("volume", 0.006)),
        ("07", "01933B 01 0113 02", ("volume", 0.002)),
        ("07", "01933B 01", ("volume_import", 0.001)),
        ("07", "0113 FF 01933B 01 0113 02", None),
        ("07", "4113 01 01933C 02 811013 03 019339 01", None),
        ("03", "01933E 01", ("volume_base_conditions", 0.001)),
        ("04", "0113 01 0106 02", ("energy", 2)),
        ("04", "0113 01 811006 02 812006 03 01863C 04", None),
        ("0A", "01863C 04", ("energy_cooling", 4)),
        ("02", "0186FF01 01 0186FC01 01 01863C 02", None),
        ("02", "811005 01 812004 14 8110863C 07", ("energy", 0.3)),
        ("02", "811006 01 812006 02 0106 04", ("energy", 4)),
        ("02", "812006 02", None),
        ("02", "811006 01 812006 80", None),
        ("02", "811006 01 1F", None),
        ("02", "811006 01 B12006 02", None),
        ("02", "811006 01 81208618 02", None),
        ("02", "811006 01 812006 02 F11006 00", ("energy", 3)),
        ("02", "811006 01 812006 02 0000", ("energy", 3)),
        ("03", "01933A 01 0011", ("volume_unconverted", 0.001)),
        ("37", "01933A 01", ("volume_unconverted", 0.001)),
        ("37", "0113 01 0000 0000", ("volume", 0.001)),
        ("08", "416E 01 016E 02", ("allocation", 2)),
        ("37", "0113 01 0106 02", ("energy", 2)),
        ("00", "0113 01 4106 02", None),
        ("00", "0113 01", ("volume", 0.001)),
        ("1B", "4167 01 0167 02", ("external_temperature", 2)),
        ("1A", "0113 01", None),
        # Nothing passes for a total that is in error.
        ("07", "3113 00 01933B 01", None),
        ("07", "019318 00 01933B 01", None),
        ("07", "019315 00 0113 02", None),
        ("07", "3113 00 0113 02", ("volume", 0.002)),
        ("07", "31933B 00 0113 02", ("volume", 0.002)),
        ("03", "01933E 01 0193BA16 00", None),
        ("37", "3106 00 0113 02", None),
        ("02", "3106 00 811006 01 812006 02", ("energy", 3)),
        ("02", "851006 66662641 852006 6666A241", ("energy", 30.7)),
    ],
)
def test_the_main_reading(device_type, records, expected):
    found = main(decode(plain(records, f"XYZ/01/{device_type}")))
    assert (found and found[:2]) == expected


def test_nothing_stands_in_for_a_total_that_may_have_been_cut_off():
    line = plain("841006 01000000 842006 02000000", ELECTRICITY)
    assert decode(line[:-7], lenient=True).primary is None


@pytest.mark.parametrize("ending", ["2F2F", "0F 0102"])
def test_records_that_are_seen_to_end_have_lost_nothing_to_a_cut(ending):
    line = plain(f"841006 01000000 842006 02000000 {ending} 2F2F2F2F2F2F", ELECTRICITY)
    assert main(decode(line[:-6], lenient=True)) == ("energy", 3, "kWh")


def test_stored_values_have_their_dates():
    telegram = decode(
        plain(
            "4113 01 C11013 02 513B 03 426C 3F3C 810113 04 82016C 5F3C C10113 05 046D 0000 4131"
            "810213 06 84026D 0000 0101"
        )
    )
    found = {r.field.key: (r.field.history_of, r.date) for r in telegram.readings if r.field.unit}
    year_end = dt.date(2025, 12, 31)
    assert found == {
        "volume_storage_1": ("volume", year_end),
        "volume_tariff_1_storage_1": ("volume_tariff_1", year_end),
        "flow_maximum_storage_1": (None, year_end),
        "volume_storage_2": ("volume", None),
        "volume_storage_3": ("volume", None),
        "volume_storage_4": ("volume", None),
    }


@pytest.mark.parametrize(
    ("date", "vife", "profile", "expected"),
    [
        ("3F3C", "13", "32FE 5A00 FFFF 0000", [(0.09, "2025-11-30"), (0, "None")]),
        ("3F3C", "13", "71FE 0A 14 FF 01", [(0.09, "2025-11-30"), (0.07, "2025-10-31")]),
        ("3F3C", "1F", "71FE 0A C8", [(0.11, "2026-01-31"), (0.31, "2026-02-28")]),
        ("3F3C", "1E", "A1FE 0A", [(0.09, "2026-03-31")]),
        ("3F3C", "1F", "D2FE F6FF 0080", [(0.09, "2026-06-30")]),
        ("3F3C", "1F", "39FD 01 02", [(0.001, "2026-01-15"), (0.002, "2026-01-31")]),
        ("213C", "13", "39FD 01 02", [(0.001, "2025-11-16"), (0.002, "2025-11-01")]),
        ("2A3C", "1F", "39FD 01", [(0.001, "None")]),
        ("3F3C", "1F", "3907 01", [(0.001, "2026-01-07")]),
        ("3F3C", "1F", "2901 01", [(0.001, "None")]),
        ("3F3C", "1F", "3900 01", [(0.001, "None")]),
        ("FFFF", "1F", "39FE 01", [(0.001, "None")]),
        ("3F3C", "1F", "30FE 01", []),
        ("3F3C", "1F", "39", []),
    ],
)
def test_a_compact_profile(date, vife, profile, expected):
    records = f.raw(f"8D0493{vife}", f.sized(profile), f"8C0413 00010000 82046C {date}")
    entries = [r for r in decode(plain(records)).readings if r.field.step]
    assert [(entry.value, str(entry.date)) for entry in entries] == expected
    assert all(entry.field.history_of == "volume" and entry.field.storage > 8 for entry in entries)


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        ("4113 01 426C 3F31 4113 02 426C 3F33 4113 03", ["2025-01-31", "2025-03-31", "None"]),
        ("4113 01 4113 02 426C 3F31", ["2025-01-31", "2025-01-31"]),
        ("4113 01 4113 02 426C 3F31 446D 0000 3F33", ["2025-01-31", "2025-01-31"]),
        ("426C 3F31 C2406C 3F33 C15013 01 C11013 02", ["2025-03-31", "2025-01-31"]),
    ],
)
def test_a_stored_value_takes_the_date_that_is_closest_to_it(records, expected):
    readings = sorted(r[1:] for r in decode(plain(records)).readings if r.field.unit)
    assert [str(date) for _, _, date in readings] == expected


def test_a_record_in_error_keeps_its_place_among_identical_headers():
    assert values(decode(plain("01DB18 00 015B 14"))) == {"flow_temperature_repeat_2": 20}


def test_increments_of_cooling_are_not_taken_for_those_of_heat():
    telegram = decode(plain("0D86BC13 03 6101 0A 0D8613 03 6101 02", HEAT))
    assert values(telegram) == {
        "energy_cooling_increment_before_1": 10,
        "energy_increment_before_1": 2,
    }


def test_increments_without_a_base_are_no_history():
    entry = reading(decode(plain("0D9313 03 6101 0A 046D 0000 4131")), "volume_increment_before_1")
    assert (entry.value, entry.date) == (0.01, dt.datetime(2025, 12, 31, 23))
    assert entry.field.history_of is None


@pytest.mark.parametrize(
    ("status", "alarms", "codes"),
    [
        (0x01, set(), ()),
        (0x02, {"general"}, ()),
        (0x1C, {"low_battery", "permanent_error", "temporary_error"}, ()),
        (0x43, {"general"}, ("status:0x40",)),
    ],
)
def test_the_status_byte(status, alarms, codes):
    telegram = decode(plain(status=status))
    assert (telegram.alarms, telegram.alarm_codes) == (alarms, codes)
    assert Alarm.LOW_BATTERY in telegram.reported_alarms


def test_telegrams_that_only_report():
    assert decode(f.frame("78 02FD17 2800 42FD17 0100")).alarm_codes == ("flags:0x28",)
    assert decode(f.frame("78", f.TOTAL)).reported_alarms == set()
    assert decode(f.frame("8A 2A 04 0000")).alarms == {"low_battery"}
    assert decode(f.frame("70 08")).alarm_codes == ("application_error:0x08",)
    assert decode(f.frame("71 02")).alarms == {"general"}
    assert decode(f.frame(control="47")).status == "ok"


def test_layouts_of_one_length_are_told_apart():
    for _ in range(2):
        found = [main(decode(plain(f"01{vif:02X} 01")))[1] for vif in range(0x10, 0x18)]
        assert found == [float(f"1e{exponent}") for exponent in range(-6, 2)]


def test_the_cache_of_layouts_is_bounded():
    def flood(device_types):
        for device_type in device_types:
            for length in range(layout.MAX_SHAPES // 2):
                decode(plain(f.TOTAL + "2F" * length, f"XYZ/01/{device_type}"))
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        full, later = flood(("01", "03", "06")), flood(("07", "09", "15", "16"))
    finally:
        tracemalloc.stop()
    assert later < 1.5 * full


def test_as_dict():
    assert as_dict(decode(f.appended(plain(f.RECORDS, "KAM/1B/16", status=0x44), f.HOP))) == {
        "id": "12345678",
        "manufacturer": "KAM",
        "version": 27,
        "medium": "cold_water",
        "status": "ok",
        "readings": [
            {"key": "volume", "value": 6.408, "unit": "m³", "primary": True},
            {"key": "date_storage_1", "value": "2025-12-31", "unit": None, "primary": False},
            {"key": "flow", "value": 0.018, "unit": "m³/h", "primary": False},
            {
                "key": "volume_storage_1",
                "value": 6,
                "unit": "m³",
                "primary": False,
                "date": "2025-12-31",
            },
        ],
        "alarms": ["low_battery"],
        "alarm_codes": ["status:0x40"],
        "manufacturer_name": "Kamstrup",
        "device_type": 22,
        "model": "Multical 21",
        "protection": "clear",
        "access_number": 42,
        "repeated": True,
        "hops": [{"repeater": "00010067", "rssi": -75}],
    }


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_a_text_with_an_accent(encoding):
    text = "Küche 2".encode(encoding)[::-1]
    assert values(decode(plain(f"0D78 {len(text):02X} {text.hex()}"))) == {
        "serial_number": "Küche 2"
    }


@pytest.mark.parametrize("data", ["E4F6FCC4", "41A7B142", "41429C43"])
def test_binary_data_is_no_text(data):
    assert values(decode(plain(f"0D78 04 {data} 023B 1200"))) == {"flow": 0.018}
