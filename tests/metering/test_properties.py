"""What holds for every dial: on generated lives, on arbitrary entries and on hostile ones."""

import functools
import random
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from custom_components.wmbus_gateway.metering.derive import derive
from custom_components.wmbus_gateway.metering.entries import (
    DAY,
    HOUR,
    Act,
    Decision,
    Entry,
    Origin,
)
from custom_components.wmbus_gateway.metering.thinning import is_spare, thin
from custom_components.wmbus_gateway.metering.timeline import Timeline

from .dials import ALLOCATOR, ELECTRICITY, WATER, at
from .lives import KINDS, WALK_BY, Life, entries_of
from .truth import Truth
from .use import MIDNIGHTS

START = at("2026-01-01")
each_medium = pytest.mark.parametrize("medium", KINDS)


@functools.cache
def lived(medium, rhythm, seed):
    life = Life(f"{medium} {seed}", medium, rhythm, years=1)
    return life, entries_of(life.telegrams)


def lives(medium, rhythm, count):
    return [lived(medium, rhythm, seed) for seed in range(count)]


def daily_use(timeline, life):
    totals = [timeline.at(time).total for time in MIDNIGHTS if life.start < time < life.end + DAY]
    return pytest.approx([total - totals[0] for total in totals], abs=1e-4)


@each_medium
def test_the_timeline_holds_to_the_truth(medium):
    """Some faults mimic the truth, so not every year can be right. benchmarks/years.py counts."""
    sample = lives(medium, DAY, 16) + lives(medium, WALK_BY, 4)
    wrong = [
        life
        for life, entries in sample
        if Truth(life).errors(derive(entries, [], life.kind).timeline)
    ]
    assert len(wrong) <= (4 if medium == "electricity" else 2), wrong


@each_medium
@pytest.mark.parametrize("excess", [-1, 1])
def test_the_truth_refuses_a_timeline_with_a_step(medium, excess):
    life, entries = lived(medium, DAY, 0)
    points = list(derive(entries, [], life.kind).timeline)
    points[-20:] = [point._replace(total=point.total + excess * 1e5) for point in points[-20:]]
    assert {"day", "end total"} <= {error.what for error in Truth(life).errors(Timeline(points))}


@each_medium
def test_neither_order_nor_repetition_matters(medium):
    rng = random.Random(1)
    for life, entries in lives(medium, DAY, 5):
        shuffled = entries + rng.sample(entries, 50)
        rng.shuffle(shuffled)
        ordered, jumbled = derive(entries, [], life.kind), derive(shuffled, [], life.kind)
        assert jumbled.timeline.to_bytes() == ordered.timeline.to_bytes(), life
        assert (jumbled.verdicts, jumbled.jumps) == (ordered.verdicts, ordered.jumps), life


def extend(entries, kind, first=1):
    """Work as the journal does, and check each stretch of shortcuts against working afresh."""
    derivation = derive(entries[:first], [], kind)
    timeline, tail, shortcuts = derivation.timeline, derivation.tail, 0
    for count, entry in enumerate(entries[first:], first):
        if tail and (tail := tail.extended(entry, kind)):
            shortcuts += 1
            if tail.point:
                timeline.append(tail.point)
            continue
        assert timeline.to_bytes() == derive(entries[:count], [], kind).timeline.to_bytes()
        derivation = derive(entries[: count + 1], [], kind)
        timeline, tail = derivation.timeline, derivation.tail
    assert timeline.to_bytes() == derive(entries, [], kind).timeline.to_bytes()
    return shortcuts


@each_medium
def test_working_incrementally_equals_working_afresh(medium):
    shortcuts = sum(extend(entries[:120], life.kind) for life, entries in lives(medium, DAY, 3))
    assert shortcuts > 100


@each_medium
def test_thinning_changes_no_day_now_or_later(medium):
    for life, entries in lives(medium, 4 * HOUR, 1):
        kept, dropped = [], set()
        for part in range(3):
            kept += entries[part * len(entries) // 3 : (part + 1) * len(entries) // 3]
            full = derive(kept, [], life.kind)
            spare, rest = thin(kept, [], life.kind, full, max(entry.time for entry in kept))
            kept = [entry for entry in kept if entry not in spare]
            dropped |= spare
        whole = derive(entries, [], life.kind)
        assert daily_use(rest.timeline, life) == daily_use(whole.timeline, life).expected, life
        assert len(dropped) > len(entries) / 3, life


def without_spares(entries, kind):
    """Drop a reading as the next one arrives, if all around it is ordinary."""
    kept, tail, ordinary = [], None, 0
    for entry in entries:
        tail = tail and tail.extended(entry, kind)
        ordinary = ordinary + 1 if tail else 0
        if ordinary >= 3 and is_spare(*kept[-2:], entry, kind):
            kept.pop()
        kept.append(entry)
        tail = tail or derive(kept, [], kind).tail
    return kept


@each_medium
def test_spare_readings_change_no_day(medium):
    life, entries = lived(medium, DAY, 1)
    # Each of the first telegrams is followed by three more within minutes.
    brisk = [
        entry._replace(time=entry.time + minutes * 60, value=life.dial(entry.time + minutes * 60))
        for entry in entries[:60]
        if entry.is_live and entry.value == life.dial(entry.time)
        for minutes in (1, 2, 3)
    ]
    entries = sorted(entries[:60] + brisk)
    kept = without_spares(entries, life.kind)
    assert len(kept) < len(entries) - 10
    whole, rest = (derive(some, [], life.kind).timeline for some in (entries, kept))
    assert daily_use(rest, life) == daily_use(whole, life).expected


times = st.one_of(
    st.integers(0, 8).map(lambda n: START + n * 60),
    st.integers(-400, 400).map(lambda n: START + n * DAY),
    st.floats(0, 4e9),
)
values = st.one_of(
    st.sampled_from([0, 1, 100, 100.1, 99_999.9, -5]), st.floats(-1e3, 1e3), st.floats(-1e19, 1e19)
)
any_entry = st.builds(
    Entry,
    times,
    values,
    st.just(Origin.TELEGRAM) | st.sampled_from(Origin),
    st.just(0) | st.integers(0, 3),
    st.sampled_from([0, 0.001, 1, 1000]),
    st.sampled_from([0, 100, 100_000]),
    st.just(0) | values,
    st.just(0) | times,
)
any_decision = st.builds(
    Decision,
    st.integers(1, 4),
    st.sampled_from(Act),
    times,
    times,
    values,
    values,
    st.integers(0, 3),
)
any_kind = st.sampled_from([WATER, ELECTRICITY, ELECTRICITY._replace(two_way=True), ALLOCATOR])


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.lists(any_entry, max_size=25), st.lists(any_decision, max_size=4), any_kind)
def test_any_entries_give_a_timeline_in_order(entries, decisions, kind):
    timeline = derive(entries, decisions, kind).timeline
    moments = [point.time for point in timeline]
    assert moments == sorted(moments)
    assert derive(entries[::-1], decisions[::-1], kind).timeline.to_bytes() == timeline.to_bytes()


HOSTILE = {
    "alternating": lambda n, rng: (100, 15_430)[n % 2],
    "alternating in threes": lambda n, rng: (100, 15_430, 0)[n // 3 % 3],
    "random": lambda n, rng: rng.uniform(0, 99_999),
    "random in threes": lambda n, rng: random.Random(n // 3).uniform(0, 99_999),
    "jitter": lambda n, rng: 100 + rng.random(),
    "daily back-flow": lambda n, rng: 100 + n // 4 * 0.3 - 0.005 * (n % 4 > 0),
    "falling": lambda n, rng: 90_000 - n,
    "leaping": lambda n, rng: n**2 * 300,
}


def work(entries, kind):
    """Count the calls, which no busy machine changes."""
    calls = 0

    def count(_frame, _event, _arg):
        nonlocal calls
        calls += 1

    sys.setprofile(count)
    try:
        derive(entries, [], kind)
    finally:
        sys.setprofile(None)
    return calls


@pytest.mark.parametrize("kind", [WATER, ELECTRICITY, ALLOCATOR], ids=["water", "net", "allocator"])
@pytest.mark.parametrize("series", HOSTILE)
def test_the_work_grows_in_step_with_a_hostile_series(series, kind):
    rng = random.Random(1)
    entries = [
        Entry(START + n * 6 * HOUR, round(HOSTILE[series](n, rng), 3), resolution=0.001)
        for n in range(400)
    ]
    # Four times the entries would be sixteen times the work, if each looked at all the others.
    assert work(entries, kind) < 8 * work(entries[:100], kind)
