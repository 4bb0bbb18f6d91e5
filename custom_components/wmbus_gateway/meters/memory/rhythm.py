"""Learn when a meter sends, to tell when it is overdue."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from statistics import median_high

from homeassistant.util import dt as dt_util

HOUR = 3600
DAYS_REMEMBERED = 7
MISSED_IN_A_ROW = 3
LEAST_PATIENCE = HOUR
FIRST_PATIENCE = 24 * HOUR
# Walk-by meters save their battery outside office hours. Every meter is taken for one until
# it has been heard at other times.
OFFICE_HOURS = range(9, 15)
OFFICE_DAYS = range(5)


@dataclass(slots=True)
class Rhythm:
    """Counts silence only at times when the meter is known to send and a receiver listens."""

    hours: set[int] = field(default_factory=lambda: set(OFFICE_HOURS))
    weekdays: set[int] = field(default_factory=lambda: set(OFFICE_DAYS))
    # The longest silence, in seconds, that ended on each of the last days (by ordinal).
    silences: dict[int, float] = field(default_factory=dict)
    silence: float = 0
    counted_until: datetime | None = None

    @property
    def overdue(self) -> bool:
        """Whether the meter has been silent for much longer than it usually is."""
        if self.silence <= LEAST_PATIENCE:
            return False
        if not self.silences:
            return self.silence > FIRST_PATIENCE
        return self.silence > MISSED_IN_A_ROW * median_high(self.silences.values())

    def heard(self, now: datetime, *, uploaded: bool = False) -> None:
        """End the silence. An upload's many telegrams count as one."""
        self.wait(now, listening=True)
        local = dt_util.as_local(now)
        self.hours.add(local.hour)
        self.weekdays.add(local.weekday())
        if self.silence > (HOUR if uploaded else 1):
            day = local.toordinal()
            self.silences[day] = max(self.silence, self.silences.get(day, 0))
            if len(self.silences) > DAYS_REMEMBERED:
                del self.silences[min(self.silences)]
        self.silence = 0

    def wait(self, now: datetime, *, listening: bool) -> None:
        """Count the time since the last call."""
        start, self.counted_until = self.counted_until, now
        while listening and start and start < now:
            local = dt_util.as_local(start)
            rest_of_hour = HOUR - 60 * local.minute - local.second
            end = min(now, start + timedelta(seconds=rest_of_hour))
            if local.hour in self.hours and local.weekday() in self.weekdays:
                self.silence += (end - start).total_seconds()
            start = end
