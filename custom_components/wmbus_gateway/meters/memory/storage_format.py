"""A meter's memory as JSON, in version 1 of the storage file."""

import datetime as dt
from collections import deque
from dataclasses import fields
from functools import lru_cache
from typing import Any

from ...journal.records import Match
from ...metering.entries import DAY, HOUR, Entry, Origin
from ...metering.numbers import exact
from ...wmbus import Alarm, Direction, Field, Function, Medium, Quantity, Reading, Value
from .gate import REMEMBERED, Gate, Mark
from .memory import Memory, Problem
from .registers import Register, Registers, TotalRegister
from .rhythm import Rhythm

type Json = dict[str, Any]

# A datetime is a date too, so it comes first.
TIME_TYPES: dict[str, type[dt.date | dt.time]] = {
    "datetime": dt.datetime,
    "date": dt.date,
    "time": dt.time,
}
FIELD_ENUMS = {"quantity": Quantity, "function": Function, "direction": Direction}
LARGEST_INTEGER = 2**63 - 1
# For so long release 1.0 waited for a dial to come back.
RETURN_TIME = 14 * DAY


def dump(memory: Memory) -> Json:
    """Write a memory. This runs beside the event loop, so it iterates over copies."""
    registers, rhythm = memory.registers, memory.rhythm
    return {
        "medium": memory.medium,
        "last_seen": _dump_time(memory.last_seen),
        "rssi": memory.rssi,
        "key_address": memory.key_address and memory.key_address.hex(),
        "locked_frame": memory.locked_frame and memory.locked_frame.hex(),
        "replacements": memory.replacements,
        "unchecked_keys": sorted(memory.unchecked_keys),
        "problem": memory.problem,
        "gate": _dump_gate(memory.gate),
        "alarms": {str(alarm): raised for alarm, raised in memory.alarms.copy().items()},
        "alarm_codes": memory.alarm_codes,
        "rhythm": {
            "hours": sorted(rhythm.hours),
            "weekdays": sorted(rhythm.weekdays),
            "silences": list(rhythm.silences.copy().items()),
            "silence": rhythm.silence,
        },
        "main": registers.main,
        "main_sent_as": registers.main_sent_as,
        "totals": [_dump_total(total) for total in registers.totals.copy().values()],
        "readings": [_dump_register(register) for register in registers.plain.copy().values()],
    }


def load(data: Json) -> Memory:
    """Read a memory. Damage raises one of `storage.DAMAGE`."""
    rhythm = data["rhythm"]
    keys = [item["field"]["key"] for item in (*data["readings"], *data["totals"])]
    return Memory(
        registers=Registers(
            plain={item.field.key: item for item in map(_load_register, data["readings"])},
            totals={item.field.key: item for item in map(_load_total, data["totals"])},
            main=data["main"],
            main_sent_as=data.get("main_sent_as"),
        ),
        gate=_load_gate(data["gate"]),
        rhythm=Rhythm(
            set(rhythm["hours"]),
            set(rhythm["weekdays"]),
            {int(day): float(silence) for day, silence in rhythm["silences"]},
            float(rhythm["silence"]),
        ),
        alarms={Alarm(alarm): raised for alarm, raised in data["alarms"].items()},
        alarm_codes=tuple(data["alarm_codes"]),
        medium=Medium(data["medium"]),
        last_seen=_load_optional_time(data["last_seen"]),
        rssi=data["rssi"],
        key_address=data["key_address"] and bytes.fromhex(data["key_address"]),
        locked_frame=data["locked_frame"] and bytes.fromhex(data["locked_frame"]),
        replacements=int(data["replacements"]),
        unchecked_keys=set(data.get("unchecked_keys", keys)),
        problem=Problem(data["problem"]) if data.get("problem") else None,
    )


def _dump_gate(gate: Gate) -> Json:
    return {
        "authenticated": gate.authenticated,
        "counter": gate.counter,
        "fingerprint": gate.fingerprint,
        "recent": " ".join(f"{fingerprint:x}" for fingerprint in gate.recent.copy()),
        "newest": [
            [kind, mark.access_number, _dump_time(mark.time)]
            for kind, mark in gate.newest.copy().items()
        ],
    }


def _load_gate(data: Json) -> Gate:
    return Gate(
        bool(data["authenticated"]),
        _optional_int(data["counter"]),
        _optional_int(data["fingerprint"]),
        deque((int(text, 16) for text in data["recent"].split()), maxlen=REMEMBERED),
        {
            int(kind): Mark(_optional_int(access_number), _load_time(time))
            for kind, access_number, time in data["newest"]
        },
    )


def _dump_register(register: Register) -> Json:
    reading = register.reading
    return {
        "field": _dump_field(register.field),
        "time": _dump_time(register.time),
        "value": _dump_value(register.value),
        "date": _dump_value(reading and reading.date),
    }


def _load_register(data: Json) -> Register:
    field, value = _load_field(data["field"]), _load_value(data["value"])
    reading = None if value is None else Reading(field, value, date=_load_value(data["date"]))
    return Register(field, _load_time(data["time"]), reading)


def _dump_total(register: TotalRegister) -> Json:
    shown = register.shown
    return {
        "field": _dump_field(register.field),
        "track": _dump_track(shown[-1]) if shown else None,
        "replaced": register.is_replaced,
        "match": list(register.match),
    }


def _load_total(data: Json) -> TotalRegister:
    register = TotalRegister(_load_field(data["field"]), is_parked_replaced=bool(data["replaced"]))
    factor, shift, unit = data.get("match", Match())
    register.parked_match = Match(float(factor), float(shift), str(unit))
    if data["track"] is not None:
        shown = _load_track(data["track"])
        register.parked = [*_left_by_release_1_0(data, shown), shown]
    return register


def _left_by_release_1_0(data: Json, shown: Entry) -> list[Entry]:
    """Return the late readings that waited for the statistics, and a dip that may yet end."""
    waiting = [
        Entry(start + HOUR - 1, exact(total - shown.offset), Origin.UPLOAD)
        for start, total, is_stored_value in data.get("unbooked", ())
        if not is_stored_value and start + HOUR < shown.time
    ]
    left = (_load_track(track) for track, _ in data.get("abandoned", ()))
    dips = [
        dial for dial in left if dial.offset < shown.offset and shown.time - dial.time < RETURN_TIME
    ]
    return sorted([*waiting, *dips])


def _dump_track(shown: Entry) -> Json:
    return {
        "time": shown.time,
        "dial": shown.value,
        "offset": shown.offset,
        "last_reset": shown.cycle or None,
    }


def _load_track(data: Json) -> Entry:
    time, dial, offset = (float(data[name]) for name in ("time", "dial", "offset"))
    cycle = round(float(data["last_reset"] or 0), 6)
    return Entry(time, dial, Origin.RECORDED, offset=offset, cycle=cycle)


@lru_cache(maxsize=4096)
def _dump_field(field: Field) -> Json:
    values = ((part, getattr(field, part.name)) for part in fields(field))
    return {part.name: value for part, value in values if value != part.default}


def _load_field(data: Json) -> Field:
    parts: Json = {name: kind(data[name]) for name, kind in FIELD_ENUMS.items() if name in data}
    return Field(**data | parts)


def _dump_value(value: Value | None) -> Any:
    if isinstance(value, dt.date | dt.time):
        name = next(name for name, kind in TIME_TYPES.items() if isinstance(value, kind))
        return {name: value.isoformat()}
    return float(value) if isinstance(value, int) and abs(value) > LARGEST_INTEGER else value


def _load_value(data: Any) -> Any:
    if not isinstance(data, dict):
        return data
    [(name, text)] = data.items()
    return TIME_TYPES[name].fromisoformat(text)


def _optional_int(data: Any) -> int | None:
    return None if data is None else int(data)


def _dump_time(time: dt.datetime | None) -> float | None:
    return time.timestamp() if time else None


def _load_time(seconds: float) -> dt.datetime:
    return dt.datetime.fromtimestamp(seconds, dt.UTC)


def _load_optional_time(seconds: float | None) -> dt.datetime | None:
    return None if seconds is None else _load_time(seconds)
