"""Turn records into entries. Where the labels leave a doubt, the row is a problem, not a guess."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from . import headings
from .candidates import Candidate, Survey, likeliest_first, numbered
from .details import describe
from .entries import NO_KEY, entry_or_doubt, with_id
from .errors import InvalidValue, ValueCause
from .grouping import Group, split
from .model import Column, Finding, KeyEntry, Note, Record, RowProblem
from .rivals import has_rival, is_out_of_turn, is_outrun, is_stray, stands_in
from .shapes import is_key, is_keylike, read_aes_key, read_cell_key
from .values import parse_id

_BLANK = re.compile(r"[\W_]*|n\W?a\W?|k\W? ?a\W?|x+", re.IGNORECASE)
_WORDS = re.compile(r"[^\W\d]{4}")
# ioBroker lists each meter that it has heard so.
_NOT_KNOWN = "UNKNOWN"
# More numbers than this beside one key are a list of something else.
_MAX_OPTIONS = 12


def read_records(records: Sequence[Record]) -> Iterator[Finding]:
    """Read the records of one table, text or tree."""
    survey = Survey(records)
    for record in records:
        keys = survey.keys(record)
        ids = survey.ids(record, keys)
        groups = split(ids, keys)
        taken = {candidate.place for candidate in (*ids, *keys) if candidate.is_live}
        rest = [cell for place, cell in enumerate(record) if place not in taken]
        blanks = (KeyEntry(None, None, None, _row(g), kind=g.kind or None) for g in groups)
        for group, (entry, notes) in zip(groups, describe(list(blanks), rest), strict=True):
            if found := list(_pair(group, entry)):
                yield from found
                yield from notes


def _row(group: Group) -> int:
    return next((c.cell.row for c in likeliest_first(group.keys or group.ids)), 0)


def _pair(group: Group, entry: KeyEntry) -> Iterator[Finding]:
    ids = likeliest_first([meter for meter in group.ids if _is_filled(meter)])
    keys = likeliest_first([key for key in group.keys if not _BLANK.fullmatch(key.cell.text)])
    has_id = bool(ids) and ids[0].is_live and not _WORDS.search(ids[0].cell.text)
    if not has_id and not any(key.is_live and _is_meant(key) for key in keys):
        return  # a note, a rule, or a key that is left to the audit
    if not keys or keys[0].cell.text.upper() == _NOT_KNOWN:
        yield (Note if keys else RowProblem)(entry.row, ValueCause.KEY_MISSING)
        return

    columns = numbered([*ids, *keys])
    entry = replace(
        entry,
        row=keys[0].cell.row,
        ids=_options(ids, columns, _read_id),
        keys=_options(keys, columns, _read_key),
    )
    try:
        key = None if NO_KEY.fullmatch(keys[0].cell.text) else _read_key(keys[0])
        entry = replace(entry, key=key)
        if ids:
            entry = with_id(entry, _read_id(ids[0]))
        else:
            _check_lone_key(group, key)
    except InvalidValue as error:
        yield RowProblem(entry.row, error.cause, entry=entry)
        return

    if not keys[0].is_live and any(key.is_live for key in group.keys):
        yield RowProblem(entry.row, ValueCause.KEY_MISSING, entry=entry)
        return
    id_is_open = bool(ids) and (
        group.is_open
        or has_rival(ids, _read_id)
        or stands_in(ids, group.ids)
        or is_outrun(ids, keys[0])
        or is_stray(ids[0], keys[0])
    )
    key_is_open = (
        has_rival(keys, _read_key)
        or stands_in(keys, group.keys)
        or (has_id and is_out_of_turn(keys, ids[0]))
    )
    yield entry_or_doubt(replace(entry, id_is_open=id_is_open, key_is_open=key_is_open))


def _is_filled(meter: Candidate) -> bool:
    """Lists have zeros where there is no meter, or no radio module."""
    return bool(re.search("[1-9]", meter.cell.text))


def _is_meant(key: Candidate) -> bool:
    return is_keylike(key.cell.text) and not NO_KEY.fullmatch(key.cell.text)


def _check_lone_key(group: Group, key: bytes | None) -> None:
    """A key may come without an id, unless it may as well be the half of one."""
    is_vouched = any(is_key(k.cell.text) or headings.names_key(k.heading) for k in group.keys)
    if key and not is_vouched:
        raise InvalidValue(ValueCause.KEY_TOO_SHORT)
    texts = (meter.cell.text.strip("0") for meter in group.ids if meter.is_live)
    if not all(map(_BLANK.fullmatch, texts)):
        raise InvalidValue(ValueCause.ID_INVALID)


def _options[T](
    candidates: Sequence[Candidate], columns: dict[int, Column], read: Callable[[Candidate], T]
) -> tuple[tuple[Column, T], ...]:
    options = []
    for candidate in candidates[:_MAX_OPTIONS]:
        with suppress(InvalidValue):
            options.append((columns[candidate.place], read(candidate)))
    return tuple(options)


def _read_id(meter: Candidate) -> str:
    return parse_id(meter.cell.text)


def _read_key(key: Candidate) -> bytes:
    return (read_aes_key if headings.says_aes(key.heading) else read_cell_key)(key.cell.text)
