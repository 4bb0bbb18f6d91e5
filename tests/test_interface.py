"""All that a release offered is still there, and is called in the same way."""

import json
from pathlib import Path

import pytest

from tests.interface import broken, describe

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.mark.parametrize("release", ["1.0.0", "1.1.0"])
async def test_every_action_event_flag_and_public_name_is_kept(hass, release):
    promised = json.loads((FIXTURES / release / "interface.json").read_text())
    names = [name for name in promised if ":" in name and "." not in name.partition(":")[2]]
    found = await describe(hass, names)
    faults = {name: broken(facts, found.get(name)) for name, facts in promised.items()}
    assert not [f"{name}: {fault}" for name in faults for fault in faults[name]]


def test_a_release_may_offer_more_and_demand_less():
    assert not broken(["field id", "needs id"], ["field id", "field key"])
    assert broken(["field id"], ["field key", "needs key"]) == ["lost field id", "needs key"]
    assert broken([], None) == ["is gone"]
