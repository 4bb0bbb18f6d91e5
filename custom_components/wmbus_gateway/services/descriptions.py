"""Describe a journal's readings and corrections, as the actions and the panel show them."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Final

from homeassistant.util import dt as dt_util

from ..metering.derive import typed_entries
from ..metering.entries import Act, Decision, Entry, Origin, Verdict, standing
from ..metering.numbers import exact
from ..metering.timeline import Point
from ..meters.totals.corrections import Account

_ORIGINS: Final = {Origin.LATE: Origin.TELEGRAM, Origin.BILLED: Origin.STORED}


def select_entries(account: Account, is_wanted: Callable[[Entry], bool]) -> list[Entry]:
    """List what was sent, typed in or taken over and has not been undone, oldest first."""
    decided = standing(account.decisions)
    taken_over = {0, *(decision.number for decision in decided)}
    return sorted(
        entry
        for entry in (*account.entries, *typed_entries(decided))
        if (entry.origin is not Origin.TAKEN_OVER or entry.meter in taken_over) and is_wanted(entry)
    )


def describe_entries(account: Account, entries: Iterable[Entry]) -> Iterator[dict[str, Any]]:
    """Give each entry's value as the dial showed it, and whether it counts."""
    matches = {d.meter: d for d in standing(account.decisions) if d.act is Act.MATCH_DIAL}
    for entry in entries:
        match = None if entry.origin is Origin.TAKEN_OVER else matches.get(entry.meter)
        yield {
            "time": local_time(entry.time),
            "value": exact(entry.value * match.factor + match.value) if match else entry.value,
            "origin": origin_name(entry.origin),
            "verdict": account.derivation.verdicts.get(entry, Verdict.COUNTED).value,
        }


def describe_dial(point: Point | None) -> dict[str, Any] | None:
    """Say what the dial showed, when, and how that is known."""
    if point is None:
        return None
    value = None if math.isnan(point.dial) else point.dial
    return {
        "value": value,
        "time": local_time(point.time),
        "origin": origin_name(Origin(point.origin)),
    }


def describe_correction(decision: Decision) -> dict[str, Any]:
    """Say what the owner has decided."""
    details: dict[Act, dict[str, Any]] = {
        Act.ADD_READING: {"value": decision.value},
        Act.STRIKE: {"end": local_time(decision.end)},
        Act.MATCH_DIAL: {"factor": decision.factor, "added": decision.value},
        Act.TAKE_OVER: {"statistic_id": decision.text},
    }
    common = {
        "correction": decision.number,
        "kind": decision.act.value,
        "time": local_time(decision.start),
    }
    return common | details.get(decision.act, {})


def origin_name(origin: Origin) -> str:
    """Name an origin as far as an owner tells them apart."""
    return _ORIGINS.get(origin, origin).name.lower()


def local_time(seconds: float) -> str:
    """Spell a time in Home Assistant's zone."""
    return dt_util.as_local(dt_util.utc_from_timestamp(seconds)).isoformat(timespec="seconds")
