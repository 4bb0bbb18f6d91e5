"""Real meters' telegrams, scored through the `decode` command."""

import json
import subprocess
import sys
from pathlib import Path

from custom_components.wmbus_gateway.wmbus import Decoder
from tests.wmbus import frames as f

SHARED = Path(__file__).resolve().parents[3] / "shared"


def is_marker(label):
    """Whether a label is a "no value" marker that was read as a number.

    No register runs below zero by exactly the lowest integer of 16 or 32 bits, in any power of
    ten of its unit (or of MJ, for a label in kWh). Nor is a stored total minus one count.
    """
    value, unit = label["value"], label["unit"]
    if value >= 0 or unit not in ("m³", "kWh", "HCA"):
        return False
    sizes = (-value, -value * 3.6) if unit == "kWh" else (-value,)
    counts = [size * 10**power for size in sizes for power in range(4)]
    return any(abs(count - marker) < 0.001 for count in counts for marker in (1, 2**15, 2**31))


def cases(path):
    return [json.loads(line) for line in (SHARED / path).read_text("utf-8").splitlines()]


def score(tmp_path, labelled, least_main, least_values):
    corpus = tmp_path / "corpus.jsonl"
    corpus.write_text("".join(json.dumps(case) + "\n" for case in labelled))
    scorer = [sys.executable, SHARED / "tools" / "score-corpus", "-v"]
    thresholds = ["--min-main", least_main, "--min-values", least_values, "--max-wrong", "0"]
    decode = [sys.executable, "-m", "wmbus_tools", "decode"]
    done = subprocess.run(
        [*scorer, *thresholds, corpus, "--", *decode], capture_output=True, text=True
    )
    print(done.stdout)
    assert done.returncode == 0, done.stderr


def decode(case):
    decoder = Decoder({case["id"]: bytes.fromhex(case["key"])} if case["key"] else {}, lenient=True)
    lines = [*case["earlier"], case["telegram"]]
    return [decoder.decode(bytes.fromhex(line)) for line in lines][-1]


def test_the_corpus_without_labels_that_are_markers(tmp_path):
    labelled = cases("corpus/meters.jsonl")
    for case in labelled:
        case["values"] = [label for label in case["values"] if not is_marker(label)]
    score(tmp_path, labelled, "98.5", "95")


def test_owners_reports_with_one_label_corrected(tmp_path):
    """Signature 6E3C is labelled unreadable, but is BC6B with flow in tens of litres an hour."""
    labelled = cases("samples/reports.jsonl")
    [case] = [case for case in labelled if case["case"] == "flowiq-6e3c"]
    data = decode(case).plaintext
    headers = "02FF20 0413 4413 426C 523C 615B 6167 5167 8101E7FF0F 06FF1B"
    pairs, rest = [], data[4:]
    for header in headers.split():
        size = int(header[1])
        pairs.append((header, rest[:size].hex()))
        rest = rest[size:]
    assert f.compact(*pairs) == data

    assert pairs[1] == ("0413", "00000000")
    case |= {"no_primary": False, "main": {"value": 0, "unit": "m³"}}
    score(tmp_path, labelled, "100", "100")


def test_what_the_reports_expect_beyond_values():
    expecting = [case for case in cases("samples/reports.jsonl") if "expect" in case]
    assert expecting
    for case in expecting:
        telegram, expected = decode(case), case["expect"]
        dates = {reading.field.key: str(reading.date) for reading in telegram.readings}
        assert expected.get("dates", {}).items() <= dates.items(), case["case"]
        assert expected.get("repeated", telegram.repeated) == telegram.repeated, case["case"]
        assert expected.get("alarm") in (None, *telegram.alarms), case["case"]
