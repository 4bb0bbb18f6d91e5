import time

import pytest
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component

from tests.common import add_stick, until
from tests.receivers.stick.common import complaints, own_entity, own_state, press
from wmbus_tools.simulator.faults import FAULTS


async def select(home, entry, option):
    data = {"entity_id": own_entity(home, entry, "select", "link_mode"), "option": option}
    await home.services.async_call("select", "select_option", data, blocking=True)


async def test_a_new_sticks_entities(home, entry):
    states = {
        (entity.domain, entity.original_name): entity.disabled or home.states.get(name).state
        for name, entity in er.async_get(home).entities.items()
    }
    disabled = True
    assert states == {
        ("binary_sensor", "Connection"): "on",
        ("binary_sensor", "Scanning"): "off",
        ("binary_sensor", "Clock"): "off",
        ("binary_sensor", "Memory"): "off",
        ("binary_sensor", "Radio"): "off",
        ("sensor", "Messages not understood"): "0",
        ("button", "Restart"): "unknown",
        ("button", "Sync clock"): "unknown",
        ("button", "Reset counters"): "unknown",
        ("select", "Link mode"): "ct",
        ("sensor", "Telegrams received"): "0",
        ("sensor", "Reception errors"): "0",
        ("sensor", "Restarts"): "0",
        ("sensor", "Telegrams filtered out"): disabled,
        ("sensor", "Messages sent"): disabled,
        ("sensor", "Sending errors"): disabled,
        ("sensor", "Active link mode"): disabled,
        ("sensor", "Clock last set"): disabled,
    }


async def test_counters_update_once_a_minute_and_on_request(home, stick, entry, lapse):
    stick.hear(bytes(20))
    await lapse.skip(30)
    assert own_state(home, entry, "sensor", "packets_received") == "0"
    await lapse.skip(45)
    assert own_state(home, entry, "sensor", "packets_received") == "1"

    stick.hear(bytes(20))
    await async_setup_component(home, "homeassistant", {})
    target = {"entity_id": own_entity(home, entry, "sensor", "packets_received")}
    await home.services.async_call("homeassistant", "update_entity", target, blocking=True)
    await lapse.until(lambda: own_state(home, entry, "sensor", "packets_received") == "2", within=1)

    await press(home, entry, "reset_stick_counters")
    assert own_state(home, entry, "sensor", "packets_received") == "0"


@pytest.mark.parametrize(
    ("model", "bit", "key", "state"),
    [
        ("iU891A-XL", 0x02, "stick_memory", "on"),
        ("iU891A-XL", 0x04, "stick_memory", "on"),
        ("iU891A-XL", 0x40, "stick_memory", "on"),
        ("iU891A-XL", 0x08, "stick_memory", "off"),
        ("iM881A-XL", 0x08, "stick_memory", "on"),
        ("iM881A-XL", 0x40, "stick_memory", "off"),
        ("iU891A-XL", 0x10, "stick_radio", "on"),
    ],
)
async def test_faults_show_at_the_next_check(home, new_stick, lapse, model, bit, key, state):
    stick = await new_stick(model)
    entry = await add_stick(home, stick)
    stick.damaged_status_bits = bit
    await lapse.skip(11)
    assert own_state(home, entry, "binary_sensor", key) == state


async def test_the_link_mode_is_kept_as_an_option(home, stick, entry):
    await select(home, entry, "custom_ct")
    assert (stick.configuration.link_mode, entry.options["link_mode"]) == (7, "custom_ct")
    assert own_state(home, entry, "select", "link_mode") == "custom_ct"


async def test_a_link_mode_that_the_firmware_lacks_is_refused(home, new_stick, caplog):
    stick = await new_stick(firmware="1.0")
    entry = await add_stick(home, stick, link_mode="t")
    with pytest.raises(ServiceValidationError, match=r"needs firmware 1\.1"):
        await select(home, entry, "custom_ct")
    assert (stick.configuration.link_mode, entry.options["link_mode"]) == (2, "t")
    assert not complaints(caplog)


@pytest.mark.parametrize("leaves_usb", [False, True])
async def test_a_restart_by_the_button_is_no_outage(
    home, stick, entry, meter, lapse, caplog, leaves_usb
):
    if leaves_usb:
        stick.handlers[1, 7] = lambda _: stick.later(0.2, stick.unplug)
    await lapse.run(press(home, entry, "restart_stick"))
    if leaves_usb:
        await lapse.skip(2)
        stick.plug_in()
    await lapse.until(lambda: own_state(home, entry, "sensor", "stick_resets") == "1")
    await until(lambda: stick.receiving and stick.device_list == [meter.listed])
    assert not complaints(caplog)


async def test_sync_clock(home, stick, entry, lapse):
    await lapse.leap(1000)
    await press(home, entry, "sync_stick_clock")
    assert stick.time == pytest.approx(time.time(), abs=60)


async def test_a_failing_button_names_the_cause(home, stick, entry, lapse):
    stick.faults[1, 0x0D] = FAULTS["busy"]
    with pytest.raises(HomeAssistantError, match="could not do this: the device refused: busy"):
        await lapse.run(press(home, entry, "sync_stick_clock"))
