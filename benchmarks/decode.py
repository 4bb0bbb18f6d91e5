"""Time this decoder beside two others, each from the same bytes to its full list of values.

usage: scripts/bench decode [FILE FILE]

The two files hold the same number of hex telegrams, from few meters and from ten times as many.
Without them, ../shared/tools/make-traffic makes both, or else a few built-in layouts do.
"""

import argparse
import importlib
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

from custom_components.wmbus_gateway.wmbus import Decoder
from wmbus_tools.simulator.telegrams import build_telegram

type Decode = Callable[[bytes], list[object]]

MAKE_TRAFFIC = Path(__file__).resolve().parents[2] / "shared" / "tools" / "make-traffic"
TELEGRAMS = 20_000
METERS = (100, 1000)
# The decoders take turns after this many telegrams, so that a busy spell slows them alike.
BATCH = 500
LEAST_LEAD = 2.5
MOST_GROWTH = 1.2
OURS, RUST = "wmbus-gateway", "pymbusparser"

# By device type: what follows the first record's header and its changing byte.
LAYOUTS = {
    0x07: ("0413", "270100 023B1200 441300200100 426C1F3C 025B0C00 02FD170000"),
    0x04: ("0406", "310000 0414A0860100 043B20000000 042B00020000 02593A16 025D1A0F 046D1E0A4131"),
    0x08: ("036E", "0100 436E200300 426C1F3C 8304 6E100100 82046C3F31 02FD170000"),
}


def ours() -> Decode:
    decode = Decoder().decode
    return lambda frame: [reading.value for reading in decode(frame).readings]


def pymbusparser() -> Decode:
    parse = importlib.import_module("pymbusparser").parse
    # Without enrichment it is at its fastest.
    return lambda frame: [
        record["value"] for record in parse(frame, include_enrichment=False)["records"]
    ]


def pymeterbus() -> Decode:
    load = importlib.import_module("meterbus").load
    return lambda frame: [record.parsed_value for record in load(frame).records]


DECODERS = {OURS: ours, RUST: pymbusparser, "pyMeterBus": pymeterbus}


def traffic(meters: int) -> list[bytes]:
    if MAKE_TRAFFIC.exists():
        command = [sys.executable, str(MAKE_TRAFFIC), str(TELEGRAMS), str(meters)]
        return parse_hex(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
    frames = []
    for n in range(TELEGRAMS):
        turn, meter = divmod(n, meters)
        device_type, (header, rest) = list(LAYOUTS.items())[meter % len(LAYOUTS)]
        records = bytes.fromhex(f"{header}{turn % 256:02X}{rest}")
        frames.append(
            build_telegram(records, id=f"{meter:08}", device_type=device_type, access=turn)
        )
    return frames


def parse_hex(text: str) -> list[bytes]:
    return [bytes.fromhex(line) for line in text.split()]


def measure(inputs: list[list[bytes]]) -> dict[tuple[str, int], tuple[float, int, int]]:
    """Return the CPU seconds, values and empty results of each decoder on each input."""
    decoders = {(name, n): new() for name, new in DECODERS.items() for n in range(len(inputs))}
    totals = dict.fromkeys(decoders, (0.0, 0, 0))
    for start in range(0, max(map(len, inputs)), BATCH):
        for (name, n), decode in decoders.items():
            seconds, values, empty = totals[name, n]
            began = time.process_time()
            for frame in inputs[n][start : start + BATCH]:
                try:
                    count = len(decode(frame))
                except Exception:
                    count = 0
                values += count
                empty += not count
            totals[name, n] = seconds + time.process_time() - began, values, empty
    return totals


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("files", metavar="FILE", nargs="*", type=Path)
    parser.add_argument("--runs", type=int, default=3, help="the best run counts (default: 3)")
    args = parser.parse_args()
    if len(args.files) not in (0, 2) or args.runs < 1:
        parser.error("give two files or none, and at least one run")
    inputs = [parse_hex(path.read_text()) for path in args.files] or list(map(traffic, METERS))

    runs = [measure(inputs) for _ in range(args.runs)]
    source = "make-traffic" if MAKE_TRAFFIC.exists() else "built-in layouts"
    print(f"Python {platform.python_version()}, CPU time, best of {args.runs}, ", end="")
    print("given files" if args.files else source)
    print(f"{'decoder':22}{'meters':>8}{'telegrams':>11}{'µs each':>9}{'values':>9}{'unread':>8}")
    cost = {}
    for name, n in runs[0]:
        seconds, values, empty = min(run[name, n] for run in runs)
        frames = inputs[n]
        cost[name, n] = seconds / len(frames) * 1e6
        meters = len({frame[2:10] for frame in frames})
        label = f"{name} {version(name)}"
        print(f"{label:22}{meters:8}{len(frames):11}{cost[name, n]:9.1f}{values:9}{empty:8}")

    lead = min(cost[RUST, n] / cost[OURS, n] for n in (0, 1))
    growth = cost[OURS, 1] / cost[OURS, 0]
    print(f"{lead:.1f} times as fast as {RUST} (at least {LEAST_LEAD} wanted)")
    print(f"more meters cost {growth:.2f} times as much (at most {MOST_GROWTH} wanted)")
    return lead < LEAST_LEAD or growth > MOST_GROWTH


if __name__ == "__main__":
    sys.exit(main())
