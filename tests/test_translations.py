"""Every language has the same keys and placeholders, and every word of the decoder has a name."""

import json
import re
from pathlib import Path

import pytest
import yaml
from homeassistant.helpers.translation import recursive_flatten

from custom_components.wmbus_gateway.keyfiles import FileCause, Limit, ValueCause
from custom_components.wmbus_gateway.metering.entries import Verdict
from custom_components.wmbus_gateway.meters.key_matching import Finding
from custom_components.wmbus_gateway.meters.memory.memory import Problem
from custom_components.wmbus_gateway.meters.memory.registers import BINARY
from custom_components.wmbus_gateway.meters.status import MeterStatus
from custom_components.wmbus_gateway.wmbus import Alarm, Medium, Qualifier, Quantity, Status

INTEGRATION = Path(__file__).parents[1] / "custom_components" / "wmbus_gateway"


def read(name):
    return recursive_flatten("", json.loads((INTEGRATION / name).read_text("utf-8")))


def placeholders(strings):
    return {key: set(re.findall(r"{(\w+)}", text)) for key, text in strings.items()}


ENGLISH = read("translations/en.json")


@pytest.mark.parametrize("language", ["da", "de", "pl"])
def test_a_language_matches_english(language):
    strings = read(f"translations/{language}.json")
    # An English unit here would forbid the sensor its own, which a matched dial can change.
    strings = {key: text for key, text in strings.items() if "_in_units.unit_of" not in key}
    assert placeholders(strings) == placeholders(ENGLISH)
    sentences = [key for key, text in ENGLISH.items() if len(text.split()) > 5]
    assert not [key for key in sentences if strings[key] == ENGLISH[key]]


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        ("entity.sensor.{}.name", set(Quantity) - BINARY),
        ("entity.binary_sensor.{}.name", BINARY),
        ("entity.binary_sensor.alarm_{}.name", Alarm),
        ("selector.medium.options.{}", Medium),
        ("selector.detail.options.{}", Qualifier),
        ("selector.state.options.{}", Status),
        ("selector.finding.options.{}", Finding),
        ("selector.limit.options.{}", Limit),
        ("selector.verdict.options.{}", Verdict),
        ("selector.cause.options.{}", ValueCause),
        ("exceptions.{}.message", FileCause),
        ("config_subentries.meter.error.{}", set(FileCause) - {FileCause.PASSWORD_NEEDED}),
        ("issues.{}.title", Problem),
        ("entity.sensor.status.state.{}", MeterStatus),
        ("selector.alarm.options.{}", Alarm),
    ],
)
def test_every_word_has_a_name(pattern, words):
    assert not [word for word in words if pattern.format(word) not in ENGLISH]


def test_every_trigger_has_names_and_an_icon():
    triggers = yaml.safe_load((INTEGRATION / "triggers.yaml").read_text("utf-8"))
    assert triggers[".alarms"]["alarms"]["selector"]["select"]["options"] == list(Alarm)
    for trigger in (name for name in triggers if not name.startswith(".")):
        assert f"triggers.{trigger}.trigger" in read("icons.json")
        assert f"triggers.{trigger}.description" in ENGLISH
        for name in triggers[trigger].get("fields", ()):
            assert f"triggers.{trigger}.fields.{name}.description" in ENGLISH


def test_every_action_has_a_form_with_names_and_an_icon():
    actions = yaml.safe_load((INTEGRATION / "services.yaml").read_text("utf-8"))
    icons = read("icons.json")
    for action, form in actions.items():
        assert f"services.{action}.service" in icons
        assert f"services.{action}.description" in ENGLISH
        for name, field in form["fields"].items():
            for inner_name, inner in field.get("fields", {name: field}).items():
                assert "selector" in inner
                assert f"services.{action}.fields.{inner_name}.description" in ENGLISH
