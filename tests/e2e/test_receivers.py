"""Adding the receivers that only listen, in Chromium."""

import re

import pytest
from playwright.async_api import expect

from tests.common import until
from tests.receivers.listeners.conftest import rtl_433_event, sdr  # noqa: F401
from wmbus_tools.simulator.household import LITRES, record
from wmbus_tools.simulator.telegrams import build_telegram

from . import browser
from .browser import dialog, press
from .process import TIMEOUT

# ruff: noqa: F811


async def add_receiver(page, kind, address=None):
    await browser.go(page, browser.INTEGRATION_PAGE)
    await press(page, "Add receiver")
    await page.get_by_text(kind).click()
    if address:
        await dialog(page).get_by_role("textbox", name="Address").fill(address)
    await press(page, "Submit")
    await browser.finish(page)


@pytest.mark.timeout(TIMEOUT)
async def test_the_panel_shows_all_three_that_hear_a_meter(sdr, house):
    page = house.page
    await house.add_meter("12345678", name="Kitchen")
    await add_receiver(page, "An ESP32 board with ESPHome")
    await add_receiver(page, "An RTL-SDR with rtl_433", sdr.host)
    await until(lambda: sdr.clients)

    frame = build_telegram(record(LITRES, 123_456))
    house.stick.hear(frame, rssi=-55)
    await house.client.post("/api/events/esphome.wmbus_frame", frame=frame.hex(), rssi="-71")
    await sdr.send(rtl_433_event(frame))
    await house.open()
    await page.get_by_role("link", name="Kitchen").click()
    rows = page.get_by_role("table", name="Receivers").get_by_role("row")
    for shown in ("iU891A-XL.*55", "ESPHome.*71", "rtl_433"):
        await expect(rows.filter(has_text=re.compile(shown))).to_have_count(1)
    await expect(rows.filter(has_text="rtl_433")).not_to_contain_text("dBm")
