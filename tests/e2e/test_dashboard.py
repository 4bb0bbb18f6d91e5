"""The dashboard strategy and the triggers, through Home Assistant's own dialogs."""

import pytest
from playwright.async_api import expect

from tests.meters.records import kamstrup_alarms, units, volume
from wmbus_tools.demo.client import wait_for
from wmbus_tools.simulator.telegrams import build_telegram

from . import browser
from .browser import press
from .process import TIMEOUT

pytestmark = pytest.mark.timeout(TIMEOUT)
LEAK = 1 << 2


def water(alarms=0):
    records = volume(12.5) + kamstrup_alarms(alarms)
    return build_telegram(records, id="11110001", version=0x1B, device_type=0x16, access=alarms)


async def log_in_as_a_german_tenant(house):
    login = {"username": "tenant", "password": "tenant"}
    created = await house.client.command(
        "config/auth/create", name="Tenant", group_ids=["system-users"]
    )
    user_id = created["user"]["id"]
    await house.client.command(
        "config/auth_provider/homeassistant/create", user_id=user_id, **login
    )
    origin = await house.page.evaluate("location.origin")
    return await browser.log_in(house.page.context.browser, origin, locale="de", **login)


async def test_the_dashboard_is_added_in_the_dialog_and_serves_a_tenant(house):
    await house.add_meter("11110001", name="<b>Cellar</b>")
    await browser.go(house.page, "/config/lovelace/dashboards")
    await press(house.page, "Add dashboard")
    await house.page.locator("dashboard-card").filter(has_text="Consumption").click()
    await press(house.page, "Create")

    async def created():
        boards = await house.client.command("lovelace/dashboards/list")
        return next((board for board in boards if board["title"] == "Consumption"), None)

    board = await wait_for("the dashboard", created)
    page = await log_in_as_a_german_tenant(house)
    await browser.go(page, f"/{board['url_path']}")
    await expect(page.get_by_text("Nie empfangen")).to_be_visible()

    await house.add_meter("11110002", name="Hall")
    house.stick.hear(build_telegram(units(7), id="11110002", device_type=8))
    house.stick.hear(water())
    await expect(page.locator("hui-tile-card")).to_contain_text(["<b>Cellar</b>", "Hall"])
    for text in ("12,500 m³", "7 Einh.", "Wasser", "Heizkörper"):
        await expect(page.get_by_text(text, exact=True)).to_be_visible()
    await expect(page.get_by_text("Bitte prüfen")).to_be_hidden()

    house.stick.hear(water(LEAK))
    await expect(page.locator("hui-entity-badge")).to_contain_text("Alarm")
    await expect(page.locator("hui-error-card, hui-warning")).to_have_count(0)
    await house.client.command("lovelace/dashboards/delete", dashboard_id=board["id"])


async def test_a_trigger_from_the_editor_fires_for_any_meter(house):
    page = house.page
    await browser.go(page, "/config/automation/edit/new")
    for name in ("Water running without pause", "Meter alarm raised"):
        await press(page, "Add trigger")
        dialog = page.locator("add-automation-element-dialog")
        await dialog.get_by_placeholder("Search").fill(name)
        await dialog.get_by_text(name, exact=True).click()
        await expect(dialog.get_by_role("dialog")).to_be_hidden()
    await press(page, "Save")
    await press(page.locator("ha-dialog-automation-save"), "Save")

    async def automation():
        states = await house.client.command("get_states")
        found = (s for s in states if s["entity_id"].startswith("automation."))
        return next((state for state in found if state["state"] == "on"), None)

    async def has_fired():
        return (await automation())["attributes"]["last_triggered"]

    attributes = (await wait_for("the automation", automation))["attributes"]
    assert attributes["last_triggered"] is None
    await house.add_meter("11110001")
    house.stick.hear(water(LEAK))
    await wait_for("the trigger", has_fired)
    await house.client._request("DELETE", f"/api/config/automation/config/{attributes['id']}")
