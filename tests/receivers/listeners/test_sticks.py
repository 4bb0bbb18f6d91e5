"""Other makers' sticks, from the dialog to the sensor."""

from datetime import timedelta
from functools import partial

import pytest
from homeassistant.components import usb
from homeassistant.config_entries import SOURCE_USB
from homeassistant.helpers import device_registry as dr
from homeassistant.util import dt as dt_util

from custom_components.wmbus_gateway.const import DOMAIN
from custom_components.wmbus_gateway.coordinator import HUB
from tests.common import until
from tests.receivers.listeners.conftest import (
    choose,
    counts,
    new_meter,
    reconfigure,
    repairs,
    submit,
)
from tests.receivers.stick.common import complaints, own_state
from wmbus_tools.simulator import amber
from wmbus_tools.simulator.amber import SimulatedAmber
from wmbus_tools.simulator.cul import USUAL_LINE, SimulatedCul
from wmbus_tools.simulator.im871a import SimulatedIm871a
from wmbus_tools.simulator.telegrams import build_telegram

FRAMED = partial(SimulatedAmber, command_output=True, appends_rssi=True)
KINDS = [SimulatedIm871a, SimulatedAmber, SimulatedCul]
LONG = build_telegram(bytes.fromhex("0413 39300000") + b"\x2f" * 140)


@pytest.fixture
def add(home, lapse, serve):
    async def add(stick):
        await serve(stick)
        form = await choose(home, "serial")
        entry = (await lapse.run(submit(home, form, device=stick.url)))["result"]
        await lapse.until(lambda: entry.runtime_data.connected)
        return entry

    return add


async def read(lapse, stick, meter, mode="T"):
    assert stick.hear(meter.telegram(), mode, rssi=-72)
    await lapse.until(lambda: meter.is_current)


async def set_mode(home, entry, mode):
    form = await home.config_entries.options.async_init(entry.entry_id)
    await home.config_entries.options.async_configure(form["flow_id"], {"link_mode": mode})


@pytest.mark.parametrize(
    ("make", "title", "rssi"),
    [
        (SimulatedIm871a, "iM871A 000003E9", -72),
        (SimulatedAmber, "AMB8465 000003E9", None),
        (FRAMED, "AMB8465 000003E9", -72),
        (SimulatedCul, "nanoCUL868", -72),
    ],
)
async def test_the_dialog_finds_it_and_a_meter_is_read(home, lapse, add, caplog, make, title, rssi):
    entry = await add(stick := make())
    meter = await new_meter(home, entry)
    for mode in "TC":
        await read(lapse, stick, meter, mode)
    assert entry.title == title
    assert [signal.rssi for signal in home.data[HUB].meters[0].signals.values()] == [rssi]
    assert own_state(home, entry, "binary_sensor", "stick_connection") == "on"
    await entry.runtime_data.async_refresh()
    assert own_state(home, entry, "sensor", "packets_received") == "2"
    assert (stick.flash_writes, repairs(home), complaints(caplog)) == (0, set(), [])


@pytest.mark.parametrize("make", KINDS)
async def test_it_comes_back_from_every_fault(home, lapse, add, caplog, make):
    entry = await add(stick := make())
    meter = await new_meter(home, entry)

    stick.restart()
    await lapse.until(lambda: stick.receiving, within=11)
    await read(lapse, stick, meter)
    assert not complaints(caplog)

    stick.wire.unplug()
    await until(lambda: not entry.runtime_data.connected)
    assert own_state(home, entry, "sensor", "packets_received") == "unavailable"
    stick.restart()
    stick.wire.plug_in()
    await lapse.until(lambda: entry.runtime_data.connected)
    await read(lapse, stick, meter)

    stick.hung = True
    await lapse.until(lambda: not entry.runtime_data.connected)
    await lapse.skip(60)
    stick.restart()
    await lapse.until(lambda: entry.runtime_data.connected)
    await read(lapse, stick, meter)
    assert (len(complaints(caplog)), stick.flash_writes) == (2, 0)


async def test_a_restart_is_mended_though_it_hears_telegrams_in_its_stored_mode(lapse, add):
    await add(stick := SimulatedAmber())
    stick.restart()
    for _ in range(63):
        stick.hear(LONG, "S")
        await lapse.skip(5)
    assert stick.modes == "CT"


async def test_a_nanocul_that_restarts_as_its_port_opens(add):
    stick = SimulatedCul()
    stick.boot_time = 2
    await add(stick)
    assert stick.modes == "CT"


@pytest.mark.parametrize("make", KINDS)
async def test_the_link_mode_changes_on_the_open_port(home, add, make):
    entry = await add(stick := make())
    connections = stick.wire.connections
    await set_mode(home, entry, "s")
    await until(lambda: stick.modes == "S")
    assert stick.wire.connections == connections


@pytest.mark.parametrize("make", [partial(SimulatedIm871a, 1, 0x13), partial(SimulatedCul, "ts")])
async def test_a_stick_without_mode_c_hears_t_and_says_so(home, lapse, add, make):
    entry = await add(stick := make())
    await read(lapse, stick, await new_meter(home, entry))
    assert repairs(home) == {"no_mode_c"}
    await set_mode(home, entry, "t")
    await until(lambda: not repairs(home))


async def test_a_cul_without_wireless_m_bus(home, add):
    entry = await add(SimulatedCul(built_in=""))
    assert (repairs(home), entry.runtime_data.listening) == ({"no_such_mode"}, False)
    await home.config_entries.async_unload(entry.entry_id)
    assert not repairs(home)


async def test_an_amber_that_is_set_to_sleep(home, add):
    stick = SimulatedAmber()
    stick.settings[amber.SLEEPS] = 1
    await add(stick)
    assert (repairs(home), stick.flash_writes) == ({"stored_settings"}, 0)


async def test_a_cul_that_cuts_long_lines_until_it_is_mended(home, lapse, add):
    entry = await add(stick := SimulatedCul(longest_line=USUAL_LINE))
    stick.wire.write(stick.report(LONG, "T", -60)[:30] + b"\r\n")
    await until(lambda: counts(entry) == {"damaged": 1})
    assert not repairs(home)
    for mode in "TC":
        stick.hear(LONG, mode)
    stick.hear(build_telegram(bytes.fromhex("0413 39300000")))
    await until(lambda: counts(entry) == {"damaged": 3, "delivered": 1})
    assert repairs(home) == {"cuts_lines"}
    stick.longest_line = None
    stick.hear(LONG)
    await until(lambda: not repairs(home))


async def test_silence_is_a_repair_until_a_telegram_comes(home, add):
    entry = await add(stick := SimulatedCul())
    later = dt_util.utcnow() + timedelta(hours=2)
    entry.runtime_data.check_silence(later, is_explained=True)
    assert not repairs(home)
    entry.runtime_data.check_silence(later, is_explained=False)
    assert repairs(home) == {"silent_stick"}
    stick.hear(LONG)
    await until(lambda: not repairs(home))


async def test_another_stick_on_the_port_takes_over_only_when_asked(home, lapse, add, caplog):
    entry = await add(stick := SimulatedIm871a())
    meter = await new_meter(home, entry)
    stick.serial = 0x77
    stick.wire.unplug()
    stick.wire.plug_in()
    await lapse.until(lambda: "iM871A 00000077" in caplog.text)
    form = await lapse.run(submit(home, await reconfigure(home, entry), device=stick.url))
    assert form["description_placeholders"] == {"old": entry.title, "new": "iM871A 00000077"}
    await lapse.run(submit(home, form))
    await read(lapse, stick, meter)
    assert (entry.title, entry.unique_id) == ("iM871A 00000077", "im871a-00000077")


async def test_a_cul_moves_to_another_port(home, lapse, add, serve, stick):
    entry = await add(SimulatedCul())
    meter, moved = await new_meter(home, entry), await serve(SimulatedCul())
    form = await submit(home, await reconfigure(home, entry), device=stick.url)
    assert form["errors"] == {"base": "other_kind"}
    result = await lapse.run(submit(home, form, device=moved.url))
    assert result["reason"] == "reconfigure_successful"
    await read(lapse, moved, meter)
    assert len(dr.async_entries_for_config_entry(dr.async_get(home), entry.entry_id)) == 2


def usb_device(path, vid, pid, maker, product):
    return usb.USBDevice(
        device=str(path),
        vid=vid,
        pid=pid,
        serial_number="1",
        manufacturer=maker,
        description=product,
    )


@pytest.mark.parametrize(
    ("strings", "is_offered"),
    [
        (("10C4", "EA60", "Silicon Labs", "WiMOD iM871A-usb"), True),
        (("10C4", "EA60", "Silicon Labs", "CP2102 USB to UART Bridge Controller"), False),
        (("10C4", "EA60", "ITead", "Sonoff Zigbee 3.0 USB Dongle Plus"), False),
        (("0403", "6001", "AMBER", "AMB8465 Wireless USB Stick"), True),
        (("0403", "6001", "FTDI", "FT232R USB UART"), False),
        (("03EB", "204B", "busware.de", "CUL868"), True),
        (("03EB", "204B", "busware.de", "CUL433"), False),
        (("1A86", "7523", None, "USB Serial"), False),
    ],
)
async def test_discovery_needs_strings_that_make_it_certain(home, bus, strings, is_offered):
    matchers = usb.async_get_usb_matchers_for_device(home, usb_device("/dev/null", *strings))
    assert (DOMAIN in [matcher["domain"] for matcher in matchers]) is is_offered


async def test_a_discovered_stick_on_a_terminal(home, serve, tmp_path):
    stick = await serve(SimulatedIm871a(), tmp_path / "by-id")
    device = usb_device(stick.url, "10C4", "EA60", "Silicon Labs", "WiMOD iM871A-usb")
    form = await home.config_entries.flow.async_init(
        DOMAIN, context={"source": SOURCE_USB}, data=usb.usb_service_info_from_device(device)
    )
    entry = (await submit(home, form))["result"]
    assert entry.data == {
        "kind": "other_stick",
        "device": stick.url,
        "usb_id": "10C4:EA60:1",
        "driver": "im871a",
        "baud_rate": 57_600,
    }
    await until(lambda: entry.runtime_data.listening)
    again = await submit(home, await choose(home, "serial"), device=stick.url)
    assert again["reason"] == "already_configured"
