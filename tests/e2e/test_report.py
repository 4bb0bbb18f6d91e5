"""One meter's page and the report, in Chromium."""

import asyncio
import csv
import itertools
import re
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from playwright.async_api import expect

from custom_components.wmbus_gateway.const import DOMAIN
from tests.meters.records import KEY, OTHER_KEY, month_ends, stored, units, volume
from wmbus_tools.demo.client import wait_for
from wmbus_tools.simulator.telegrams import build_telegram

from .browser import press
from .process import TIMEOUT

pytestmark = pytest.mark.timeout(TIMEOUT)

METER = "12345678"
TODAY = datetime.now(ZoneInfo("Europe/Berlin")).date()
LAST_MONTH_END = TODAY.replace(day=1) - timedelta(days=1)
NEW_YEARS_EVE = date(TODAY.year - 1, 12, 31)
YEAR_BEFORE = date(TODAY.year - 2, 12, 31)
FLAT = ("Cold water", "Warm water", "Kitchen radiator", "Bath radiator", "Bedroom radiator")
ACCESS = itertools.count(1)
SILENT, WRONG_KEY = "00000201", "00000503"


async def open_meter(house, records, name="Cellar"):
    await house.add_meter(METER, name=name)
    house.stick.hear(build_telegram(records))
    await house.open("report")
    await house.page.get_by_role("link", name=name).click()
    await expect(card(house, "Journal").get_by_role("table")).to_be_visible()


def card(house, title):
    heading = house.page.get_by_role("heading", name=title, exact=True)
    return house.page.locator("section").filter(has=heading)


def month(house, day):
    return house.page.get_by_role("button", name=f"{day:%B %Y}:")


async def send(house, *values, meter=METER):
    """Times are struck in whole seconds, so each telegram gets a second of its own."""
    for value in values:
        await asyncio.sleep(1)
        house.stick.hear(build_telegram(volume(value), id=meter, access=next(ACCESS)))


async def correct(house, correction, submit="Save", **fields):
    await press(house.page, correction)
    dialog = house.page.get_by_role("dialog", name=correction)
    for label, value in fields.items():
        await dialog.get_by_role("textbox", name=label.replace("_", " ")).first.fill(value)
    await press(dialog, submit)
    return dialog


async def total(house):
    states = await house.client.get("/api/states")
    [state] = (each for each in states if each["attributes"].get("state_class") == "total")
    return state


async def dial_is(house, text):
    await expect(house.page.locator(".present > span")).to_have_text(text)


async def test_the_dial_of_31_december_is_found(house):
    values = {str(NEW_YEARS_EVE): 412.625, str(NEW_YEARS_EVE.replace(month=10)): 401.5}
    await open_meter(house, volume(415) + month_ends(values), name="<b>Cellar</b>")
    await expect(house.page.get_by_role("heading", level=1)).to_have_text("<b>Cellar</b>")
    row = card(house, "Stored values").get_by_role("row", name=f"31/12/{NEW_YEARS_EVE.year}")
    await expect(row).to_contain_text("412.625 m³")
    bill = card(house, "Check a bill")
    await press(bill, "Last year")
    await expect(bill.locator(".end_value")).to_contain_text(re.compile("412.625.*31/12.*Stored"))
    await expect(month(house, NEW_YEARS_EVE)).to_have_accessible_name(re.compile("estimated$"))
    telegram = card(house, "Last telegram").get_by_role("row", name="04 13 18 55 06 00")
    await expect(telegram).to_contain_text(re.compile(r"Volume415\.000\sm³"))


async def test_a_struck_reading_takes_its_bar_along(house):
    await open_meter(house, volume(100) + month_ends({str(LAST_MONTH_END): 100}))
    await send(house, 108)
    bar = month(house, TODAY).locator(".now")
    await expect(month(house, TODAY)).to_have_accessible_name(re.compile(r": 8\.000\sm³"))
    await expect(bar).to_be_visible()

    await house.page.get_by_role("button", name=re.compile("Strike 108")).focus()
    await house.page.keyboard.press("Enter")
    await house.page.keyboard.press("Enter")
    await expect(bar).to_have_count(0)
    await expect(card(house, "Journal").get_by_text("You have struck it.")).to_be_visible()
    assert float((await total(house))["state"]) == 100

    await press(house.page, "Undo")
    await expect(bar).to_be_visible()


async def test_each_correction_is_made_on_the_page(house):
    page, made = house.page, house.page.locator(".made")
    await open_meter(house, volume(100))
    old_bill = {"Time": f"{YEAR_BEFORE}T12:00"}
    dialog = await correct(house, "Add a reading", Reading="1,234", **old_bill)
    await expect(dialog.get_by_role("alert")).to_contain_text("without a thousands separator")
    await dialog.get_by_role("textbox", name="Reading").fill("40,5")
    await press(dialog, "Save")
    await expect(made).to_contain_text("Reading of 40.500 m³ added")
    await press(page, "Undo")

    await send(house, 100, 100, 900, 900, 900.1)
    await press(page, "Answer")
    await page.get_by_label("The readings since the jump are wrong").check()
    await press(page, "Save")
    await dial_is(house, "100.000 m³")

    await correct(house, "Match the dial", The_dial_shows="1100")
    await dial_is(house, "1,100.000 m³")
    await correct(house, "Rating factor", Rating_factor="1.5")
    await expect(page.get_by_role("dialog")).to_have_count(0)
    await press(page, "Rating factor")
    await expect(page.get_by_role("textbox", name="Rating factor")).to_have_value("1.5")
    await page.keyboard.press("Escape")

    await correct(house, "Erase journal", submit="Erase for good")
    await expect(made.get_by_role("listitem")).to_have_text([re.compile("Dial matched")])
    await dial_is(house, "1,100.000 m³")


async def test_the_readings_of_a_replacement_give_two_rows(house):
    await open_meter(house, volume(100) + month_ends({str(LAST_MONTH_END): 98}))
    await asyncio.sleep(3)
    await send(house, 0.5, meter="87654321")
    [entry] = await house.client.command("config_entries/get", domain=DOMAIN)
    flows = "/api/config/config_entries/subentries/flow"
    subentry = house.page.url.rpartition("/")[2]
    flow = await house.client.post(
        flows, handler=[entry["entry_id"], "meter"], subentry_id=subentry
    )
    for answer in ({"next_step_id": "replace"}, {"meter_id": "87654321"}, {}):
        await house.client.post(f"{flows}/{flow['flow_id']}", **answer)
    await expect(card(house, "Journal").get_by_text("0.500 m³")).to_be_visible()

    dialog = await correct(house, "Replacement", Last_reading="100.25", First_reading="0.25")
    await expect(dialog).to_be_hidden()
    await house.open("report")
    await press(house.page, "This month")
    await expect(house.page.get_by_role("row", name="Cellar")).to_have_text(
        [
            re.compile(rf"Old meter{METER}.*98\.000.*100\.250.*By hand2\.250"),
            re.compile(r"New meter87654321.*0\.250.*By hand0\.500.*0\.250"),
        ]
    )


async def import_statistics(house, described, rows):
    ask, ids = house.client.command, [described["statistic_id"]]
    await ask("recorder/import_statistics", metadata=described, stats=rows)
    since = {"start_time": rows[-1]["start"], "period": "hour", "statistic_ids": ids}
    await wait_for("the statistics", lambda: ask("recorder/statistics_during_period", **since))


async def test_an_older_sensors_history_is_taken_over(house):
    old, start = "sensor.old_water", datetime(NEW_YEARS_EVE.year, 6, 1, 10, tzinfo=ZoneInfo("UTC"))
    described = {"statistic_id": old, "source": "recorder", "name": None, "has_sum": True}
    described |= {"mean_type": 0, "unit_class": "volume", "unit_of_measurement": "m³"}
    rows = [
        {"start": (start + timedelta(days=n)).isoformat(), "state": 50 + n / 4, "sum": n / 4}
        for n in range(70)
    ]
    await import_statistics(house, described, rows)
    for name, unit, unit_class in (("cost", "EUR", None), ("pump", "kWh", "energy")):
        other = {"statistic_id": f"{old}_{name}", "unit_of_measurement": unit}
        await import_statistics(house, described | other | {"unit_class": unit_class}, rows)
    source = {"type": "water", "stat_energy_from": old}
    await house.client.command("energy/save_prefs", energy_sources=[source])
    await open_meter(house, volume(70))
    await press(house.page, "Take over history")
    offered = house.page.get_by_label("Older sensor")
    await expect(offered.get_by_role("option", name=old)).to_have_text([f"{old} · m³"])
    await offered.select_option(old)
    await press(house.page, "Save")
    july = month(house, NEW_YEARS_EVE.replace(month=7))
    await expect(july).to_have_accessible_name(re.compile(r": 7\.750\sm³$"))
    [source] = (await house.client.command("energy/get_prefs"))["energy_sources"]
    assert source["stat_energy_from"] == (await total(house))["entity_id"]


async def fill_the_building(house):
    """In flat N, meter M has used N + M / 8 m³ or 100 N + M units last year."""
    lines = ["Meter number;Key;Name;Flat;Floor;Factor"]
    for flat in range(1, 7):
        for place, name in enumerate(FLAT, 1):
            number = f"{flat:06}{place:02}"
            if "radiator" in name:
                records = units(7) + stored(1, str(NEW_YEARS_EVE), 100 * flat + place, vif="6E")
                device_type, factor = 8, "1,25"
            else:
                ends = {str(YEAR_BEFORE): 1200, str(NEW_YEARS_EVE): 1200 + flat + place / 8}
                records, device_type, factor = (
                    volume(1210) + month_ends(ends),
                    (0x16, 6)[place - 1],
                    "",
                )
            if number != SILENT:
                secured = {"security": 5, "key": OTHER_KEY if number == WRONG_KEY else KEY}
                house.stick.hear(
                    build_telegram(records, id=number, device_type=device_type, **secured)
                )
            lines.append(
                f"{number};{KEY.hex()};{name};Flat {flat};Floor {(flat + 1) // 2};{factor}"
            )
    await house.client.action(DOMAIN, "import_keys", content="\n".join(lines))

    async def all_are_read():
        period = {"start": f"{NEW_YEARS_EVE.year}-01-01", "end": str(NEW_YEARS_EVE)}
        report = await house.client.command(f"{DOMAIN}/report", **period)
        areas = (area for floor in report["floors"] for area in floor["areas"])
        return sum(row["use"] is not None for area in areas for row in area["rows"]) == 28

    await wait_for("the meters", all_are_read)


async def saved(page, name, folder):
    async with page.expect_download() as started:
        await press(page, name)
    download = await started.value
    await download.save_as(path := folder / download.suggested_filename)
    return path


async def test_a_buildings_year_is_downloaded_and_printed(house, tmp_path):
    page = house.page
    await fill_the_building(house)
    await house.open("report")
    await press(page, "Last year")
    await expect(page.get_by_text("The use of 2 meters is not known")).to_be_visible()
    await expect(card(house, "Flat 3").get_by_role("row", name="Sum: Heat")).to_have_text(
        re.compile(r"912\sunits1,140\.00")
    )

    path = await saved(page, "Excel (XLSX)", tmp_path)
    assert path.name == f"readings_{NEW_YEARS_EVE.year}-01-01_{NEW_YEARS_EVE}.xlsx"
    readings, sums = (list(sheet.values) for sheet in openpyxl.load_workbook(path))
    rows = {line[4]: dict(zip(readings[0], line, strict=True)) for line in readings[1:]}
    assert len(rows) == 30
    for number, row in rows.items():
        flat, place = divmod(int(number), 100)
        expected = (0, 100 * flat + place, 1.25 * (100 * flat + place))
        if place <= 2:
            expected = (1200, flat + place / 8, None)
        if number in (SILENT, WRONG_KEY):
            expected = (None, None, None)
        else:
            assert row["End date"].date() == NEW_YEARS_EVE
            assert row["End reading"] == row["Start reading"] + row["Use"]
        assert (row["Area"], row["Start reading"], row["Use"], row["Rated use"]) == (
            f"Flat {flat}",
            *expected,
        )
    assert ("Floor 2", "Whole floor", "Cold water", 7.25, "m³", None, None) in sums
    assert (None, "All areas", "Cold water", 19.625, "m³", None, "Incomplete") in sums

    text = (await saved(page, "CSV (semicolons)", tmp_path)).read_text("utf-8-sig")
    lines = {line[4]: line for line in csv.reader(text.splitlines(), delimiter=";")}
    assert lines['="00000301"'][9:13] == ["1203,125", "Stored value", "3,125", "m³"]

    assert len(re.findall(rb"/Type /Page\b", await page.pdf(format="A4"))) == 6 + 1
    await page.evaluate("() => { window.print = () => {} }")
    await press(page, "Print by floor")
    assert len(re.findall(rb"/Type /Page\b", await page.pdf(format="A4"))) == 3 + 1
