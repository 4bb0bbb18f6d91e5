"""The `doctor` command, and `simulate` playing its transcript."""

import json
from contextlib import asynccontextmanager

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.lorawan.resources import Event
from tests.clock import Clock
from wmbus_tools.simulator.extender import SimulatedExtender
from wmbus_tools.simulator.faults import FAULTS, Fault
from wmbus_tools.simulator.quirks import Quirk
from wmbus_tools.simulator.stick import Configuration, Listed, SimulatedStick
from wmbus_tools.simulator.telegrams import build_address
from wmbus_tools.simulator.transcript import Exchange, Result, Transcript, TranscriptError

from .lapsed import KEY, KEY_OPTION, NEIGHBOUR, run_lapsed
from .process import started

HANDOVERS = [
    (set(), "That is readable"),
    ({Quirk.CLEARS_MODE}, "That is readable"),
    ({Quirk.REMOVES_CHECK}, "Keep all keys in Home Assistant"),
    ({Quirk.REPORTS_FAILURE, Quirk.SPOILS_WITH_WRONG_KEY}, "That is not readable"),
    ({Quirk.REPORTS_PLAIN, Quirk.CLEARS_MODE}, "That is not readable"),
    ({Quirk.KEEPS_CIPHERTEXT}, "That is readable"),
    ({Quirk.IGNORES_KEYS}, "does not use the key"),
    ({Quirk.SWALLOWS_DECRYPTED}, "swallows a meter's telegrams"),
]


@pytest.fixture
async def doctor(monkeypatch, capsys, tmp_path, socket_enabled):
    lapse, path = Clock(monkeypatch), tmp_path / "transcript.json"

    async def doctor(device, *argv, **air):
        air.setdefault("hear", getattr(device, "core", device).hear)
        result = await run_lapsed(
            lapse, capsys, "doctor", device.url, "--transcript", path, *argv, neighbour=True, **air
        )
        return result, path.read_text()

    return doctor


@asynccontextmanager
async def served(device):
    await device.serve_tcp()
    try:
        yield device
    finally:
        await device.close()


def behaviour(text):
    data = json.loads(text)
    results = [(row["request"], row["result"], row["size"]) for row in data["requests"]]
    return results, data["quirks"]


async def test_a_healthy_stick_is_left_as_it_was_and_nothing_private_is_told(doctor, stick):
    other = Listed(build_address(NEIGHBOUR), b"SixteenByteKey!!")
    stick.device_list, stick.configuration = [other], Configuration(2, 0x0F)
    result, text = await doctor(stick, KEY_OPTION)

    assert result.code == 0
    assert {row["result"] for row in json.loads(text)["requests"]} == {"ok"}
    assert "Reception works" in result.out
    assert "With a wrong key the stick leaves a telegram as it was" in result.out
    assert (stick.device_list, stick.configuration) == ([other], Configuration(2, 0x0F))
    assert (stick.flash_writes, stick.resets, list(stick.transmitter.sent)) == (0, 0, [])
    private = KEY.hex(), other.key.hex(), NEIGHBOUR, "21436587", "12345678", "78563412", "c1d2e3f4"
    assert not [each for each in private if each in (text + result.out).lower()]


@pytest.mark.parametrize(("quirks", "advice"), HANDOVERS)
async def test_finds_out_how_the_stick_decrypts(doctor, stick, quirks, advice):
    stick.quirks = quirks
    result, text = await doctor(stick, KEY_OPTION)
    assert advice in result.out
    assert set(json.loads(text)["quirks"]) == quirks


@pytest.mark.parametrize("mishap", ["restart", "double"])
async def test_one_untouched_telegram_does_not_show_that_the_key_is_ignored(doctor, stick, mishap):
    frames = []

    def hear(frame):
        frames.append(frame)
        # The third is the meter's first since its key was listed.
        if len(frames) == 3:
            listed, stick.device_list = stick.device_list, []
            stick.hear(frames[0] if mishap == "double" else frame)
            stick.device_list = listed if mishap == "double" else []
        else:
            stick.hear(frame)

    result, text = await doctor(stick, KEY_OPTION, hear=hear)
    assert ("That is readable" in result.out, json.loads(text)["quirks"]) == (True, [])


async def test_a_slow_meter_is_not_taken_for_a_swallowed_one(doctor, stick):
    result, text = await doctor(stick, KEY_OPTION, "--duration=25")
    assert ("sent too seldom" in result.out, json.loads(text)["quirks"]) == (True, [])


@pytest.mark.parametrize("fault", ["refused", "ignored", "unheard"])
async def test_no_key_stays_behind(doctor, stick, fault):
    stick.faults[9, 0x11] = FAULTS[fault]
    await doctor(stick, KEY_OPTION)
    assert stick.device_list == []


@pytest.mark.parametrize("filler", [b"\x00", b"\xff"])
async def test_a_list_that_shows_its_free_places(doctor, stick, filler):
    stick.faults[9, 0x15] = Fault(True, lambda answer: answer.ljust(1 + 10 * 24, filler))
    result, _ = await doctor(stick, KEY_OPTION)
    assert (result.code, stick.device_list, stick.resets) == (0, [], 0)


@pytest.mark.parametrize("security", [7, "ell"])
async def test_other_ciphers(doctor, stick, security):
    result, text = await doctor(stick, KEY_OPTION, security=security)
    assert ("That is readable" in result.out, json.loads(text)["quirks"]) == (True, [])


@pytest.mark.parametrize("fault", FAULTS)
async def test_the_transcript_plays_as_the_stick_behaved(doctor, fault):
    quirks = [Quirk.SHORT_CONFIGURATION, Quirk.RENUMBERS_LINK_MODES, Quirk.REMOVES_CHECK]
    async with served(SimulatedStick("iU893A-XL", "1.0", serial=7, quirks=quirks)) as stick:
        stick.faults = dict.fromkeys([(1, 0x05), (1, 0x0D), (9, 0x19), (9, 0x81)], FAULTS[fault])
        result, first = await doctor(stick, KEY_OPTION)
    assert "Reception works" in result.out
    assert set(json.loads(first)["quirks"]) == set(quirks)
    async with served(Transcript.parse(first).device()) as copy:
        again, second = await doctor(copy, KEY_OPTION)
    assert behaviour(second) == behaviour(first)
    assert again.out.splitlines()[0] == result.out.splitlines()[0]


async def test_an_extender(doctor):
    async with served(SimulatedExtender()) as extender:
        extender.core.filters.append(bytes(10))
        extender.faults[7, 0x27] = FAULTS["refused"]
        result, first = await doctor(extender)
        assert extender.core.receiver == Event.RECEIVER_OFF
    assert "Reception works" in result.out
    assert [row[0] for row in behaviour(first)[0] if row[1] != "ok"] == ["07/27"]
    async with served(Transcript.parse(first).device()) as copy:
        assert (isinstance(copy, SimulatedExtender), (7, 0x27) in copy.faults) == (True, True)


async def test_says_what_to_do(doctor, stick):
    assert "--link-mode s" in (await doctor(stick, hear=None))[0].out
    assert "does not fit" in (await doctor(stick, f"--key=12345678={bytes(16).hex()}"))[0].out
    stick.delivers_for = 0
    assert "counts telegrams but delivers none" in (await doctor(stick))[0].out
    stick.faults[9, 0x03] = FAULTS["refused"]
    result, _ = await doctor(stick)
    assert (result.code, "No readings can arrive" in result.out) == (1, True)


async def test_simulate_plays_a_transcript(command, doctor, stick, tmp_path):
    stick.faults[9, 0x41] = FAULTS["refused"]
    await doctor(stick)
    path = tmp_path / "transcript.json"
    async with started("simulate", "--replay", path, "--fault", "09/81=short") as process:
        result = await command("info", (await process.stdout.readline()).decode().strip())
    assert (result.facts["serial_number"], result.facts["address"]) == ("1001", None)
    assert "without the status report" in result.err

    path.write_text(path.read_text().replace('"version": 1', '"version": 2'))
    assert "in version 1" in (await command("simulate", "--replay", path)).err


VALUES = st.none() | st.integers(-1, 600) | st.sampled_from(["09/41", "ok", "short", "00", "x", []])
ROWS = st.dictionaries(st.sampled_from(["request", "name", "result", "size", "start"]), VALUES)


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(st.lists(ROWS | VALUES, min_size=1, max_size=2), VALUES)
def test_a_damaged_transcript_is_called_so(rows, quirks):
    data = json.loads(Transcript(is_extender=False).dump()) | {"requests": rows, "quirks": quirks}
    try:
        transcript = Transcript.parse(json.dumps(data))
    except TranscriptError:
        return
    assert Transcript.parse(transcript.dump()) == transcript


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        ('"size": 1', '"size": "1"', 'item 1 of "requests" is damaged: its size must be'),
        ('"size": 1,', "", "it lacks 'size'"),
        ('"ok"', '"fine"', "'fine' is not a valid Result"),
        ("false", '"false"', '"is_extender" must be true or false'),
        ('"quirks": []', '"quirks": ["new"]', 'item 1 of "quirks"'),
        ('"quirks": []', '"quirks": [,]', "no valid JSON.*line 14"),
    ],
)
def test_the_damage_is_named(before, after, cause):
    text = Transcript(False, [Exchange("01/01", "ping", Result.OK, 1, "00")]).dump()
    with pytest.raises(TranscriptError, match=cause):
        Transcript.parse(text.replace(before, after))
