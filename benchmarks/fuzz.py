"""Feed the decoder random and damaged telegrams for a while, and print those that break a rule.

usage: .venv/bin/python -m benchmarks.fuzz [--seconds N] [--seed N] [FILE]

FILE holds further hex telegrams to damage. A finding belongs in tests/wmbus/test_properties.py.
"""

import argparse
import random
import sys
import time
import traceback
from collections import Counter
from pathlib import Path

from custom_components.wmbus_gateway.wmbus import Decoder
from tests.wmbus.frames import KEY
from tests.wmbus.fuzzing import SEEDS, any_input, check


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("file", metavar="FILE", nargs="?", type=Path)
    parser.add_argument("--seconds", type=float, default=300, help="of CPU time (default: 300)")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    seeds = (
        SEEDS + [bytes.fromhex(line) for line in args.file.read_text().split()]
        if args.file
        else SEEDS
    )

    rng = random.Random(args.seed)
    decoders = Decoder(), Decoder(lenient=True)
    statuses: Counter[str] = Counter()
    places = set()
    while time.process_time() < args.seconds:
        frame, lenient = any_input(rng, seeds), rng.random() < 0.5
        options = {"key": rng.choice((None, KEY, KEY, KEY[:8])), "decrypted": rng.random() < 0.2}
        try:
            statuses[check(decoders[lenient], frame, **options).status] += 1
        except Exception as error:
            statuses["FINDING"] += 1
            place = traceback.extract_tb(error.__traceback__)[-1]
            if (place.filename, place.lineno) not in places:
                places.add((place.filename, place.lineno))
                print(
                    f"{frame.hex()} {lenient=} {options}\n  {place.name}: {place.line}: {error!r}"
                )
    print(
        f"{statuses.total()} inputs:",
        ", ".join(f"{n} {name}" for name, n in statuses.most_common()),
    )
    return bool(places)


if __name__ == "__main__":
    sys.exit(main())
