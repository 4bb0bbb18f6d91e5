"""Every sample key file gives its listed result."""

import json
from pathlib import Path

import pytest

from custom_components.wmbus_gateway.keyfiles import pairs_to_try, prove, questions, read_key_file

SAMPLES = Path(__file__).parents[3] / "shared" / "samples"


def samples(folder):
    expected = json.loads((SAMPLES / folder / "expected.json").read_text())
    return [pytest.param(SAMPLES / folder / name, expected[name], id=name) for name in expected]


def pairs(found):
    return {entry.id: entry.key and entry.key.hex().upper() for entry in found.entries if entry.key}


@pytest.mark.parametrize(("path", "expected"), samples("keys"))
def test_sample(path, expected):
    found = read_key_file(path.read_bytes(), expected.get("password"))
    assert pairs(found) == expected["keys"]
    rows = [expected["names_row"]] if "names_row" in expected else []
    assert [problem.row for problem in found.problems] == rows


@pytest.mark.parametrize(("path", "expected"), samples("key-layouts"))
def test_misleading_layout(path, expected):
    found = read_key_file(path.read_bytes(), expected.get("password"))
    if expected.get("may_ask") and questions(found):
        assert pairs(found).items() <= expected["keys"].items()
        right = {(meter, bytes.fromhex(key)) for meter, key in expected["keys"].items()}
        found = prove(found, right.intersection(pairs_to_try(found)))
    assert (pairs(found), found.problems) == (expected["keys"], ())
