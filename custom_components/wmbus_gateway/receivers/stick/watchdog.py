"""Tell a stick that has stopped delivering from a band on which nothing is sent."""

from enum import StrEnum
from typing import Final

from ...hci.gateway_types import StatusReport

_MINUTE, _HOUR, _DAY = 60, 3600, 86_400

# One or two telegrams may have met noise on the cable, or still be on their way.
_MISSED_LIMIT: Final = 3
_FIRST_HOLD_OFF: Final = 15
_LONGEST_HOLD_OFF: Final = 15 * _MINUTE

# Silence is suspicious after three times the longest recent pause, but never before this.
_PATIENCE: Final = 5 * _MINUTE
_PATIENCE_WITHOUT_RHYTHM: Final = _HOUR
_TELEGRAMS_FOR_RHYTHM: Final = 10
_PAUSE_FACTOR: Final = 3
# Each restart that changes nothing is evidence of a quiet band.
_FRUITLESS_FACTOR: Final = 6
_LONGEST_PATIENCE: Final = 7 * _DAY
# More than a week, for meters that rest at weekends.
_PAUSE_MEMORY: Final = 8 * _DAY


class Verdict(StrEnum):
    """Why a stick should be restarted."""

    STALLED = "it counts telegrams but does not deliver them"
    SILENT = "it has heard nothing for unusually long"
    SCANNING = "it does not leave its scan mode"
    KEEPS_KEY = "it does not give up a key with which it spoils telegrams"


def count_since(
    before: StatusReport | None, status: StatusReport | None, *, filtering: bool
) -> tuple[int, int]:
    """Return how many telegrams the stick surely owes us, and how many it has filtered out."""
    if not (before and status):
        return 0, 0
    rejected = max(0, status.rejected - before.rejected)
    if filtering and not status.rejected:
        # Nothing shows yet that this counter is the filter's.
        return 0, 0
    # The specification leaves open whether damaged packets count as received.
    errors = max(0, status.receive_errors - before.receive_errors)
    return max(0, status.received - before.received - rejected - errors), rejected


class Watchdog:
    """Judges by what the stick counts and what arrives. Times are monotonic seconds."""

    def __init__(self, now: float) -> None:
        self._heard = 0
        self._missed = 0
        self._last_heard = self._quiet_since = now
        self._longest_pause = 0.0
        self._longest_pause_at = now
        self._restarted_at = now - _LONGEST_HOLD_OFF
        self._hold_off = 0
        self._fruitless = 0

    @property
    def is_relapse(self) -> bool:
        """Whether the stall just reported continues one that a restart did not cure."""
        return self._hold_off > _FIRST_HOLD_OFF

    def resume(self, now: float) -> None:
        """Reception starts again. The time without it says nothing about the band."""
        self._missed = 0
        if not self._fruitless:
            self._last_heard = now
        self._quiet_since = now

    def judge(
        self, now: float, *, delivered: int, passed: int, rejected: int, is_stuck: bool = False
    ) -> Verdict | None:
        """Take the telegrams since the last call. A verdict is taken to lead to a restart."""
        if delivered or rejected:
            self._learn_pause(now, delivered + rejected)
        if delivered and not is_stuck:
            self._missed = 0
            if now - self._restarted_at > _MINUTE:
                self._hold_off = 0
        else:
            self._missed += passed

        if (
            is_stuck or self._missed >= _MISSED_LIMIT
        ) and now - self._restarted_at >= self._hold_off:
            self._hold_off = min(2 * self._hold_off or _FIRST_HOLD_OFF, _LONGEST_HOLD_OFF)
            verdict = Verdict.SCANNING if is_stuck else Verdict.STALLED
        elif now - self._quiet_since > self._patience:
            self._fruitless += 1
            verdict = Verdict.SILENT
        else:
            return None
        self._restarted_at = now
        self.resume(now)
        return verdict

    @property
    def _patience(self) -> float:
        least = _PATIENCE if self._heard >= _TELEGRAMS_FOR_RHYTHM else _PATIENCE_WITHOUT_RHYTHM
        usual = max(least, _PAUSE_FACTOR * self._longest_pause)
        return min(float(usual * _FRUITLESS_FACTOR ** min(self._fruitless, 5)), _LONGEST_PATIENCE)

    def _learn_pause(self, now: float, telegrams: int) -> None:
        pause = now - self._last_heard
        # A pause that a restart has ended was the stick's, not the band's.
        if now - self._restarted_at > _PATIENCE:
            if now - self._longest_pause_at > _PAUSE_MEMORY:
                self._longest_pause = 0
            if 2 * pause >= self._longest_pause:
                self._longest_pause = max(self._longest_pause, pause)
                self._longest_pause_at = now
        self._heard += telegrams
        self._fruitless = 0
        self._last_heard = self._quiet_since = now
