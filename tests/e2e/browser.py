"""Chromium, logged in to Home Assistant, and the steps that tests and screenshots share."""

import os
import re
import shutil
from contextlib import asynccontextmanager

from playwright.async_api import async_playwright, expect

from wmbus_tools.demo.client import PASSWORD, USERNAME

DESKTOP = {"width": 1280, "height": 800}
PHONE = {"width": 390, "height": 844}
PATIENCE_MS = 60_000
# No host has an address but ours, so neither the browser nor a page calls out.
LOOPBACK_ONLY = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
INTEGRATION_PAGE = "/config/integrations/integration/wmbus_gateway"


@asynccontextmanager
async def open_page(url, viewport=DESKTOP, **options):
    chromium = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    assert chromium, "install chromium, or name another build of it in CHROMIUM"
    expect.set_options(timeout=PATIENCE_MS)
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium, args=[LOOPBACK_ONLY])
        yield await log_in(browser, url, viewport=viewport, **options)
        await browser.close()


async def log_in(browser, url, username=USERNAME, password=PASSWORD, **options):
    page = await browser.new_page(
        base_url=url,
        timezone_id="Europe/Berlin",
        reduced_motion="reduce",
        # The frontend reloads the page once its service worker has installed.
        service_workers="block",
        **{"locale": "en-GB"} | options,
    )
    page.set_default_timeout(PATIENCE_MS)
    await page.goto("/")
    await page.locator("input[name=username]").fill(username)
    await page.locator("input[name=password]").fill(password)
    await page.locator("input[name=password]").press("Enter")
    await page.locator("home-assistant-main").wait_for(state="attached")
    return page


async def go(page, path):
    """Use this for `page.goto`, which races with the `history.back()` of a closing dialog.

    That either aborts the `goto`, or lets it succeed and then brings the old page back.
    """
    await dialogs_closed(page)
    # A page that loads with such an entry would step back, too.
    await page.evaluate("history.replaceState(null, '')")
    await page.goto(path)


async def dialogs_closed(page):
    """Each of Home Assistant's dialogs has an entry in the history, which it leaves last of all."""
    # The oldest frontend never leaves that of the list of integrations, once a flow has begun.
    await page.wait_for_function(
        "[undefined, 'dialog-add-integration'].includes(history.state?.dialog)"
    )


async def press(scope, name):
    await scope.get_by_role("button", name=name, exact=True).click()


def dialog(page):
    return page.locator("dialog-data-entry-flow")


async def enter_key(page, key):
    await dialog(page).get_by_role("textbox", name="Key").fill(key)
    await press(page, "Next")


async def finish(page):
    await dialog(page).get_by_role("button", name=re.compile("finish", re.IGNORECASE)).click()
    await expect(dialog(page).get_by_role("dialog")).to_be_hidden()
    await dialogs_closed(page)


async def open_device(page, name):
    devices = await page.locator("home-assistant").evaluate(
        "app => app.hass.callWS({ type: 'config/device_registry/list' })"
    )
    [device] = [each for each in devices if each["name"] == name]
    await go(page, f"/config/devices/device/{device['id']}")
    await page.locator("ha-device-info-card").wait_for()


async def show_last_12_months(page, path):
    await go(page, path)
    await press(page, "Select time period")
    await page.locator("[role=listitem], ha-list-item").filter(has_text="Last 12 months").click()
