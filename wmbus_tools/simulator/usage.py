"""What a household consumes. It depends on the time alone, so a restart changes no total."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

YEAR = 365.25
# Mid-January, when it is coldest.
INSTALLED = datetime(2021, 1, 15)
# Days. A second, shorter wave makes one year differ from the next.
MOOD = 83
MOOD_SWING = 0.08

# A day's use, hour by hour, in any unit.
STEADY = (2, 2, 2, 2, 2, 3, 5, 6, 5, 4, 4, 4, 5, 4, 4, 4, 5, 6, 7, 7, 6, 5, 4, 3)
WHILE_AWAKE = (1, 0, 0, 0, 0, 1, 7, 9, 6, 4, 3, 4, 5, 4, 3, 3, 4, 5, 7, 8, 6, 5, 4, 2)


@dataclass(frozen=True, slots=True)
class Usage:
    """A total that grows with the seasons and the hours of the day, and never falls."""

    per_year: float
    # How far January lies above the mean, from -0.9 to 0.9.
    winter: float = 0
    hours: tuple[int, ...] = STEADY

    def total(self, time: datetime) -> float:
        """All that was used up to `time`."""
        days, rest = divmod(time - INSTALLED, timedelta(days=1))
        hour, part = divmod(rest / timedelta(hours=1), 1)
        age = days + (sum(self.hours[: int(hour)]) + part * self.hours[int(hour)]) / sum(self.hours)
        weighted = age + self.winter * _wave(age, YEAR) + MOOD_SWING * _wave(age, MOOD)
        return self.per_year * weighted / YEAR

    def per_hour(self, time: datetime) -> float:
        """The present rate of use."""
        return (self.total(time) - self.total(time - timedelta(minutes=1))) * 60


def _wave(days: float, period: float) -> float:
    """The integral of a cosine."""
    return math.sin(math.tau * days / period) * period / math.tau
