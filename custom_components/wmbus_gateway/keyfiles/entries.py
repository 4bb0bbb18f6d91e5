"""Turn the texts that a reader has found for one meter into an entry, or into a problem."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress

from .errors import InvalidValue
from .model import Finding, KeyEntry, RowProblem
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
    try:
        secret = None if key is None or NO_KEY.fullmatch(key) else read_key(key)
        meter_id = parse_id(first) if first or secret is None else None
    except InvalidValue as error:
        return RowProblem(row, error.cause)
    other_ids = []
    for text in others:
        with suppress(InvalidValue):
            other_ids.append(parse_id(text))
    distinct = tuple(other for other in dict.fromkeys(other_ids) if other != meter_id)
    return KeyEntry(meter_id, secret, clean_name(name), row, distinct)
