"""All that release 1.0.0 offered is still there, and is called in the same way."""

import json
from pathlib import Path

from tests.interface import broken, describe

PROMISED = json.loads((Path(__file__).parent / "fixtures" / "1.0.0" / "interface.json").read_text())


async def test_every_action_event_flag_and_public_name_is_kept(hass):
    names = [name for name in PROMISED if ":" in name and "." not in name.partition(":")[2]]
    found = describe(hass, names)
    faults = {name: broken(facts, found.get(name)) for name, facts in PROMISED.items()}
    assert not [f"{name}: {fault}" for name in faults for fault in faults[name]]


def test_a_release_may_offer_more_and_demand_less():
    assert not broken(["field id", "needs id"], ["field id", "field key"])
    assert broken(["field id"], ["field key", "needs key"]) == ["lost field id", "needs key"]
    assert broken([], None) == ["is gone"]
