"""The `send` command."""

import json
import time

import pytest

from wmbus_tools.simulator.stick import Configuration, Listed

KEY = "5C0E91B7A3D2486F1E7B09C4D8A6F235"
PLAIN = "44 2D2C 05238741 1B16 78 0413 E8030000"
LONG_HEADER = "53 72 05238741 2D2C 1B16 01 00 0000 0413 E8030000"


@pytest.mark.parametrize("prefix", ["", "0x10 "])
async def test_plain(command, stick, prefix):
    stick.configuration = Configuration(options=0)
    result = await command("send", stick.url, prefix + PLAIN, "--mode", "c-a", "--power", "5")
    assert result.facts == {"bytes_on_air": 21, "air_time_ms": 2.3}
    assert list(stick.transmitter.sent) == [(bytes.fromhex("10" + PLAIN), 5, 5)]
    assert stick.configuration.options == 0


async def test_key_borrows_a_place_in_a_full_list(command, stick):
    stick.device_list = [Listed(bytes([n] * 8), bytes(16)) for n in range(8)]
    before = list(stick.device_list)
    argv = ["send", stick.url, LONG_HEADER, "--own-address", "--encryption", "5"]
    assert "no key for KAM.41872305.1B.16" in (await command(*argv)).err
    assert (await command(*argv, "--key", KEY)).code == 0
    assert stick.device_list == before

    stick.device_list = [Listed(bytes.fromhex("2D2C052387411B16"), bytes.fromhex(KEY))]
    assert (await command(*argv)).code == 0
    first, second = stick.transmitter.sent
    assert first == second
    assert first.frame[2:10] == stick.address
    assert bytes.fromhex("0413E803") not in first.frame


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        (["44 2"], "pairs of hex digits"),
        (["44"], "needs a C-field"),
        ([PLAIN, "--power", "20"], "from -1 to 13"),
        ([PLAIN, "--key", KEY], "needs --encryption"),
        ([PLAIN, "--encryption", "5"], "long transport header"),
        ([PLAIN, "--own-address"], "no address of its own"),
    ],
)
async def test_mistakes(command, module, argv, message):
    assert message in (await command("send", module.url, *argv)).err
    assert not module.transmitter.sent


async def test_failed_transmission(command, stick):
    stick.transmitter.broken = True
    result = await command("send", stick.url, PLAIN)
    assert result.code == 1
    assert "could not transmit" in result.err


@pytest.fixture
def log(tmp_path):
    (tmp_path / "wmbus-gateway").mkdir()
    return tmp_path / "wmbus-gateway" / "air-time-00A003E9.json"


async def test_duty_cycle_holds_between_runs(command, stick, log):
    log.write_text(json.dumps({"version": 1, "bursts": [[time.time() - 3000, 868_950, 3.595]]}))
    assert (await command("send", stick.url, PLAIN)).code == 0
    result = await command("send", stick.url, PLAIN)
    assert (result.code, len(stick.transmitter.sent)) == (1, 1)
    assert 480 < int(result.err.split()[-2]) <= 600
    assert (await command("send", stick.url, PLAIN, "--mode", "s")).code == 0


async def test_refused_message_costs_no_air_time(command, stick, log):
    del stick.handlers[0x09, 0x31]
    assert "not supported" in (await command("send", stick.url, PLAIN)).err
    assert json.loads(log.read_text())["bursts"] == []


@pytest.mark.parametrize("content", ["{", '{"version": 2, "bursts": []}'])
async def test_unreadable_log_does_not_free_the_band(command, stick, log, content):
    log.write_text(content)
    assert "cannot be read" in (await command("send", stick.url, PLAIN)).err
    assert not stick.transmitter.sent
