"""Find where a count that restarts on its billing date has done so."""

from bisect import bisect_right
from datetime import datetime, tzinfo
from itertools import pairwise
from typing import Final

from .entries import DAY, INSTANT, Entry, Origin
from .kind import Kind
from .screening import DATE_SLACK

YEAR: Final = 365 * DAY
# Winter takes about twice a year's mean rate. Far more than that is a count that went on.
_WINTER_AT_MOST: Final = 4


def mark_restarts(entries: list[Entry], kind: Kind) -> dict[Entry, Entry]:
    """Return the entries so that `BILLED` marks just those after which the count restarted.

    Each comes with the entry that it stands for.
    """
    dates = [entry.time for entry in entries if entry.origin is Origin.BILLED]
    live = [entry for entry in entries if entry.is_live]
    closing = {
        entry: _at_the_fall(entry, live, kind)
        for entry in entries
        if entry.origin in (Origin.STORED, Origin.BILLED)
        and has_billing_date(entry.time, entry.time, dates, kind.zone, slack=DAY / 2)
    }
    others = [entry for entry in entries if entry not in closing]
    times = [entry.time for entry in others]
    # An allocator may be set to count on, and its billed value is then a stored value like any.
    goes_on = {
        entry: _goes_on(billed, others[index], kind)
        for entry, billed in closing.items()
        if (index := bisect_right(times, billed.time)) < len(others)
    }
    never_restarts = True in goes_on.values() and False not in goes_on.values()
    marked = {entry: entry for entry in others}
    for entry, billed in closing.items():
        if kind.restarts and not (never_restarts or goes_on.get(entry)):
            marked[billed._replace(origin=Origin.BILLED, resolution=0, capacity=0)] = entry
        else:
            marked[entry._replace(origin=Origin.STORED)] = entry
    return dict(sorted(marked.items()))


def has_billing_date(
    start: float, end: float, dates: list[float], zone: tzinfo, slack: float = DATE_SLACK
) -> bool:
    """Whether one of the billing dates, or its anniversary, lies between two times."""
    for date in dates:
        years = round(((start + end) / 2 - date) / (YEAR + DAY / 4))
        if start - slack <= years_later(date, years, zone) <= end + slack:
            return True
    return False


def years_later(time: float, years: int, zone: tzinfo) -> float:
    """Return the same local date and time in another year."""
    local = datetime.fromtimestamp(time, zone)
    day = min(local.day, 28) if local.month == 2 and years else local.day
    return local.replace(year=local.year + years, day=day).timestamp()


def _at_the_fall(billed: Entry, live: list[Entry], kind: Kind) -> Entry:
    """Move a billed value to where telegrams show the restart, which may be a day off."""
    first, last = (
        bisect_right(live, billed.time + slack, key=lambda entry: entry.time)
        for slack in (-DATE_SLACK, DATE_SLACK)
    )
    falls = [
        (-before.value, _distance(billed, before, after), before, after)
        for before, after in pairwise(live[max(first - 1, 0) : last + 1])
        if 0 <= billed.value - before.value <= kind.pace.limit(before, after)
        and after.value < before.value / 2
    ]
    if not falls:
        return billed
    # A faulty telegram falls too. The restart is the nearest fall from the period's highest value.
    *_, start, end = min(falls)
    return billed._replace(time=min(max(billed.time, start.time + INSTANT), end.time - 2 * INSTANT))


def _distance(entry: Entry, start: Entry, end: Entry) -> float:
    return max(start.time - entry.time, entry.time - end.time, 0)


def _goes_on(billed: Entry, following: Entry, kind: Kind) -> bool | None:
    """Whether the count went on past the billed value. None where it may have done either."""
    elapsed, pace = following.time - billed.time, kind.pace
    if following.value < billed.value:
        return False
    if following.value - billed.value > pace.limit(billed, following) or not billed.value:
        return None
    if elapsed <= DATE_SLACK and following.value - billed.value < billed.value:
        return True
    is_lean_year = billed.value < 5 * pace.step
    too_fast = following.value / elapsed > _WINTER_AT_MOST * billed.value / YEAR
    return True if too_fast and not is_lean_year else None
