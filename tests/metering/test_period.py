"""A period is split at its replacements, and narrowed to what is known."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.metering.derive import derive
from custom_components.wmbus_gateway.metering.entries import DAY, HOUR, Entry, Origin
from custom_components.wmbus_gateway.metering.period import by_meter, known_part, period
from custom_components.wmbus_gateway.metering.timeline import Span

from .dials import WATER, at, stored

NOW = at("2027-01-01")
OLD = [stored("2026-01-01", 100), stored("2026-02-01", 104), Entry(at("2026-02-10 09:00"), 105)]
NEW = [
    Entry(at("2026-02-20 09:00"), 1, meter=1),
    Entry(at("2026-03-01"), 3, Origin.STORED, 1),
    Entry(at("2026-04-01"), 7, Origin.STORED, 1),
]


def ask(entries, span):
    result = derive(entries, [], WATER)
    return result.timeline, period(result.timeline, result.dated, span, NOW), span


def dials(part):
    return part.start and part.start.dial, part.end and part.end.dial, part.consumption


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2026-01-01", "2026-04-01", {-1: (100, 105, 5), 0: (1, 7, 6)}),
        ("2026-01-01", "2026-02-01", {-1: (100, 104, 4)}),
        ("2026-03-01", "2026-04-01", {0: (3, 7, 4)}),
        ("2026-02-01", "2026-02-15", {-1: (104, 105, 1)}),
        ("2026-02-15", "2026-03-01", {0: (1, 3, 2)}),
        ("2025-01-01", "2026-06-01", {-1: (None, 105, None), 0: (1, None, None)}),
        ("2025-01-01", "2025-06-01", {-1: (None, None, None)}),
    ],
)
def test_each_meter_has_its_own_part(start, end, expected):
    parts = by_meter(*ask(OLD + NEW, Span(at(start), at(end))))
    assert {place: dials(part) for place, part in parts.items()} == expected


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2025-12-01", "2026-02-01", (100, 104, 4)),
        ("2026-02-01", "2026-03-01", (104, 105, 1)),
        ("2026-03-01", "2026-04-01", (None, None, None)),
        ("2025-12-01", "2026-01-01", (100, 100, 0)),
    ],
)
def test_the_known_part_ends_where_the_readings_do(start, end, expected):
    assert dials(known_part(*ask(OLD, Span(at(start), at(end))))) == expected


def test_what_only_the_sensor_knows_of_an_old_meter_is_its_estimated_use():
    carried_on = Entry(at("2026-02-20 09:00"), 1, Origin.RECORDED, 1, offset=105)
    entries = [OLD[0], carried_on, *NEW[1:]]
    old, new = by_meter(*ask(entries, Span(at("2026-01-01"), at("2026-04-01")))).values()
    assert (old.consumption, old.end.origin, dials(new)) == (6, Origin.ESTIMATE, (1, 7, 6))


def test_a_running_period_ends_with_the_newest_reading():
    entries = [stored("2026-03-01", 100), stored("2026-03-01 08:00", 100.1, Origin.TYPED)]
    result = derive([*entries, Entry(at("2026-03-01 09:00"), 100.3)], [], WATER)
    march, now = Span(at("2026-03-01"), at("2026-04-01")), at("2026-03-01 10:00")
    assert dials(period(result.timeline, result.dated, march, now)) == (100, 100.3, 0.3)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.integers(1, 60), st.integers(0, 3), st.booleans()), min_size=2),
    st.integers(0, 5),
    st.integers(1, 9),
)
def test_the_parts_add_up_to_the_period(steps, first_day, days):
    time, value, meter, entries = at("2026-01-01 00:30"), 50, 0, []
    for hours, event, is_typed in steps:
        time, value = time + hours * HOUR, value + 0.1
        if event == 3:
            value, meter = 1, meter + 1
        entries.append(Entry(time, value, Origin.TYPED if is_typed else Origin.TELEGRAM, meter))
    start = at("2026-01-02") + first_day * DAY
    timeline, whole, span = ask(entries, Span(start, start + days * DAY))
    uses = [part.consumption for part in by_meter(timeline, whole, span).values()]
    if whole.consumption is None:
        assert None in uses
    else:
        assert sum(uses) == pytest.approx(whole.consumption, abs=1e-5)
