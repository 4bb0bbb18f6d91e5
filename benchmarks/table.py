"""The Markdown table in which a benchmark reports."""

from typing import NamedTuple


class Row(NamedTuple):
    """A line of the report. `met` is None where nothing is required."""

    title: str
    values: list[str]
    required: str = ""
    met: bool | None = None


def print_table(heads: list[str], rows: list[Row]) -> bool:
    """Print the rows under the heads of their values, and tell whether any is not met."""
    print(f"| | {' | '.join(heads)} | Required |\n{'|---' * (len(heads) + 2)}|")
    for title, values, required, met in rows:
        print(f"| {title} | {' | '.join(values)} | {required}{' NOT MET' * (met is False)} |")
    return any(row.met is False for row in rows)
