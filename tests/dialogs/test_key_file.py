"""Importing a key file, in the dialog."""

import base64
import html

import pytest
from aiohttp import FormData
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.setup import async_setup_component

from tests.common import until
from tests.keyfiles.files import workbook, zipped
from tests.meters.records import KEY, OTHER_KEY, volume
from tests.meters.world import METER

LOCKED = {"security": 5, "key": KEY}
IN_DOUBT = f"Meter no.;Serial no.;Key\n70013344;{METER};{KEY.hex()}\n70029911;22222222;{KEY.hex()}"


def shown(result, name):
    return html.unescape(result["description_placeholders"][name])


def options(result, field):
    return [option["label"] for option in result["data_schema"].schema[field].config["options"]]


def added(world):
    return {entry.data["meter_id"]: entry.data["key"] for entry in world.entry.subentries.values()}


@pytest.fixture
async def upload(world, hass_client):
    client = await hass_client()

    async def upload(content):
        form = FormData()
        form.add_field("file", content, filename="keys")
        response = await client.post("/api/file_upload", data=form)
        return await world.dialog({"key_file": (await response.json())["file_id"]})

    return upload


async def test_a_key_file_shows_what_it_holds(world, upload):
    await world.send(volume(3), **LOCKED)
    await world.send(volume(4), id="22222222", **LOCKED)
    rows = [
        "Name;Meter;Key",
        f"<b>*Kitchen*</b>;{METER};{KEY.hex()}",
        f"Cellar;11111111;{KEY.hex()}",
        f"Attic;22222222;{OTHER_KEY.hex()}",
        "Garden;33333333;1,23457E+31",
    ]
    result = await upload("\n".join(rows).encode())
    assert [shown(result, count) for count in ("found", "heard", "unreadable")] == ["3", "2", "1"]
    assert shown(result, "meters").splitlines() == [
        "- **22222222** Attic · heard, but the key does not fit",
        "- **11111111** Cellar · not heard yet",
        f"- **{METER}** <b>*Kitchen*</b> · heard",
    ]
    assert "<b>" not in result["description_placeholders"]["meters"]
    assert shown(result, "problems").startswith("- Row 5: A spreadsheet has turned the key")

    result = await world.answer(result, {"only_heard": True})
    assert result["description_placeholders"] == {"added": "2", "updated": "0"}
    assert world.value() == 3


async def test_an_encrypted_key_file_asks_for_its_password(world, upload):
    meter = f"<SerialNo>{METER}</SerialNo><EncKeys><DEK>{KEY.hex()}</DEK></EncKeys>"
    xml = f"<MetersInOrder><Meter>{meter}</Meter></MetersInOrder>".encode()
    secret = b"4711".ljust(16, b"\0")
    encryptor = Cipher(algorithms.AES(secret), modes.CBC(secret)).encryptor()
    cipher = base64.b64encode(encryptor.update(xml + bytes(-len(xml) % 16))).decode()

    result = await upload(
        f"<EncryptedData><CipherValue>{cipher}</CipherValue></EncryptedData>".encode()
    )
    assert (result["step_id"], result["errors"]) == ("password", None)
    result = await world.answer(result, {"password": "0815"})
    assert result["errors"] == {"password": "wrong_password"}
    await world.answer(result, {"password": "4711"}, {})
    assert world.subentry.data["key"] == KEY.hex().upper()


async def test_a_file_without_keys_is_refused(upload):
    assert (await upload(b"Dear customer"))["errors"] == {"base": "no_keys"}


async def test_a_refusal_names_the_limit_and_the_line(upload):
    result = await upload(b"id,key\n" + b"a" * 20_000)
    assert result["errors"] == {"base": "too_complex"}
    assert shown(result, "detail") == " Characters in a line allowed: 10000. Row 2."


async def test_the_user_picks_the_columns(world, upload):
    await world.send(volume(3), id="22222222")
    result = await upload(IN_DOUBT.encode())
    assert (result["step_id"], shown(result, "rows")) == ("columns", "Rows 2-3")
    assert list(result["data_schema"].schema) == ["id_column"]
    assert options(result, "id_column") == [
        "Column 1 · Meter no. · 70013344",
        f"Column 2 · Serial no. · {METER} · heard",
    ]
    await world.answer(result, {"id_column": "2"}, {})
    assert set(added(world)) == {METER, "22222222"}


async def test_both_columns_are_needed_where_both_are_open(world, upload):
    result = await upload(f"70013344,{METER},{OTHER_KEY.hex()},{KEY.hex()}".encode())
    assert options(result, "key_column") == ["Column 3", "Column 4"]
    result = await world.answer(result, {"id_column": "2"})
    assert result["errors"] == {"base": "pick_both_columns"}
    await world.answer(result, {"id_column": "2", "key_column": "4"}, {})
    assert added(world) == {METER: KEY.hex().upper()}


async def test_rows_without_an_answer_are_left_out(world, upload):
    result = await world.answer(await upload(IN_DOUBT.encode()), {})
    assert shown(result, "problems").startswith("- Rows 2-3: Nothing says for certain")
    await world.answer(result, {})
    assert added(world) == {}


async def test_one_telegram_spares_the_question(world, upload):
    await world.send(volume(3), **LOCKED)
    await world.answer(await upload(IN_DOUBT.encode()), {})
    assert set(added(world)) == {METER, "22222222"}


async def test_the_preview_hides_nothing(world, upload):
    await world.send(volume(3), **LOCKED)
    ids = [METER, *(str(number) for number in range(30_000_000, 30_000_150))]
    rows = [f"{meter_id};{OTHER_KEY.hex()};{KEY.hex()}" for meter_id in ids]
    result = await upload("\n".join(["id;AppKey;key", *rows, *["5;;ABC"] * 40]).encode())
    meters = shown(result, "meters")
    assert all(meter_id in meters for meter_id in ids)
    assert meters.splitlines()[-1] == f"- **{METER}**  · heard"
    assert shown(result, "problems").startswith("- Rows 153-192: The key is too short")
    assert shown(result, "notes").startswith("- Rows 2-152 (AppKey): This key is passed over")
    assert OTHER_KEY.hex() not in str(result["description_placeholders"]).lower()


async def test_a_second_import_says_what_is_still_wrong_and_what_changes(world, upload):
    keys = {METER: KEY, "22222222": OTHER_KEY, "33333333": KEY}
    for meter_id, key in keys.items():
        await world.add(meter_id, key, name=f"Old {meter_id}")
    await world.send(volume(3), **LOCKED)
    await world.send(volume(4), id="22222222", **LOCKED)
    await until(lambda: world.stick.device_list)
    await world.send(volume(3), **LOCKED)
    assert world.stick.decrypted
    text = f"id;key;Flat;Room;Factor\n{METER};{KEY.hex()};1;Hall;1,25\n"
    text += f"22222222;{OTHER_KEY.hex()}\n33333333;{KEY.hex()}\n"

    result = await upload(text.encode())
    assert shown(result, "meters").splitlines() == [
        "- **22222222**  · heard, but the key does not fit",
        "- **33333333**  · already added · not heard yet",
        f"- **{METER}** Flat 1 Hall · factor 1.25 · already added · new name, area or factor",
    ]
    result = await world.answer(result, {"update_details": False})
    assert result["description_placeholders"] == {"added": "0", "updated": "0"}
    result = await world.answer(await upload(text.encode()), {})
    assert result["description_placeholders"] == {"added": "0", "updated": "1"}
    assert "Flat 1 Hall" in {entry.title for entry in world.entry.subentries.values()}


async def test_a_file_of_an_archive_that_is_not_read_is_named(upload):
    result = await upload(zipped({"keys.csv": f"{METER};{KEY.hex()}", "note.pdf": "%PDF-1.7"}))
    assert shown(result, "notes").startswith("- (note.pdf): This file")


async def test_flats_and_rooms_give_names_and_areas_that_a_second_import_changes(world, upload):
    def table(*rows):
        lines = (f"{row};{10000001 + n};{KEY.hex()}" for n, row in enumerate(rows))
        return "\n".join(["Wohnung;Raum;Zählerart;Faktor;Zählernummer;Schlüssel", *lines]).encode()

    def meters():
        areas, devices = ar.async_get(world.hass), dr.async_get(world.hass)
        found = ((devices.async_get(meter.device_id), meter) for meter in world.hub.meters)
        return {
            device.name: (areas.async_get_area(device.area_id).name, meter.settings.factor)
            for device, meter in found
        }

    rows = ["WE 1;Bad;HKV;1,25", "WE 1;Bad;HKV;0,8", "WE 1;Bad;Kaltwasser;", "WE 2;;Wärme;"]
    await world.answer(await upload(table(*rows)), {})
    assert meters() == {
        "WE 1 Bad HKV 10000001": ("WE 1 Bad", 1.25),
        "WE 1 Bad HKV 10000002": ("WE 1 Bad", 0.8),
        "WE 1 Bad Kaltwasser": ("WE 1 Bad", None),
        "WE 2 Wärme": ("WE 2", None),
    }

    rows[:2] = "WE 1;Bad;HKV;", "WE 1;Flur;HKV;0,9"
    result = await world.answer(await upload(table(*rows)), {})
    assert result["description_placeholders"] == {"added": "0", "updated": "2"}
    assert meters() == {
        "WE 1 Bad HKV": ("WE 1 Bad", 1.25),
        "WE 1 Flur HKV": ("WE 1 Flur", 0.9),
        "WE 1 Bad Kaltwasser": ("WE 1 Bad", None),
        "WE 2 Wärme": ("WE 2", None),
    }


async def test_keys_on_a_sheet_of_their_own_go_to_the_meters_that_they_open(world, upload):
    await world.send(volume(3), **LOCKED)
    book = workbook(Meters=[["Meter"], [METER]], Keys=[["Key"], [OTHER_KEY.hex()], [KEY.hex()]])
    result = await upload(book)
    assert shown(result, "meters").startswith("- **Row 2 (Keys)**")
    await world.answer(result, {})
    assert added(world) == {METER: KEY.hex().upper()}


async def test_the_preview_is_in_the_users_language(world, hass_client):
    assert await async_setup_component(world.hass, "config", {})
    client, form = await hass_client(), FormData()
    form.add_field("file", f"id;key;Faktor\n{METER};{KEY.hex()};1,25".encode(), filename="keys")
    file = await (await client.post("/api/file_upload", data=form)).json()

    async def post(path, body):
        url = f"/api/config/config_entries/subentries/flow{path}"
        return await (await client.post(url, json=body, headers={"Accept-Language": "de"})).json()

    flow = await post("", {"handler": [world.entry.entry_id, "meter"]})
    result = await post(f"/{flow['flow_id']}", {"key_file": file["file_id"]})
    assert "Faktor 1,25" in shown(result, "meters")
