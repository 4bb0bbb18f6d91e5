import json
import os
from datetime import datetime
from itertools import zip_longest

import pytest

from tests.common import until
from tests.receivers.extender.conftest import KEY, METER, water
from wmbus_tools.simulator.extender_firmware import (
    SEND_STATUS,
    UNSET_CLOCK,
    UPLOAD,
    ExtenderFirmware,
)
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


def console(event, name):
    return {"name": name, "identifiers": [{"device_ids": {"device_id": "a"}}], "data": event}


EXPORTS = {
    "array": json.dumps,
    "indented array": lambda each: json.dumps(each, indent=2),
    "an array of lines": lambda each: "[\n" + ",\n".join(map(json.dumps, each)) + "\n]",
    "indented events": lambda each: "\n".join(json.dumps(one, indent="\t") for one in each),
    "no line ends": lambda each: "".join(map(json.dumps, each)),
    "each in result": lambda each: "\n\n".join(json.dumps({"result": one}) for one in each),
    "all in result": lambda each: json.dumps({"totalCount": 4, "result": each}, indent=1),
    "as text": lambda each: json.dumps(
        [{"topic": "a", "payload": json.dumps(one)} for one in each]
    ),
    "server-sent": lambda each: "".join(f"event: up\ndata: {json.dumps(one)}\n\n" for one in each),
    "logged": lambda each: "\n".join(f"[12:00:01] a/up {json.dumps(one)}" for one in each),
    "console": lambda each: json.dumps(
        [
            console(one, name)
            for one in each
            for name in ("as.up.data.forward", "ns.up.data.forward")
        ],
        indent=2,
    ),
}


@pytest.mark.parametrize("export", EXPORTS)
@pytest.mark.parametrize("flavour", ["chirpstack3", "chirpstack4", "things_stack"])
@pytest.mark.parametrize("step", [1, -1])
async def test_exports(uplink, export, flavour, step):
    result = await uplink([EXPORTS[export]([*map(json.loads, events([1, 2], flavour))][::step])])
    assert (result.code, result.err, litres(result)) == (0, "", [1, 2])


async def test_pages_of_an_export_in_any_order(uplink):
    lines = events([1, 2, 3, 4])
    assert litres(await uplink(lines[3:0:-1] + lines[:3:-1] + lines[:1])) == [1, 2, 3, 4]


async def test_an_export_that_is_cut_off(uplink):
    text = EXPORTS["all in result"]([*map(json.loads, events([1, 2]))])
    result = await uplink([text[:-100]])
    assert (litres(result), result.err.splitlines()[0]) == ([1], "line 1: not JSON")


@pytest.mark.parametrize("text", ["", "[]", "a;b\n" * 5000, '{"a":' * 9000, '{"a": 1}'], ids=len)
async def test_nothing_read_is_an_error(uplink, text):
    result = await uplink([text])
    assert (result.code, result.out) == (1, "")
    assert "holds no uplink" in result.err
    assert len(result.err.splitlines()) < 15


async def test_the_number_of_devices_is_limited(uplink):
    result = await uplink([f'{{"devEUI": "{number:016}", "fPort": 1}}' for number in range(10_001)])
    assert (result.code, "more than 10,000 devices" in result.err) == (1, True)


async def test_statuses_and_answers_are_printed_only_on_request(command, uplink, tmp_path):
    network = SimulatedNetwork(ExtenderFirmware())
    network.device.commission()
    network.device.trigger(SEND_STATUS)
    others = [(32, b"\x01\x01"), (32, b"\x04\x02\x07"), (99, b"\0")]
    result = await uplink([*network.events(), *(network.event(*each) for each in others)])
    assert (result.code, result.out) == (0, "")
    assert all(text in result.err for text in ("3600", "time request", "count", "port 99"))
    status, time, answer = (await command("uplink", tmp_path / "events", "--all")).objects
    assert (status["battery_millivolts"], time["message"], answer["data"]) == (
        3600,
        "time_request",
        "07",
    )


@pytest.mark.parametrize("step", [1, -1])
async def test_a_pipe_is_read_before_it_ends(command, capsys, step):
    reading, writing = os.pipe()
    with os.fdopen(writing, "w") as pipe:
        running = command("uplink", f"/dev/fd/{reading}")
        print(*events([1])[::step], sep="\n", file=pipe, flush=True)
        assert METER in await until(lambda: capsys.readouterr().out)
    assert (await running).code == 0
    os.close(reading)
