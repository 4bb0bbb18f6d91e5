"""FHEM's configuration, in which a meter's name joins its definition to its key."""

import re
from collections import defaultdict
from collections.abc import Iterator

from .entries import read_meter_fields
from .model import Finding

_DEFINITION = re.compile(r"^[ \t]*def(?:ine|mod) +(\S+) +WMBUS +(?:[A-Z]{3} +)?(\S+)", re.MULTILINE)
_ATTRIBUTE = re.compile(r"[ \t]*attr +(\S+) +(aeskey|alias) +(.+)", re.IGNORECASE)
# A meter may be defined by a telegram: length, control and maker, then the id in reverse.
_TELEGRAM = re.compile(r"b[0-9A-Fa-f]{8}([0-9A-Fa-f]{8})")


def is_fhem(text: str) -> bool:
    """Tell whether the text defines a meter as FHEM does."""
    return bool(_DEFINITION.search(text))


def read_fhem(lines: list[str]) -> Iterator[Finding]:
    """Read the meters that have a key. FHEM also defines every neighbour's meter that it hears."""
    ids: dict[str, str] = {}
    attributes: defaultdict[str, dict[str, tuple[int, str]]] = defaultdict(dict)
    for row, line in enumerate(lines, 1):
        if definition := _DEFINITION.match(line):
            name, text = definition.groups()
            telegram = _TELEGRAM.match(text)
            ids[name] = bytes.fromhex(telegram[1])[::-1].hex() if telegram else text
        elif attribute := _ATTRIBUTE.match(line):
            attributes[attribute[1]][attribute[2].lower()] = row, attribute[3].strip()
    for name, found in attributes.items():
        if "aeskey" in found:
            row, key = found["aeskey"]
            _, alias = found.get("alias", (row, "" if name.startswith("WMBUS_") else name))
            yield from read_meter_fields(row, ids.get(name, ""), key, {"name": alias})
