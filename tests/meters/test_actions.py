"""The actions `add_meter` and `import_keys`, and the telegram event."""

import pytest
from homeassistant.components.recorder import get_instance
from homeassistant.components.recorder.db_schema import EventTypes
from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError, Unauthorized
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.wmbus_gateway.const import DOMAIN
from tests.common import statistics_booked, until
from tests.meters.records import KEY, OTHER_KEY, volume
from tests.meters.world import METER


async def call(world, action, *, respond=True, context=None, **data):
    return await world.hass.services.async_call(
        DOMAIN, action, data, blocking=True, return_response=respond, context=context
    )


@pytest.mark.parametrize("clears_mode_bits", [False, True])
@pytest.mark.parametrize("security", [5, 7, "ell"])
async def test_the_stick_decrypts_eight_meters_and_the_host_the_rest(
    world, security, clears_mode_bits
):
    world.stick.clears_mode_bits = clears_mode_bits
    keys = {f"{number:08}": bytes([number]) * 16 for number in range(10)}
    for meter_id, key in keys.items():
        await world.add(meter_id, key)
    for value in (1, 1.5):
        await world.air(
            *(world.build(volume(value), id=i, security=security, key=k) for i, k in keys.items())
        )
        await until(lambda: len(world.stick.device_list) == 8)
    assert [world.value(meter_id=meter_id) for meter_id in keys] == [1.5] * 10
    assert len(world.stick.decrypted) == 8


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"meter_id": "kitchen"}, "up to 8 digits"),
        ({"meter_id": METER, "key": OTHER_KEY.hex()}, "does not open"),
        ({"meter_id": "1", "key": "ABCD"}, "too short"),
        ({"meter_id": 4711}, "00004711 has already been added"),
        ({"meter_id": "1", "config_entry_id": "gone"}, "not loaded"),
    ],
)
async def test_add_meter_names_the_cause(world, data, message):
    await world.send(volume(1), security=5, key=KEY)
    await world.add("00004711")
    with pytest.raises(ServiceValidationError, match=message):
        await call(world, "add_meter", **data)
    assert len(world.entry.subentries) == 1


async def test_two_makers_meters_of_one_id_can_both_be_added(world):
    await world.send(volume(1))
    await world.send(volume(2), manufacturer="SEN")
    await world.add(name="One", manufacturer="kam")
    await world.add(name="Two", manufacturer="SEN")
    states = world.hass.states
    assert [states.get(f"sensor.{name}_volume").state for name in ("one", "two")] == ["1.0", "2.0"]


@pytest.mark.parametrize("action", ["add_meter", "import_keys"])
async def test_only_administrators_add_meters(world, hass_read_only_user, action):
    data = {"meter_id": METER} if action == "add_meter" else {"content": ""}
    with pytest.raises(Unauthorized):
        await call(world, action, context=Context(user_id=hass_read_only_user.id), **data)


async def test_the_event_is_for_configured_meters_and_not_recorded(world):
    events = async_capture_events(world.hass, "wmbus_gateway_telegram")
    await world.add(key=KEY, name="Kitchen")
    await world.send(volume(9), id="00000009")
    await world.send(volume(6.408), security=5, key=KEY, rssi=-71)

    [event] = events
    assert event.data["readings"] == [
        {"key": "volume", "value": 6.408, "unit": "m³", "primary": True}
    ]
    assert [event.data[name] for name in ("id", "name", "rssi")] == [METER, "Kitchen", -71]
    assert event.data["device_id"] == world.entity("volume").device_id
    assert KEY.hex() not in str(event.data).lower()

    await statistics_booked(world.hass)
    recorder = get_instance(world.hass)

    def recorded_types():
        with recorder.get_session() as session:
            return [row.event_type for row in session.query(EventTypes)]

    assert event.event_type not in await recorder.async_add_executor_job(recorded_types)


async def test_import_adds_updates_and_never_spoils_a_key(world, tmp_path):
    world.hass.config.config_dir = str(tmp_path)
    for meter_id, key in (("00000001", None), ("00000002", KEY), ("00000003", KEY)):
        await world.add(meter_id, key)
        await world.send(volume(5), id=meter_id, security=5, key=KEY)
    rows = [(1, KEY), (2, OTHER_KEY), (3, KEY), (4, KEY), (5, b"\xab")]
    text = "id,key\n" + "".join(f"{number},{key.hex()}\n" for number, key in rows)
    (tmp_path / "keys.csv").write_text(text)

    response = await call(world, "import_keys", path="keys.csv")
    assert (response["added"], response["updated"]) == (1, 1)
    results = [meter["result"] for meter in response["meters"]]
    assert results == ["new_key", "old_key_kept", "unchanged", "not_heard"]
    assert [(row["row"], row["cause"]) for row in response["problems"]] == [(6, "key_too_short")]
    assert {entry.data["key"] for entry in world.entry.subentries.values()} == {KEY.hex().upper()}
    await world.hass.async_block_till_done()
    assert world.value(meter_id="00000001") == 5


async def test_rows_left_out_are_logged_when_nobody_reads_the_response(world, caplog):
    await call(world, "import_keys", respond=False, content=f"id,key\n1,{KEY.hex()}\n2,ABC\n")
    assert "row 3: the key is too short" in caplog.text


async def test_a_key_without_an_id_finds_its_meter(world):
    await world.send(volume(1), id="00000001", security=5, key=bytes(range(16)))
    await world.send(volume(7), security=5, key=KEY)
    response = await call(world, "import_keys", content=f"{KEY.hex()}\n{OTHER_KEY.hex()}\n")
    await world.hass.async_block_till_done()
    assert [meter["meter_id"] for meter in response["meters"]] == [METER, None]
    assert world.value() == 7


async def test_an_esphome_id_in_decimal_is_proved_by_its_key(world):
    await world.send(volume(7), security=5, key=KEY)
    for written in (METER, int(METER, 16)):
        text = f"wmbus_meter:\n  - meter_id: {written}\n    key: '{KEY.hex()}'\n"
        response = await call(world, "import_keys", content=text)
        assert response["meters"][0]["meter_id"] == METER


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({}, "either the path"),
        ({"path": "../outside.csv"}, "outside the configuration folder"),
        ({"path": "missing.csv"}, "no file missing.csv"),
        ({"path": "a\0b"}, "cannot be read"),
        ({"path": "large.csv"}, r"larger than \d+ MB"),
        ({"content": "hello"}, "No keys were found"),
    ],
)
async def test_import_names_the_cause(world, tmp_path, data, message):
    world.hass.config.config_dir = str(tmp_path)
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(ServiceValidationError, match=message):
        await call(world, "import_keys", **data)


async def test_add_meter_gives_a_meter_its_key_later(world):
    await world.add(name="Kitchen")
    await world.send(volume(4), security=5, key=KEY)
    await world.add(key=KEY)
    assert (world.subentry.title, world.value()) == ("Kitchen", 4)
