"""Lines from other programs' logs, and messages of other receivers, through `decode`."""

import json
from pathlib import Path

import pytest

from wmbus_tools import cli

SAMPLES = Path(__file__).resolve().parents[3] / "shared" / "samples"


def cases(name):
    lines = (SAMPLES / name).read_text("utf-8").splitlines()
    return [
        pytest.param(case, id=f"{number} {case['source']}")
        for number, case in enumerate(map(json.loads, lines), 1)
    ]


@pytest.fixture
def decode(tmp_path, capsys):
    def run(line):
        path = tmp_path / "line.txt"
        path.write_bytes(line.encode())
        assert cli.run(["decode", str(path)]) == 0
        (answer,) = map(json.loads, capsys.readouterr().out.splitlines())
        assert "others" not in answer
        return answer

    return run


def totals(answer):
    return [(each["value"], each["unit"]) for each in answer["readings"] if each["primary"]]


@pytest.mark.parametrize("case", cases("pasted-lines.jsonl"))
def test_a_pasted_line(decode, case):
    answer = decode(case["line"])
    unit = "units" if case["unit"] == "HCA" else case["unit"]
    assert (answer["id"], totals(answer)) == (case["id"], [(pytest.approx(case["total"]), unit)])


@pytest.mark.parametrize("case", cases("receivers/messages.jsonl"))
def test_a_message_of_a_receiver(decode, case):
    answer = decode(case["payload"])
    if case["m3"] is None:
        assert (answer["id"], answer["status"], answer["readings"]) == (None, "malformed", [])
        assert answer["problem"]
    else:
        assert (answer["id"], totals(answer)) == (case["id"], [(case["m3"], "m³")])
        assert answer.get("rssi") == case["rssi"]
