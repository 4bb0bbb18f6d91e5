import struct
from datetime import UTC, datetime

import pytest

from wmbus_tools.simulator.extender_firmware import (
    ERASE,
    RECORD_CT,
    RECORD_S,
    SEND_STATUS,
    STORE_SIZE,
    ExtenderFirmware,
)
from wmbus_tools.simulator.extender_network import SimulatedNetwork

FRAME = bytes.fromhex("0B442D2C7856341201077A01")


def seconds(*date):
    return int(datetime(*date, tzinfo=UTC).timestamp())


@pytest.fixture
def device():
    device = ExtenderFirmware(now=lambda: seconds(2027, 1, 1))
    device.commission()
    return device


@pytest.mark.parametrize(
    ("item", "group", "stored"),
    [
        (None, 255, 0),
        ("0000 78563412 0000 3C FF", 1, 1),
        ("0000 78563413 0000 3C FF", 1, 0),
        ("2D2C 00000000 0007 C1 02", 2, 1),
        ("2D2C 00000000 0007 C1 02", 1, 0),
        ("2D2C 00000000 0007 C3 02", 255, 0),
    ],
)
def test_filters(device, item, group, stored):
    device.filters[:] = [bytes.fromhex(item)] if item else []
    device.trigger(RECORD_CT, group)
    device.hear(FRAME)
    assert (device.received, device.stored) == (1, stored)


@pytest.mark.parametrize(("options", "stored"), [(0, 3), (1, 1), (3, 2)])
def test_duplicates(device, options, stored):
    device.filters[:], device.options = [bytes(9) + b"\xff"], options
    device.trigger(RECORD_S)
    for frame in (FRAME, FRAME, FRAME[:-1] + b"\x02"):
        device.hear(frame, s_mode=True)
    device.hear(FRAME)
    assert device.stored == stored


def test_a_monthly_event_runs_on_the_last_day_of_a_short_month(device):
    device.calendar[:] = [struct.pack("<BBBBI", SEND_STATUS, 255, 5, 0, seconds(2027, 1, 31))]
    runs = []
    for date in [(1, 30), (2, 27), (2, 28), (3, 30), (3, 31)]:
        device.now = lambda date=date: seconds(2027, *date)
        device.run_calendar()
        runs.append(len(device.outbox))
    assert runs == [0, 1, 2, 2, 3]


def test_the_store_fills(device):
    while device.store(FRAME, 0):
        pass
    assert (device.stored, device.status()[15]) == (STORE_SIZE // 16, 1)
    device.trigger(ERASE)
    assert device.status()[15] == 0


@pytest.mark.parametrize(
    ("downlink", "answer"),
    [("0104", "000402"), ("0703", "000301"), ("070100", "080101"), ("0B0200", "0C020001")],
)
def test_refused_downlinks(device, downlink, answer):
    device.downlink(32, bytes.fromhex(downlink))
    assert list(device.outbox) == [(32, bytes.fromhex(answer))]


def test_the_server_refuses_what_the_real_one_would(device):
    network, path = SimulatedNetwork(device), "/api/devices/70b3d5fffe000001/queue"
    headers = {"Grpc-Metadata-Authorization": "Bearer demo"}
    assert network.posted("/api/devices", headers, "{}") == 404
    assert network.posted(path, {}, "{}") == 401
    assert network.posted(path, headers, '{"deviceQueueItem": {}}') == 400
    with pytest.raises(ValueError, match="another device"):
        network.published('{"devEui": "00", "fPort": 32, "data": ""}')
