"""Choose the dialog that fixes a repair."""

from typing import Any

from homeassistant.components.repairs import ConfirmRepairFlow, RepairsFlow
from homeassistant.core import HomeAssistant

from .coordinator import HUB
from .dialogs.journal_repairs import JumpRepair, SwapRepair
from .dialogs.repairs import ComparisonRepair, CounterRepair, KeyRepair, LinkModeRepair
from .meters.entities.jumps import DIAL_JUMPED
from .meters.memory.memory import Problem
from .meters.problems import SCALE_INFERRED
from .meters.totals.journal import DAMAGED
from .receivers.stick.silence import HEARS_NOTHING
from .statistics.dashboard import SWAP_IN_DASHBOARD


async def async_create_fix_flow(
    hass: HomeAssistant, issue_id: str, data: dict[str, Any] | None
) -> RepairsFlow:
    """Choose the dialog for a repair."""
    assert data
    if data["problem"] == HEARS_NOTHING:
        return LinkModeRepair(data["entry_id"])
    if data["problem"] == SCALE_INFERRED and "value" in data:
        return ComparisonRepair(data["value"], data["unit"], data["decimals"])
    if data["problem"] in (DAMAGED, SCALE_INFERRED):
        return ConfirmRepairFlow()
    if data["problem"] == SWAP_IN_DASHBOARD:
        return SwapRepair(data["old"], data["new"])
    meter = next(m for m in hass.data[HUB].meters if m.subentry_id == data["subentry_id"])
    if data["problem"] == DIAL_JUMPED:
        return JumpRepair(meter, data["key"])
    return CounterRepair(meter) if data["problem"] == Problem.COUNTER_RESET else KeyRepair(meter)
