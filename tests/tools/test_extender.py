import re
import time
from pathlib import Path

import pytest
import yaml

from wmbus_tools.simulator.extender import SimulatedExtender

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
    page = (Path(__file__).parents[2] / "docs" / "range-extender-serial.md").read_text()
    [example] = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)
    result = await command("extender", "apply", extender.url, file(example), "--activate")
    assert (result.code, result.err) == (0, "")
    assert result.out in page
