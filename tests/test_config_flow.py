import pytest
from homeassistant.components import usb
from homeassistant.config_entries import SOURCE_IGNORE, SOURCE_USB, SOURCE_USER, ConfigEntryState
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    MockModule,
    mock_integration,
)

from custom_components.wmbus_gateway.const import DOMAIN
from custom_components.wmbus_gateway.hci.link import open_link
from tests.common import add_meter, add_stick, until
from tests.receivers.stick.common import WaterMeter, complaints
from tests.receivers.stick.conftest import bus, home, lapse, meter, new_stick  # noqa: F401
from wmbus_tools.simulator.device import Firmware, Model
from wmbus_tools.simulator.faults import FAULTS

# ruff: noqa: F811

EXTENDER_FIRMWARE = Firmware("WMBus_Range_Extender", 1, 1, 60, "02.03.2021")


async def submit(home, form, **fields):
    result = await home.config_entries.flow.async_configure(form["flow_id"], fields)
    await home.async_block_till_done()
    return result


async def enter_port(home, port):
    menu = await home.config_entries.flow.async_init(DOMAIN, context={"source": SOURCE_USER})
    assert menu["menu_options"][:2] == ["serial", "lorawan"]
    return await submit(home, await submit(home, menu, next_step_id="serial"), device=str(port))


async def discover(home, device):
    return await home.config_entries.flow.async_init(
        DOMAIN, context={"source": SOURCE_USB}, data=usb.usb_service_info_from_device(device)
    )


async def reconfigure(home, entry, port):
    return await submit(home, await entry.start_reconfigure_flow(home), device=str(port))


async def set_options(home, entry, **fields):
    form = await home.config_entries.options.async_init(entry.entry_id)
    return await home.config_entries.options.async_configure(form["flow_id"], fields)


async def test_a_typed_url(home, stick):
    entry = (await enter_port(home, f" {stick.url} "))["result"]
    assert (entry.title, entry.unique_id) == ("iU891A-XL 1001", "00A003E9")
    assert entry.data == {"kind": "stick", "device": stick.url, "usb_id": None}
    assert list(entry.supported_subentry_types) == ["meter"]
    await until(lambda: stick.receiving)


async def test_each_problem_is_named_and_can_be_put_right(home, stick, new_stick, tmp_path, lapse):
    form = await enter_port(home, tmp_path / "missing")
    assert form["errors"] == {"base": "no_such_port"}

    taken = await new_stick(path=tmp_path / "taken")
    async with open_link(taken.url):
        assert (await submit(home, form, device=taken.url))["errors"] == {"base": "in_use"}

    other = await new_stick()
    other.model = Model(0x9B, 0)
    assert (await submit(home, form, device=other.url))["errors"] == {"base": "other_device"}

    other.hung = True
    result = await lapse.run(submit(home, form, device=other.url))
    assert result["errors"] == {"base": "no_answer"}

    assert (await submit(home, form, device=stick.url))["type"] == "create_entry"


async def test_a_port_that_another_integration_has_is_not_opened(home, bus, new_stick, tmp_path):
    stick = await new_stick(path=tmp_path / "tty")
    bus.show(stick.url)
    mock_integration(home, MockModule("zigbee", dependencies=["usb"]))
    other = MockConfigEntry(domain="zigbee", data={"device": stick.url})
    other.add_to_hass(home)
    other.mock_state(home, ConfigEntryState.LOADED)
    assert (await enter_port(home, stick.url))["errors"] == {"base": "in_use"}
    assert not stick.requests
    other.mock_state(home, ConfigEntryState.NOT_LOADED)


async def test_a_stick_that_does_not_tell_its_id_can_be_added(home, stick):
    stick.faults[1, 0x03] = FAULTS["refused"]
    entry = (await enter_port(home, stick.url))["result"]
    assert entry.title == "IMST receiver"
    await until(lambda: stick.receiving)
    stick.faults.clear()
    assert await home.config_entries.async_reload(entry.entry_id)
    await WaterMeter(home).add(stick)


async def test_a_title_stays_text_in_the_dialog(home, entry, new_stick):
    home.config_entries.async_update_entry(entry, title="![x](y)")
    form = await reconfigure(home, entry, (await new_stick()).url)
    assert form["description_placeholders"]["old"] == "&#33;&#91;x&#93;(y)"


async def test_a_connected_stick_is_not_disturbed_by_adding_it_again(home, stick, entry):
    assert (await enter_port(home, stick.url))["reason"] == "already_configured"
    assert stick.wire.connections == 1


async def test_adding_a_stick_that_has_moved_updates_its_entry(home, stick, entry, tmp_path):
    await stick.close()
    await stick.serve_pty(tmp_path / "tty")
    assert (await enter_port(home, stick.url))["reason"] == "already_configured"
    assert entry.data["device"] == stick.url
    await until(lambda: stick.receiving)


@pytest.mark.parametrize(
    ("typed", "twin", "stored"),
    [
        ("kernel", False, "by-id"),
        ("by-id", False, "by-id"),
        ("by-id", True, "kernel"),
        ("by-path", False, "by-path"),
    ],
)
async def test_the_stablest_unambiguous_path_is_stored(
    home, bus, new_stick, tmp_path, typed, twin, stored
):
    paths = {name: tmp_path / name for name in ("by-id", "by-path")}
    await new_stick(path=paths["by-id"])
    paths["kernel"] = bus.show(paths["by-id"], serial=None).resolved_device
    paths["by-path"].symlink_to(paths["kernel"])
    if twin:
        bus.show(tmp_path / "twin", serial=None)
    data = (await enter_port(home, paths[typed]))["data"]
    assert (data["device"], data["usb_id"]) == (str(paths[stored]), "04B4:0003:")


async def test_discovery_matches_the_strings_as_well_as_the_generic_id(home, bus, tmp_path):
    def domains(device):
        return [
            matcher["domain"] for matcher in usb.async_get_usb_matchers_for_device(home, device)
        ]

    assert DOMAIN in domains(bus.show(tmp_path / "stick"))
    assert DOMAIN not in domains(bus.show(tmp_path / "other", maker="Cypress"))


async def test_discovery_asks_before_it_opens_the_port(home, bus, new_stick, tmp_path):
    stick = await new_stick(path=tmp_path / "by-id")
    device = bus.show(stick.url)
    form = await discover(home, device)
    assert (form["step_id"], list(stick.requests)) == ("usb_confirm", [])

    async with open_link(stick.url):
        assert (await submit(home, form))["errors"] == {"base": "in_use"}
    entry = (await submit(home, form))["result"]
    assert entry.unique_id == f"{stick.module_id:08X}"
    assert entry.data == {"kind": "stick", "device": stick.url, "usb_id": "04B4:0003:IMS1001"}

    for again in (device, bus.show(tmp_path / "renamed")):
        assert (await discover(home, again))["reason"] == "already_configured"


async def test_a_twin_without_serial_number_is_offered_unless_one_is_missed(
    home, bus, new_stick, tmp_path
):
    stick = await new_stick(path=tmp_path / "first")
    entry = (await submit(home, await discover(home, bus.show(stick.url, None))))["result"]
    await until(lambda: entry.runtime_data.connected)
    twin = bus.show(tmp_path / "second", None)
    form = await discover(home, twin)
    assert form["step_id"] == "usb_confirm"
    home.config_entries.flow.async_abort(form["flow_id"])

    stick.unplug()
    await until(lambda: not entry.runtime_data.connected)
    assert (await discover(home, twin))["reason"] == "already_configured"


async def test_an_ignored_stick_is_not_offered_again(home, bus, tmp_path):
    await home.config_entries.flow.async_init(
        DOMAIN,
        context={"source": SOURCE_IGNORE},
        data={"unique_id": "04B4:0003:IMS1001", "title": "iU891A"},
    )
    assert (await discover(home, bus.show(tmp_path / "tty")))["reason"] == "already_configured"


async def test_setting_up_by_hand_withdraws_the_offer(home, bus, new_stick, tmp_path):
    stick = await new_stick(path=tmp_path / "tty")
    await discover(home, bus.show(stick.url))
    assert (await enter_port(home, stick.url))["type"] == "create_entry"
    assert not home.config_entries.flow.async_progress_by_handler(DOMAIN)


async def test_a_range_extender_comes_with_a_warning(home, new_stick):
    extender = await new_stick("iM881A-XL")
    extender.firmware = EXTENDER_FIRMWARE
    form = await enter_port(home, extender.url)
    assert form["step_id"] == "serial_extender"
    entry = (await submit(home, form))["result"]
    assert (entry.title, entry.data["kind"]) == ("Range Extender 2001", "serial_extender")

    assert (await set_options(home, entry))["type"] == "create_entry"
    assert "link_mode" not in entry.options


@pytest.mark.parametrize("moves", [False, True])
async def test_reconfigure_keeps_everything(home, stick, entry, meter, tmp_path, moves):
    if moves:
        await stick.close()
        await stick.serve_pty(tmp_path / "tty")
    assert (await reconfigure(home, entry, stick.url))["reason"] == "reconfigure_successful"
    assert entry.data["device"] == stick.url
    await until(lambda: entry.runtime_data.listening)
    await meter.send(stick)


@pytest.mark.parametrize(
    ("old_title", "new_title"), [("iU891A-XL 1001", "iU893A-XL 2001"), ("Cellar", "Cellar")]
)
async def test_a_new_stick_takes_over_every_meter_device_and_entity(
    home, stick, entry, meter, new_stick, caplog, old_title, new_title
):
    def registered():
        devices = dr.async_entries_for_config_entry(dr.async_get(home), entry.entry_id)
        entities = {name: entity.id for name, entity in er.async_get(home).entities.items()}
        return {device.id: device.via_device_id for device in devices}, entities

    home.config_entries.async_update_entry(entry, title=old_title)
    before, new = registered(), await new_stick("iU893A-XL")
    form = await reconfigure(home, entry, new.url)
    assert form["description_placeholders"]["new"] == "iU893A-XL 2001"
    assert not new.device_list
    assert (await submit(home, form))["reason"] == "reconfigure_successful"

    await until(lambda: entry.runtime_data.listening and new.device_list == [meter.listed])
    await meter.send(new)
    assert (entry.unique_id, entry.title) == (f"{new.module_id:08X}", new_title)
    assert registered() == before
    assert not [state for state in home.states.async_all() if state.state == "unavailable"]
    assert not complaints(caplog)


async def test_a_failed_reconfigure_changes_nothing(home, stick, entry, new_stick, tmp_path):
    connected, disabled, extender = [await new_stick() for _ in range(3)]
    await add_stick(home, connected)
    await home.config_entries.async_unload((await add_stick(home, disabled)).entry_id)
    extender.firmware = EXTENDER_FIRMWARE
    for port, error in (
        (tmp_path / "missing", "no_such_port"),
        (connected.url, "other_entry"),
        (disabled.url, "other_entry"),
        (extender.url, "other_kind"),
    ):
        assert (await reconfigure(home, entry, port))["errors"] == {"base": error}
        assert (entry.state, entry.data["device"]) == (ConfigEntryState.LOADED, stick.url)
    assert connected.wire.connections == 1


async def test_options(home, stick, entry):
    result = await set_options(home, entry, link_mode="enhanced_t", recalibration_interval=1)
    assert result["type"] == "create_entry"
    await until(lambda: stick.configuration == (6, 0x0E, 0, 50, 60_000))
    await set_options(home, entry, led_transmit=True)
    await until(lambda: stick.configuration == (6, 0x0E, 0x04, 50, 60_000))
    assert stick.wire.connections == 1


async def test_options_that_the_stick_cannot_meet_are_refused(home, new_stick):
    stick = await new_stick(firmware="1.0")
    entry = await add_stick(home, stick)
    form = await set_options(home, entry, link_mode="custom_ct")
    assert form["errors"] == {"link_mode": "link_mode_unsupported"}

    for number in range(8):
        await add_meter(home, WaterMeter(home, number).id)
    assert (await set_options(home, entry, address_filter=True))["type"] == "create_entry"
    await add_meter(home, WaterMeter(home, 8).id)
    form = await set_options(home, entry, address_filter=True)
    assert form["errors"] == {"address_filter": "too_many_meters"}


async def test_options_set_while_the_stick_is_away_apply_when_it_is_back(home, stick, entry, lapse):
    stick.unplug()
    await until(lambda: not entry.runtime_data.connected)
    assert (await set_options(home, entry, link_mode="c"))["type"] == "create_entry"
    stick.plug_in()
    await lapse.until(lambda: stick.configuration.link_mode == 5)
