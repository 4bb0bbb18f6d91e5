"""Take the manual's screenshots from the demo. scripts/screenshots runs this."""

import asyncio
from pathlib import Path

from wmbus_tools.simulator.household import COLD_WATER, LOCKED_NEIGHBOUR

from . import browser
from .browser import PHONE, press
from .house import PANEL
from .process import running_demo

IMAGES = Path(__file__).parents[2] / "docs" / "images"
WINDOW = {"width": 1400, "height": 900}
TALL_WINDOW = {"width": 1400, "height": 1100}
# Charts are drawn on a canvas, which tells nobody when it is done.
DRAWING_TIME_MS = 4000
TRACING_TIME_MS = 100_000


async def save(page, name, part=None):
    await page.mouse.move(0, 0)
    await page.wait_for_timeout(DRAWING_TIME_MS)
    await (part or page).screenshot(path=IMAGES / f"{name}.png")
    print(IMAGES / f"{name}.png")


async def main():
    async with running_demo() as demo, browser.open_page(demo.url, WINDOW) as page:
        await page.locator("hui-statistics-graph-card canvas").nth(3).wait_for()
        await save(page, "dashboard")

        await browser.show_last_12_months(page, "/energy")
        await save(page, "energy-year")

        await browser.open_device(page, COLD_WATER.name)
        await save(page, "device")

        await panel_pages(page)
        await adding_a_meter(page)


async def panel_pages(page):
    await browser.go(page, f"{PANEL}/meters")
    await save(page, "panel-meters")

    await page.set_viewport_size(TALL_WINDOW)
    await page.get_by_role("link", name=COLD_WATER.name, exact=True).click()
    await page.locator(".months").wait_for()
    await save(page, "meter")

    await browser.go(page, f"{PANEL}/report")
    await page.locator(".area").first.wait_for()
    await save(page, "report")

    await page.set_viewport_size(WINDOW)
    await browser.go(page, f"{PANEL}/air")
    await page.wait_for_timeout(TRACING_TIME_MS)
    await save(page, "panel-air")

    await page.set_viewport_size(PHONE)
    await page.emulate_media(color_scheme="dark")
    await press(page, f"Watch the signal of {LOCKED_NEIGHBOUR.id}")
    await save(page, "panel-phone")


async def adding_a_meter(page):
    await page.set_viewport_size(WINDOW)
    await page.emulate_media(color_scheme="light")
    await browser.go(page, f"{PANEL}/air")
    await press(page.get_by_role("row", name=LOCKED_NEIGHBOUR.id), "Add")
    await page.keyboard.type(LOCKED_NEIGHBOUR.key)
    dialog = page.locator("wmbus-gateway-panel").get_by_role("dialog")
    await save(page, "add-meter", dialog)

    await press(dialog, "Add meter")
    await save(page, "add-to-energy", dialog)


if __name__ == "__main__":
    IMAGES.mkdir(parents=True, exist_ok=True)
    asyncio.run(main())
