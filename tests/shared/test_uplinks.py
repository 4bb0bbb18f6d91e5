"""Every sample upload gives its listed readings."""

import json
from datetime import datetime
from pathlib import Path

import pytest

from wmbus_tools import cli

SAMPLES = Path(__file__).parents[3] / "shared" / "samples" / "uplinks"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_sample(name, capsys):
    expected = EXPECTED[name]
    key = f"{expected['id']}={expected['key']}"
    assert cli.run(["uplink", str(SAMPLES / name), "--key", key]) == 0
    telegrams = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert {(each["id"], each["status"]) for each in telegrams} == {(expected["id"], "ok")}
    found = [
        [datetime.fromisoformat(telegram["time"]).timestamp(), reading["value"]]
        for telegram in telegrams
        for reading in telegram["readings"]
        if reading["primary"]
    ]
    assert [each for each in found if each not in expected["allowed"]] == expected["required"]
