"""The report, and its files."""

import csv
import io
from datetime import datetime

import openpyxl
import pytest
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import floor_registry as fr

from custom_components.wmbus_gateway.const import DOMAIN
from tests.meters.records import (
    KEY,
    OTHER_KEY,
    bcd_volume,
    month_ends,
    record,
    stored,
    units,
    volume,
)

from .asking import RefusedError, token_of

FEBRUARY = {"start": "2026-02-01", "end": "2026-02-28"}
MARCH = {"start": "2026-03-01", "end": "2026-03-31"}
NEW = "87654321"


def water(january, february):
    return volume(february + 1) + month_ends({"2026-01-31": january, "2026-02-28": february})


async def place(world, meter_id, name, area=None, floor=None, level=None, key=None):
    await world.add(meter_id, key, name=name)
    [meter] = world.hub.directory.with_id(meter_id)
    if area:
        areas, floors = ar.async_get(world.hass), fr.async_get(world.hass)
        area_id = areas.async_get_or_create(area).id
        dr.async_get(world.hass).async_update_device(meter.device_id, area_id=area_id)
        if floor:
            entry = floors.async_get_floor_by_name(floor) or floors.async_create(floor, level=level)
            areas.async_update(area_id, floor_id=entry.floor_id)
    return meter


def rows_of(report):
    return [row for floor in report["floors"] for area in floor["areas"] for row in area["rows"]]


def brief(row):
    start, end = (row[side] and row[side]["value"] for side in ("start", "end"))
    return row["number"], start, end, row["use"], list(row["remarks"])


def sums(group):
    return [(each["medium"], each["use"], each["incomplete"]) for each in group["sums"]]


@pytest.fixture
def get(world, hass_client, hass_admin_user):
    async def get(user=hass_admin_user, **query):
        client = await hass_client(await token_of(world.hass, user))
        return await client.get(f"/api/{DOMAIN}/report", params=FEBRUARY | query)

    return get


@pytest.fixture
async def building(world):
    await place(world, "10000001", "Main")
    await place(world, "10000002", "Cold", "Flat 10", "Upstairs", 1)
    await place(world, "10000003", "Warm", "Flat 10", "Upstairs")
    await place(world, "00000004", "Küche", "Flat 2", "Upstairs")
    await place(world, "10000005", "Silent", "Flat 1", "Ground", 0)
    await place(world, "10000006", "Cold", "Flat 1", "Ground")
    await place(world, "10000007", "Climate", "Flat 1", "Ground")
    await world.send(water(1000, 1020), id="10000001")
    await world.send(water(10, 12.5), id="10000002")
    await world.send(water(5, 6), id="10000003", device_type=6)
    await world.send(water(1234.5, 1238.625), id="00000004")
    await world.send(water(7, 10), id="10000006")
    await world.send(record("0265", 2150, 2), id="10000007", device_type=0x1B)


async def test_a_building_is_grouped_and_summed(building, ask):
    report = await ask("report", **FEBRUARY)
    ground, upstairs, rest = report["floors"]
    assert [[area["name"] for area in floor["areas"]] for floor in report["floors"]] == [
        ["Flat 1"],
        ["Flat 2", "Flat 10"],
        [None],
    ]
    assert [brief(row) for row in ground["areas"][0]["rows"]] == [
        ("10000006", 7, 10, 3, []),
        ("10000005", None, None, None, ["no_reading"]),
    ]
    assert sums(ground) == [("water", 3, True)]
    assert sums(upstairs["areas"][1]) == [("water", 2.5, False), ("warm_water", 1, False)]
    assert sums(upstairs) == [("water", 6.625, False), ("warm_water", 1, False)]
    # The main meter has no area, so its water is not counted twice.
    assert (sums(rest), sums(rest["areas"][0])) == ([], [])
    assert sums(report) == [("water", 9.625, True), ("warm_water", 1, True)]
    assert rest["areas"][0]["rows"][0]["end"] == {
        "value": 1020,
        "date": "2026-02-28",
        "origin": "stored",
    }


@pytest.mark.parametrize(
    ("details", "incomplete"),
    [
        (("WWZ;", "KWZ;", "WWZ;"), [False, True]),
        ((";1,5", ";", ";2"), [False, True]),
        (("WZ;1", "WZ;1", "WZ;1"), [True, True]),
        (("WWZ;1", "KWZ;", "HKV;1"), [True, True]),
    ],
)
async def test_a_silent_meter_marks_only_the_sums_of_its_kind(world, ask, details, incomplete):
    lines = [f"1000000{n};{KEY.hex()};WE 1;{each}" for n, each in enumerate(details)]
    content = "\n".join(["Nummer;Key;Wohnung;Zählerart;Faktor", *lines])
    await world.hass.services.async_call(DOMAIN, "import_keys", {"content": content}, blocking=True)
    await world.send(water(5, 6), id="10000000", device_type=6, security=5, key=KEY)
    await world.send(water(10, 12), id="10000001", security=5, key=KEY)
    cold, warm = incomplete
    assert sums(await ask("report", **FEBRUARY)) == [("water", 2, cold), ("warm_water", 1, warm)]


async def test_estimates_are_marked_and_what_is_missing_is_explained(world, ask):
    await world.add()
    await world.send(water(10, 11))
    [row] = rows_of(await ask("report", start="2026-02-04", end="2026-02-09"))
    assert brief(row) == ("12345678", 10.107, 10.321, 0.214, ["estimated"])
    await world.wait_until("2026-05-05 10:00", recording=False)
    [row] = rows_of(await ask("report", start="2026-01-01", end="2026-04-30"))
    assert (row["use"], row["remarks"]) == (
        None,
        {"first_reading": "2026-01-31", "last_reading": "2026-03-10"},
    )


async def test_a_replaced_meter_gives_two_rows(world, ask):
    await world.add()
    await world.play(water(120, 124), "2026-03-12 10:20")
    await world.send(volume(0.5), id=NEW)
    readings = {"old_reading": 125.4, "new_reading": 0.2, "replaced_at": "2026-03-11 09:00:00"}
    await world.dialog({"next_step_id": "replace"}, {"meter_id": NEW}, readings, reconfigure=True)
    old, new = rows_of(await ask("report", **MARCH))
    assert brief(old) == ("12345678", 124, 125.4, 1.4, ["removed"])
    assert brief(new) == (NEW, 0.2, 0.5, 0.3, ["fitted"])
    assert (old["end"]["date"], new["start"]["origin"]) == ("2026-03-11", "typed")
    [before] = rows_of(await ask("report", **FEBRUARY))
    assert brief(before) == ("12345678", 120, 124, 4, [])


async def test_a_meter_that_was_never_heard_does_not_lend_its_number(world, ask):
    await world.add()
    await world.play(water(120, 124), "2026-03-11 10:20")
    [meter] = world.hub.meters
    subentries = world.hub.entries[world.entry.entry_id]
    subentries.update(meter, meter.settings.replaced_by(type(meter.settings)("55555555")))
    assert [row["number"] for row in rows_of(await ask("report", **MARCH))] == [
        "12345678",
        "55555555",
    ]
    await world.send(volume(0.5), id=NEW)
    await world.dialog({"next_step_id": "replace"}, {"meter_id": NEW}, {}, reconfigure=True)
    assert [row["number"] for row in rows_of(await ask("report", **MARCH))] == ["12345678", NEW]


async def test_an_allocators_year_is_rated(world, ask):
    meter = await place(world, "12345678", "Radiator", "Flat 1")
    await world.send(units(210) + stored(1, "2025-12-31", 640, vif="6E"), device_type=8)
    await ask("meter/set_factor", meter=meter.subentry_id, factor=1.25)
    report = await ask("report", start="2025-01-01", end="2025-12-31")
    [row] = rows_of(report)
    assert (*brief(row), row["factor"], row["rated"]) == ("12345678", 0, 640, 640, [], 1.25, 800)
    assert report["sums"][0]["rated"] == 800
    [row] = rows_of(await ask("report", start="2025-01-01", end="2026-03-10"))
    assert brief(row) == ("12345678", 0, 210, 850, ["billing_restart"])


async def test_a_roll_over_explains_the_difference(world, ask):
    await world.add()
    await world.play(99999.8, "2026-03-11 10:20", 99999.9, 0.1, 0.2, 0.3, records=bcd_volume)
    [row] = rows_of(await ask("report", start="2026-03-11", end="2026-03-11"))
    assert brief(row) == ("12345678", 99999.8, 0.3, 0.5, ["roll_over"])


async def test_the_meters_of_a_receiver_that_is_off_keep_their_rows(world, ask):
    await world.add()
    await world.send(water(1, 2))
    await world.hass.config_entries.async_unload(world.entry.entry_id)
    [row] = rows_of(await ask("report", **FEBRUARY))
    assert brief(row) == ("12345678", None, None, None, ["no_reading"])


@pytest.mark.parametrize(
    ("language", "heading", "line"),
    [
        ("de", "Etage;Bereich;Zähler;", "2026-01-31;1234,5;Speicherwert;2026-02-28;1238,625;"),
        ("pl", "Piętro;Obszar;Licznik;", "2026-01-31;1234,5;Wartość zapisana;2026-02-28;1238,625;"),
        ("da", "Etage;Område;Måler;", "2026-01-31;1234,5;Gemt værdi;2026-02-28;1238,625;"),
        ("fr", "Floor;Area;Meter;", "2026-01-31;1234,5;Stored value;2026-02-28;1238,625;"),
    ],
)
async def test_csv_is_spelt_as_excel_expects_it(building, get, language, heading, line):
    body = await (await get(format="csv", language=language)).read()
    assert body.startswith(b"\xef\xbb\xbf" + heading.encode())
    lines = body.decode().split("\r\n")
    assert (len(lines), {each.count(";") for each in lines[:-1]}) == (8, {15})
    assert lines[3].startswith("Upstairs;Flat 2;Küche;")
    assert f';"=""00000004""";{line}' in lines[3]


async def test_csv_for_programs_is_plain(building, get):
    reply = await get(format="plain_csv")
    assert reply.content_disposition.filename == "readings_2026-02-01_2026-02-28.csv"
    assert (await reply.text()).splitlines()[2:4] == [
        "Ground,Flat 1,Silent,Meter,10000005,,,,,,,,,,,No reading",
        "Upstairs,Flat 2,Küche,Water,00000004,2026-01-31,1234.5,Stored value,"
        "2026-02-28,1238.625,Stored value,4.125,m³,,,",
    ]


async def test_the_workbook_has_typed_cells(building, get):
    book = openpyxl.load_workbook(io.BytesIO(await (await get(format="xlsx")).read()))
    readings, totals = (list(sheet.values) for sheet in book)
    assert readings[3] == (
        *("Upstairs", "Flat 2", "Küche", "Water", "00000004"),
        *(datetime(2026, 1, 31), 1234.5, "Stored value"),
        *(datetime(2026, 2, 28), 1238.625, "Stored value"),
        *(4.125, "m³", None, None, None),
    )
    assert readings[2][5:15] == (None,) * 10
    assert ("Upstairs", "Whole floor", "Water", 6.625, "m³", None, None) in totals
    assert totals[-2] == (None, "All areas", "Water", 9.625, "m³", None, "Incomplete")


async def test_names_stay_text(world, get):
    in_csv = {
        "=1+1": "'=1+1",
        "+49 bath": "'+49 bath",
        "-1 cellar": "'-1 cellar",
        "@home": "'@home",
        "#N/A": "#N/A",
        "1.2": '="1.2"',
        "3/4": '="3/4"',
        "1. Mai": '="1. Mai"',
        "1234E567": '="1234E567"',
        "12 zł": '="12 zł"',
        "Wahr": '="Wahr"',
        "WE 1": "WE 1",
        'a;"b"\x07\n=c': 'a;"b"  =c',
    }
    for number, name in enumerate(in_csv):
        await world.add(f"2000{number:04}", KEY, name=name)
    text = await (await get(format="csv")).text()
    assert {line[2] for line in csv.reader(io.StringIO(text), delimiter=";")} == {
        "Meter",
        *in_csv.values(),
    }
    book = openpyxl.load_workbook(io.BytesIO(await (await get(format="xlsx")).read()))
    cells = book.worksheets[0]["C"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {
        (name.replace("\x07\n", "  "), "s") for name in in_csv
    }
    assert KEY.hex() not in text.lower()


@pytest.mark.parametrize(
    "query", [{"format": "pdf"}, {"start": "soon"}, {"start": "0001-01-01"}, {"end": "2026-01-31"}]
)
async def test_a_bad_request_is_refused(get, query):
    assert (await get(**{"format": "csv"} | query)).status == 400


async def test_only_administrators_get_it(ask, get, hass_read_only_user, hass_client_no_auth):
    with pytest.raises(RefusedError, match="unauthorized"):
        await ask("report", user=hass_read_only_user, **FEBRUARY)
    assert (await get(user=hass_read_only_user, format="csv")).status == 401
    assert (await (await hass_client_no_auth()).get(f"/api/{DOMAIN}/report")).status == 401


async def test_floors_without_a_level_keep_home_assistants_order(world, ask):
    for n, floor in enumerate(("KG", "EG", "1. OG", "DG")):
        await place(world, f"1000000{n}", "Water", f"WE {n}", floor)
    report = await ask("report", **FEBRUARY)
    assert [floor["name"] for floor in report["floors"]] == ["KG", "EG", "1. OG", "DG"]


async def test_a_meter_with_a_wrong_key_is_missed_only_among_its_own_kind(world, ask):
    await place(world, "10000001", "Cold", "Flat 1")
    await place(world, "10000002", "Warm", "Flat 1", key=OTHER_KEY)
    await world.send(water(7, 10), id="10000001")
    for _ in range(5):
        await world.send(water(5, 6), id="10000002", device_type=6, security=5, key=KEY)
    report = await ask("report", **FEBRUARY)
    assert [(row["medium"], row["use"]) for row in rows_of(report)] == [
        ("water", 3),
        ("warm_water", None),
    ]
    assert sums(report) == [("water", 3, False)]


async def test_a_date_in_a_remark_is_spelt_as_the_language_does(building, get):
    answer = await get(format="csv", language="de", start="2026-01-01")
    assert ": 31.01.2026" in await answer.text()
