"""From plugging in to a year in the Energy dashboard, through Home Assistant's own settings."""

import re
from datetime import timedelta

import pytest
from playwright.async_api import expect

from tests.common import until
from wmbus_tools.simulator.household import LITRES, record, stored
from wmbus_tools.simulator.stick import Listed
from wmbus_tools.simulator.telegrams import build_address, build_telegram

from . import browser
from .browser import dialog, press
from .house import now
from .process import TIMEOUT

METER = "47110815"
KEY = bytes.fromhex("8D3E51A7C0946BF21E7D0A5C39B8F642")
WRONG_KEY = KEY[:-1] + b"\x43"
ADDRESS = build_address(METER)
STORED_USE = 12 * 5


def telegram(litres, access, meter=METER):
    """The meter stood at 123.456 m³ when this month began, and each month before took 5 m³."""
    records, day = record(LITRES, litres), now()
    for back in range(13):
        day = day.replace(day=1) - timedelta(days=1)
        records += stored(LITRES, 123_456 - 5000 * back, day, storage=back + 1)
    return build_telegram(records, id=meter, security=5, key=KEY, access=access)


@pytest.mark.timeout(TIMEOUT)
async def test_from_the_stick_to_the_energy_dashboard(new_house, server):
    page, stick = new_house.page, new_house.stick
    await add_the_stick(page, stick)
    stick.hear(build_telegram(record(LITRES, 77_000), id="20304050"), rssi=-85)
    stick.hear(telegram(123_456, access=1), rssi=-55)
    await add_the_meter(page)

    await until(lambda: stick.device_list == [Listed(ADDRESS, KEY)])
    assert not stick.decrypted
    stick.hear(telegram(123_457, access=2))
    assert list(stick.decrypted) == [ADDRESS]
    await browser.open_device(page, "Kitchen")
    await expect(page.get_by_text("123.457 m³")).to_be_visible()

    await choose_it_in_the_energy_settings(page)
    await new_house.until_booked(STORED_USE)
    await browser.show_last_12_months(page, "/energy")
    # Eleven whole months, and this month's litre once its hour has closed.
    year = page.get_by_role("row", name=re.compile(r"Kitchen.* 55(\.001)? m³"))
    await expect(year).to_be_visible()
    assert KEY.hex() not in server.log.read_text().lower()


def offered(page, text):
    """An open picker's rows, whose role differs between the versions of the frontend."""
    return page.locator("ha-picker-combo-box ha-combo-box-item").filter(has_text=text)


async def add_the_stick(page, stick):
    await browser.go(page, "/config/integrations/dashboard")
    await press(page, "Add integration")
    await page.locator("dialog-add-integration").get_by_role("textbox").fill("wM-Bus")
    await page.get_by_text("wM-Bus Gateway").click()
    await dialog(page).get_by_text("A stick").click()
    await dialog(page).locator("ha-picker-field").click()
    await offered(page, "Enter manually").click()
    await dialog(page).get_by_role("textbox", name="Port").fill(stick.url)
    await press(page, "Submit")
    await browser.finish(page)
    await stick.until_receiving()


async def add_the_meter(page):
    await browser.go(page, browser.INTEGRATION_PAGE)
    await press(page, "Add meter")
    meters = dialog(page).get_by_role("radio")
    await expect(meters).to_have_text(
        [re.compile(f"{METER}.*Kamstrup.*Needs a key.*-55 dBm"), re.compile("20304050.*77.* m³")]
    )
    await meters.first.click()
    await press(page, "Next")

    await browser.enter_key(page, WRONG_KEY.hex())
    await expect(dialog(page).get_by_text("This key does not open")).to_be_visible()
    await browser.enter_key(page, KEY.hex(" "))
    await expect(dialog(page).get_by_text("123.456 m³")).to_be_visible()

    await dialog(page).get_by_role("textbox", name="Name").fill("Kitchen")
    await press(dialog(page), "Add meter")
    await browser.finish(page)


async def choose_it_in_the_energy_settings(page):
    await browser.go(page, "/config/energy/water")
    await page.get_by_text("Add water source").click()
    picker = page.locator("ha-statistic-picker").first
    # It ignores clicks until it has its list.
    await page.wait_for_function("picker => picker.statisticIds", arg=await picker.element_handle())
    await picker.click()
    await expect(offered(page, "Kitchen")).to_have_count(1)
    await offered(page, "Kitchen").click()
    await press(page, "Save")
    await expect(page.get_by_role("button", name="Remove water source")).to_be_visible()
