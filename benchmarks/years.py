"""Live through generated years of faulty telegrams, and print how many come out right.

usage: .venv/bin/python -m benchmarks.years [--years N] [--seed N] [--list]

A year is right if each day, each month and the end total hold to the truth wherever the telegrams
determine it (tests/metering/truth.py), and no bar points down that should not.
"""

import argparse
import itertools
import time
from collections import Counter

from custom_components.wmbus_gateway.metering.derive import derive
from custom_components.wmbus_gateway.metering.entries import DAY
from tests.metering.lives import Life, entries_of
from tests.metering.truth import Error, Truth

YEAR = 365 * DAY


def wrong_years(life: Life) -> dict[int, Error]:
    """Return the narrowest error of each year that has one."""
    timeline = derive(entries_of(life.telegrams), [], life.kind).timeline
    errors = Truth(life).errors(timeline)
    # A wrong day spoils the end total too, which is no second wrong year.
    errors = [error for error in errors if error.what != "end total"] or errors
    errors.sort(key=lambda error: (error.end - error.start > 2 * DAY, error.start), reverse=True)
    return {max(int((error.end - life.start) // YEAR), 0): error for error in errors}


def blame(life: Life, error: Error) -> str:
    """Name the faults that lie within a few telegrams of an error."""
    reach = 3 * max(life.rhythm, DAY)
    near = {f.name for f in life.faults if f.start - reach <= error.end <= f.end + reach}
    return " + ".join(sorted(near)) or "no fault nearby"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--years", type=int, default=10_000, help="default: 10,000")
    parser.add_argument("--seed", type=int, default=1_000_000, help="of the first life")
    parser.add_argument("--list", action="store_true", help="print each wrong year")
    args = parser.parse_args()
    lived, wrong, laid, blamed = Counter(), Counter(), Counter(), Counter()
    for seed in itertools.count(args.seed):
        if lived.total() >= args.years:
            break
        life = Life(seed)
        lived[life.name] += life.years
        laid.update(fault.name for fault in life.faults)
        for error in wrong_years(life).values():
            wrong[life.name] += 1
            blamed[blame(life, error)] += 1
            if args.list:
                print(life, blame(life, error), error, sep="; ")

    print(
        f"{1 - wrong.total() / lived.total():.2%} of {lived.total():,} years are right "
        f"({laid.total():,} faults and events, {time.process_time():.0f} s of CPU)\n"
    )
    print(f"{'Meter':<24}{'Years':>7}{'Wrong':>7}{'Right':>9}")
    for name, years in sorted(lived.items()):
        print(f"{name:<24}{years:>7}{wrong[name]:>7}{1 - wrong[name] / years:>9.1%}")
    print(f"\n{'Faults at the first error':<44}{'Years':>7}{'Laid':>7}")
    for name, years in blamed.most_common():
        print(f"{name:<44}{years:>7}{laid[name] or '':>7}")


if __name__ == "__main__":
    main()
