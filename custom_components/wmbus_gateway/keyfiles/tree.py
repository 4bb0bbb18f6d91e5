"""YAML and JSON as plain trees in which every value is text, so that no zero is lost."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import batched

import yaml

from .errors import FileCause, KeyFileError, Limit
from .limits import MAX_DEPTH, MAX_ITEMS, MAX_ROWS

type Node = str | list[Node] | Fields

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_CHARACTERS_PER_ITEM = 16
_MERGE = "<<"
_COMMENT_LINE = re.compile(r"^[ \t]*(?:#|//).*", re.MULTILINE)


class Fields(dict[str, Node]):
    """A mapping that knows its row."""

    row = 0

    def text(self, *names: str) -> str:
        """Return the first of these fields that holds text."""
        values = (self.get(name) for name in names)
        return next((value for value in values if isinstance(value, str) and value), "")


class Reference(str):
    """The name after a tag such as `!secret`."""

    __slots__ = ()


def gather(pairs: Iterable[tuple[str, Node]]) -> Fields:
    """Make a mapping in which a name that comes twice has a list, so that nothing is lost."""
    values = defaultdict(list)
    for name, value in pairs:
        values[name].append(value)
    return Fields({name: same if same[1:] else same[0] for name, same in values.items()})


def load_json(text: str) -> list[Node]:
    """Load one JSON value, or one a line."""
    if text.count('"key"') > MAX_ROWS:
        raise KeyFileError(FileCause.TOO_MANY_ROWS)
    if sum(map(text.count, ",[{")) > MAX_ITEMS:
        raise KeyFileError(Limit.ITEMS)
    text = _COMMENT_LINE.sub("", text)
    decoder = json.JSONDecoder(
        object_pairs_hook=gather, parse_int=str, parse_float=str, strict=False
    )
    try:
        try:
            return [decoder.decode(text)]
        except json.JSONDecodeError:
            return [decoder.decode(line) for line in text.split("\n") if line.strip()]
    except json.JSONDecodeError:
        # YAML also reads what JSON forbids: comments, single quotes and trailing commas.
        return load_yaml(text)
    except RecursionError:
        raise KeyFileError(Limit.DEPTH) from None


def load_yaml(text: str) -> list[Node]:
    """Load the documents of a YAML file, without acting on any tag."""
    if text.count(" key:") > MAX_ROWS:
        raise KeyFileError(FileCause.TOO_MANY_ROWS)
    try:
        return _Builder(yaml.parse(text.expandtabs(2), _LOADER)).documents()
    except yaml.YAMLError as error:
        # Its message quotes the line, which may hold a key.
        mark = getattr(error, "problem_mark", None)
        raise KeyFileError(FileCause.DAMAGED, mark and mark.line + 1) from None


def walk(node: Node, parent: str = "", depth: int = 0) -> Iterator[tuple[str, Node]]:
    """Yield each mapping and each list's item, with the name of the field that it is in."""
    if depth > MAX_DEPTH:
        raise KeyFileError(Limit.DEPTH)
    if isinstance(node, list):
        for item in node:
            yield from walk(item, parent, depth + 1)
        return
    yield parent, node
    for name, value in node.items() if isinstance(node, Fields) else ():
        if not isinstance(value, str):
            yield from walk(value, name, depth + 1)


class _Builder:
    """Builds the tree from parser events, which lets it stop the moment a limit is passed."""

    def __init__(self, events: Iterator[yaml.Event]) -> None:
        self._events = events
        self._anchors: dict[str | None, tuple[Node, int]] = {}
        self._size = 0

    def documents(self) -> list[Node]:
        return [self._node(e, 0) for e in self._events if isinstance(e, yaml.NodeEvent)]

    def _node(self, event: yaml.NodeEvent, depth: int) -> Node:
        if depth > MAX_DEPTH or self._size > MAX_ITEMS:
            raise KeyFileError(Limit.DEPTH if depth > MAX_DEPTH else Limit.ITEMS, _line(event))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise KeyFileError(FileCause.DAMAGED, _line(event))
            node, size = self._anchors[event.anchor]
            self._size += size
            return node
        size_before = self._size
        self._size += 1
        if isinstance(event, yaml.ScalarEvent):
            self._size += len(event.value) // _CHARACTERS_PER_ITEM
            is_reference = event.tag is not None and event.tag.startswith("!")
            node = Reference(event.value) if is_reference else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            node = list(self._children(depth))
        else:
            node = _fields(self._children(depth))
            node.row = _line(event)
        if event.anchor:
            self._anchors[event.anchor] = node, self._size - size_before
        return node

    def _children(self, depth: int) -> Iterator[Node]:
        while isinstance(event := next(self._events), yaml.NodeEvent):
            yield self._node(event, depth + 1)


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 0


def _fields(children: Iterator[Node]) -> Fields:
    own = Fields()
    bases: list[Node] = []
    for name, value in batched(children, 2, strict=True):
        if name == _MERGE:
            bases += value if isinstance(value, list) else [value]
        elif not isinstance(name, str):
            raise KeyFileError(FileCause.DAMAGED)
        else:
            own[name] = _joined(own[name], value) if name in own else value
    for base in bases:
        if isinstance(base, Fields):
            own.update({name: value for name, value in base.items() if name not in own})
    return own


def _joined(first: Node, second: Node) -> Node:
    """Files that were joined have their sections twice. A value that comes twice is a mistake."""
    if first == second or not (first and second):
        return first or second
    if isinstance(first, str) or isinstance(second, str):
        raise KeyFileError(FileCause.DAMAGED)
    if isinstance(first, list):
        return [*first, *(second if isinstance(second, list) else [second])]
    return [first, second]
