"""What a restart, a power cut and a bad storage file leave of the meters."""

import copy

import pytest

from tests.meters.records import KEY, volume
from wmbus_tools.simulator.telegrams import build_address

FILE = "wmbus_gateway.meters"
LOCKED = {"security": 5, "key": KEY}


@pytest.fixture(autouse=True)
async def meter(world):
    await world.add(key=KEY)
    await world.send(volume(10), **LOCKED)
    await world.wait(minutes=1)


def only_meter(file):
    [meter] = file["data"]["meters"].values()
    return meter


async def test_readings_are_written_in_batches_and_without_the_key(world, hass_storage):
    for minute in range(1, 17):
        assert only_meter(hass_storage[FILE])["totals"][0]["track"]["dial"] == 10 or minute > 14
        await world.send(volume(10 + minute / 10), **LOCKED)
        await world.wait(minutes=1)
    assert only_meter(hass_storage[FILE])["totals"][0]["track"]["dial"] > 11
    assert KEY.hex() not in str(hass_storage[FILE]).lower()


async def test_a_power_cut_does_not_step_back(world, hass_storage):
    outdated = copy.deepcopy(hass_storage[FILE])
    await world.send(volume(10.5), **LOCKED)
    await world.restart(while_down=lambda: hass_storage.update({FILE: outdated}), power_cut=True)
    assert world.value() == 10.5


DAMAGE = {
    "no meters": lambda file: file["data"].clear(),
    "not an object": lambda file: file.update(data=[1]),
    "no version": lambda file: file.pop("version"),
    "bad total": lambda file: only_meter(file)["totals"][0]["track"].update(dial="many"),
    "bad field": lambda file: only_meter(file)["totals"][0]["field"].update(quantity="joy"),
    "newer": lambda file: file.update(version=99),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
async def test_a_bad_file_loses_no_key_and_makes_no_jump(world, hass_storage, caplog, damage):
    new = {"id": "87654321", **LOCKED}
    await world.send(volume(0.2), **new)
    steps = {"next_step_id": "replace"}, {"meter_id": new["id"]}, {"key": KEY.hex()}, {}
    await world.dialog(*steps, reconfigure=True)
    await world.restart(while_down=lambda: damage(hass_storage[FILE]), power_cut=True)
    await world.send(volume(0.3), **new)
    await world.wait(hours=1)

    assert FILE in caplog.text
    assert world.value() == 10.1
    assert await world.used() == {"2026-03-10 10": 0.1}
    assert hass_storage[FILE]["version"] == (99 if damage is DAMAGE["newer"] else 1)


async def test_a_learnt_compact_format_outlasts_a_restart(world):
    def crc(data):
        value = 0
        for byte in data:
            value ^= byte << 8
            for _ in range(8):
                value = (value << 1 ^ (0x3D65 if value & 0x8000 else 0)) & 0xFFFF
        return (value ^ 0xFFFF).to_bytes(2, "little")

    def frame(payload):
        body = b"\x44" + build_address("00000002") + payload
        return bytes([len(body)]) + body

    await world.add("00000002")
    await world.air(frame(bytes.fromhex("78 0413 E8030000 015A 05")))
    await world.restart()
    checks = crc(bytes.fromhex("0413 015A")) + crc(bytes.fromhex("0413 D0070000 015A 05"))
    await world.air(frame(b"\x79" + checks + bytes.fromhex("D0070000 05")))
    assert world.value(meter_id="00000002") == 2
