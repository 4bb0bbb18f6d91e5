"""Make a calendar, and play one through to see what the device will do."""

import heapq
from calendar import monthrange
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count, islice
from typing import Final

from .resources import CalendarEvent, Event, Repeat

RECORDING: Final = frozenset({Event.RECORD_S, Event.RECORD_CT})
LISTENING: Final = frozenset({Event.LISTEN_S, Event.LISTEN_CT})
_STARTING: Final = RECORDING | LISTENING
_STOPPING: Final = frozenset({Event.RECEIVER_OFF, Event.UPLOAD})
_PERIODS: Final = {
    Repeat.MINUTELY: timedelta(minutes=1),
    Repeat.HOURLY: timedelta(hours=1),
    Repeat.DAILY: timedelta(days=1),
    Repeat.WEEKLY: timedelta(weeks=1),
}
# A calendar is played for four years, to meet every length of month, or for so many events.
_HORIZON: Final = timedelta(days=4 * 365 + 1)
_MAX_RUNS: Final = 10_000
# Room for a status or a clock request, with its answers, before the radio turns to the meters.
LEAD_TIME: Final = timedelta(minutes=5)


def reading_calendar(
    first: datetime, repeat: Repeat, duration: timedelta, modes: Sequence[Event]
) -> list[CalendarEvent]:
    """Return a calendar that records in each mode in turn, uploads, and keeps the clock right."""
    # What starts and stops the receiver comes first, so that one downlink carries it all.
    return [
        *(CalendarEvent(mode, first + turn * duration, repeat) for turn, mode in enumerate(modes)),
        CalendarEvent(Event.UPLOAD, first + len(modes) * duration, repeat),
        # Daily even for weekly readings: each status is a chance to reach the device.
        CalendarEvent(Event.SEND_STATUS, first - LEAD_TIME, Repeat.DAILY),
        CalendarEvent(Event.SYNC_CLOCK, first - 2 * LEAD_TIME, Repeat.WEEKLY),
    ]


@dataclass(frozen=True, slots=True)
class Playback:
    """What a calendar does over `span`."""

    span: timedelta
    runs: list[tuple[datetime, Event]]
    listening: timedelta
    recording: timedelta
    longest_window: timedelta


def play(calendar: Sequence[CalendarEvent], now: datetime) -> Playback:
    """Run a calendar from now on, or from its first event."""
    start = max(now, min((event.first for event in calendar), default=now))
    end = start + _HORIZON
    merged = heapq.merge(*(_runs(event, start, end) for event in calendar), key=lambda run: run[0])
    runs = list(islice(merged, _MAX_RUNS))
    if len(runs) == _MAX_RUNS:
        end = runs[-1][0]
    listening = recording = longest = window = timedelta()
    receiver, since = Event.RECEIVER_OFF, start
    for time, event in [*runs, (end, Event.RECEIVER_OFF)]:
        if event in _STARTING or event in _STOPPING:
            passed = time - since if receiver in _STARTING else timedelta()
            listening += passed
            recording += passed if receiver in RECORDING else timedelta()
            longest = max(longest, window + passed)
            window = window + passed if event in _STARTING else timedelta()
            receiver, since = event, time
    return Playback(end - start, runs, listening, recording, longest)


def current_work(calendar: Sequence[CalendarEvent], now: datetime) -> tuple[datetime, Event] | None:
    """Return the recording or the upload that the calendar has started last, and not stopped.

    A recording that nothing will stop within a week is no work, but a mistake.
    """
    switching = [item for item in calendar if item.event in _STARTING | _STOPPING]
    week = _PERIODS[Repeat.WEEKLY]
    past = (run for item in switching for run in _runs(item, now - week, now))
    last = max(past, key=lambda run: run[0], default=None)
    if last and last[1] in RECORDING:
        stops = (item for item in switching if item.event in _STOPPING)
        return last if any(next(_runs(item, now, now + week), None) for item in stops) else None
    return last if last and last[1] is Event.UPLOAD else None


def _runs(item: CalendarEvent, start: datetime, end: datetime) -> Iterator[tuple[datetime, Event]]:
    times: Iterator[datetime]
    if period := _PERIODS.get(item.repeat):
        period *= item.every
        times = (
            item.first + turn * period for turn in count(max(0, (start - item.first) // period))
        )
    elif item.repeat is Repeat.MONTHLY:
        times = (_months_later(item.first, turn * item.every) for turn in count())
    else:
        times = iter([item.first])
    for time in times:
        if time > end:
            return
        if time >= start:
            yield time, item.event


def _months_later(time: datetime, months: int) -> datetime:
    year, month = divmod(time.year * 12 + time.month - 1 + months, 12)
    return time.replace(year, month + 1, min(time.day, monthrange(year, month + 1)[1]))
