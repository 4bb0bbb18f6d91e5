"""Make an entry, or a problem, of the texts that are known to be one meter's id and key."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from .details import describe
from .errors import InvalidValue, ValueCause
from .model import Cell, Column, Finding, KeyEntry, RowProblem
from .values import clean_name, parse_id, parse_key

NO_KEY = re.compile(r"no ?key|none|null", re.IGNORECASE)


def read_entry(
    row: int,
    ids: Iterable[str],
    key: str | None,
    name: str = "",
    read_key: Callable[[str], bytes] = parse_key,
) -> Finding:
    """Read one meter. `ids` are likeliest first; `key` is None where the meter needs none."""
    first, *others = [text for text in ids if text.strip()] or [""]
    found = _completed(KeyEntry(None, None, clean_name(name), row), first, key, read_key)
    if isinstance(found, RowProblem):
        return found
    other_ids = []
    for text in others:
        with suppress(InvalidValue):
            other_ids.append(parse_id(text))
    return replace(found, other_ids=tuple(dict.fromkeys(o for o in other_ids if o != found.id)))


def read_meter_fields(
    row: int, meter_id: str, key: str, details: Mapping[str, str]
) -> Iterator[Finding]:
    """Read a meter of a format that fixes which field is which. It need have no key, or no id."""
    cells = [Cell(row, Column(name), text) for name, text in details.items()]
    ((entry, notes),) = describe([KeyEntry(None, None, None, row)], cells)
    yield (found := _completed(entry, meter_id, key or None, parse_key))
    if isinstance(found, KeyEntry):
        yield from notes


def entry_or_doubt(entry: KeyEntry) -> Finding:
    """Wrap an entry in a problem while its id or its key is open."""
    if not (entry.id_is_open or entry.key_is_open):
        return entry
    cause = ValueCause.KEY_AMBIGUOUS if entry.key_is_open else ValueCause.ID_AMBIGUOUS
    return RowProblem(entry.row, cause, entry.part, entry)


def with_id(entry: KeyEntry, meter_id: str | None) -> KeyEntry:
    """Give an entry one of its candidates as its id, and the rest as its other ids."""
    others = dict.fromkeys(other for _, other in entry.ids if other != meter_id)
    return replace(entry, id=meter_id, other_ids=tuple(others))


def _completed(
    entry: KeyEntry, meter_id: str, key: str | None, read_key: Callable[[str], bytes]
) -> Finding:
    try:
        entry = replace(entry, key=None if key is None or NO_KEY.fullmatch(key) else read_key(key))
        return replace(entry, id=parse_id(meter_id) if meter_id or not entry.key else None)
    except InvalidValue as error:
        return RowProblem(entry.row, error.cause, entry=entry)
