from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from custom_components.wmbus_gateway.lorawan.clock import Clock
from custom_components.wmbus_gateway.lorawan.resources import ExtenderStatus, Fault

NOW = datetime(2027, 3, 1, 12, tzinfo=UTC)
UNSET = datetime(2000, 1, 1, tzinfo=UTC)
HOUR, DAY = timedelta(hours=1), timedelta(days=1)


def status(time, resets=1, last_sync=UNSET):
    return ExtenderStatus(time, "1.1", last_sync, resets, Fault(0), 0, 0, 0)


def observed(*reports):
    clock = Clock()
    for report, received in reports:
        clock.observe(report, received, received)
    return Clock.from_dict(clock.as_dict())


@pytest.mark.parametrize(
    ("stamp", "time"),
    [
        (NOW - 40 * DAY, NOW - 40 * DAY),
        (NOW + HOUR / 10, NOW),
        (NOW + 2 * HOUR, None),
        (NOW - 1000 * DAY, None),
        (UNSET + DAY, None),
    ],
)
def test_stamps_of_a_clock_that_has_not_been_seen(stamp, time):
    assert Clock().time_of(stamp, NOW) == time


def test_stamps_between_two_statuses_that_agree_are_corrected():
    clock = observed((status(UNSET + DAY), NOW - 2 * DAY), (status(UNSET + 3 * DAY), NOW))
    assert clock.time_of(UNSET + 2 * DAY, NOW) == NOW - DAY
    assert clock.time_of(UNSET + HOUR, NOW) is None


def test_a_reset_between_statuses_leaves_the_offset_unknown():
    clock = observed((status(UNSET + DAY), NOW - 2 * DAY), (status(UNSET + 3 * DAY, 2), NOW))
    assert clock.time_of(UNSET + 2 * DAY, NOW) is None


def test_a_believable_stamp_of_a_wrong_clock_is_not_believed():
    clock = observed((status(NOW - 9 * DAY), NOW - 5 * DAY))
    assert clock.time_of(NOW - 6 * DAY, NOW) is None


def test_a_clock_that_has_plainly_been_set_since_is_believed():
    assert observed((status(UNSET), NOW - 5 * DAY)).time_of(NOW - DAY, NOW) == NOW - DAY


def test_stamps_from_before_a_clock_was_put_right():
    clock = observed((status(NOW - 9 * DAY), NOW - 5 * DAY), (status(NOW, 1, NOW - DAY), NOW))
    assert clock.offset is None
    assert clock.time_of(NOW - 6 * DAY, NOW) is None
    assert clock.time_of(NOW - HOUR, NOW) == NOW - HOUR


@pytest.mark.parametrize("received", [None, NOW - DAY, UNSET])
def test_a_status_that_was_held_up_proves_no_wrong_clock(received):
    clock = Clock()
    clock.observe(status(NOW - DAY), received, NOW)
    assert clock.offset is None


def test_a_clock_that_says_it_is_not_set_is_not_merely_held_up():
    clock = Clock()
    clock.observe(replace(status(NOW - 6 * DAY), faults=Fault.CLOCK_NOT_SET), None, NOW)
    assert clock.time_of(NOW - 6 * DAY, NOW) == NOW
