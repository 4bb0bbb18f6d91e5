"""When the events in a simulated Range Extender's calendar run."""

import struct
from calendar import monthrange
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import count, takewhile
from typing import Final

_PERIODS: Final = {1: 60, 2: 3600, 3: 86_400, 4: 604_800}
_MONTHLY: Final = 5


def times_of(item: bytes, since: int, until: int) -> Iterator[int]:
    """Yield the times after `since` and up to `until` at which a calendar event runs."""
    kind, step, first = struct.unpack_from("<BBI", item, 2)
    times: Iterator[int] = iter([first])
    if kind == _MONTHLY:
        times = (_add_months(first, months) for months in count(0, step + 1))
    elif kind in _PERIODS:
        period = _PERIODS[kind] * (step + 1)
        times = count(first + max(0, since - first) // period * period, period)
    return (at for at in takewhile(lambda at: at <= until, times) if at > since)


def _add_months(seconds: int, months: int) -> int:
    date = datetime.fromtimestamp(seconds, UTC)
    years, month = divmod(date.month - 1 + months, 12)
    day = min(date.day, monthrange(date.year + years, month + 1)[1])
    return int(date.replace(date.year + years, month + 1, day).timestamp())
