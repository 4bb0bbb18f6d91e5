from datetime import UTC, datetime, timedelta

import pytest
import voluptuous as vol
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.lorawan.checks import (
    Finding,
    check_airtime,
    check_calendar,
    check_filters,
    check_open_filters,
    estimate_battery,
)
from custom_components.wmbus_gateway.lorawan.readable import (
    CALENDAR,
    FILTERS,
    describe_event,
    describe_filter,
)
from custom_components.wmbus_gateway.lorawan.resources import (
    CalendarEvent,
    Event,
    Filter,
    Options,
    Repeat,
)
from custom_components.wmbus_gateway.lorawan.schedule import current_work, reading_calendar

NOW = datetime(2027, 1, 1, tzinfo=UTC)
SYNC = "sync_clock 04T00:00 weekly"


def calendar(*lines):
    rows = (line.split() for line in lines)
    return CALENDAR([{"event": e, "first": f"2027-01-{t}", "repeat": r} for e, t, r in rows])


@pytest.mark.parametrize(
    ("lines", "findings"),
    [
        (["record_ct 04T03:00 daily", "upload 04T03:15 daily", SYNC], []),
        (["record_ct 04T03:00 daily", "receiver_off 04T03:15 daily", SYNC], ["no_upload"]),
        (["record_ct 04T03:00 daily", SYNC], ["never_stops", "no_upload"]),
        (["record_ct 04T03:00 daily", "upload 04T03:15 once", SYNC], ["never_stops", "no_upload"]),
        (["record_s 04T03:00 minutely", SYNC], ["no_upload", "never_stops"]),
        (["record_ct 04T03:00 daily", "upload 04T02:58 daily", SYNC], ["no_time_to_upload"]),
        (["record_ct 04T03:00 daily", "upload 04T03:15 daily"], ["no_clock_sync"]),
        (["record_ct 31T03:00 monthly", "upload 31T03:15 monthly", SYNC], ["month_end"]),
        (
            ["record_ct 30T23:50 monthly", "upload 31T00:10 monthly", SYNC],
            ["never_stops", "month_end"],
        ),
        ([SYNC], ["no_recording"]),
    ],
)
def test_calendar_findings(lines, findings):
    assert set(check_calendar(calendar(*lines), NOW)) == set(findings)


@pytest.mark.parametrize("repeat", [Repeat.DAILY, Repeat.WEEKLY])
def test_our_own_calendar_passes(repeat):
    made = reading_calendar(NOW, repeat, timedelta(hours=4), [Event.RECORD_CT, Event.RECORD_S])
    assert list(check_calendar(made, NOW)) == []


@pytest.mark.parametrize(
    ("window", "groups", "fine"),
    [(255, [], False), (1, [2], False), (1, [255], True), (255, [2], True)],
)
def test_filter_groups(window, groups, fine):
    filters = [Filter(bytes(8), 0, group) for group in groups]
    findings = check_filters([CalendarEvent(Event.RECORD_CT, NOW, group=window)], filters)
    assert list(findings) == ([] if fine else [Finding.NO_FILTER])


def test_live_reception_needs_a_filter_and_recording_a_narrow_one():
    assert list(check_filters([CalendarEvent(Event.LISTEN_S, NOW)], [])) == ["no_live_filter"]
    recording = [CalendarEvent(Event.RECORD_S, NOW)]
    assert list(check_open_filters(recording, [Filter(bytes(8), 0)])) == ["open_filter"]


def test_battery():
    daily = calendar("record_ct 04T03:00 daily", "upload 04T04:00 daily")
    thrifty = estimate_battery(daily, NOW, meters=10, options=Options.DROP_DUPLICATES)
    # A day: 13 mAh listening, 0.072 mAh asleep, 20 uplinks of 2.79 s at 35 mA.
    assert thrifty.years == pytest.approx(19_000 / (13 + 0.072 + 0.5425) / 365.25, rel=0.001)
    assert estimate_battery(daily, NOW, meters=10).uplinks_a_day == pytest.approx(1200, rel=0.001)
    assert estimate_battery([], NOW, meters=0).uplinks_a_day == 24


@pytest.mark.parametrize(
    ("fields", "coded"),
    [
        ({"id": "01234567"}, "0000 67452301 00 00 3C FF"),
        ({"manufacturer": "KAM", "device_type": 7, "group": 2}, "2D2C 00000000 00 07 C1 02"),
        ({"address": "2D2C785634120107", "mask": 12}, "2D2C 78563412 01 07 0C FF"),
    ],
)
def test_filters_both_ways(fields, coded):
    [item] = FILTERS([fields])
    assert item.to_bytes() == bytes.fromhex(coded)
    assert describe_filter(item) == fields


@settings(derandomize=True, deadline=None)
@given(st.binary(min_size=8, max_size=8), st.sampled_from([0, 1, 0x0C, 0x3C, 0xC0, 0xFF]))
def test_any_filter_survives_an_export(address, mask):
    [again] = FILTERS([describe_filter(Filter(address, mask))])
    compared = [at for at in range(8) if mask & 0x80 >> at]
    assert again.mask == mask
    assert [again.address[at] for at in compared] == [address[at] for at in compared]


def test_an_event_of_later_firmware_is_shown():
    assert describe_event(CalendarEvent.from_bytes(b"\x77" + bytes(7)))["event"] == "unknown_77"


@pytest.mark.parametrize(
    ("schema", "value", "cause"),
    [
        (FILTERS, [{}], "any of manufacturer"),
        (FILTERS, [{"id": "1", "mask": 1}], "any of manufacturer"),
        (FILTERS, [{"id": ""}], "8 hex digits"),
        (FILTERS, [{"manufacturer": "K4M"}], "three letters"),
        (FILTERS, [{"id": "1"}] * 33, "at most 32"),
        (CALENDAR, [{"event": "dance", "first": "2027-01-01"}], "one of show_status"),
        (CALENDAR, [{"event": "upload", "first": "noon"}], "a time such as"),
        (CALENDAR, [{"event": "upload", "first": "2200-01-01"}], "1970 to 2105"),
        (CALENDAR, [{"event": "upload", "first": "2027-01-01", "every": 0}], "from 1 to 256"),
    ],
)
def test_mistakes_are_named(schema, value, cause):
    with pytest.raises(vol.Invalid, match=cause):
        schema(value)


@pytest.mark.parametrize(
    ("load", "findings"),
    [
        ({"meters": 4, "options": Options.DROP_DUPLICATES}, []),
        ({"meters": 5, "options": Options.DROP_DUPLICATES}, ["over_fair_use"]),
        ({"meters": 10}, ["over_fair_use"]),  # 840 s of 855
        ({"meters": 11}, ["over_duty_cycle", "over_fair_use"]),
        ({"meters": 32, "data_rate": 5}, ["over_fair_use"]),
    ],
)
def test_air_time(load, findings):
    made = reading_calendar(NOW, Repeat.DAILY, timedelta(minutes=15), [Event.RECORD_CT])
    assert list(check_airtime(made, NOW, **load)) == findings


def test_an_upload_that_cannot_end_before_the_next_window():
    tight = calendar("record_ct 04T03:00 daily", "upload 05T02:45 daily")
    thrifty = {"meters": 2, "options": Options.DROP_DUPLICATES}
    assert list(check_airtime(tight, NOW, **thrifty)) == ["over_duty_cycle"]


@pytest.mark.parametrize(
    ("time", "lines", "work"),
    [
        ("05T03:10", ["record_ct 04T03:00 daily", "upload 04T03:15 daily"], Event.RECORD_CT),
        ("05T03:20", ["record_ct 04T03:00 daily", "upload 04T03:15 daily"], Event.UPLOAD),
        ("05T03:20", ["record_ct 04T03:00 daily", "receiver_off 04T03:15 daily"], None),
        ("05T03:10", ["record_ct 04T03:00 daily"], None),
    ],
)
def test_what_a_calendar_is_doing(time, lines, work):
    found = current_work(calendar(*lines), datetime.fromisoformat(f"2027-01-{time}Z"))
    assert (found and found[1]) == work
