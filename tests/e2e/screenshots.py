"""Take the manual's screenshots from the demo. scripts/screenshots runs this."""

import asyncio
from pathlib import Path

from wmbus_tools.simulator.household import COLD_WATER, LOCKED_NEIGHBOUR

from . import browser
from .browser import dialog, press
from .process import running_demo

IMAGES = Path(__file__).parents[2] / "docs" / "images"
WINDOW = {"width": 1400, "height": 900}
TALL_WINDOW = {"width": 1400, "height": 1100}
# Charts are drawn on a canvas, which tells nobody when it is done.
DRAWING_TIME_MS = 4000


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

        await page.set_viewport_size(TALL_WINDOW)
        await page.goto(browser.INTEGRATION_PAGE)
        await press(page, "Add meter")
        await page.locator("dialog-pick-config-entry").get_by_role("button", name="iU891A").click()
        await dialog(page).get_by_role("radio", name=LOCKED_NEIGHBOUR.id).click()
        form = dialog(page).get_by_role("dialog")
        await save(page, "add-meter", form)

        await press(page, "Next")
        await dialog(page).get_by_role("textbox", name="Key").fill(LOCKED_NEIGHBOUR.key)
        await save(page, "key", form)

        await press(page, "Next")
        await save(page, "confirm", form)


if __name__ == "__main__":
    IMAGES.mkdir(parents=True, exist_ok=True)
    asyncio.run(main())
