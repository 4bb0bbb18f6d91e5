import asyncio
import re
import time
from pathlib import Path

import pytest
import yaml

from wmbus_tools.simulator.extender import SimulatedExtender
from wmbus_tools.simulator.extender_firmware import ERASE
from wmbus_tools.simulator.faults import FAULTS, answering

KEY = "00112233445566778899AABBCCDDEEFF"
SCHEDULE = """\
calendar:
  - {event: record_ct, first: 2027-01-15 08:00, repeat: daily}
  - {event: upload, first: 2027-01-15 09:00, repeat: daily}
  - {event: sync_clock, first: 2027-01-15T08:30+01:00, repeat: weekly, every: 2}
filters:
  - id: 01234567  # Küche
options: {drop_duplicates: yes}
"""
OTAA = f"""\
lorawan:
  device_eui: 70-B3-D5-00-00-00-00-42
  application_eui: 0000000000000001
  application_key: {KEY}
  data_rate: 3
"""


@pytest.fixture
async def extender(serve):
    return await serve(SimulatedExtender())


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "cellar.yaml").write_text(text, encoding)
        return tmp_path / "cellar.yaml"

    return write


def writes(extender):
    return [(sap, id) for sap, id, payload in extender.requests if payload or (sap, id) == (1, 7)]


async def test_first_set_up_in_the_order_that_the_device_needs(command, extender, file):
    result = await command("extender", "apply", extender.url, file(OTAA + SCHEDULE), "--activate")
    assert (result.code, result.err) == (0, "")
    lorawan = [(7, 0x11), (7, 0x15), (7, 0x1D), (7, 0x25)]
    assert writes(extender) == [
        *lorawan,
        (1, 7),
        (1, 0x0D),
        (7, 1),
        (7, 0x0B),
        (7, 0x41),
        (7, 0x31),
    ]
    core = extender.core
    assert extender.otaa.hex().upper() == f"0000000000000001{KEY}"
    assert core.filters == [bytes.fromhex("0000 67452301 0000 3C FF")]
    assert core.calendar[2] == bytes.fromhex("30FF0401 F8CA496B")
    assert (core.activated, core.options, extender.stack[5]) == (True, 1, 3)
    assert core.clock == pytest.approx(time.time(), abs=60)
    shown = await command("extender", "show", extender.url)
    assert yaml.safe_load(shown.out)["status"]["battery_millivolts"] == 3600
    assert KEY not in (result.out + shown.out).upper()


async def test_an_export_applies_again_without_ending_the_session(command, extender, file):
    abp = f"lorawan: {{activation: abp, device_address: 26011234, network_session_key: {KEY}, "
    abp += f"application_session_key: {KEY}}}\n"
    result = await command("extender", "apply", extender.url, file(abp + SCHEDULE))
    assert "records nothing until LoRaWAN is activated" in result.out
    assert extender.abp.hex().upper() == f"34120126{KEY}{KEY}"
    await command("extender", "trigger", extender.url, "activate")
    exported = (await command("extender", "export", extender.url)).out
    extender.core.calendar.clear()
    assert (await command("extender", "apply", extender.url, file(exported))).code == 0
    assert (await command("extender", "export", extender.url)).out == exported
    assert extender.core.activated


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
async def test_check_estimates_the_battery(command, file, encoding):
    pasted = SCHEDULE.replace("\n", "\r\n").replace("  - ", "\t-\xa0")
    result = await command("extender", "check", file(pasted, encoding))
    assert result == (
        0,
        "# Battery life: about 4.0 years, at 60 min of listening and 2 uplinks a day.\n",
        "",
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SCHEDULE + "lorawan: {duty_cycle_control: off}", "error: duty cycle control is off"),
        (SCHEDULE.replace("upload", "led_off"), "error: no upload follows"),
        (SCHEDULE.split("filters")[0], "error: a recording window has no filter"),
        (SCHEDULE + "lorawan: {application_eui: 0000000000000002}", "needs the application_key"),
        (SCHEDULE + "lorawan: {device_address: 26011234}", "needs both session keys"),
        (SCHEDULE.replace("weekly", "often"), "calendar, item 3, repeat: expected one of once"),
        (OTAA.replace("3\n", "9\n"), "lorawan, data_rate: expected a whole number from 0 to 5"),
        (OTAA.replace(KEY, KEY + "0"), "application_key: expected 32 hex digits"),
        (OTAA.replace("key: ", "key "), "line 5: this is not valid YAML"),
        (f"lorawan: {{application_key:{KEY}}}", "lorawan, ?: "),
        (SCHEDULE + "filters: []", "a name twice"),
        ("version: 2", "version: expected"),
        ("a: &a [1]\nb: *a", "aliases"),
        ("[" * 5000, "deep nesting"),
        ("#" * 70_000, "larger than 64 KiB"),
        ("", "holds no configuration"),
    ],
    ids=lambda value: value[-24:],
)
async def test_a_bad_file_writes_nothing_and_shows_no_key(command, extender, file, text, cause):
    result = await command("extender", "apply", extender.url, file(text))
    assert result.code == 1
    assert cause in result.err
    assert KEY[:12] not in result.err
    assert writes(extender) == []


async def test_force(command, extender, file):
    path = file("options: {compare_content: true}\nlorawan: {duty_cycle_control: false}")
    assert (await command("extender", "check", path)).code == 1
    result = await command("extender", "apply", extender.url, path, "--force")
    assert "warning: compare_content does nothing" in result.err
    assert (result.code, extender.core.options) == (0, 2)


async def test_a_write_that_does_not_stick_is_found(command, extender, file):
    extender.handlers[7, 0x0B] = lambda payload: None
    result = await command("extender", "apply", extender.url, file(SCHEDULE))
    assert result.code == 1
    assert "did not keep what was written: filters" in result.err


async def test_activation_without_an_eui(command, extender, file):
    extender.core.eui = bytes(8)
    result = await command("extender", "apply", extender.url, file(SCHEDULE), "--activate")
    assert result.code == 1
    assert "check its device_eui" in result.err


async def test_reset_counters(command, extender):
    extender.core.received = 5
    assert (await command("extender", "reset-counters", extender.url)).code == 0
    assert extender.core.received == 0


async def test_a_stick_is_turned_away(command, stick):
    result = await command("extender", "show", stick.url)
    assert result.code == 1
    assert "not a Range Extender" in result.err


async def test_the_example_in_the_manual(command, extender, file):
    page = (Path(__file__).parents[2] / "docs" / "range-extender-reference.md").read_text("utf-8")
    [example] = re.findall(r"```yaml\n(lorawan:.*?)```", page, re.DOTALL)
    result = await command("extender", "apply", extender.url, file(example), "--activate")
    assert (result.code, result.err) == (0, "")
    assert result.out in page


@pytest.mark.parametrize("kind", ["firmware 1.0", "never stored"])
async def test_a_device_that_lacks_a_part_gets_its_keys(command, extender, file, kind):
    extender.core.version = (1, 0) if kind == "firmware 1.0" else (1, 1)
    extender.blank_reads_fail = kind == "never stored"
    for action in ("show", "export"):
        result = await command("extender", action, extender.url)
        assert (result.code, yaml.safe_load(result.out)["filters"]) == (0, [])
        assert "could not read" in result.err
    for _ in range(2):
        result = await command(
            "extender", "apply", extender.url, file(OTAA + SCHEDULE), "--activate"
        )
        assert (result.code, extender.otaa[8:].hex().upper()) == (0, KEY)
    exported = (await command("extender", "export", extender.url)).out
    assert (await command("extender", "apply", extender.url, file(exported))).code == 0
    assert extender.core.activated


@pytest.mark.parametrize("fault", ["refused", "short", "long"])
async def test_a_part_that_cannot_be_read_is_never_overwritten(command, extender, file, fault):
    await command("extender", "apply", extender.url, file(OTAA + SCHEDULE), "--activate")
    core = extender.core
    before = core.eui, extender.otaa, extender.stack, core.options, [*core.calendar, *core.filters]
    for message_id in (0x03, 0x05, 0x0D, 0x13, 0x17, 0x1B, 0x1F, 0x27, 0x43):
        extender.faults = {(7, message_id): FAULTS[fault]}
        assert (await command("extender", "show", extender.url)).code == 0
        exported = await command("extender", "export", extender.url)
        result = await command("extender", "apply", extender.url, file(exported.out))
        assert result.code == 0, result.err
    after = core.eui, extender.otaa, extender.stack, core.options, [*core.calendar, *core.filters]
    assert (after, core.activated) == (before, True)


async def test_firmware_that_appends_to_every_answer(command, extender, file):
    await command("extender", "apply", extender.url, file(OTAA + SCHEDULE))
    before = await command("extender", "export", extender.url)
    extender.faults = dict.fromkeys(extender.handlers, FAULTS["long"])
    assert await command("extender", "export", extender.url) == before


async def test_a_write_that_fails_stops_no_other(command, extender, file):
    extender.faults = {(1, 0x0D): FAULTS["refused"], (7, 1): FAULTS["empty"]}
    result = await command("extender", "apply", extender.url, file(SCHEDULE))
    assert (result.code, "write clock" in result.err) == (0, True)
    extender.faults = {(7, 0x15): answering(b"\x08")}
    result = await command("extender", "apply", extender.url, file(OTAA + "options: {led: on}"))
    assert (result.code, extender.core.options) == (1, 0x11)
    assert "its memory cannot be written" in result.err


@pytest.mark.parametrize("event", ["activate", "sync_clock", "send_status"])
@pytest.mark.parametrize("has_network", [True, False])
async def test_trigger_shows_how_an_event_ends(command, extender, event, has_network):
    extender.core.commission()
    extender.core.habits.has_network = has_network
    result = await command("extender", "trigger", extender.url, event)
    assert (result.code, "ended: failed" in result.err) == (int(not has_network), not has_network)


@pytest.mark.parametrize(("event", "told"), [("activate", ""), ("upload", "tells nothing")])
async def test_trigger_on_a_device_that_tells_nothing(command, extender, event, told):
    extender.core.activated, extender.core.habits.notifies = event == "upload", False
    result = await command("extender", "trigger", extender.url, event, "--wait", "0.1")
    assert (result.code, extender.core.activated) == (0, True)
    assert told in result.err


async def test_watch(command, extender):
    watching = command("extender", "watch", extender.url, "--count", "1")
    while not watching.done():
        extender.core.trigger(ERASE)
        await asyncio.wait([watching], timeout=0.05)
    assert watching.result().out.endswith(" store erased\n")


async def test_check_warns_of_too_many_uplinks(command, file):
    result = await command("extender", "check", file(SCHEDULE.replace("yes", "no") + "lorawan:"))
    assert (result.code, "fair use" in result.err, "duty cycle" in result.err) == (0, True, False)


@pytest.mark.parametrize(
    ("text", "coded", "told"),
    [
        ("filters: [{device_type: 16}]", "0016", "read as 0x16"),
        ("filters: [{version: 1B, device_type: 16}]", "1B16", "read as 0x16"),
        ("filters: [{version: 30, device_type: 07}]", "3007", "read as 0x30"),
        ("filters: [{address: KAM.12345678.1B.16}]", "1B16", ""),
        ("filters: [{version: 27, device_type: 22}]", "1B16", ""),
        ("filters: [{Version: 0x1B, Device-Type: 21}]", "1B15", "write 0x21"),
        ("version: 1\nfilters: [{version: 30, device_type: 7}]", "1E07", ""),
        ("version: 1\nfilters: [{device_type: 16}]", "0010", "write 0x16"),
    ],
)
async def test_numbers_copied_from_a_scan(command, extender, file, text, coded, told):
    result = await command("extender", "apply", extender.url, file(f"{text}\noptions:\ncalendar:"))
    assert extender.core.filters[0][6:8].hex().upper() == coded
    assert told in result.err if told else "item 1" not in result.err
    exported = (await command("extender", "export", extender.url)).out
    result = await command("extender", "apply", extender.url, file(exported))
    assert extender.core.filters[0][6:8].hex().upper() == coded
    assert "item 1" not in result.err
