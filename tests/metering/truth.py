"""What a life's telegrams determine, and where a timeline departs from it.

- The count is known, to the dial's resolution, at each sound telegram and each stored day.
  Between two of those it may lie anywhere from the one to the other.
- A wrong value that lies among the sound ones around it cannot be told from them, so its
  neighbours are in doubt too. A meter that runs both ways may have swung as far as it ever does.
- Across a reset, a replacement, a restart without a billed value, or a roll-over that the coding
  does not announce, anything from no use to the true use is right.
- Back-flow of a few litres may be taken for a late telegram.
- The last two telegrams may still be waiting for a third.
"""

from bisect import bisect_left, bisect_right
from itertools import accumulate, pairwise
from typing import NamedTuple

from custom_components.wmbus_gateway.metering.entries import DAY

from .use import DATES, MIDNIGHTS

_NEIGHBOURS = 2


class Error(NamedTuple):
    what: str
    start: float
    end: float
    shown: float
    least: float
    most: float


class Truth:
    def __init__(self, life):
        self._life = life
        self._two_way = life.medium == "electricity"
        self._slack = max(c.coding.resolution for c in life.counts) + life.use.back_flow + 1e-4
        sound = [t for t in life.telegrams if not t.fault and t.value == life.dial(t.time)]
        stored = {
            kept.time
            for store in {id(t.stored): t.stored for t in sound}.values()
            for kept in store
            if kept.value == life.dial(kept.time) and kept.value
        }
        self._times = sorted({t.time for t in sound} | stored)
        self._totals = [life.use(time) for time in self._times]
        self._swing = self._largest_swing() if self._two_way else 0
        self._blurs = self._doubt_the_neighbours()
        self._holes = [0, *accumulate(map(self._hole, pairwise(self._times)))]
        self.start = self._times[bisect_left(self._times, sound[0].time)]
        self.end = min(sound[-3].time, self._times[-1])

    def errors(self, timeline):
        """Return each day, month and bar that is wrong, and the end total if it is."""
        days = range(bisect_left(MIDNIGHTS, self.start), bisect_right(MIDNIGHTS, self.end))
        months = [day for day in days if DATES[day].day == 1]
        times = [self.start, *(MIDNIGHTS[day] for day in days), self.end]
        counts = {time: (timeline.at(time).total, *self._bounds(time)) for time in times}
        spans = [("day", MIDNIGHTS[a], MIDNIGHTS[b]) for a, b in pairwise(days)]
        spans += [("month", MIDNIGHTS[a], MIDNIGHTS[b]) for a, b in pairwise(months)]
        spans.append(("end total", self.start, self.end))
        errors = []
        for what, start, end in spans:
            total_0, low_0, high_0, holes_0, _ = counts[start]
            total_1, low_1, high_1, _, holes_1 = counts[end]
            lost = holes_1 - holes_0
            least = low_1 - high_0 - lost - self._slack
            most = high_1 - low_0 + lost * self._two_way + self._slack
            if not least <= total_1 - total_0 <= most:
                errors.append(Error(what, start, end, total_1 - total_0, least, most))
        return errors + list(self._bars_down(timeline))

    def _bars_down(self, timeline):
        """Within a day, a bar up is hidden by its bar down."""
        for a, b in pairwise(timeline):
            if (use := b.total - a.total) >= -self._slack or a.time < self._times[0]:
                continue
            least = -self._slack
            if self._two_way:
                least += min(self._bounds(b.time)[0] - self._bounds(a.time)[1], 0) - 2 * self._swing
            if use < least:
                yield Error("bar down", a.time, b.time, use, least, 0)

    def _bounds(self, time):
        """Return the least and the most count at a time, and the unknown use before and after."""
        before = max(bisect_right(self._times, time) - 1, 0)
        after = min(bisect_left(self._times, time), len(self._times) - 1)
        low, high = sorted((self._totals[before], self._totals[after]))
        blur = self._swing if before != after and self._times[before] in self._blurs else 0
        return low - blur, high + blur, self._holes[before], self._holes[after]

    def _largest_swing(self):
        steps = zip(pairwise(self._times), pairwise(self._totals), strict=True)
        usual = 2 * max(self._life.rhythm, DAY)
        return max((abs(b - a) for (start, end), (a, b) in steps if end - start < usual), default=0)

    def _doubt_the_neighbours(self):
        """Forget the readings around a credible wrong one. Return where the gaps begin."""
        life, times, doubted, gaps = self._life, self._times, set(), set()
        for telegram in life.telegrams:
            if not telegram.fault:
                continue
            index = bisect_right(times, telegram.time)
            near = range(max(index - _NEIGHBOURS, 0), min(index + _NEIGHBOURS, len(times)))
            total = life.use(telegram.time) + telegram.value - life.dial(telegram.time)
            totals, margin = [self._totals[n] for n in near], self._swing + self._slack
            if min(totals) - margin <= total <= max(totals) + margin:
                doubted.update(near[1:-1])
                gaps.add(times[near[0]])
        kept = [n for n in range(len(times)) if n not in doubted]
        self._times, self._totals = [times[n] for n in kept], [self._totals[n] for n in kept]
        return gaps

    def _hole(self, times):
        life, (start, end) = self._life, times
        before, after = life.count_at(start), life.count_at(end)
        if before is after:
            coding = before.coding
            if coding.capacity == coding.wraps_at or not life.wraps_between(start, end):
                return 0
        elif (
            life.tells_billing
            and after.cause == "billing"
            and after.since == start
            and before is life.counts[life.counts.index(after) - 1]
        ):
            # The fraction of a unit that the dial had not yet shown is lost.
            return before.coding.resolution
        return abs(life.use(end) - life.use(start)) + self._slack + self._swing
