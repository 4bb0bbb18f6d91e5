"""Run a real Home Assistant with a stick at full speed, and check what that costs.

The method is in docs/performance.md. The exit code is 1 if a requirement is not met.
"""

import argparse
from collections.abc import Iterator

from wmbus_tools.demo.environment import install_home_assistant

from .command import run_and_exit
from .load_run import Figures, measure
from .load_traffic import NEIGHBOURS_PER_METER, RATE
from .table import Row, print_table

SCALE = 10
# Seconds of load for the smaller building.
SMALL_RUN = 180
MIN_RATE = RATE - 2
MAX_SHARE = 0.05
MAX_SHARE_OF_WRITES = 1.2
MAX_CALLBACK = 0.05
MAX_MEMORY_GROWTH = 0.01
MAX_SAVES_PER_MINUTE = 1
# Timings of a second or so vary by this much from run to run.
NOISE = 1.2


def rows(large: Figures, small: Figures) -> Iterator[Row]:
    """Judge the figures of both sizes."""

    def row(title: str, name: str, form: str, most: float | None = None, scale: float = 1) -> Row:
        values = [getattr(figures, name) for figures in (large, small)]
        texts = [form.format(value * scale) for value in values]
        if most is None:
            return Row(title, texts)
        return Row(title, texts, f"≤ {form.format(most * scale)}", max(map(abs, values)) <= most)

    def linear(title: str, name: str) -> Row:
        met = getattr(large, name) <= SCALE * NOISE * getattr(small, name)
        return Row(title, row(title, name, "{:.2f} s").values, f"ratio ≤ {SCALE * NOISE:g}", met)

    # A machine too busy to keep up the rate would flatter every other figure.
    kept_up = min(large.telegram_rate, small.telegram_rate) >= MIN_RATE
    rates = row("Telegrams a second", "telegram_rate", "{:.1f}")
    yield rates._replace(required=f"≥ {MIN_RATE}", met=kept_up)
    yield row("Telegrams sent", "sent", "{}")
    yield row("Lost before the hub", "lost", "{}", 0)
    yield row("Of configured meters, not read", "unread", "{}", 0)
    yield row("Meters whose total is not shown", "not_shown", "{}", 0)
    yield row("Warnings and errors in the log", "complaints", "{}", 0)
    yield row("State writes a second", "write_rate", "{:.0f}")
    yield row("CPU, idle", "idle_cpu", "{:.1%}")
    yield row("CPU, state writes alone", "writes_cpu", "{:.1%}")
    yield row("CPU, under load", "load_cpu", "{:.1%}")
    yield row("CPU, the integration's share", "share", "{:.1%}", MAX_SHARE)
    yield row("That share over the state writes", "share_of_writes", "{:.2f}")._replace(
        required=f"≤ {MAX_SHARE_OF_WRITES} in the larger",
        met=large.share_of_writes <= MAX_SHARE_OF_WRITES,
    )
    yield row("CPU, while all telegrams are of new meters", "learning_cpu", "{:.1%}")
    yield row("Longest callback", "longest_work", "{:.0f} ms", MAX_CALLBACK, 1000)
    yield row("With its waits for other threads", "longest_callback", "{:.0f} ms", scale=1000)
    yield row(
        "Longest while meters are added", "longest_early_work", "{:.0f} ms", MAX_CALLBACK, 1000
    )
    yield row("With its waits for other threads", "longest_early_callback", "{:.0f} ms", scale=1000)
    yield row("Longest garbage collection", "longest_collection", "{:.0f} ms", scale=1000)
    yield row("Resident memory", "rss", "{:.0f} MB", scale=1e-6)
    yield row("Growth of resident memory", "rss_growth", "{:.1%}")
    yield row("Growth of allocated blocks", "block_growth", "{:.1%}", MAX_MEMORY_GROWTH)
    yield row("Storage writes a minute", "saves_per_minute", "{:.1f}", MAX_SAVES_PER_MINUTE)
    yield row("Heard list after a flood", "heard", "{}")
    yield row("Its growth in a second flood", "heard_growth", "{}", 0)
    yield row("Growth of blocks in that flood", "flood_growth", "{:.1%}", MAX_MEMORY_GROWTH)
    yield linear("Key import", "import_time")
    yield linear("Start-up", "start_time")


async def run(args: argparse.Namespace) -> int:
    """Measure both sizes and print a Markdown table."""
    python = await install_home_assistant(args.home_assistant)
    sizes = args.meters, args.meters // SCALE
    large = await measure(python, sizes[0], args.seconds, args.flood)
    small = await measure(python, sizes[1], min(args.seconds, SMALL_RUN), args.flood)
    report = list(rows(large, small))
    print(f"\nHome Assistant {large.version}, {RATE} telegrams a second for {args.seconds} s\n")
    heads = [f"{size} meters, {size * NEIGHBOURS_PER_METER} neighbours" for size in sizes]
    has_failed = print_table(heads, report)
    print(f"\nThe longest callback with {args.meters} meters: {large.longest_work_name}")
    print(f"The same while meters are added: {large.longest_early_work_name}")
    return has_failed


def main() -> None:
    """Parse the command line and run."""
    parser = argparse.ArgumentParser(
        prog="scripts/bench load",
        description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    parser.add_argument("--meters", type=int, default=1000, help="in the larger run")
    parser.add_argument("--seconds", type=int, default=1200, help="of measured load")
    parser.add_argument("--flood", type=int, default=10_000, help="addresses in each flood")
    parser.add_argument("--home-assistant", default="newest", help="newest, oldest or a version")
    args = parser.parse_args()
    if args.meters < SCALE or args.seconds < 1:
        parser.error(f"it takes at least {SCALE} meters and one second")
    run_and_exit(run(args))


if __name__ == "__main__":
    main()
