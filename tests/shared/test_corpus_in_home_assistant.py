"""Real meters' telegrams, through the simulated stick into Home Assistant."""

import json
import logging
import re
from collections import Counter
from pathlib import Path

import pytest
from homeassistant.components.sensor.const import DEVICE_CLASS_STATE_CLASSES, DEVICE_CLASS_UNITS
from homeassistant.helpers import entity_registry as er

from custom_components.wmbus_gateway.coordinator import HUB
from custom_components.wmbus_gateway.helpers.units import convert
from tests.common import add_meter
from tests.meters.world import World
from wmbus_tools.simulator.replay import UnplayableError, read_line

CORPUS = Path(__file__).parents[3] / "shared" / "corpus" / "meters.jsonl"
MOST_ENABLED = 14
LEAST_TOTALS = 0.985


def check_entities(hass, entities, case):
    assert sum(not entity.disabled for entity in entities) <= MOST_ENABLED, case
    names = Counter((entity.domain, entity.original_name) for entity in entities)
    assert not [name for name, count in names.items() if count > 1], case
    for entity in entities:
        assert re.fullmatch(r"[A-Z][^_{}]*", entity.original_name), case
        if entity.domain == "sensor" and (kind := entity.original_device_class):
            assert entity.unit_of_measurement in DEVICE_CLASS_UNITS.get(kind, {None}), case
            state_class = (entity.capabilities or {}).get("state_class")
            assert state_class in {None, *DEVICE_CLASS_STATE_CLASSES[kind]}, case


def shown_total(hass, entities, meter, unit):
    main = meter.memory.registers.main
    for entity in entities:
        if entity.unique_id.endswith(f"-{main}"):
            state = hass.states.get(entity.entity_id)
            own_unit = state.attributes.get("unit_of_measurement")
            return convert(float(state.state), own_unit, {"HCA": "units"}.get(unit, unit))
    return None


@pytest.mark.timeout(900)
async def test_every_meter_shows_its_total_or_none(home, stick, entry, caplog, capsys):
    world, hub, tally = World(home, stick, entry, None), home.data[HUB], Counter()
    for case in map(json.loads, CORPUS.read_text("utf-8").splitlines()):
        try:
            lines = [read_line(line) for line in (*case["earlier"], case["telegram"])]
        except UnplayableError:
            tally["not for the radio"] += 1
            continue
        # Many cases share an id, so each starts without what was heard before it.
        for sender in hub.heard.strongest_first():
            hub.heard.pop(sender.address)
        await add_meter(home, case["id"], case["key"] and bytes.fromhex(case["key"]))
        for line in lines:
            await world.air(line.frame, decrypted=line.decrypted)

        [meter] = hub.meters
        entities = er.async_entries_for_device(er.async_get(home), meter.device_id, True)
        check_entities(home, entities, case["case"])
        totals = meter.memory.registers.totals
        if any(register.series.head.waiting for register in totals.values()):
            tally["held back as a leap or a fall"] += 1
        elif main := case["main"]:
            assert meter.memory.registers.main in (None, *totals) or main["unit"] in ("°C", "bar")
            total = shown_total(home, entities, meter, main["unit"])
            assert total in (None, pytest.approx(main["value"], abs=1e-5)), case["case"]
            tally["no total" if total is None else "right"] += 1
        home.config_entries.async_remove_subentry(entry, meter.subentry_id)

    with capsys.disabled():
        print(f"\ncorpus in Home Assistant: {dict(tally)}")
    assert tally["right"] >= LEAST_TOTALS * (tally["right"] + tally["no total"])
    complaints = [r for r in caplog.records if r.levelno >= logging.WARNING and r.name != "asyncio"]
    assert [record.getMessage() for record in complaints] == []
