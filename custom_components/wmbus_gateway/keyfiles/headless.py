"""Rows that have no headings. `table` reads those too; programs know the reader by this name."""

from collections.abc import Iterator, Sequence

from .model import Finding, Row
from .table import read_table


def read_by_look(rows: Sequence[Row]) -> Iterator[Finding]:
    """Read rows, taking for an id and a key what looks like them."""
    return read_table(rows)
