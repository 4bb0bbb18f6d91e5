"""Weeks of traffic, judged every minute."""

from custom_components.wmbus_gateway.receivers.stick.watchdog import Verdict, Watchdog

HOUR, DAY = 3600, 86_400


def restarts(days, heard, watchdog=None, start=0):
    watchdog = watchdog or Watchdog(start)
    return [
        now
        for now in range(start, start + days * DAY, 60)
        if watchdog.judge(now, delivered=heard(now), passed=heard(now), rejected=0)
    ]


def test_an_empty_band_ends_at_one_restart_a_week():
    assert [time // HOUR for time in restarts(22, lambda _: 0)] == [1, 7, 43, 211, 379]


def test_nights_and_weekends_are_learnt_in_the_first_week():
    def office_hours(now):
        return now // DAY % 7 < 5 and 8 <= now // HOUR % 24 < 18

    times = restarts(28, office_hours)
    assert len(times) <= 6
    assert max(times) < 7 * DAY


def test_one_long_pause_is_forgotten():
    watchdog = Watchdog(0)
    restarts(12, lambda now: not DAY < now < 2 * DAY, watchdog)
    assert restarts(1, lambda _: 0, watchdog, 12 * DAY)[0] == 12 * DAY + 300


def test_what_the_filter_rejects_shows_that_the_radio_works():
    watchdog = Watchdog(0)
    assert not any(watchdog.judge(t, delivered=0, passed=0, rejected=1) for t in range(0, DAY, 60))


def test_a_telegram_lost_to_noise_is_no_stall():
    watchdog = Watchdog(0)
    assert watchdog.judge(10, delivered=0, passed=2, rejected=0) is None
    assert watchdog.judge(20, delivered=1, passed=1, rejected=0) is None
    assert watchdog.judge(30, delivered=0, passed=2, rejected=0) is None
    assert watchdog.judge(40, delivered=0, passed=1, rejected=0) is Verdict.STALLED
