"""Find what is wrong with a calendar and its filters, and what they cost in battery and air."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum, auto
from itertools import pairwise
from math import ceil
from typing import Final

from .resources import ALL_GROUPS, CalendarEvent, Event, Filter, Options, Repeat
from .schedule import LEAD_TIME, LISTENING, RECORDING, Playback, play

_SYNCING: Final = frozenset({Event.SYNC_CLOCK, Event.SYNC_CLOCK_BY_APPLICATION})
_LONGEST_WINDOW: Final = timedelta(days=7)

# IMST's figures for the cell and the currents.
_CAPACITY_MAH: Final = 19_000
_LISTENING_MA: Final = 13
_SENDING_MA: Final = 35
_ASLEEP_MA: Final = 0.003
# Seconds on the air for an uplink of 51 bytes, at data rates 0 (SF12) to 5 (SF7).
_AIRTIME: Final = (2.79, 1.56, 0.70, 0.39, 0.22, 0.12)
# What is assumed of a meter: a telegram of two segments, once a minute.
_SEGMENTS_A_TELEGRAM: Final = 2
_METER_INTERVAL: Final = timedelta(minutes=1)
_DUTY_CYCLE: Final = 0.01
# What The Things Network allows a device in a day. Each uplink takes a downlink to confirm it.
_FAIR_SECONDS: Final = 30
_FAIR_DOWNLINKS: Final = 10


class Finding(StrEnum):
    """Something to know about a configuration before it goes into the device."""

    NO_FILTER = auto()
    NEVER_STOPS = auto()
    NO_UPLOAD = auto()
    DUTY_CYCLE_OFF = auto()
    NO_RECORDING = auto()
    NO_TIME_TO_UPLOAD = auto()
    MONTH_END = auto()
    NO_CLOCK_SYNC = auto()
    CONTENT_WITHOUT_DUPLICATES = auto()
    NO_LIVE_FILTER = auto()
    OPEN_FILTER = auto()
    OVER_DUTY_CYCLE = auto()
    OVER_FAIR_USE = auto()

    @property
    def is_error(self) -> bool:
        """Whether the device would be of no use, or break the band's rules."""
        return self in {self.NO_FILTER, self.NEVER_STOPS, self.NO_UPLOAD, self.DUTY_CYCLE_OFF}

    @property
    def message(self) -> str:
        """The finding in English."""
        return _MESSAGES[self]


_MESSAGES: Final = {
    Finding.NO_FILTER: "a recording window has no filter of its group, so it records nothing",
    Finding.NEVER_STOPS: "the receiver stays on for over a week, which drains the battery",
    Finding.NO_UPLOAD: "no upload follows a recording window",
    Finding.DUTY_CYCLE_OFF: "duty cycle control is off, which the radio band's rules forbid",
    Finding.NO_RECORDING: "the calendar has no recording window to come",
    Finding.NO_TIME_TO_UPLOAD: "a recording window starts less than 5 minutes after an upload",
    Finding.MONTH_END: "monthly events on days 29 to 31 move in short months, and can collide",
    Finding.NO_CLOCK_SYNC: "the clock drifts, and no repeating event syncs it",
    Finding.CONTENT_WITHOUT_DUPLICATES: "compare_content does nothing without drop_duplicates",
    Finding.NO_LIVE_FILTER: "a listening window has no filter of its group, so it may hear nothing",
    Finding.OPEN_FILTER: "a filter with mask 0 records and uploads every meter in range",
    Finding.OVER_DUTY_CYCLE: (
        "at this data rate the band's duty cycle of 1 % leaves too little air time to upload all "
        "before the next window; set drop_duplicates, shorten the window or raise data_rate"
    ),
    Finding.OVER_FAIR_USE: (
        "the uplinks are over the fair use limit of The Things Network (30 s of air time and "
        "10 confirmations a day); on a server of your own that does not matter"
    ),
}


def check_calendar(calendar: Sequence[CalendarEvent], now: datetime) -> Iterator[Finding]:
    """Check a calendar by itself."""
    playback = play(calendar, now)
    runs = [run for run in playback.runs if run[1] in RECORDING or run[1] is Event.UPLOAD]
    recurring = {item.event for item in calendar if item.repeat is not Repeat.ONCE}
    # A busy calendar is played for less than a week.
    if playback.longest_window > min(_LONGEST_WINDOW, 0.9 * playback.span):
        yield Finding.NEVER_STOPS
    if not any(event in RECORDING for _, event in runs):
        yield Finding.NO_RECORDING
    elif Event.UPLOAD not in recurring and runs[-1][1] in RECORDING:
        yield Finding.NO_UPLOAD
    if any(
        before is Event.UPLOAD and after in RECORDING and later - time < LEAD_TIME
        for (time, before), (later, after) in pairwise(runs)
    ):
        yield Finding.NO_TIME_TO_UPLOAD
    if any(item.repeat is Repeat.MONTHLY and item.first.day > 28 for item in calendar):
        yield Finding.MONTH_END
    if calendar and not recurring & _SYNCING:
        yield Finding.NO_CLOCK_SYNC


def check_filters(
    calendar: Sequence[CalendarEvent], filters: Sequence[Filter]
) -> Iterator[Finding]:
    """Check that each window lets something in."""
    groups = {item.group for item in filters}
    for events, finding in ((RECORDING, Finding.NO_FILTER), (LISTENING, Finding.NO_LIVE_FILTER)):
        windows = {item.group for item in calendar if item.event in events}
        if not all(
            groups if each == ALL_GROUPS else groups & {each, ALL_GROUPS} for each in windows
        ):
            yield finding


def check_open_filters(
    calendar: Sequence[CalendarEvent], filters: Sequence[Filter]
) -> Iterator[Finding]:
    """Check that no recording window lets everything in."""
    if any(item.event in RECORDING for item in calendar) and not all(each.mask for each in filters):
        yield Finding.OPEN_FILTER


def check_options(options: Options) -> Iterator[Finding]:
    """Check the options against each other."""
    if Options.COMPARE_CONTENT in options and Options.DROP_DUPLICATES not in options:
        yield Finding.CONTENT_WITHOUT_DUPLICATES


@dataclass(frozen=True, slots=True)
class BatteryEstimate:
    """What a calendar draws from a new cell. The cell's own ageing is left out."""

    listening_minutes_a_day: float
    uplinks_a_day: float
    years: float


def estimate_battery(
    calendar: Sequence[CalendarEvent],
    now: datetime,
    *,
    meters: int,
    options: Options | None = None,
    data_rate: int = 0,
) -> BatteryEstimate:
    """Estimate the battery's life. What is not given is taken at its most costly."""
    playback = play(calendar, now)
    uplinks = _uplinks(playback, meters, options)
    if not calendar:
        uplinks = playback.span // timedelta(hours=1)  # it then asks for the time every hour
    sending = timedelta(seconds=uplinks * _AIRTIME[data_rate])
    current = (
        _ASLEEP_MA + (_LISTENING_MA * playback.listening + _SENDING_MA * sending) / playback.span
    )
    days = playback.span / timedelta(days=1)
    return BatteryEstimate(
        playback.listening / timedelta(minutes=1) / days,
        uplinks / days,
        _CAPACITY_MAH / current / (24 * 365.25),
    )


def check_airtime(
    calendar: Sequence[CalendarEvent],
    now: datetime,
    *,
    meters: int,
    options: Options | None = None,
    data_rate: int = 0,
) -> Iterator[Finding]:
    """Check the uplinks against the band's and the public network's limits, on the same terms."""
    playback = play(calendar, now)
    uplinks = _uplinks(playback, meters, options)
    seconds, days = uplinks * _AIRTIME[data_rate], playback.span / timedelta(days=1)
    # An upload has until the receiver starts again.
    runs = [run for run in playback.runs if run[1] in RECORDING or run[1] is Event.UPLOAD]
    pauses = [
        later - time
        for (time, before), (later, after) in pairwise(runs)
        if before is Event.UPLOAD and after in RECORDING
    ]
    room = min(pauses) * (len(pauses) + 1) if pauses else playback.span
    if seconds > _DUTY_CYCLE * room.total_seconds():
        yield Finding.OVER_DUTY_CYCLE
    if seconds > _FAIR_SECONDS * days or uplinks > _FAIR_DOWNLINKS * days:
        yield Finding.OVER_FAIR_USE


def _uplinks(playback: Playback, meters: int, options: Options | None) -> int:
    events = [event for _, event in playback.runs]
    duplicates = (options or Options(0)) & (Options.DROP_DUPLICATES | Options.COMPARE_CONTENT)
    if duplicates == Options.DROP_DUPLICATES:
        telegrams = meters * sum(event in RECORDING for event in events)
    else:
        telegrams = meters * ceil(playback.recording / _METER_INTERVAL)
    others = sum(event in _SYNCING or event is Event.SEND_STATUS for event in events)
    return telegrams * _SEGMENTS_A_TELEGRAM + others
