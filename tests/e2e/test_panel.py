"""The pages Meters, On air and Help, in Chromium."""

import re

import pytest
from playwright.async_api import expect

from tests.common import until
from tests.keyfiles.files import kem
from wmbus_tools.simulator.household import LITRES, record
from wmbus_tools.simulator.stick import S_MODE
from wmbus_tools.simulator.telegrams import build_telegram

from . import browser
from .browser import PHONE, press
from .process import TIMEOUT
from .test_first_meter import KEY, METER, STORED_USE, WRONG_KEY, telegram

pytestmark = pytest.mark.timeout(TIMEOUT)

MOST_CLICKS = 8
# Playwright stops a click that misses a moving target at the window, and aims again.
COUNT_INPUT = """() => {
  window.clicks = 0;
  window.typed = "";
  document.addEventListener("pointerdown", () => clicks++, true);
  addEventListener("keydown", (event) => (typed += event.key), true);
}"""


def plain(number, litres, **fields):
    return build_telegram(record(LITRES, litres), id=number, **fields)


def rows(page):
    return page.locator("wmbus-gateway-panel .live-table tbody tr")


def dialog(page):
    return page.locator("wmbus-gateway-panel").get_by_role("dialog")


async def type_in_dialog(page, text):
    await expect(dialog(page).locator("input:focus")).to_be_visible()
    await page.keyboard.type(text)


async def upload(page, content):
    await press(page, "Import keys")
    file = {"name": "keys", "mimeType": "text/plain", "buffer": content.encode()}
    await dialog(page).get_by_label("Key file").set_input_files(file)


def record_traffic(page):
    """Collect all that the server says on the websocket from the next page on."""
    frames = []
    page.on(
        "websocket", lambda socket: socket.on("framereceived", lambda text: frames.append(text))
    )
    return frames


async def test_from_a_plugged_in_stick_to_the_energy_dashboard_in_eight_clicks(new_house):
    page, stick = new_house.page, new_house.stick
    # The recorder still has the states of the other tests' meters.
    meter = "47110816"
    traffic = record_traffic(page)
    await new_house.client.action("usb_socket", "plug_in", device=stick.url)
    await browser.go(page, "/config/integrations/dashboard")
    await page.evaluate(COUNT_INPUT)

    await press(page.locator("ha-config-flow-card"), "Add")
    await press(page, "Submit")
    await browser.finish(page)
    await stick.until_receiving()
    await page.locator("ha-sidebar").get_by_role("listitem").filter(has_text="Meters").click()
    await expect(page.get_by_text("Nothing heard yet")).to_be_visible()
    stick.hear(plain("20304050", 77_000), rssi=-45)
    stick.hear(telegram(123_456, access=1, meter=meter), rssi=-55)
    await press(rows(page).filter(has_text=meter), "Add")
    await type_in_dialog(page, KEY.hex())
    await expect(dialog(page).get_by_text("123.456 m³")).to_be_visible()
    await press(dialog(page), "Add meter")
    await press(dialog(page), "Add to Energy dashboard")
    await dialog(page).get_by_role("link", name="Open the Energy dashboard").click()

    await expect(page.locator("hui-energy-water-graph-card")).to_be_visible()
    assert await page.evaluate("clicks") <= MOST_CLICKS
    assert await page.evaluate("typed") == KEY.hex()
    await new_house.until_booked(STORED_USE)
    await browser.show_last_12_months(page, "/energy")
    year = page.get_by_role("row", name=re.compile(rf"Water {meter}.* 55 m³"))
    await expect(year).to_be_visible()
    assert any(meter in frame for frame in traffic)
    assert not any(KEY.hex() in frame.lower() for frame in traffic)


async def test_of_thirty_imported_meters_the_silent_one_and_the_wrong_key_come_first(house):
    page, lines = house.page, ["Wohnung;Raum;Zählernummer;Schlüssel"]
    silent, miskeyed = "60000402", "60000503"
    keys = {}
    for flat in range(1, 7):
        for place, room in enumerate(("Bad", "Küche", "Flur", "WC", "Keller")):
            number = f"60000{flat}0{place}"
            key = keys[number] = bytes.fromhex(number) + KEY[4:]
            lines.append(f"WE {flat};{room};{number};{(KEY if number == miskeyed else key).hex()}")
            if number != silent:
                house.stick.hear(plain(number, 1000 * flat + place, security=5, key=key))
    await house.open()
    await expect(rows(page)).to_have_count(29)

    await upload(page, "\n".join(lines))
    await expect(dialog(page).locator("tbody tr")).to_contain_text([miskeyed, silent, "60000100"])
    await press(dialog(page), "Import")
    await expect(page.get_by_text("30 meters · 2 need attention")).to_be_visible()
    await expect(rows(page).nth(0)).to_contain_text(re.compile(f"{miskeyed}.*WE 5.*Wrong key"))
    await expect(rows(page).nth(1)).to_contain_text(re.compile(f"{silent}.*WE 4.*Never heard"))

    await page.get_by_role("searchbox").fill("WE 2")
    await expect(rows(page)).to_have_text([re.compile(r"WE 2.*2\.00\d\sm³.*Fine")] * 5)
    await page.get_by_role("searchbox").clear()
    await press(page, "Wrong key 1")
    await page.reload()
    await expect(rows(page)).to_have_count(1)

    await page.get_by_role("button", name="Enter the key").press("Enter")
    await type_in_dialog(page, f"{WRONG_KEY.hex()}\n")
    await expect(dialog(page).get_by_role("alert")).to_contain_text("This key does not open")
    await dialog(page).get_by_role("textbox").fill(keys[miskeyed].hex())
    await expect(dialog(page).get_by_role("alert")).to_have_count(0)
    await page.keyboard.press("Enter")
    await expect(page.get_by_text("30 meters · 1 needs attention")).to_be_visible()
    await press(dialog(page), "Not now")
    await expect(page.locator("wmbus-gateway-panel main")).to_be_focused()


async def test_a_key_file_may_ask_for_its_password_or_its_columns(house):
    page = house.page
    meter = f"<SerialNo>22222222</SerialNo><EncKeys><DEK>{KEY.hex()}</DEK></EncKeys>"
    await house.open()
    await upload(page, kem(f"<MetersInOrder><Meter>{meter}</Meter></MetersInOrder>", "4711"))
    await dialog(page).get_by_label("Password").fill("4711")
    await press(dialog(page), "Next")
    await press(dialog(page), "Import")
    await expect(rows(page)).to_contain_text(["22222222"])

    await upload(page, f"Meter no.;Serial no.;Key\n70013344;{METER};{KEY.hex()}")
    await dialog(page).get_by_role("combobox").select_option("2")
    await press(dialog(page), "Next")
    await press(dialog(page), "Import")
    await expect(rows(page).filter(has_text=METER)).to_contain_text("Never heard")


async def test_on_air_finds_a_meter_by_its_dial_follows_its_signal_and_scans(house):
    page, stick = house.page, house.stick
    for n in range(60):
        stick.hear(plain(str(70_000_000 + n), 500_000 + 7000 * n), rssi=-40 - n)
    stick.hear(plain(METER, 123_456), rssi=-101)
    await house.open("air")
    await expect(page.get_by_text("50 of 61")).to_be_visible()
    await press(page, "Next page")
    await expect(rows(page).last).to_contain_text(METER)
    for typed in ("00123,459", "123456", "00123459", "8 KAM 01 4711 0815"):
        await page.get_by_role("searchbox").fill(typed)
        await expect(rows(page)).to_have_text([re.compile(METER)])

    await press(page, f"Watch the signal of {METER}")
    for rssi, verdict in ((-90, "Fair"), (-70, "Good")):
        stick.hear(plain(METER, 123_456, access=-rssi), rssi=rssi)
        await expect(dialog(page)).to_contain_text(f"{rssi} dBm{verdict}")
    await expect(dialog(page).locator(".trace rect:not(.unlit)")).to_have_count(3)
    await page.keyboard.press("Escape")

    await press(page, "Scan")
    await dialog(page).get_by_label("Seconds").fill("4")
    await press(dialog(page), "Start")
    await until(lambda: stick.scan_modes and stick.hear(plain("55667788", 1), mode=S_MODE))
    await expect(dialog(page)).to_contain_text("One sends in mode S, which the stick misses")
    await expect(dialog(page).get_by_role("row", name="55667788")).to_be_visible()


async def test_a_name_stays_text_in_the_users_language_on_a_phone(house):
    page, name = house.page, "<img src=x onerror=alert(1)>"
    house.stick.hear(plain(METER, 1_234_567))
    await house.add_meter(METER, name=name)
    await page.evaluate("localStorage.selectedLanguage = JSON.stringify('de')")
    await page.set_viewport_size(PHONE)
    await house.open()
    await expect(rows(page)).to_have_text([re.compile(rf"{re.escape(name)}.*Wasser.*1\.234,567")])
    for tab, text in (("Empfang", "Hinzugefügt"), ("Hilfe", "Status"), ("Zähler", "1 Zähler")):
        await page.get_by_role("link", name=tab, exact=True).click()
        await expect(page.locator("wmbus-gateway-panel main")).to_contain_text(text)
        widths = await page.locator("wmbus-gateway-panel main").evaluate("e => e.scrollWidth")
        assert widths <= PHONE["width"]
    await expect(page.locator("wmbus-gateway-panel img")).to_have_count(0)
    await press(page, "Seitenleiste")
    await expect(page.locator("ha-sidebar").get_by_text("Einstellungen")).to_be_in_viewport()
