"""What homes and a few large buildings truly use, day by day and hour by hour."""

import math
from bisect import bisect_right
from datetime import date, datetime, time, timedelta
from itertools import accumulate

from .dials import BERLIN

DATES = [date(2023, 1, 1) + timedelta(n) for n in range(7 * 366)]
MIDNIGHTS = [datetime.combine(day, time(), BERLIN).timestamp() for day in DATES]
# 1 in the middle of January, -1 in the middle of July.
_WINTER = [math.cos((day.timetuple().tm_yday - 15) / 365 * math.tau) for day in DATES]

_AWAKE = [0, 0, 0, 0, 0, 1, 6, 8, 4, 2, 2, 2, 3, 2, 1, 1, 2, 4, 6, 6, 5, 4, 2, 1]
_HEATED = [1, 1, 1, 1, 2, 4, 5, 5, 4, 3, 3, 3, 3, 3, 3, 3, 4, 4, 5, 5, 4, 3, 2, 1]
_SUNNY = [0, 0, 0, 0, 0, 0, 1, 2, 4, 6, 8, 9, 9, 9, 8, 6, 4, 2, 1, 0, 0, 0, 0, 0]
_NIGHT = [0, 0, 1] + [0] * 21


class Flow:
    """An amount for each day, drawn in one of a few lumpy daily patterns."""

    def __init__(self, rng, amounts, hours):
        self.amounts = amounts
        self._before = [0, *accumulate(amounts)]
        self._patterns = []
        for _ in range(5):
            weights = [weight * rng.expovariate(1) for weight in hours]
            whole = sum(weights)
            self._patterns.append([0, *(part / whole for part in accumulate(weights))])

    def until(self, day, hour):
        pattern, full = self._patterns[day % 5], int(hour)
        share = pattern[full] + (hour - full) * (pattern[full + 1] - pattern[full])
        return self._before[day] + self.amounts[day] * share


class Use:
    """All that has passed a meter's place since the first of `days`, which index DATES."""

    def __init__(self, rng, medium, days):
        self.large = medium != "allocator" and rng.random() < 0.06
        # The most that ever runs backwards through a meter that should only run forwards.
        self.back_flow = 0
        self._rng, self._days = rng, days
        self._size = rng.uniform(15, 300) if self.large else 1
        self._flows = getattr(self, f"_{medium}")()

    def __call__(self, when):
        day = bisect_right(MIDNIGHTS, when) - 1
        hour = 24 * (when - MIDNIGHTS[day]) / (MIDNIGHTS[day + 1] - MIDNIGHTS[day])
        return self._size * sum(flow.until(day - self._days.start, hour) for flow in self._flows)

    def _presence(self):
        """A family goes away a few times a year, and a holiday home is mostly empty."""
        rng, days = self._rng, []
        if self.large:
            weekend = rng.choice([1, 0.2])
            return [weekend if DATES[day].weekday() > 4 else 1 for day in self._days]
        home, away = (10, 80) if rng.random() < 0.08 else (150, 21)
        while len(days) < len(self._days):
            days += [1] * rng.randint(2, home) + [0] * rng.randint(2, away)
        return days[: len(self._days)]

    def _cold(self):
        """Degrees below the limit of heating, with spells of weather."""
        spell, degrees = 0, []
        for day in self._days:
            spell = 0.8 * spell + self._rng.uniform(-3.5, 3.5)
            degrees.append(max(5 + 10 * _WINTER[day] + spell, 0))
        return degrees

    def _water(self):
        rng, presence = self._rng, self._presence()
        daily, garden = rng.randint(1, 5) * rng.uniform(0.04, 0.14), rng.choice([0, 0, 1.5])
        amounts = [
            home * (daily * rng.uniform(0.4, 1.6) + garden * rng.random() * (_WINTER[day] < -0.7))
            for day, home in zip(self._days, presence, strict=True)
        ]
        for _ in range(len(amounts) // 365):
            start = rng.randrange(len(amounts))
            if rng.random() < 0.15:
                # A pool is filled, or a pipe bursts.
                amounts[start] += rng.uniform(15, 120) / self._size
            elif rng.random() < 0.15:
                for day in range(start, min(start + rng.randint(5, 60), len(amounts))):
                    amounts[day] += 0.6 / self._size
        flows = [Flow(rng, amounts, _AWAKE)]
        if not self.large and rng.random() < 0.2:
            # Without a check valve, a drop in the mains' pressure draws a few litres back.
            back = [-rng.uniform(0.001, 0.01) * (rng.random() < 0.02) for _ in amounts]
            self.back_flow = 0.03
            flows.append(Flow(rng, back, _NIGHT))
        return flows

    def _heat(self, kwh_per_unit=1):
        rng = self._rng
        per_degree, hot_water = rng.uniform(1, 12), rng.choice([0, 4, 10])
        amounts = [
            (per_degree * cold * (0.4 + 0.6 * home) + hot_water * home) / kwh_per_unit
            for cold, home in zip(self._cold(), self._presence(), strict=True)
        ]
        return [Flow(rng, amounts, _HEATED)]

    def _gas(self):
        return self._heat(kwh_per_unit=10)

    def _electricity(self):
        rng = self._rng
        daily, car, pump = rng.uniform(4, 14), rng.choice([0, 0, 50]), rng.choice([0, 0, 2.5])
        drawn = [
            2 + home * (daily * rng.uniform(0.6, 1.4) + car * (rng.random() < 0.15)) + pump * cold
            for cold, home in zip(self._cold(), self._presence(), strict=True)
        ]
        peak_kw = rng.choice([0.8, 4, 10, 20])
        fed = [-peak_kw * (3.6 - 2.9 * _WINTER[day]) * rng.uniform(0.2, 1.2) for day in self._days]
        return [Flow(rng, drawn, _HEATED), Flow(rng, fed, _SUNNY)]

    def _allocator(self):
        rng = self._rng
        per_degree = rng.choice([0.03, 0.2, 0.5, 1, 3]) * rng.uniform(0.6, 1.4)
        heated = self._presence()
        if rng.random() < 0.1:
            heated = [DATES[day].month == 12 and DATES[day].day > 20 for day in self._days]
        amounts = [per_degree * cold * on for cold, on in zip(self._cold(), heated, strict=True)]
        return [Flow(rng, amounts, _HEATED)]
