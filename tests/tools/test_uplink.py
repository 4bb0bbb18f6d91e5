from datetime import datetime
from itertools import zip_longest

import pytest

from tests.receivers.extender.conftest import KEY, METER, water
from wmbus_tools.simulator.extender_firmware import UNSET_CLOCK, UPLOAD, ExtenderFirmware
from wmbus_tools.simulator.extender_network import SimulatedNetwork

STAMP = 1_700_000_000


def events(litres, flavour="chirpstack4", eui="00" * 7 + "01", stamp=STAMP, options=0):
    device = ExtenderFirmware(eui=eui, segment_size=20)
    device.commission()
    device.options = options
    for total in litres:
        device.store(water(total), stamp + total, rssi=-81)
    device.trigger(UPLOAD)
    return list(SimulatedNetwork(device, flavour).events())


@pytest.fixture
def uplink(command, tmp_path):
    def run(lines, encoding="utf-8"):
        (tmp_path / "events").write_text("\r\n".join(lines), encoding)
        return command("uplink", tmp_path / "events", "--key", f"{METER}={KEY.hex()}")

    return run


def litres(result):
    return [round(1000 * telegram["readings"][0]["value"]) for telegram in result.objects]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
async def test_two_devices_on_two_servers_at_once(uplink, encoding):
    pairs = zip_longest(events([1, 2]), events([11, 12], "things_stack", "00" * 7 + "02"))
    result = await uplink([f"a/topic {event}" for pair in pairs for event in pair], encoding)
    assert (result.code, result.err, litres(result)) == (0, "", [1, 11, 2, 12])
    assert datetime.fromisoformat(result.objects[0]["time"]).timestamp() == STAMP + 1


async def test_bad_lines_are_named_and_spoil_nothing(uplink):
    first, *rest = events([1, 2])
    result = await uplink([first, "", "# note", "{", "{" + "x" * 300_000, *rest])
    assert result.err == "line 4: not JSON\nline 5: larger than 128 KiB\n"
    assert litres(result) == [1, 2]


async def test_an_upload_that_starts_again_prints_each_telegram_once(uplink):
    again = [event.replace('"fCnt": ', '"fCnt": 1') for event in events([1, 2, 3], "chirpstack3")]
    result = await uplink(events([1, 2, 3])[:4] + again)
    assert litres(result) == [1, 2, 3]
    assert "a segment was lost" in result.err


async def test_an_unfinished_upload_with_rssi(uplink):
    result = await uplink(events([1, 2], options=0x20)[:-1])
    assert (litres(result), result.objects[0]["rssi"]) == ([1], -81)
    assert "unfinished" in result.err


async def test_an_unset_clock_gives_no_time(uplink):
    result = await uplink(events([1], stamp=UNSET_CLOCK))
    assert result.facts["time"] is None
    assert "its clock is wrong" in result.err
