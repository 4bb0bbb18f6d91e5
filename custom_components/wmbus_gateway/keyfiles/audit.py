"""Account for everything that looks like a key, whatever the readers made of it."""

import re
from collections.abc import Iterable, Iterator, Sequence

from .errors import ValueCause
from .model import Finding, KeyEntry, Note
from .shapes import KEY
from .values import KEY_DIGITS, parse_key

_KEY = re.compile(rf"(?<![0-9A-Z]){KEY.pattern}(?![0-9A-Z])", re.IGNORECASE)


def sightings(lines: Iterable[tuple[int, str]], findings: Sequence[Finding]) -> Iterator[Note]:
    """Yield a note for each key in the lines that none of the findings has as a candidate."""
    known = {key for found in findings for key in keys_of(found)}
    read_rows = {found.row for found in findings}
    wired = {f.row for f in findings if getattr(f, "cause", None) is ValueCause.WIRED_PORT_KEY}
    for row, line in lines:
        for found in _KEY.finditer(line):
            # Groups of digits may be an id and the start of its key, or a list of ids.
            is_grouped = len(found[0]) > KEY_DIGITS + 2
            if row in wired or (is_grouped and (row in read_rows or _is_ids(found[0]))):
                continue
            if (key := parse_key(found[0])) not in known:
                yield Note(row, ValueCause.STRAY_KEY, entry=KeyEntry(None, key, None, row))


def keys_of(found: Finding) -> set[bytes]:
    """Return the keys that a finding stands for."""
    entry = found if isinstance(found, KeyEntry) else found.entry
    return {key for key in (entry.key, *dict(entry.keys).values()) if key} if entry else set()


def other_keys(entry: KeyEntry) -> Iterator[Note]:
    """Yield a note for each candidate that has lost."""
    for column, key in entry.keys:
        if key != entry.key:
            yield Note(entry.row, ValueCause.OTHER_KEY, entry.part, heading=column.heading)


def _is_ids(text: str) -> bool:
    return bool(re.fullmatch(r"(?:[0-9]{8}\W?){4}", text))
