"""quality_scale.yaml answers each of Home Assistant's rules, and gives its reasons."""

import json
from pathlib import Path

import yaml

INTEGRATION = Path(__file__).parents[1] / "custom_components" / "wmbus_gateway"
ANSWERS = yaml.safe_load((INTEGRATION / "quality_scale.yaml").read_text("utf-8"))["rules"]
# hassfest's list, from bronze to platinum. Home Assistant's wheel does not ship it.
RULES = """
    action-setup appropriate-polling brands common-modules config-flow config-flow-test-coverage
    dependency-transparency docs-actions docs-conditions docs-high-level-description
    docs-installation-instructions docs-removal-instructions docs-triggers entity-event-setup
    entity-unique-id has-entity-name runtime-data test-before-configure test-before-setup
    unique-config-entry

    action-exceptions config-entry-unloading docs-configuration-parameters
    docs-installation-parameters entity-unavailable integration-owner log-when-unavailable
    parallel-updates reauthentication-flow test-coverage

    devices diagnostics discovery discovery-update-info docs-data-update docs-examples
    docs-known-limitations docs-supported-devices docs-supported-functions docs-troubleshooting
    docs-use-cases dynamic-devices entity-category entity-device-class entity-disabled-by-default
    entity-translations exception-translations icon-translations reconfiguration-flow
    repair-issues stale-devices

    async-dependency inject-websession strict-typing
"""
COMMENTED = {rule: answer for rule, answer in ANSWERS.items() if answer != "done"}


def test_every_rule_is_answered():
    assert list(ANSWERS) == RULES.split()


def test_all_but_a_plain_done_has_a_reason():
    for answer in COMMENTED.values():
        assert answer["status"] in ("done", "exempt", "todo")
        assert answer["comment"]


def test_only_the_owner_is_open_and_only_until_there_is_one():
    owners = json.loads((INTEGRATION / "manifest.json").read_text("utf-8"))["codeowners"]
    still_open = [rule for rule, answer in COMMENTED.items() if answer["status"] == "todo"]
    assert still_open == ([] if owners else ["integration-owner"])
