"""Every sample key file gives its listed result."""

import json
from pathlib import Path

import pytest

from custom_components.wmbus_gateway.keyfiles import read_key_file

SAMPLES = Path(__file__).parents[3] / "shared" / "samples" / "keys"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_sample(name):
    expected = EXPECTED[name]
    found = read_key_file((SAMPLES / name).read_bytes(), expected.get("password"))
    assert {entry.id: entry.key.hex().upper() for entry in found.entries} == expected["keys"]
    rows = [expected["names_row"]] if "names_row" in expected else []
    assert [problem.row for problem in found.problems] == rows
