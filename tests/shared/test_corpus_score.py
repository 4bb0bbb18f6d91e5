"""Real meters' telegrams, scored through the `decode` command."""

import json
import subprocess
import sys
from pathlib import Path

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


def test_the_corpus_without_labels_that_are_markers(tmp_path):
    corpus = tmp_path / "meters.jsonl"
    with corpus.open("w") as file:
        for line in (SHARED / "corpus" / "meters.jsonl").read_text("utf-8").splitlines():
            case = json.loads(line)
            case["values"] = [label for label in case["values"] if not is_marker(label)]
            print(json.dumps(case), file=file)

    scorer = [sys.executable, SHARED / "tools" / "score-corpus", "-v"]
    thresholds = ["--min-main", "98.5", "--min-values", "95", "--max-wrong", "0"]
    decode = [sys.executable, "-m", "wmbus_tools", "decode"]
    done = subprocess.run(
        [*scorer, *thresholds, corpus, "--", *decode], capture_output=True, text=True
    )
    print(done.stdout)
    assert done.returncode == 0, done.stderr
