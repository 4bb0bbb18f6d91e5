"""`info`, `config`, `devices`, `system` and `radio`."""

import io
import re
import signal
import sys
import time

import pytest

from tests.common import until
from wmbus_tools.simulator.extender import SimulatedExtender
from wmbus_tools.simulator.stick import Configuration, SimulatedStick

from .process import started

KEY = "5C0E91B7A3D2486F1E7B09C4D8A6F235"
ADDRESS = "KAM.41872305.1B.16"
LISTED = (bytes.fromhex("2D2C 05238741 1B 16"), bytes.fromhex(KEY))


async def test_info(command, stick):
    stick.counters["received"] = 42
    facts = (await command("info", stick.url)).facts
    assert (facts["model"], facts["address"]) == ("iU891A-XL", "IMS.00001001.01.31")
    assert (facts["link_mode"], facts["received"], facts["last_sync"]) == ("off", 42, None)
    assert "radio-access" in facts["flags"]


async def test_tables_on_a_terminal(command, stick, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert re.search("serial number .* 1001", (await command("info", stick.url)).out)
    assert "cold_water" in (await command("devices", stick.url, "--add", ADDRESS)).out


async def test_port_errors_name_the_cause(command, stick, tmp_path):
    result = await command("info", tmp_path / "tty")
    assert result.code == 1
    assert "no such port; look in" in result.err
    stick.hung = True
    assert "no answer" in (await command("info", stick.url)).err


async def test_range_extender_is_sent_to_its_own_command(command, serve):
    extender = await serve(SimulatedExtender())
    assert (await command("info", extender.url)).facts["model"] == "Range Extender"
    assert "wmbus-gateway extender" in (await command("config", extender.url)).err


async def test_config_changes_ram_until_saved(command, stick):
    changes = ["--link-mode", "C/T", "--enable", "address-filter", "--disable", "recalibration"]
    changes += ["--disable", "transmit-events", "--leds", "receive,alive", "--led-flash-ms", "80"]
    facts = (await command("config", stick.url, *changes)).facts
    assert facts["options"] == ["address-filter", "receive-events"]
    assert (stick.configuration, stick.flash_writes) == (Configuration(3, 0x03, 0x11, 80), 0)
    assert (await command("config", stick.url, "--saved")).facts["link_mode"] == "off"

    await command("config", stick.url, "--save")
    assert stick.saved_configuration == Configuration(3, 0x03, 0x11, 80)
    await command("config", stick.url, "--factory-reset")
    assert stick.configuration == stick.saved_configuration == Configuration()


@pytest.mark.parametrize("says_ok", [False, True])
async def test_link_mode_that_the_firmware_lacks(command, serve, says_ok):
    stick = await serve(SimulatedStick(firmware="1.0", ignores_unknown_modes=says_ok))
    result = await command("config", stick.url, "--link-mode", "custom-ct", "--save")
    assert (result.code, stick.flash_writes) == (1, 0)
    assert "needs firmware 1.1" in result.err


@pytest.mark.parametrize(
    ("argv", "code", "message"),
    [
        (["config", "--link-mode", "x"], 2, "choose from off, s, t, ct"),
        (["config", "--led-flash-ms", "1"], 2, "from 5 to 5000"),
        (["config", "--saved", "--leds", "none"], 1, "take no changes"),
        (["devices", "--add", f"41872305={KEY}"], 2, "an address looks like"),
        (["devices", "--add", f"{ADDRESS}={KEY[:-1]}"], 2, "too short"),
        (["devices", "--add", f"{ADDRESS}={KEY[:16]}"], 2, "only keys of 32"),
        (["devices", "--remove", KEY], 2, "not a number"),
        (["devices", "--remove", "917"], 1, "00000917 is not in the list"),
        (["devices", *(f"--add=KAM.0000000{n}.1.7" for n in range(9))], 1, "only 8 places"),
        (["system", "--mode", "approval-test"], 1, "only the modules"),
        (["radio"], 1, "only modules"),
        (["radio", "--test", "pn9", "--delay-us", "200"], 1, "one after the other"),
    ],
)
async def test_mistakes_change_nothing(command, stick, argv, code, message):
    result = await command(argv[0], stick.url, *argv[1:])
    assert (result.code, stick.flash_writes, stick.device_list) == (code, 0, [])
    assert message in result.err
    assert KEY[:16] not in result.err


async def test_devices(command, stick):
    result = await command("devices", stick.url, "--add", f"{ADDRESS.lower()}={KEY}", "--save")
    assert result.facts["address"] == ADDRESS
    assert KEY not in result.out + result.err
    assert stick.saved_device_list == [LISTED]

    await command("devices", stick.url, "--remove", "41872305")
    assert stick.device_list == []
    assert (await command("devices", stick.url, "--load", "--show-keys")).facts["key"] == KEY
    await command("devices", stick.url, "--clear", "--save")
    assert stick.saved_device_list == stick.device_list == []


async def test_system(command, stick):
    stick.counters["received"] = 42
    changes = ["--enable", "startup-event", "--disable", "watchdog", "--set-clock"]
    start = int(time.time())
    result = await command("system", stick.url, *changes, "--reset-counters", "--restart")
    assert result.facts["options"] == ["clock", "startup-event"]
    assert (stick.system_options, stick.counters["received"], stick.resets) == (0x14, 0, 1)
    assert start <= stick.last_sync <= time.time()


async def test_operation_mode(command, module):
    await command("system", module.url, "--mode", "approval-test")
    assert (await command("info", module.url)).facts["operation_mode"] == "approval-test"
    assert "--mode application" in (await command("config", module.url)).err
    assert "wrong operation mode" in (await command("system", module.url, "--reset-counters")).err
    await command("system", module.url, "--mode", "application")
    assert module.operation_mode == 0


class Keyboard(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("stdin", "typed"), [(io.StringIO, "yes\n"), (Keyboard, "y\n")])
# Without a duration, a test that is let through would never end.
@pytest.mark.parametrize("argv", [["--test", "carrier", "--duration=1"], ["--switches", "none"]])
async def test_radio_needs_a_confirmation(command, module, monkeypatch, stdin, typed, argv):
    monkeypatch.setattr(sys, "stdin", stdin(typed))
    assert (await command("radio", module.url, *argv)).code == 1
    assert not module.requests


async def test_radio_control(command, module, monkeypatch):
    monkeypatch.setattr(sys, "stdin", Keyboard("yes\n"))
    result = await command("radio", module.url, "--switches", "transmit", "--delay-us", "300")
    assert result.facts == {"switches": ["transmit"], "transmit_delay_us": 300}
    assert module.radio_control == bytes.fromhex("02000000 2C01")


async def test_approval_test_ends_by_itself(command, module):
    argv = ["--test", "pn9", "--mode", "s", "--power", "-1", "--duration", "1", "--yes"]
    assert (await command("radio", module.url, *argv)).code == 0
    assert (0x20, 0xC3, b"\x00\x01\xff") in module.requests
    assert (module.transmitter.signal, module.operation_mode) == (None, 0)


async def test_approval_test_ends_when_the_command_is_killed(module):
    async with started("radio", module.url, "--test", "carrier", "--yes") as process:
        await until(lambda: module.transmitter.signal)
        process.send_signal(signal.SIGTERM)
        _, err = await process.communicate()
    assert (process.returncode, module.transmitter.signal, module.operation_mode) == (130, None, 0)
    assert b"Traceback" not in err


async def test_lost_module_may_still_transmit(command, module):
    running = command("radio", module.url, "--test", "carrier", "--yes")
    await until(lambda: module.transmitter.signal)
    module.unplug()
    assert "cut its power" in (await running).err
