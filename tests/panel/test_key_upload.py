"""Importing a key file in the panel."""

import json

import pytest
from aiohttp import FormData

from custom_components.wmbus_gateway.keyfiles import MAX_FILE_SIZE
from tests.keyfiles.files import kem
from tests.meters.records import KEY, OTHER_KEY, volume
from tests.meters.world import METER

URL = "/api/wmbus_gateway/key_file"
IMPORT = {"import": {"only_heard": False, "update_details": True}}


@pytest.fixture
async def client(world, hass_client):
    return await hass_client()


@pytest.fixture
def upload(client):
    async def upload(content, choices=None, status=200):
        form = FormData()
        form.add_field("choices", json.dumps(choices or {}))
        form.add_field(
            "file", content.encode() if isinstance(content, str) else content, filename="keys"
        )
        reply = await client.post(URL, data=form)
        assert reply.status == status
        assert KEY.hex() not in (await reply.text()).lower()
        return await reply.json(content_type=None) if status != 401 else None

    return upload


async def test_a_preview_changes_nothing_and_the_import_does(world, upload):
    await world.send(volume(3), security=5, key=KEY)
    await world.send(volume(4), id="22222222", security=5, key=KEY)
    rows = [
        "Flat;Room;Meter;Key",
        f"WE 1;Bad;{METER};{KEY.hex()}",
        f"WE 2;Bad;22222222;{OTHER_KEY.hex()}",
        f"WE 3;Bad;11111111;{KEY.hex()}",
        "WE 4;Bad;33333333;1,23457E+31",
    ]
    preview = await upload("\n".join(rows))
    assert [(each["number"], each["area"], each["finding"]) for each in preview["meters"]] == [
        (METER, "WE 1 Bad", "heard"),
        ("22222222", "WE 2 Bad", "key_does_not_fit"),
        ("11111111", "WE 3 Bad", "not_heard"),
    ]
    assert [(each["rows"], each["cause"]) for each in preview["problems"]] == [
        ("5", "key_is_number")
    ]
    assert not world.entry.subentries
    assert await upload("\n".join(rows), IMPORT) == {"added": 3, "updated": 0}
    await world.hass.async_block_till_done()
    assert world.value() == 3


async def test_an_encrypted_file_needs_its_password(world, upload):
    meter = f"<SerialNo>{METER}</SerialNo><EncKeys><DEK>{KEY.hex()}</DEK></EncKeys>"
    content = kem(f"<MetersInOrder><Meter>{meter}</Meter></MetersInOrder>", "4711")
    assert (await upload(content, status=422))["translation_key"] == "password_needed"
    assert (await upload(content, {"password": "0"}, 422))["translation_key"] == "wrong_password"
    await upload(content, {"password": "4711"} | IMPORT)
    assert world.subentry.data["key"] == KEY.hex().upper()


async def test_nothing_is_imported_while_a_question_is_open(world, upload):
    content = f"Meter no.;Serial no.;Key\n70013344;{METER};{KEY.hex()}"
    question = (await upload(content, IMPORT))["question"]
    assert [column["example"] for column in question["ids"]] == ["70013344", METER]
    assert (await upload(content, {"answers": [["9", None]]}))["meters"] == []
    assert not world.entry.subentries
    await upload(content, {"answers": [["2", None]]} | IMPORT)
    assert world.subentry.data["meter_id"] == METER


async def test_a_file_past_the_limit_is_refused_with_the_limit(upload):
    refusal = await upload(bytes(MAX_FILE_SIZE + 1), status=422)
    assert refusal["message"] == "The file is larger than 16 MB"


async def test_what_is_no_form_of_ours_is_refused(client, upload):
    await upload("", {"answers": "yes"}, 400)
    assert (await client.post(URL, json={})).status == 400
    assert (
        await client.post(URL, data=FormData({"choices": "{}"}, default_to_multipart=True))
    ).status == 400


async def test_only_administrators_import(world, upload, hass_admin_user):
    hass_admin_user.groups = []
    await upload(f"{METER},{KEY.hex()}", IMPORT, 401)
    assert not world.entry.subentries
