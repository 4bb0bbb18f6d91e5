"""Adding a meter and changing its key, in the dialog."""

import html

import pytest
from homeassistant.components.frontend.storage import async_user_store
from homeassistant.helpers import device_registry as dr
from homeassistant.setup import async_setup_component

from tests.common import until
from tests.meters.records import KEY, OTHER_KEY, energy, record, units, volume
from tests.meters.world import METER
from wmbus_tools.simulator.telegrams import build_address

PICK = {"meter": f"KAM-{METER}-01-07"}
LOCKED = {"security": 5, "key": KEY}


def labels(result):
    return [option["label"] for option in result["data_schema"].schema["meter"].config["options"]]


def shown(result, name):
    return html.unescape(result["description_placeholders"][name])


async def test_the_list_shows_the_meters_heard_strongest_first(world):
    await world.send(volume(6.408), rssi=-70, **LOCKED)
    await world.send(energy(4711), id="00004711", device_type=4, rssi=-50)
    await world.send(record("0265", 2150, 2), id="00000021", device_type=0x1B, rssi=-80)
    assert labels(await world.dialog())[:3] == [
        "00004711 · Heat · Kamstrup · 4711 kWh · -50 dBm",
        "12345678 · Water · Kamstrup · Needs a key · -70 dBm",
        "00000021 · Room sensor · Kamstrup · 21.50 °C · -80 dBm",
    ]


async def test_a_key_is_checked_and_goes_to_the_stick(world, device_registry):
    await world.send(volume(6.408), **LOCKED)
    result = await world.dialog(PICK, {"key": OTHER_KEY.hex()})
    assert result["errors"] == {"key": "wrong_key"}
    result = await world.answer(result, {"key": "no key"})
    assert result["errors"] == {"key": "key_not_hex"}
    result = await world.answer(result, {"key": KEY.hex()})
    assert shown(result, "reading") == "6.408 m³"
    await world.answer(result, {"name": "Kitchen"})

    assert world.hass.states.get("sensor.kitchen_volume").state == "6.408"
    device = device_registry.async_get(world.entity("volume").device_id)
    assert (device.manufacturer, device.serial_number) == ("Kamstrup", METER)
    assert device.via_device_id == world.entry.runtime_data.device_id
    await until(lambda: [item.key for item in world.stick.device_list] == [KEY])
    await world.send(volume(6.5), **LOCKED)
    assert (world.value(), len(world.stick.decrypted)) == (6.5, 1)
    assert not any(METER in label for label in labels(await world.dialog()))


@pytest.mark.parametrize(
    "spelling",
    [KEY.hex(" ").upper(), "0x" + KEY.hex(), KEY.hex().lstrip("0"), f" {KEY.hex('-')}\n"],
)
async def test_a_key_may_be_spelt_in_many_ways(world, spelling):
    await world.send(volume(1), **LOCKED)
    await world.dialog(PICK, {"key": spelling}, {})
    assert world.subentry.data["key"] == KEY.hex().upper()


async def test_a_plain_meter_is_not_asked_for_a_key(world):
    await world.send(volume(1.5))
    await world.send(record("0478", 1) + bytes(20), **LOCKED)
    result = await world.dialog(PICK)
    assert (result["step_id"], shown(result, "reading")) == ("confirm", "1.500 m³")
    await world.answer(result, {})
    assert world.subentry.title == f"Water {METER}"
    assert world.repairs == {}


async def test_a_typed_id_waits_for_its_meter(world, device_registry):
    result = await world.dialog({"meter_id": " 4711"}, {"key": KEY.hex()})
    assert shown(result, "reading") == "Not heard yet"
    await world.answer(result, {})
    assert world.subentry.title == "Meter 00004711"
    assert device_registry.async_get(world.hub.meters[0].device_id).serial_number == "00004711"

    await world.send(volume(2), id="00004711", device_type=6, **LOCKED)
    assert world.hass.states.get("sensor.warm_water_00004711_volume").state == "2.0"
    assert len(dr.async_entries_for_config_entry(device_registry, world.entry.entry_id)) == 2


async def test_a_typed_id_with_reversed_bytes_finds_its_meter(world):
    await world.send(volume(1))
    assert shown(await world.dialog({"meter_id": "78563412"}), "meter").startswith(METER)


async def test_mistakes_in_the_first_form(world):
    result = await world.dialog({})
    assert result["errors"] == {"base": "nothing_picked"}
    result = await world.answer(result, {"meter_id": "kitchen"})
    assert result["errors"] == {"meter_id": "id_invalid"}
    await world.add()
    assert (await world.answer(result, {"meter_id": METER}))["reason"] == "already_configured"


async def test_a_meter_with_a_wrong_key_is_not_offered_again(world):
    await world.add(key=OTHER_KEY)
    await world.send(volume(1), **LOCKED)
    assert not any(METER in label for label in labels(await world.dialog()))


async def test_a_compact_frame_waits_for_its_full_one(world):
    await world.air(b"\x15\x44" + build_address() + bytes.fromhex("79 1234 5678 01000000 AABBCC"))
    assert "Waiting for a full telegram" in labels(await world.dialog())[0]


async def test_a_heat_meter_is_kept_from_electricity(world):
    await world.send(energy(1), device_type=4)
    assert "Electricity" in shown(await world.dialog({"meter_id": METER}), "advice")


@pytest.mark.parametrize(
    ("profile", "browser", "label"),
    [
        (None, "de-AT,en;q=0.5", "Heizkostenverteiler · Kamstrup · 7 Einheiten"),
        ("da", "de", "7 enheder"),
        (None, "xx", "Heat cost allocator · Kamstrup · 7 units"),
    ],
)
async def test_the_list_is_in_the_users_language(
    world, hass_client, hass_admin_user, profile, browser, label
):
    assert await async_setup_component(world.hass, "config", {})
    store = await async_user_store(world.hass, hass_admin_user.id)
    await store.async_set_item("language", profile and {"language": profile})
    await world.send(units(7), device_type=8)
    reply = await (await hass_client()).post(
        "/api/config/config_entries/subentries/flow",
        json={"handler": [world.entry.entry_id, "meter"]},
        headers={"Accept-Language": browser},
    )
    options = (await reply.json())["data_schema"][0]["selector"]["select"]["options"]
    assert label in options[0]["label"]


async def test_the_receiver_must_be_loaded(world):
    await world.hass.config_entries.async_unload(world.entry.entry_id)
    assert (await world.dialog())["reason"] == "entry_not_loaded"


async def test_the_key_can_be_changed(world):
    await world.add(key=KEY)
    await world.send(volume(1), security=7, key=KEY, counter=500)
    # While the stick has the old key, what it hands on is no sample to try a new one on.
    for counter in range(1, 7):
        await world.send(volume(1.1), security=7, key=OTHER_KEY, counter=counter)

    result = await world.dialog({"next_step_id": "change_key"}, {}, reconfigure=True)
    assert result["errors"] == {"key": "key_needed"}
    result = await world.answer(result, {"key": bytes(16).hex()})
    assert result["errors"] == {"key": "wrong_key"}
    assert (await world.answer(result, {"key": OTHER_KEY.hex()}))["reason"] == "key_changed"
    assert world.value() == 1.1
    await until(lambda: [item.key for item in world.stick.device_list] == [OTHER_KEY])


async def test_renaming_and_removing_do_not_reopen_the_port(world, device_registry):
    await world.add(key=KEY)
    await world.send(volume(1), **LOCKED)
    entries, device_id = world.hass.config_entries, world.entity("volume").device_id
    entries.async_update_subentry(world.entry, world.subentry, title="Garden")
    assert device_registry.async_get(device_id).name == "Garden"

    entries.async_remove_subentry(world.entry, world.subentry.subentry_id)
    await world.send(volume(2), **LOCKED)
    await until(lambda: not world.stick.device_list)
    assert world.entity("volume") is None
    assert world.hub.store.memories == {}
    assert world.entry.runtime_data.diagnostics()["connections"] == 1
