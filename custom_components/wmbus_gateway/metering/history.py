"""Join what another sensor has recorded to a timeline, so that no time counts twice."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import Final

from .entries import DAY, Entry, Event, Origin
from .kind import Pace
from .numbers import exact
from .timeline import UNKNOWN, Point

_USUAL_MARGIN: Final = 4
# A sensor may hold a value back for so many entries, until it is confirmed.
_LAG: Final = 2
# A sensor's total runs on across these, so its values tell the use but not the dial.
_CARRIED_ON: Final = (Event.ROLL_OVER, Event.REPLACEMENT, Event.NEW_COUNT)


def with_history(points: list[Point], history: list[Entry], pace: Pace) -> list[Point]:
    """Before the first point, the history's sums count. After it, its states may add detail."""
    split = bisect_right(history, points[0].time, key=lambda entry: entry.time)
    earlier = _earlier(points[0], history, split, pace) if split else ()
    return sorted([*earlier, *points, *_between(points, history[split:])])


def _earlier(first: Point, history: list[Entry], split: int, pace: Pace) -> Iterator[Point]:
    joint, following = history[split - 1], history[split : split + 1]
    gap = _gap_on_the_same_dial(first, history, split, pace)
    is_same_dial = gap is not None
    if gap is None:
        shares = (
            (_sum(after) - _sum(joint)) * (first.time - joint.time) / (after.time - joint.time)
            for after in following
        )
        gap = next(shares, 0)
    for entry in history[:split]:
        if entry.time < first.time:
            use = _sum(entry) - _sum(joint) - gap
            point = first.advanced(entry.time, use, Origin.TAKEN_OVER)
            # What the other sensor showed may have been an earlier meter's dial.
            shown = entry.value if is_same_dial and first.state == first.dial else UNKNOWN
            yield point._replace(dial=shown)


def _gap_on_the_same_dial(
    first: Point, history: list[Entry], split: int, pace: Pace
) -> float | None:
    """Return the use from the history's last value to the first point, if both count alike."""
    joint, start, end = history[split - 1], history[0], history[-1]
    if first.origin == Origin.RECORDED and not joint.meter and first.state >= joint.value:
        # Both are what our own sensor showed.
        return exact(first.state - joint.value)
    rate = abs(_sum(end) - _sum(start)) / max(end.time - start.time, DAY)
    usual = pace.step / 10 + _USUAL_MARGIN * rate * max(first.time - joint.time, DAY)
    for level in (first.state, first.dial):
        gap = exact(level - joint.value)
        # A history that goes on is the same dial's if it passes the level about then.
        passes = any(entry.value >= level for entry in history[split : split + _LAG])
        if gap >= 0 and (passes if split < len(history) - 1 else gap <= usual):
            return gap
    return None


def _between(points: list[Point], history: list[Entry]) -> Iterator[Point]:
    """Yield the values that lie on the way from one point to the next."""
    times = [point.time for point in points]
    reached: dict[int, float] = {}
    for entry in history:
        index = bisect_right(times, entry.time)
        if index == len(points) or times[index - 1] == entry.time:
            continue
        before, after = points[index - 1], points[index]
        if after.event == Event.BILLING_RESTART and entry.time > after.cycle:
            if 0 <= entry.value <= after.state:
                yield after.advanced(entry.time, entry.value - after.state, Origin.TAKEN_OVER)
            continue
        if after.event and after.event not in _CARRIED_ON:
            continue
        for level in (before.state, before.dial):
            use = exact(entry.value - level)
            if reached.get(index, 0) <= use <= exact(after.total - before.total):
                reached[index] = use
                point = before.advanced(entry.time, use, Origin.TAKEN_OVER)
                yield point._replace(dial=UNKNOWN) if after.event else point
                break


def _sum(entry: Entry) -> float:
    return entry.value + entry.offset
