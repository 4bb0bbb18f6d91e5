"""After each fault reception resumes with the keys in place, and the outage is logged once."""

import asyncio
import random

import pytest
from homeassistant.components import usb
from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import callback
from homeassistant.exceptions import HomeAssistantError
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.wmbus_gateway.const import DOMAIN, EVENT_TELEGRAM
from tests.common import add_stick, until
from tests.receivers.stick.common import WaterMeter, call, complaints, own_state, resources
from wmbus_tools.simulator import slip
from wmbus_tools.simulator.device import Answer
from wmbus_tools.simulator.stick import Configuration, Stall

HOUR = 3600
HALF_A_FRAME = slip.frame(9, 0x20, bytes(40))[:20]


async def unplugged_mid_frame(stick, lapse, seconds=100):
    stick.wire.write(HALF_A_FRAME)
    await stick.wire.drain()
    stick.unplug()
    await lapse.skip(seconds)
    stick.plug_in()


async def announced_restart(stick, lapse):
    stick.restart(announce=True)


async def silent_restart(stick, lapse):
    stick.restart()


async def restart_that_only_the_clock_shows(stick, lapse):
    stick.saved_configuration = stick.configuration
    stick.restart()
    stick.resets -= 1


async def reboot_at_first_configuration(stick, lapse):
    stick.reboots_at_configuration = True
    await unplugged_mid_frame(stick, lapse, 1)


async def put_into_scan_mode(stick, lapse):
    stick.scan_modes = [1, 2]


async def hung_firmware(stick, lapse):
    stick.hung = True
    await lapse.skip(60)
    stick.hung = False


async def dead_tcp_peer(stick, lapse):
    stick.wire.go_dead()


async def busy_for_long(stick, lapse):
    stick.answers.extend([Answer.BUSY] * 40)
    await lapse.skip(25)
    stick.answers.clear()


async def stops_delivering(stick, lapse):
    stick.stall = Stall.COUNTING
    for _ in range(3):
        stick.hear(bytes(20))


OUTAGES = [
    unplugged_mid_frame,
    announced_restart,
    silent_restart,
    restart_that_only_the_clock_shows,
    reboot_at_first_configuration,
    put_into_scan_mode,
    hung_firmware,
    dead_tcp_peer,
    busy_for_long,
    stops_delivering,
]


def is_well(stick, entry, meter):
    in_place = stick.receiving and not stick.stall and stick.device_list == [meter.listed]
    return in_place and entry.runtime_data.listening


async def settled_resources(lapse):
    """Let delayed saves happen first: their timers are no leak."""
    await lapse.leap(1000)
    await lapse.skip(200)
    return resources()


@pytest.mark.parametrize("fault", OUTAGES)
async def test_an_outage(stick, entry, meter, lapse, caplog, fault):
    before = await settled_resources(lapse)

    await fault(stick, lapse)
    assert meter.is_current
    await lapse.until(lambda: is_well(stick, entry, meter), within=35)
    assert meter.is_current

    await meter.send(stick)
    assert list(stick.decrypted) == [meter.address]
    assert await settled_resources(lapse) == before
    assert len(complaints(caplog)) == 1
    assert stick.flash_writes == 0


async def test_an_announced_restart_is_mended_at_once(stick, entry, meter, lapse):
    stick.restart(announce=True)
    await lapse.until(lambda: is_well(stick, entry, meter), within=1)


@pytest.mark.parametrize("fate", [Answer.LATE, Answer.TWICE, Answer.NEVER, Answer.BUSY])
async def test_spoilt_answers_and_noise_are_no_outage(home, stick, meter, lapse, caplog, fate):
    stick.answers.extend([fate, Answer.NORMAL, fate, fate, Answer.NORMAL] * 3)
    stick.wire.write(random.Random(1).randbytes(3000) + HALF_A_FRAME)
    second = await WaterMeter(home, 2).add(stick)
    await lapse.until(lambda: not stick.answers)
    await lapse.skip(20)
    assert stick.device_list == [meter.listed, second.listed]
    assert (stick.wire.connections, complaints(caplog)) == (1, [])


async def test_a_port_that_delivers_is_kept_while_answers_lag(stick, meter, lapse):
    stick.answers.extend([Answer.NEVER] * 20)
    while stick.answers:
        await meter.send(stick)
        await lapse.skip(1)
    assert stick.wire.connections == 1


async def test_a_restart_amid_the_set_up_is_noticed(stick, entry, meter, lapse):
    append = stick.handlers[9, 0x13]

    def append_and_restart(payload):
        stick.handlers[9, 0x13] = append
        answer = append(payload)
        stick.restart()
        return answer

    stick.handlers[9, 0x13] = append_and_restart
    stick.restart(announce=True)
    await lapse.skip(2)
    assert stick.resets == 2
    assert is_well(stick, entry, meter)


async def test_found_in_scan_mode_with_its_filter_on(home, stick):
    stick.scan_modes, stick.configuration = [1, 3], Configuration(1, options=0x01)
    await add_stick(home, stick)
    await WaterMeter(home).add(stick)


async def test_a_deaf_stick_on_a_busy_band_is_restarted(stick, entry, meter, lapse):
    for _ in range(12):
        await meter.send(stick)
        await lapse.skip(16)
    stick.stall = Stall.DEAF
    await lapse.until(lambda: is_well(stick, entry, meter), within=330)
    assert stick.resets == 1


async def test_a_stick_that_tires_after_seconds_is_not_restarted_in_a_storm(
    stick, entry, meter, lapse, caplog
):
    stick.delivers_for = 2
    for _ in range(HOUR // 10):
        await lapse.skip(10)
        stick.hear(meter.telegram())
    assert 3 <= stick.resets <= 10
    assert len(complaints(caplog)) == 1


async def test_a_quiet_band_causes_no_storm(stick, entry, meter, lapse, caplog):
    resets = []
    for _ in range(5):
        for _ in range(24):
            await lapse.leap(HOUR)
        await meter.send(stick)
        resets.append(stick.resets)
    assert resets == [2] * 5
    assert not complaints(caplog)


async def test_absent_at_start(home, stick, entry, meter, lapse, caplog):
    stick.unplug()
    await until(lambda: not entry.runtime_data.connected)
    caplog.clear()
    assert await home.config_entries.async_reload(entry.entry_id)
    assert meter.is_current
    assert own_state(home, entry, "binary_sensor", "stick_connection") == "off"
    assert own_state(home, entry, "sensor", "packets_received") == "unavailable"
    with pytest.raises(HomeAssistantError, match="is not connected"):
        await call(home, "scan")

    await lapse.skip(600)
    assert stick.wire.connections < 30
    stick.plug_in()
    await lapse.until(lambda: is_well(stick, entry, meter), within=31)
    assert own_state(home, entry, "binary_sensor", "stick_connection") == "on"
    assert len(complaints(caplog)) == 1


async def test_plugging_in_cuts_the_wait_short(home, bus, stick, entry, lapse, tmp_path):
    stick.unplug()
    await lapse.skip(100)
    attempts = stick.wire.connections
    await lapse.until(lambda: stick.wire.connections > attempts)
    await lapse.skip(1)
    stick.plug_in()
    bus.show(tmp_path / "tty", maker="Other")
    await home.data[usb.DOMAIN]._async_scan_serial()
    await lapse.until(lambda: entry.runtime_data.listening, within=1)


async def test_an_unforeseen_error_does_not_end_reception(home, stick, entry, lapse, caplog):
    home.config_entries.async_update_entry(entry, options={"link_mode": "unheard of"})
    await lapse.skip(60)
    home.config_entries.async_update_entry(entry, options={"link_mode": "t"})
    await lapse.until(lambda: stick.configuration.link_mode == 2)
    (warning,) = complaints(caplog)
    assert "unexpected KeyError" in warning


async def test_another_stick_on_the_port_gets_no_keys(stick, entry, meter, lapse):
    stick.unplug()
    stick.module_id += 1
    stick.plug_in()
    await lapse.skip(60)
    assert (stick.device_list, stick.receiving) == ([], False)
    assert "reconfigure" in entry.runtime_data.diagnostics()["last_error"]


@pytest.mark.parametrize("serial", ["IMS2001", None])
async def test_back_under_another_name_while_another_device_has_the_old_one(
    home, bus, new_stick, tmp_path, serial
):
    old, new = tmp_path / "ttyACM0", tmp_path / "ttyACM1"
    stick = await new_stick(path=old)
    bus.show(old, serial)
    data = {"kind": "stick", "device": str(old), "usb_id": f"04B4:0003:{serial or ''}"}
    entry = MockConfigEntry(domain=DOMAIN, unique_id=f"{stick.module_id:08X}", data=data)
    entry.add_to_hass(home)
    await home.config_entries.async_setup(entry.entry_id)
    await until(lambda: entry.runtime_data.listening)
    meter = await WaterMeter(home).add(stick)
    ports = resources()["ports"]

    stick.unplug()
    strangers = [await new_stick(path=old), await new_stick(path=tmp_path / "ttyACM2")]
    bus.show(old, "ZIGBEE1", "Cypress")
    bus.show(tmp_path / "ttyACM2", serial, "Cypress")
    stick.plug_in(new)
    bus.show(new, serial)

    await until(lambda: is_well(stick, entry, meter))
    await meter.send(stick)
    assert [list(stranger.requests) for stranger in strangers] == [[], []]
    assert resources()["ports"] == ports + 2 * len(strangers)


async def begin_scan(home, stick, lapse):
    action = asyncio.create_task(call(home, "scan", duration=600))
    await until(lambda: stick.scan_modes)
    return action


async def begin_send(home, stick, lapse):
    stick.handlers[9, 0x31] = lambda _: None  # accepted, but never reported as sent
    action = asyncio.create_task(call(home, "send_message", message="44" + "11" * 9))
    await until(lambda: stick.requests[-1][1] == 0x31)
    return action


async def begin_reconnect(home, stick, lapse):
    stick.hung = True
    await lapse.until(lambda: stick.wire.connections == 2)


@pytest.mark.parametrize("shutdown", [False, True])
@pytest.mark.parametrize("begin", [begin_scan, begin_send, begin_reconnect])
async def test_stopped_in_the_middle(home, stick, entry, lapse, begin, shutdown):
    action = await begin(home, stick, lapse)

    if shutdown:
        await home.async_stop()
    else:
        assert await home.config_entries.async_unload(entry.entry_id)
        assert entry.state is ConfigEntryState.NOT_LOADED

    if action:
        with pytest.raises((HomeAssistantError, asyncio.CancelledError)):
            await action
    await until(lambda: not stick.wire.connected)
    assert not stick.scan_modes
    assert not [task for task in asyncio.all_tasks() if DOMAIN in task.get_name()]


async def test_a_thousand_random_faults_lose_no_telegram(home, stick, entry, meter, lapse):
    """Telegrams are sent before, amid and after each fault. Each one passed on must arrive."""
    chance, sent, arrived = random.Random(5), [], []

    @callback
    def note_arrival(event):
        arrived.append(event)

    async def send():
        if stick.hear(meter.telegram()) and not stick.scan_modes:
            sent.append(meter.litres)
        await stick.wire.drain()
        # A busy kernel may deliver late, and the clock must not jump to the next fault meanwhile.
        await until(lambda: len(arrived) == len(sent))
        await lapse.skip(0.05)

    async def spoilt_answers(stick, lapse):
        stick.answers.extend(chance.choices(list(Answer), k=chance.randint(1, 8)))

    async def noise(stick, lapse):
        stick.wire.write(chance.randbytes(chance.randint(1, 200)) + HALF_A_FRAME)

    home.bus.async_listen(EVENT_TELEGRAM, note_arrival)
    before = await settled_resources(lapse)
    for fault in chance.choices([*OUTAGES, *[spoilt_answers, noise] * 3], k=1000):
        await send()
        await fault(stick, lapse)
        await send()
        await lapse.skip(chance.uniform(0, 12))
        await send()
        # One fault in four strikes before the last is mended.
        if chance.random() < 0.75:
            for _ in range(400):
                if is_well(stick, entry, meter):
                    break
                await lapse.skip(5)
                await send()
            assert is_well(stick, entry, meter), entry.runtime_data.diagnostics()

    await lapse.until(lambda: is_well(stick, entry, meter))
    assert await settled_resources(lapse) == before
    assert len(sent) > 1500
    assert len(arrived) == len(sent)
    assert stick.flash_writes == 0
