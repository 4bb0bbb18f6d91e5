"""The commands with devices that answer otherwise than the specification says."""

from functools import partial

import pytest

from custom_components.wmbus_gateway.lorawan.resources import Event
from tests.clock import Clock
from wmbus_tools.simulator.extender import SimulatedExtender
from wmbus_tools.simulator.faults import FAULTS, Fault, answering
from wmbus_tools.simulator.quirks import Quirk
from wmbus_tools.simulator.stick import Listed
from wmbus_tools.simulator.telegrams import build_address

from .lapsed import KEY, KEY_OPTION, run_lapsed

SIDE_REQUESTS = [(1, n) for n in (0x01, 0x03, 0x05, 0x0B, 0x0D, 0x0F, 0xF9)] + [
    (9, n) for n in (0x01, 0x11, 0x13, 0x15, 0x21, 0x41, 0x81)
]
MESSAGE = "44 2D2C 78563412 01 07 78 0413 E8030000"


@pytest.fixture
async def run(monkeypatch, capsys, tmp_path):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    return partial(run_lapsed, Clock(monkeypatch), capsys)


@pytest.fixture
async def extender(socket_enabled):
    extender = SimulatedExtender()
    await extender.serve_tcp()
    yield extender
    await extender.close()


def statuses(result):
    assert result.code == 0, result.err
    return [telegram["status"] for telegram in result.objects]


@pytest.mark.parametrize("request_id", SIDE_REQUESTS, ids=lambda id: bytes(id).hex())
async def test_each_side_request_misbehaves_in_each_way(run, stick, request_id):
    for name, fault in FAULTS.items():
        stick.restart()
        stick.faults = {request_id: fault}
        result = await run("listen", stick.url, KEY_OPTION, "--count=4", hear=stick.hear)
        assert statuses(result) == ["ok"] * 4, name
        assert result.err.count("Going on without") <= 1, name
        for command in (["info"], ["system"], ["config", "--link-mode=t"], ["send", MESSAGE]):
            result = await run(command[0], stick.url, *command[1:])
            assert result.code == 0, (name, result.err)
        if (request_id, name) != ((9, 0x21), "ignored"):
            result = await run("scan", stick.url, "--modes=ct", hear=stick.hear)
            assert [row["id"] for row in result.objects] == ["12345678"], name


@pytest.mark.parametrize("request_id", [(1, 0x01), (1, 0x03), (1, 0x05), (7, 0x05), (7, 0x0D)])
async def test_an_extender_listens_whatever_else_it_does(run, extender, request_id):
    for name, fault in FAULTS.items():
        extender.faults = {request_id: fault}
        result = await run("listen", extender.url, KEY_OPTION, "--count=2", hear=extender.core.hear)
        assert statuses(result) == ["ok"] * 2, name
        assert extender.core.receiver == Event.RECEIVER_OFF


async def test_an_extender_scans_and_has_a_clock_and_a_restart(run, extender):
    result = await run("scan", extender.url, "--duration=45", hear=extender.core.hear)
    assert [(row["id"], row["mode"]) for row in result.objects] == [("12345678", "ct")]
    assert (extender.core.receiver, extender.core.filters) == (Event.RECEIVER_OFF, [])

    result = await run("system", extender.url, "--set-clock", "--reset-counters", "--restart")
    assert result.facts["time"] > "2026"
    assert (extender.resets, extender.core.received) == (1, 0)
    assert "no system options" in (await run("system", extender.url, "--enable=trace")).err


@pytest.mark.parametrize("is_left_over", [False, True])
async def test_listen_takes_back_a_key_that_spoils_telegrams(run, stick, is_left_over):
    stick.quirks = {Quirk.REMOVES_CHECK}
    stick.device_list = [Listed(build_address(), KEY)] * is_left_over
    result = await run("listen", stick.url, KEY_OPTION, "--count=7", hear=stick.hear)
    assert statuses(result)[4:] == ["ok"] * 3
    assert "spoils the telegrams of 12345678" in result.err
    assert stick.device_list == []


@pytest.mark.parametrize("neighbour", [False, True])
async def test_listen_takes_back_a_key_whose_telegrams_vanish(run, stick, neighbour):
    stick.quirks = {Quirk.SWALLOWS_DECRYPTED}
    argv = "listen", stick.url, KEY_OPTION, "--count=20"
    result = await run(*argv, hear=stick.hear, neighbour=neighbour)
    assert [each["id"] for each in result.objects[-4:]].count("12345678") >= 2
    assert stick.device_list == []


async def test_listen_restarts_a_stick_that_keeps_a_spoiling_key(run, stick):
    stick.quirks, stick.faults[9, 0x11] = {Quirk.REMOVES_CHECK}, FAULTS["ignored"]
    result = await run("listen", stick.url, KEY_OPTION, "--count=10", hear=stick.hear)
    assert (statuses(result)[-2:], stick.resets) == (["ok"] * 2, 1)


async def test_filters_are_opened_where_nothing_is_stored_yet(run, extender):
    extender.core.habits.live_filters = "always"
    extender.faults = dict.fromkeys([(7, 0x03), (7, 0x05), (7, 0x0D)], answering(b"\x09"))
    result = await run("listen", extender.url, "--count=1", hear=extender.core.hear)
    assert (statuses(result), extender.core.filters) == (["no_key"], [])


async def test_filters_that_cannot_be_read_are_put_back(run, extender):
    extender.faults[7, 0x0D] = FAULTS["unanswered"]
    await run("listen", extender.url, "--count=1", hear=extender.core.hear)
    assert extender.core.filters == []


async def test_a_scan_tells_of_filters_that_stay_closed(run, extender):
    extender.core.filters = [bytes([n]) * 8 + b"\xff\xff" for n in range(32)]
    assert "Only the meters in its filter list" in (await run("scan", extender.url)).err


async def test_listen_can_keep_its_keys(run, stick):
    argv = "listen", stick.url, KEY_OPTION, "--keys-on-host", "--count=3"
    assert statuses(await run(*argv, hear=stick.hear)) == ["ok"] * 3
    assert not any(KEY in payload for *_, payload in stick.requests)


async def test_listen_tells_what_it_has_not_understood(run, stick):
    def hear(frame):
        stick.emit(0x09, 0x7E)
        stick.hear(frame)

    result = await run("listen", stick.url, "--count=2", hear=hear)
    assert "Not understood: message 09/7E (2)" in result.err


async def test_listen_ends_if_the_radio_stays_off(run, stick):
    stick.faults[9, 0x03] = FAULTS["refused"]
    assert "does not switch its receiver on" in (await run("listen", stick.url)).err


@pytest.mark.parametrize(
    ("request_id", "answer"),
    [((1, 0x0B), b"\x00\x06"), ((9, 0x03), b"\x02"), ((9, 0x21), b"\x02"), ((7, 0x31), b"\x02")],
    ids=["approval mode", "configuration", "scan mode", "extender's receiver"],
)
async def test_a_device_that_works_is_not_taken_at_its_word(
    run, stick, extender, request_id, answer
):
    device, hear = (extender, extender.core.hear) if request_id[0] == 7 else (stick, stick.hear)
    device.faults[request_id] = Fault(True, lambda _: answer)
    assert statuses(await run("listen", device.url, KEY_OPTION, "--count=1", hear=hear)) == ["ok"]
    result = await run("scan", device.url, "--duration=45", hear=hear)
    assert ([row["id"] for row in result.objects], result.code) == (["12345678"], 0)


async def test_listen_ends_if_an_extender_stays_off(run, extender):
    extender.faults[7, 0x31] = FAULTS["refused"]
    assert "does not switch its receiver on" in (await run("listen", extender.url)).err


async def test_old_firmware(run, stick):
    stick.quirks = {Quirk.SHORT_CONFIGURATION, Quirk.SENDS_ONLY_AS_ITSELF}
    facts = (await run("config", stick.url, "--link-mode=s", "--save")).facts
    assert (facts["recalibration_ms"], stick.saved_configuration.link_mode) == (None, 1)
    result = await run("listen", stick.url, KEY_OPTION, "--count=1", hear=stick.hear)
    assert statuses(result) == ["ok"]
    assert "--own-address" in (await run("send", stick.url, MESSAGE)).err
