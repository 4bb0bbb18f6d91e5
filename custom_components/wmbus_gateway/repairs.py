"""Choose the dialog that fixes a repair."""

from typing import Any

from homeassistant.components.repairs import RepairsFlow
from homeassistant.core import HomeAssistant

from .coordinator import HUB
from .dialogs.repairs import CounterRepair, KeyRepair, LinkModeRepair
from .meters.problems import Problem
from .receivers.stick.silence import HEARS_NOTHING


async def async_create_fix_flow(
    hass: HomeAssistant, issue_id: str, data: dict[str, Any] | None
) -> RepairsFlow:
    """Choose the dialog for a repair."""
    assert data
    if data["problem"] == HEARS_NOTHING:
        return LinkModeRepair(data["entry_id"])
    meter = next(m for m in hass.data[HUB].meters if m.subentry_id == data["subentry_id"])
    return CounterRepair(meter) if data["problem"] == Problem.COUNTER_RESET else KeyRepair(meter)
