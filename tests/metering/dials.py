"""Write a dial's readings down briefly."""

import itertools
from datetime import datetime
from zoneinfo import ZoneInfo

from custom_components.wmbus_gateway.metering.derive import derive
from custom_components.wmbus_gateway.metering.entries import Entry, Origin
from custom_components.wmbus_gateway.metering.kind import Kind, Pace

BERLIN = ZoneInfo("Europe/Berlin")
WATER = Kind(Pace(10, 10), zone=BERLIN)
HEAT = Kind(Pace(100, 100), zone=BERLIN)
ELECTRICITY = HEAT._replace(may_be_two_way=True)
ALLOCATOR = Kind(Pace(100, 20), restarts=True, zone=BERLIN)


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=BERLIN).timestamp()


def stored(text, value, origin=Origin.STORED):
    return Entry(at(text), value, origin)


def billed(text, value):
    return stored(text, value, Origin.BILLED)


def telegrams(*values, every=60, **coding):
    """A text among the values sets the clock, and an entry is taken as it is."""
    time, entries = at("2026-03-10 10:20"), []
    for value in values:
        if isinstance(value, str):
            time = at(value)
        elif isinstance(value, Entry):
            entries.append(value)
        else:
            entries.append(Entry(time, value, **{"resolution": 0.001} | coding))
            time += every
    return entries


def shown(entries, kind=WATER):
    """Return what the sensor shows after each entry."""
    return [derive(entries[: n + 1], [], kind).timeline[-1].state for n in range(len(entries))]


def bars(timeline):
    """Return each step's use, without those that have none."""
    points = list(timeline)
    steps = (round(b.total - a.total, 6) for a, b in itertools.pairwise(points))
    return [step for step in steps if step]


def used(timeline, start, end):
    return round(timeline.at(at(end)).total - timeline.at(at(start)).total, 6)
