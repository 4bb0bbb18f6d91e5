"""Read a Range Extender's configuration file."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Final

import voluptuous as vol
import yaml

from custom_components.wmbus_gateway.hci.extender_configuration import SCHEMA
from custom_components.wmbus_gateway.wmbus import Address, Medium

from .errors import CommandError, note
from .lines import read_text

MAX_FILE_SIZE: Final = 64 * 1024
_MAX_DEPTH: Final = 8
_SECTIONS: Final = ("lorawan", "options")
_LISTS: Final = ("calendar", "filters")
_EMPTY: Final = ("", "~", "null")
_BYTES: Final = ("version", "device_type")
_SCANNED: Final = re.compile(
    r"([A-Z]{3})\.([0-9A-F]{8})\.([0-9A-F]{2})\.([0-9A-F]{2})", re.IGNORECASE
)


def read_file(path: Path) -> dict[str, Any]:
    """Return the changes that a file asks for. No error quotes a value, which may be a key."""
    # Editors indent with tabs, which YAML does not take.
    text = read_text(path, MAX_FILE_SIZE).expandtabs(2)
    try:
        document = _tidy(yaml.load(text, _PlainLoader))
        if not isinstance(document, dict):
            raise CommandError(f"{path} holds no configuration; `extender export` prints one")
        for name in (*_SECTIONS, *_LISTS):
            if document.get(name) in _EMPTY:
                del document[name]
                if name in _LISTS:
                    note(
                        f"{path}: {name} has no items, and stays as it is; `{name}: []` empties it"
                    )
        filters = document.get("filters")
        for number, item in enumerate(filters if isinstance(filters, list) else (), 1):
            if isinstance(item, dict):
                for remark in _read_as_scanned(item, is_exported="version" in document):
                    note(f"{path}: filters, item {number}: {remark}")
        return dict(SCHEMA(document))
    except yaml.YAMLError as error:
        # PyYAML's own text quotes the line, which may hold a key.
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        raise CommandError(f"{path}{line}: this is not valid YAML") from None
    except vol.Invalid as error:
        raise CommandError(f"{path}: {_place(error.path)}: {error.msg}") from None


def _tidy(value: Any) -> Any:
    """Spell the names as the schema does, whatever their case, and with - or _."""
    if isinstance(value, list):
        return [_tidy(item) for item in value]
    if not isinstance(value, dict):
        return value
    tidy = {re.sub("[- ]", "_", name.lower()): _tidy(item) for name, item in value.items()}
    if len(tidy) != len(value):
        raise CommandError("a section has a name twice, in different spellings")
    return tidy


def _read_as_scanned(item: dict[str, Any], *, is_exported: bool) -> Iterator[str]:
    """Turn what was copied from `scan`, which shows hex, into numbers. Tell of any doubt.

    Release 1.0 exported decimals, so two digits are hex only where that alone makes sense.
    """
    if scanned := _SCANNED.fullmatch(str(item.get("address"))):
        maker, meter_id, version, device_type = scanned.groups()
        del item["address"]
        item |= {"manufacturer": maker, "id": meter_id}
        item |= {"version": f"0x{version}", "device_type": f"0x{device_type}"}
    texts = {name: text for name in _BYTES if isinstance(text := item.get(name), str)}
    open_ones = {name: text for name, text in texts.items() if re.fullmatch("[1-9][0-9]", text)}
    media = {base: _is_medium(int(open_ones.get("device_type", "0"), base)) for base in (10, 16)}
    has_hex = any(re.fullmatch("0[0-9]|[0-9][A-F]|[A-F].", text.upper()) for text in texts.values())
    is_hex = not is_exported and (media[16] if media[10] != media[16] else has_hex)
    for name, text in open_ones.items():
        if is_hex:
            item[name] = f"0x{text}"
            yield f"{name} {text} is read as 0x{text}, as `scan` shows it"
        elif not (media[10] and not media[16]) and (not is_exported or media[16] > media[10]):
            yield f"{name} {text} is read as decimal; if it is from `scan`, write 0x{text}"


def _is_medium(device_type: int) -> bool:
    return Address("", "", 0, device_type).medium is not Medium.UNKNOWN


def _place(path: list[Any]) -> str:
    """Name a place in a file. What is no plain name may be a key that lacks its colon."""
    names = (f"item {step + 1}" if isinstance(step, int) else str(step) for step in path)
    is_plain = re.compile(r"[A-Za-z_ ]{1,30}[0-9]{0,2}").fullmatch
    return ", ".join(name if is_plain(name) else "?" for name in names)


class _PlainLoader(yaml.BaseLoader):
    """Reads every value as text: YAML would take the id 01234567 for an octal number."""

    _depth = 0

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        self._depth += 1
        if self._depth > _MAX_DEPTH or self.check_event(yaml.AliasEvent):
            raise CommandError(f"line {self.line + 1}: aliases and deep nesting are not supported")
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        mapping = super().construct_mapping(node, deep)
        if len(mapping) != len(node.value):
            raise CommandError(f"the section at line {node.start_mark.line + 1} has a name twice")
        return mapping
