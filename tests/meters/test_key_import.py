"""What `import_keys` does with doubts, and with a meter's place and factor."""

import pytest
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import floor_registry as fr

from custom_components.wmbus_gateway.meters.settings import MeterSettings
from tests.meters.records import KEY, OTHER_KEY, volume
from tests.meters.test_actions import call
from tests.meters.world import METER

HEADER = "Wohnung;Raum;Zählerart;Faktor;Zählernummer;Schlüssel"


async def load(world, *rows, **data):
    content = "\n".join(rows).replace("KEY", KEY.hex()).replace("OTHER", OTHER_KEY.hex())
    response = await call(world, "import_keys", content=content, **data)
    await world.hass.async_block_till_done()
    return response


def results(response):
    return {meter["meter_id"]: meter["result"] for meter in response["meters"]}


def device(world, meter_id=METER):
    [meter] = world.hub.directory.with_id(meter_id)
    return dr.async_get(world.hass).async_get(meter.device_id)


def shown(world, meter_id=METER):
    """Return a meter's name, area and floor."""
    found = device(world, meter_id)
    area = ar.async_get(world.hass).async_get_area(found.area_id)
    floor = area and fr.async_get(world.hass).async_get_floor(area.floor_id)
    return found.name, area and area.name, floor and floor.name


async def test_a_doubt_is_answered_with_a_column(world):
    rows = "Meter no.;Serial no.;Key", f"70013344;{METER};KEY"
    response = await load(world, *rows)
    assert (response["added"], response["problems"][0]["cause"]) == (0, "id_ambiguous")
    assert response["questions"][0]["id_column"] == [
        {"number": 1, "heading": "Meter no.", "example": "70013344"},
        {"number": 2, "heading": "Serial no.", "example": METER},
    ]
    with pytest.raises(ServiceValidationError, match="columns named"):
        await load(world, *rows, id_column="Radio")
    assert results(await load(world, *rows, id_column="serial no.")) == {METER: "not_heard"}


@pytest.mark.parametrize(
    "rows",
    [
        ("Radio no.;Order;Key", f"70013344;{METER};KEY"),
        ("Meter;AppKey;Key", f"{METER};KEY;OTHER"),
        ("Meter;Key", f"{METER};OTHER", f"{METER};KEY"),
        ("Customer;Key", "70013344;KEY"),
    ],
)
async def test_a_telegram_outweighs_the_file(world, rows):
    await world.send(volume(7), security=5, key=KEY)
    assert results(await load(world, *rows)) == {METER: "heard"}
    assert world.value() == 7


async def test_flat_room_kind_and_factor_are_kept_and_updated(world):
    await load(world, HEADER, f"WE 1;Küche;HKV;1,25;{METER};KEY", "WE 1;Bad;Wasser;;22222222;KEY")
    assert shown(world) == ("WE 1 Küche HKV", "WE 1 Küche", "WE 1")
    assert shown(world, "22222222") == ("WE 1 Bad Wasser", "WE 1 Bad", "WE 1")
    await world.send(volume(7), security=5, key=KEY)
    await world.restart()
    [meter] = world.hub.directory.with_id(METER)
    assert (meter.settings.factor, meter.settings.kind) == (1.25, "HKV")

    moved = HEADER, f"WE 2;Flur;HKV;0.8;{METER};KEY"
    assert (await load(world, *moved, update_details=False))["updated"] == 0
    assert (await load(world, *moved))["updated"] == 1
    assert shown(world) == ("WE 2 Flur HKV", "WE 2 Flur", "WE 2")
    assert (await load(world, *moved))["updated"] == 0
    assert (await load(world, "id;key", f"{METER};KEY"))["updated"] == 0
    assert (meter.settings.factor, world.value()) == (0.8, 7)


async def test_a_floor_column_names_the_floor(world):
    await load(world, "Floor;Flat;id;key", f"2;7;{METER};KEY")
    assert shown(world)[1:] == ("Flat 7", "Floor 2")


async def test_the_owners_own_area_stays(world):
    await load(world, HEADER, f"WE 1;Küche;HKV;1;{METER};KEY")
    own = ar.async_get(world.hass).async_create("Mine")
    dr.async_get(world.hass).async_update_device(device(world).id, area_id=own.id)
    await load(world, HEADER, f"WE 2;Bad;HKV;1;{METER};KEY")
    assert shown(world) == ("WE 2 Bad HKV", "Mine", None)


async def test_a_guessed_name_renames_nothing_and_no_name_is_given_twice(world):
    await world.add(key=KEY, name="Kitchen")
    await load(world, f"{METER};KEY;MC21")
    await load(world, "id;key;name", "22222222;KEY;Kitchen")
    assert [shown(world, i)[0] for i in (METER, "22222222")] == ["Kitchen", "Kitchen 22222222"]


def test_settings_without_details_are_stored_as_before_and_a_successor_keeps_them():
    old = MeterSettings(METER).as_data()
    assert set(old) == {"meter_id", "key", "manufacturer", "address", "identity", "replacements"}
    assert MeterSettings.from_data(old).factor is None
    successor = MeterSettings(METER, flat="WE 1", factor=1.5).replaced_by(MeterSettings("22222222"))
    assert (successor.meter_id, successor.flat, successor.factor) == ("22222222", "WE 1", 1.5)
