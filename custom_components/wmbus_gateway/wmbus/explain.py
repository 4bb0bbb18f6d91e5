"""What each record means on a given model: the standard's meaning, passed through the rules."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from . import media
from .draft import Draft
from .interpret import interpret, locate
from .meaning import TOTALS, Form, Meaning
from .names import Function, Medium, Quantity
from .records import Coding, Record
from .rules import Rule
from .values import wraps_at
from .vendor import Model

_DATE_SIZE = 2
_PRESENT_FLAGS = ("error_flags", "error_flags_error")


class Explained(NamedTuple):
    """What a telegram's records mean."""

    known: list[tuple[Record, Meaning]]
    # Further names for raw records.
    named: list[tuple[Record, Meaning]]
    # What the records that are in error would have held.
    lost: list[Meaning]
    # The keys that release 1.0 filled wrongly.
    withdrawn: set[str]


def explain(model: Model, medium: Medium, records: Sequence[Record]) -> Explained:
    """Return the meanings of a telegram's records."""
    rules = (*model.rules, *media.rules_for(medium))
    known, named, lost, withdrawn = explained = Explained([], [], [], set())
    before: dict[tuple[str, bool], int] = {}
    after: dict[tuple[str, bool], int] = {}
    for record in records:
        standard = _look_up(model, record)
        # Repeats are numbered for the rules to see, and again in case a rule has made new ones.
        meaning = standard and _apply(rules, _number(standard, before))
        if not (standard and meaning):
            continue
        if meaning.function is Function.ERROR and meaning.quantity in TOTALS:
            lost.append(replace(meaning, function=Function.PRESENT))
            continue
        if standard.failed:
            # It keeps its number, so that the next record with its header cannot pass for it.
            lost.append(_number(meaning, after))
            continue
        corrected = _apply(model.corrections, meaning)
        if not corrected or corrected.key != meaning.key:
            withdrawn.add(meaning.key)
            corrected = corrected and _apply(model.names, corrected)
        if not corrected:
            continue
        span = wraps_at(record.coding, record.end - record.start)
        meaning = _with_reader(model, record, replace(_number(corrected, after), span=span))
        known.append((record, meaning))
        if (name := _apply(model.names, meaning)) and name.key != meaning.key:
            named.append((record, name))
    # A record that the meter itself sends under such a name comes first.
    named[:] = [(record, name) for record, name in named if (name.key, False) not in after]
    return explained


def _apply(rules: Iterable[Rule], meaning: Meaning) -> Meaning | None:
    for rule in rules:
        if not (changed := rule(meaning)):
            return None
        meaning = changed
    return meaning


def _look_up(model: Model, record: Record) -> Meaning | None:
    header = record.header
    if own := model.records.get(header.raw.hex().upper()):
        return own
    if own := model.records.get(header.raw[len(header.difs) :].hex().upper()):
        return locate(own, header)
    meaning = interpret(header)
    if meaning and meaning.form is Form.DATE:
        is_day = record.end - record.start == _DATE_SIZE
        return replace(meaning, quantity=Quantity.DATE if is_day else Quantity.CLOCK)
    return replace(meaning, real=True) if meaning and record.coding is Coding.FLOAT else meaning


def _number(meaning: Meaning, seen: dict[tuple[str, bool], int]) -> Meaning:
    name = replace(meaning, repeat=1).key, bool(meaning.profile)
    seen[name] = seen.get(name, 0) + 1
    return replace(meaning, repeat=seen[name])


def _with_reader(model: Model, record: Record, meaning: Meaning) -> Meaning:
    if meaning.reader:
        return meaning
    if meaning.key in _PRESENT_FLAGS:
        return replace(meaning, reader=model.flags)
    if meaning.function is Function.ERROR and record.coding is Coding.BCD:
        return replace(meaning, reader=partial(_withdraw_nines, meaning.key))
    return meaning


def _withdraw_nines(key: str, draft: Draft, raw: bytes) -> None:
    if not raw.strip(b"\x99"):
        draft.withdraw((key,))
