"""The panel's lists, in Chromium."""

import pytest
from playwright.async_api import expect

from .process import TIMEOUT

pytestmark = pytest.mark.timeout(TIMEOUT)


async def test_the_tabs_lead_to_the_pages(house):
    await house.open("help")
    await expect(house.page.get_by_role("link", name="On air")).to_be_visible()
