"""wmbusmeters: its meter files, its command line, and the options of its Home Assistant add-on."""

import io
import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from itertools import islice

from .entries import NO_KEY, read_meter_fields
from .errors import FileCause, KeyFileError, Limit
from .limits import MAX_ITEMS, MAX_ROWS
from .model import Cell, Column, Finding
from .pairing import read_records
from .shapes import KEY, is_key
from .tree import Fields

# A field's row, name and value.
type Field = tuple[int, str, str]

_ID_LINE = re.compile(r"^[ \t]*id[ \t]*=[^=\n]*(?:\.[MVT]=[^=\n]*)*$", re.MULTILINE | re.IGNORECASE)
_OTHER_KEY_LINE = re.compile(r"^(?![ \t]*key\b)[^#\n]*?[0-9A-F]{32}", re.MULTILINE | re.IGNORECASE)
_FIELD_NAMES = ("name", "driver", "type", "id", "key")
_LIST_ITEM = re.compile(r"[^,\s][^,]*")
_COMMAND = re.compile(r"^[^#\n]*?(?<![^\s/=])wmbusmeters +(?:--|\S*[:/]|auto )", re.MULTILINE)
# A name, a driver, an id, and a key, NOKEY or an empty word.
_METER_WORDS = re.compile(
    r"""(?<!\S)(\S+) +[a-z][\w:]* +["']?([0-9A-F]{8})["']? +(?:""|''|["']?(NOKEY|[0-9A-F]{32}))""",
    re.IGNORECASE,
)


def is_command(text: str) -> bool:
    """Tell whether the text calls wmbusmeters, and has no key but in that call's meters."""
    if "wmbusmeters " not in text or not _COMMAND.search(text):
        return False
    return bool(_METER_WORDS.search(text)) and not KEY.search(_METER_WORDS.sub("", text))


def read_command(lines: Iterable[str]) -> Iterator[Finding]:
    """Read the meters of a command line, which may go on over several lines."""
    for row, line in enumerate(lines, 1):
        for name, meter_id, key in _METER_WORDS.findall(line.partition("#")[0]):
            yield from read_id_list(row, meter_id, key, {"name": name})


def is_meter_file(text: str) -> bool:
    """Tell whether the text has an `id=` line, and keys nowhere but in `key=` lines."""
    return bool(_ID_LINE.search(text)) and not _OTHER_KEY_LINE.search(text)


def read_meter_file(text: str) -> Iterator[Finding]:
    """Read one meter's file, or several that were joined."""
    if any(islice(_ID_LINE.finditer(text), MAX_ROWS, None)):
        raise KeyFileError(FileCause.TOO_MANY_ROWS)
    if text.count("\n") > MAX_ITEMS:
        raise KeyFileError(Limit.ITEMS)
    blocks = _blocks(text)
    # Blank lines part the meters only if that leaves each, and each key, with an id.
    counts = (Counter(name for _, name, _ in block) for block in blocks)
    if any(count["id"] < max(1, count["key"]) for count in counts):
        blocks = [[field for block in blocks for field in block]]
    for block in blocks:
        yield from _read_block(block)


def read_meter(meter: Fields) -> Iterator[Finding]:
    """Read a meter from its fields `id`, `key` and `name`."""
    ids, key, name = meter.text("id", "meter_id"), meter.text("key"), meter.text("name")
    return read_id_list(meter.row, ids, key, {"name": name})


def read_id_list(row: int, ids: str, key: str, details: Mapping[str, str]) -> Iterator[Finding]:
    """Yield an entry for each id of a meter. A wildcard's key is a key without an id."""
    has_key = bool(key) and not NO_KEY.fullmatch(key)
    for item in _LIST_ITEM.finditer(ids.strip() or "*"):
        meter_id = "" if "*" in item[0] else item[0]
        if not item[0].startswith("!") and (meter_id or has_key):
            yield from read_meter_fields(row, meter_id, key, details)


def _blocks(text: str) -> list[list[Field]]:
    blocks: list[list[Field]] = [[]]
    for row, line in enumerate(io.StringIO(text), 1):
        name, equals, value = line.partition("=")
        name = name.strip().lower()
        if equals and name in _FIELD_NAMES:
            blocks[-1].append((row, name, value.partition(" #")[0].strip().strip("\"'")))
        elif not equals and blocks[-1]:
            blocks.append([])
    return list(filter(None, blocks))


def _read_block(block: list[Field]) -> Iterator[Finding]:
    """Start a new meter where a field comes again."""
    meters: list[dict[str, tuple[int, str]]] = [{}]
    for row, name, value in block:
        if name in meters[-1]:
            meters.append({})
        meters[-1][name] = row, value
    # Files that order their fields differently may be cut in the wrong place.
    first_key = next((list(meter) for meter in meters if "key" in meter), [])
    is_open = any(_order(meter, first_key) != _order(first_key, meter) for meter in meters)
    is_open &= not all("id" in meter and "key" in meter for meter in meters)
    ids = [meter.get("id", (0, ""))[1] for meter in meters]
    for place, meter in enumerate(meters):
        row, key = meter.get("key") or (max(meter.values())[0], "")
        name = meter.get("name", (0, ""))[1]
        if is_open and is_key(key):
            yield from _between(row, key, [ids[place], *ids[place + 1 : place + 2]], name)
        else:
            yield from read_id_list(row, ids[place], key, {"name": name})


def _order(names: Iterable[str], among: Container[str]) -> list[str]:
    return [name for name in names if name in among]


def _between(row: int, key: str, ids: list[str], name: str) -> Iterator[Finding]:
    cells = [Cell(row, Column(number=number), text) for number, text in enumerate([*ids, key], 1)]
    return read_records([[*cells, Cell(row, Column("name"), name)]])
