"""The stick's wanted state: clock, configuration, keys and filter."""

import json
import time

import pytest
from homeassistant.helpers import device_registry as dr

from tests.common import add_meter, add_stick, until
from tests.receivers.stick.common import WaterMeter, complaints
from wmbus_tools.simulator.security import Frame
from wmbus_tools.simulator.stick import MODELS, Configuration, Listed


def filters(stick):
    return bool(stick.configuration.options & 1)


@pytest.mark.parametrize("model", MODELS)
async def test_each_model_is_set_up_in_ram_only(home, new_stick, model, caplog):
    stick = await new_stick(model)
    entry = await add_stick(home, stick)
    meter = await WaterMeter(home).add(stick)
    await until(lambda: stick.device_list == [meter.listed])

    assert stick.configuration == (3, 0x0E, 0, 50, 900_000)
    assert stick.time == pytest.approx(time.time(), abs=60)
    assert (stick.flash_writes, stick.wire.connections) == (0, 1)
    device = dr.async_get(home).async_get(entry.runtime_data.device_id)
    assert (device.model, device.serial_number) == (model, "2001")
    assert device.sw_version == "1.1 build 97"
    assert not complaints(caplog)


@pytest.mark.parametrize("clears_mode_bits", [False, True])
async def test_the_stick_decrypts_eight_meters_and_the_host_the_rest(
    home, stick, entry, clears_mode_bits
):
    stick.clears_mode_bits = clears_mode_bits
    meters = [await WaterMeter(home, number).add(stick) for number in range(10)]
    await until(lambda: stick.device_list == [meter.listed for meter in meters[:8]])
    for meter in meters:
        await meter.send(stick)
    assert list(stick.decrypted) == [meter.address for meter in meters[:8]]


async def test_a_removed_meters_key_leaves_the_stick(home, stick, entry, meter):
    home.config_entries.async_remove_subentry(entry, *entry.subentries)
    await until(lambda: not stick.device_list)
    assert stick.wire.connections == 1


async def test_a_flood_of_changes_makes_few_requests(stick, entry, lapse):
    stick.requests.clear()
    for _ in range(1000):
        entry.runtime_data.meters_changed()
        await lapse.skip(0)
    assert 0 < len(stick.requests) < 20


async def test_options_apply_without_reopening_the_port(home, stick, entry):
    options = {"link_mode": "s", "led_receive": True, "led_alive": True}
    home.config_entries.async_update_entry(entry, options=options | {"recalibration_interval": 0})
    await until(lambda: stick.configuration == (1, 0x06, 0x11, 50, 900_000))
    assert stick.wire.connections == 1


@pytest.mark.parametrize("ignores", [False, True])
async def test_firmware_without_mode_7_falls_back_and_says_so_once(
    home, new_stick, lapse, caplog, ignores
):
    stick = await new_stick(firmware="1.0", ignores_unknown_modes=ignores)
    await add_stick(home, stick, link_mode="custom_ct")
    await lapse.skip(60)
    assert stick.configuration.link_mode == 3
    (warning,) = complaints(caplog)
    assert "lacks link mode 7" in warning


async def test_the_filter_holds_only_while_it_lets_every_meter_through(home, stick):
    await add_stick(home, stick, address_filter=True)
    assert not filters(stick)

    plain = await WaterMeter(home, 0, encrypted=False).add(stick)
    await until(lambda: filters(stick))
    await plain.send(stick)

    for number in range(1, 9):
        meter = WaterMeter(home, number)
        await until(lambda: filters(stick))
        assert not stick.hear(meter.telegram())
        await add_meter(home, meter.id, meter.key)
        await until(lambda: not filters(stick))
        await meter.send(stick)

    await until(lambda: meter.listed in stick.device_list)
    assert not filters(stick)
    await plain.send(stick)


async def test_keys_in_the_sticks_flash_open_nothing_that_is_not_ours(home, stick, lapse):
    """A second-hand stick brings its former owner's list back at every restart."""
    ours, locked = WaterMeter(home, 1), WaterMeter(home, 2)
    stick.saved_device_list = [Listed(*ours.listed), Listed(*locked.listed)]
    stick.saved_configuration = Configuration(link_mode=3)
    entry = await add_stick(home, stick)
    await add_meter(home, locked.id)
    await ours.add(stick)
    await until(lambda: stick.device_list == [ours.listed])

    stick.restart()
    stick.hear(locked.telegram())
    await ours.send(stick)

    assert list(stick.decrypted) == [locked.address, ours.address]
    assert locked.state is None
    assert entry.runtime_data.diagnostics()["dropped_for_foreign_key"] == 1
    await lapse.until(lambda: stick.device_list == [ours.listed], within=2)
    assert stick.flash_writes == 0


async def test_a_replayed_log_is_believed_from_a_stick_without_saved_keys(home, stick, entry):
    meter = WaterMeter(home)
    frame = Frame.parse(meter.telegram())
    frame.decrypt(meter.key)
    await add_meter(home, meter.id)
    stick.hear(bytes(frame), decrypted=True)
    await until(lambda: meter.is_current)


async def test_diagnostics_hold_no_key(entry, meter):
    diagnostics = entry.runtime_data.diagnostics()
    assert diagnostics["list_places_used"] == 1
    assert diagnostics["firmware"] == "1.1 build 97"
    text = json.dumps(diagnostics, default=repr).lower()
    assert meter.key.hex() not in text
    assert meter.key.decode() not in text
