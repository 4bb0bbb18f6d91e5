"""A telegram's bytes beside their meanings."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.wmbus import Decoder, manufacturer_name
from custom_components.wmbus_gateway.wmbus.anatomy import take_apart
from tests.meters.records import KEY, OTHER_KEY, volume
from wmbus_tools.simulator.telegrams import build_telegram

LINK = "442D2C78563412 0107"


def parts(frame, key=None):
    return [
        (part.role, (part.header + part.data).hex().upper(), [r.value for r in part.readings])
        for part in take_apart(frame, Decoder().decode(frame, key=key))
    ]


def frame_of(text):
    body = bytes.fromhex(text)
    return bytes([len(body)]) + body


def test_each_record_stands_beside_its_value():
    frame = frame_of(f"{LINK} 7A2A000000 2F2F 041340E20100 2F 025A7B00 01FF7709 0FAABB")
    assert parts(frame) == [
        ("length", "22", []),
        ("control", "44", []),
        ("manufacturer", "2D2C", []),
        ("id", "78563412", []),
        ("version", "01", []),
        ("device_type", "07", []),
        ("content", "7A", []),
        ("access_number", "2A", []),
        ("status", "00", []),
        ("security", "0000", []),
        ("fill", "2F2F", []),
        ("record", "041340E20100", [123.456]),
        ("fill", "2F", []),
        ("record", "025A7B00", [12.3]),
        ("record", "01FF7709", [9]),
        ("data", "0FAABB", []),
    ]


def test_a_long_header_names_the_meter_behind_a_radio_module():
    frame = frame_of(f"{LINK} 72 21436587 A511 02 16 01000000 041301000000")
    named = take_apart(frame, Decoder().decode(frame))[7:11]
    assert [part.value for part in named] == ["87654321", manufacturer_name("DME"), 2, "cold_water"]


@pytest.mark.parametrize("security", [5, 7, "ell"])
def test_only_the_right_key_shows_the_records(security):
    frame = build_telegram(volume(1.5), security=security, key=KEY, counter=1)
    assert ("record", "0413DC050000", [1.5]) in parts(frame, KEY)
    if security == 7:
        assert len("".join(part[1] for part in parts(frame, KEY))) == 2 * len(frame)
    for key in (None, OTHER_KEY):
        locked = parts(frame, key)
        assert locked[-1][0] == "encrypted"
        assert "".join(part[1] for part in locked) == frame.hex().upper()


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from(["7A01000000", "78", "72", "79", "8C2001", "8100", "90", ""]), st.binary())
def test_no_reading_is_lost_or_made_up(header, data):
    frame = frame_of(LINK + header + data[:200].hex())
    telegram = Decoder().decode(frame)
    shown = [reading for part in take_apart(frame, telegram) for reading in part.readings]
    assert sorted(r.field.key for r in shown) == sorted(r.field.key for r in telegram.readings)
