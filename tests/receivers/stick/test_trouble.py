"""A stick that is connected but gives no readings raises a repair that names the cause."""

import json
from pathlib import Path

import pytest
from homeassistant.helpers import issue_registry as ir

from custom_components import wmbus_gateway
from custom_components.wmbus_gateway.receivers.stick.trouble import Cause
from tests.receivers.stick.common import call, own_state
from wmbus_tools.simulator.faults import FAULTS, resizing
from wmbus_tools.simulator.quirks import Quirk
from wmbus_tools.simulator.stick import Listed, Stall


def raised(home):
    keys = (issue.translation_key for issue in ir.async_get(home).issues.values())
    return [key.removeprefix("no_readings_") for key in keys if key.startswith("no_readings_")]


def refuses(stick):
    stick.faults[9, 0x03] = FAULTS["refused"]


def ignores(stick):
    stick.faults[9, 0x03] = FAULTS["ignored"]


def in_approval_mode(stick):
    stick.operation_mode = 6


def locked(stick):
    stick.damaged_status_bits, stick.delivers_for = 0x10, 0


def stalls(stick):
    stick.stall, stick.faults[1, 0x07] = Stall.COUNTING, FAULTS["refused"]
    stick.delivers_for = 0


def cuts_packets(stick):
    stick.faults[9, 0x20] = resizing(6)


def cuts_frames(stick):
    stick.faults[9, 0x20] = resizing(12)


def scans_for_ever(stick):
    stick.faults |= dict.fromkeys([(9, 0x21), (1, 0x07)], FAULTS["ignored"])


def keeps_a_wrong_key(stick):
    stick.saved_device_list = [Listed(stick.device_list[0].address, bytes(16))]
    stick.quirks, stick.faults[9, 0x11] = {Quirk.SPOILS_WITH_WRONG_KEY}, FAULTS["refused"]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (refuses, "configuration"),
        (ignores, "configuration"),
        (in_approval_mode, "approval_mode"),
        (locked, "radio_locked"),
        (stalls, "stalled"),
        (cuts_packets, "not_understood"),
        (cuts_frames, "not_understood"),
        (scans_for_ever, "stuck_in_scan"),
        (keeps_a_wrong_key, "foreign_keys"),
    ],
)
async def test_the_repair_comes_and_goes(home, stick, entry, meter, lapse, fault, cause):
    fault(stick)
    stick.restart()
    if fault is scans_for_ever:
        stick.scan_modes = [3]
    for _ in range(20):
        await lapse.skip(11)
        stick.hear(meter.telegram())
    await lapse.skip(1)
    assert raised(home) == [cause]
    assert own_state(home, entry, "binary_sensor", "stick_connection") == "on"

    stick.faults.clear()
    stick.operation_mode, stick.damaged_status_bits, stick.delivers_for = 0, 0, None
    stick.restart(announce=True)
    await lapse.skip(40)
    await meter.send(stick)
    assert raised(home) == []


async def test_a_forgotten_scan(home, stick, entry, lapse):
    await call(home, "set_scan_mode")
    await lapse.skip(1)
    await lapse.leap(3000)
    await lapse.skip(20)
    assert raised(home) == []
    await lapse.leap(1000)
    await lapse.skip(20)
    assert raised(home) == ["scan"]
    assert await home.config_entries.async_unload(entry.entry_id)
    assert raised(home) == []


def test_every_cause_has_its_text():
    english = Path(wmbus_gateway.__file__).with_name("translations") / "en.json"
    assert {f"no_readings_{cause}" for cause in Cause} <= set(
        json.loads(english.read_text())["issues"]
    )
