"""Every sample upload gives its listed readings."""

import json
from datetime import datetime
from pathlib import Path

import pytest

from wmbus_tools import cli

SAMPLES = Path(__file__).parents[3] / "shared" / "samples" / "uplinks"
FAULTS = SAMPLES.parent / "extender"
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


def run(capsys, *arguments):
    code = cli.run([str(each) for each in arguments])
    out, err = capsys.readouterr()
    assert code == 0, err
    return out, err


@pytest.mark.parametrize(
    ("name", "rssi"),
    [("rssi-port-75", -75), ("counter-skips-one", None), ("things-stack-no-eui", None)],
)
def test_one_telegram(name, rssi, capsys):
    out, err = run(capsys, "uplink", FAULTS / f"{name}.jsonl")
    telegram = json.loads(out)
    assert (telegram["readings"][0]["value"], telegram["rssi"], err) == (1.234, rssi, "")


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("longer-status", {"battery_millivolts": 3550}),
        ("time-request", {"message": "time_request"}),
    ],
)
def test_one_message(name, facts, capsys):
    out, err = run(capsys, "uplink", FAULTS / f"{name}.jsonl", "--all")
    assert facts.items() <= json.loads(out).items()
    assert not err


def test_too_many_uplinks(capsys):
    _, err = run(capsys, "extender", "check", FAULTS / "too-many-uplinks.yaml")
    assert "duty cycle" in err
    assert "fair use" in err
