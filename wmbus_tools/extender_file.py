"""Read a Range Extender's configuration file."""

import re
from pathlib import Path
from typing import Any, Final

import voluptuous as vol
import yaml

from custom_components.wmbus_gateway.hci.extender_configuration import SCHEMA

from .errors import CommandError
from .lines import read_text

MAX_FILE_SIZE: Final = 64 * 1024
_MAX_DEPTH: Final = 8


def read_file(path: Path) -> dict[str, Any]:
    """Return the changes that a file asks for. No error quotes a value, which may be a key."""
    # Editors indent with tabs, which YAML does not take.
    text = read_text(path, MAX_FILE_SIZE).expandtabs(2)
    try:
        document = yaml.load(text, _PlainLoader)
        if not isinstance(document, dict):
            raise CommandError(f"{path} holds no configuration; `extender export` prints one")
        return dict(SCHEMA(document))
    except yaml.YAMLError as error:
        # PyYAML's own text quotes the line, which may hold a key.
        mark = getattr(error, "problem_mark", None)
        line = f", line {mark.line + 1}" if mark else ""
        raise CommandError(f"{path}{line}: this is not valid YAML") from None
    except vol.Invalid as error:
        raise CommandError(f"{path}: {_place(error.path)}: {error.msg}") from None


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
