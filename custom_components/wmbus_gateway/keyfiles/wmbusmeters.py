"""The meter files of wmbusmeters, and the same fields in its Home Assistant add-on."""

import io
import re
from collections.abc import Iterator
from itertools import islice

from .entries import NO_KEY, read_entry
from .errors import FileCause, KeyFileError
from .limits import MAX_ITEMS, MAX_ROWS
from .model import Finding
from .tree import Fields

_ID_LINE = re.compile(r"^[ \t]*id[ \t]*=[^=\n]*(?:\.[MVT]=[^=\n]*)*$", re.MULTILINE | re.IGNORECASE)
_FIELD_NAMES = ("name", "driver", "type", "id", "key")
_LIST_ITEM = re.compile(r"[^,\s][^,]*")


def is_meter_file(text: str) -> bool:
    """Tell whether the text has an `id=` line."""
    return bool(_ID_LINE.search(text))


def read_meter_file(text: str) -> Iterator[Finding]:
    """Read one meter's file, or several that were joined."""
    if any(islice(_ID_LINE.finditer(text), MAX_ROWS, None)):
        raise KeyFileError(FileCause.TOO_MANY_ROWS)
    if text.count("\n") > MAX_ITEMS:
        raise KeyFileError(FileCause.TOO_COMPLEX)
    meter = Fields()
    for row, line in enumerate(io.StringIO(text), 1):
        name, equals, value = line.partition("=")
        name = name.strip().lower()
        if not equals or name not in _FIELD_NAMES:
            continue
        if name in meter:
            yield from read_meter(meter)
            meter = Fields()
        meter[name] = value.partition(" #")[0].strip().strip("\"'")
        if name == "key" or "key" not in meter:
            meter.row = row
    yield from read_meter(meter)


def read_meter(meter: Fields) -> Iterator[Finding]:
    """Yield an entry for each id of a meter. A wildcard's key is a key without an id."""
    key = meter.text("key")
    has_key = bool(key) and not NO_KEY.fullmatch(key)
    patterns = meter.text("id", "meter_id").strip() or "*"
    for item in _LIST_ITEM.finditer(patterns):
        meter_id = "" if "*" in item[0] else item[0]
        if not item[0].startswith("!") and (meter_id or has_key):
            yield read_entry(meter.row, [meter_id], key or None, meter.text("name"))
