"""When a meter counts as overdue, over weeks of its life."""

from datetime import UTC, datetime, timedelta

import pytest

from custom_components.wmbus_gateway.meters.memory.rhythm import Rhythm

MONDAY = datetime(2026, 3, 2, tzinfo=UTC)
STEP = timedelta(minutes=15)
METERS = {
    "always": (lambda t: True, timedelta(hours=1.25)),
    "by day": (lambda t: 6 <= t.hour < 20, timedelta(hours=7.25)),
    "office hours": (lambda t: t.weekday() < 5 and 8 <= t.hour < 18, timedelta(hours=9.25)),
    "short office hours": (lambda t: t.weekday() < 5 and 8 <= t.hour < 16, timedelta(hours=12)),
    "daily": (lambda t: (t.hour, t.minute) == (3, 0), timedelta(days=3)),
}


@pytest.mark.parametrize(("sends", "noticed_within"), METERS.values(), ids=METERS)
def test_a_meter_is_overdue_only_once_it_has_stopped(sends, noticed_within):
    rhythm, now = Rhythm(), MONDAY
    stops = MONDAY + timedelta(weeks=3)
    while not rhythm.overdue:
        now += STEP
        if now < stops and sends(now):
            rhythm.heard(now)
        elif rhythm.counted_until:
            rhythm.wait(now, listening=True)
    assert stops < now <= stops + noticed_within


def test_a_weekly_upload_of_many_telegrams_is_one_beat():
    rhythm = Rhythm()
    for week in range(3):
        for minute in range(20):
            rhythm.heard(MONDAY + timedelta(weeks=week, minutes=minute), uploaded=True)
    rhythm.wait(MONDAY + timedelta(weeks=4), listening=True)
    assert not rhythm.overdue
    rhythm.wait(MONDAY + timedelta(weeks=6), listening=True)
    assert rhythm.overdue
