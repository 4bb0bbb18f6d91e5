"""The `listen` command."""

from datetime import UTC, datetime

import pytest

from tests.common import until
from wmbus_tools.simulator.security import Frame
from wmbus_tools.simulator.stick import Configuration, Listed
from wmbus_tools.simulator.telegrams import build_address, build_telegram

KEY = bytes.fromhex("5C0E91B7A3D2486F1E7B09C4D8A6F235")
VOLUME = bytes.fromhex("0413 39300000")


def totals(result):
    assert result.code == 0, result.err
    return [
        next((reading["value"] for reading in telegram["readings"]), telegram["status"])
        for telegram in result.objects
    ]


@pytest.mark.parametrize("security", [5, 7, "ell"])
@pytest.mark.parametrize("clears_mode_bits", [False, True])
async def test_stick_takes_over_decrypting(command, stick, security, clears_mode_bits):
    stick.clears_mode_bits = clears_mode_bits
    start = datetime.now(UTC).replace(microsecond=0)
    running = command("listen", stick.url, "--key", f"12345678={KEY.hex()}", "--count", 2)
    await until(lambda: stick.receiving)
    stick.hear(build_telegram(VOLUME, security=security, key=KEY), rssi=-71)
    await until(lambda: stick.device_list)
    stick.hear(build_telegram(VOLUME, security=security, key=KEY, access=1, counter=1))
    result = await running
    assert totals(result) == [12.345, 12.345]
    assert result.objects[0]["rssi"] == -71
    assert datetime.fromisoformat(result.objects[0]["time"]) >= start
    assert list(stick.decrypted) == [build_address()]
    assert stick.flash_writes == 0


async def test_more_meters_than_places(command, stick):
    stick.device_list = [earlier := Listed(build_address("99999999"), KEY)]
    ids = [f"{number:08}" for number in range(1, 11)]
    keys = [f"--key={meter_id}={KEY.hex()}" for meter_id in ids]
    running = command("listen", stick.url, *keys, "--count", 20)
    await until(lambda: stick.receiving)
    for meter_id in ids * 2:
        stick.hear(build_telegram(VOLUME, id=meter_id, security=5, key=KEY))
    assert totals(await running) == [12.345] * 20
    assert (len(stick.device_list), stick.device_list[0]) == (8, earlier)


async def test_believes_neither_a_wrong_key_nor_plaintext_that_claims_encryption(command, stick):
    running = command("listen", stick.url, "--key", f"12345678={KEY[::-1].hex()}", "--count", 2)
    await until(lambda: stick.receiving)
    stick.hear(build_telegram(VOLUME, security=5, key=KEY))
    forged = Frame.parse(build_telegram(VOLUME, id="11111111", security=5, key=KEY))
    assert forged.decrypt(KEY)
    stick.hear(bytes(forged))
    assert totals(await running) == ["wrong_key", "no_key"]
    assert stick.device_list == []


async def test_stick_found_scanning_and_filtering_and_then_restarted(command, stick):
    stick.scan_modes, stick.configuration = [1], Configuration(link_mode=2, options=0x01)
    running = command("listen", stick.url, "--link-mode", "t", "--count", 2)
    # The set-up ends with reading back the configuration that it has set.
    await until(lambda: stick.receiving and b"\x03\x01" in bytes(r[1] for r in stick.requests))
    stick.hear(build_telegram(VOLUME))
    stick.restart()
    await until(lambda: stick.receiving)
    stick.hear(build_telegram(VOLUME))
    assert totals(await running) == [12.345, 12.345]


async def test_unplugged(command, stick):
    running = command("listen", stick.url)
    await until(lambda: stick.receiving)
    await stick.close()
    result = await running
    assert result.code == 1
    assert "the connection was lost" in result.err


async def test_link_mode_off(command, stick):
    assert "receives nothing" in (await command("listen", stick.url, "--link-mode", "off")).err
