"""Find ids and keys in JSON, YAML or XML of any shape. A value's path is its label."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from . import headings
from .delimited import read_delimited
from .errors import KeyFileError, Limit
from .headings import Rank
from .joining import joined_lists
from .limits import MAX_DEPTH, MAX_VALUE_LENGTH
from .model import Cell, Column, Finding, Record, Row
from .pairing import read_records
from .shapes import KEY, is_id, is_key, is_keylike, is_value
from .table import read_table
from .tree import Fields, Node, Reference
from .values import KEY_DIGITS, clean_name

# Reads a node that a known program wrote, given its field's name and its row; else None.
type Dialect = Callable[[str, Node, int], list[Finding] | None]

# These fields hold a value that a sibling names: {"name": "DEK", "value": "…"}.
_VALUE_FIELDS = {"", "value", "data", "hex"}
_NAMING_FIELDS = {"name", "type", "label", "usage", "purpose"}


def read_tree(documents: list[Node], dialect: Dialect | None = None) -> Iterator[Finding]:
    """Read each smallest branch that has both an id and a key."""
    reader = _Reader(dialect)
    loose = reader.visit(documents, "", 0)
    # Beside meters, a key without an id is that of something else.
    if not (reader.records or reader.findings):
        reader.records += ([cell] for cell in loose if headings.names_key(cell.column.heading))
    records = [_on_row(record, place) for place, record in enumerate(reader.records, 1)]
    yield from sorted([*reader.findings, *read_records(records)], key=lambda found: found.row)


class _Reader:
    def __init__(self, dialect: Dialect | None) -> None:
        self.records: list[Record] = []
        self.findings: list[Finding] = []
        self._dialect = dialect

    def visit(self, node: Node, name: str, depth: int, row: int = 0) -> list[Cell]:
        """Return the cells of a branch that have found no partner in it."""
        if depth > MAX_DEPTH:
            raise KeyFileError(Limit.DEPTH)
        if headings.is_excluded(name):
            return []
        if isinstance(node, list):
            return self._list(node, name, depth, row)
        row = getattr(node, "row", 0) or row
        place = len(self.findings) + len(self.records) + 1
        if self._dialect and (found := self._dialect(name, node, row or place)) is not None:
            self.findings += found
        elif isinstance(node, Fields):
            return self._fields(joined_lists(node), depth, row)
        elif isinstance(node, str) and not isinstance(node, Reference):
            text = node.strip()
            if is_keylike(text) or not KEY.search(text):
                return [Cell(row, Column(), text[:MAX_VALUE_LENGTH])]
            if "://" not in text:
                found = [f for f in read_delimited(text) if getattr(f, "id", True)]
                self.findings += (replace(finding, row=row or place) for finding in found)
        return []

    def _list(self, items: list[Node], name: str, depth: int, row: int) -> list[Cell]:
        if key := as_bytes(items):
            return [Cell(row, Column(), key)]
        if items and all(map(_is_row, items)):
            self.findings += read_table([Row(n, list(map(str, i))) for n, i in enumerate(items, 1)])
            return []
        branches = [self.visit(item, name, depth + 1, row) for item in items]
        cells = [cell for branch in branches for cell in branch if _may_matter(cell)]
        if all(map(_is_property, items)) or not any(map(_has_id, branches)):
            return cells
        # The items are meters, so the key of one is not that of its neighbour.
        keyed = [branch for branch in branches if _has_key(branch)]
        self.records += keyed
        return [] if keyed else cells

    def _fields(self, fields: Fields, depth: int, row: int) -> list[Cell]:
        cells: list[Cell] = []
        naming = [value for name, value in fields.items() if name.lower() in _NAMING_FIELDS]
        title = " ".join(value for value in naming if isinstance(value, str))
        for name, value in fields.items():
            branch = self.visit(value, name, depth + 1, row)
            if is_key(name) or (is_value(name) and not _has_id(branch)):
                self._take([Cell(row, Column(), name), *branch])
            elif name.lower() in _NAMING_FIELDS and _is_property(fields):
                continue
            elif name.lower() in _VALUE_FIELDS:
                cells += _under(title, branch)
            elif isinstance(value, Fields):
                cells += _under(name, (cell for cell in branch if is_value(cell.text)))
            else:
                cells += _under(name, branch)
        return [] if self._take(cells) else cells

    def _take(self, cells: list[Cell]) -> bool:
        if is_meter := _has_id(cells) and _has_key(cells):
            self.records.append(cells)
        return is_meter


def _under(name: str, cells: Iterable[Cell]) -> Iterator[Cell]:
    for cell in cells:
        yield cell._replace(column=Column(clean_name(f"{name} {cell.column.heading}") or ""))


def _may_matter(cell: Cell) -> bool:
    """Words in a list name no meter."""
    return bool(cell.column.heading) or cell.text.isdecimal() or is_value(cell.text)


def _has_id(cells: Record) -> bool:
    return any(
        (is_id(text) and headings.id_rank(column.heading) > Rank.OTHER)
        or (headings.names_id(column.heading) and text.isdecimal())
        for _, column, text in cells
    )


def _has_key(cells: Record) -> bool:
    """A field that is called a key counts without one, if it is not a mere word."""
    return any(
        (is_key(text) and headings.key_rank(column.heading) > Rank.OTHER)
        or (headings.key_rank(column.heading) >= Rank.NAMED and _may_be_key(text))
        for _, column, text in cells
    )


def _may_be_key(text: str) -> bool:
    return is_keylike(text) or text == "UNKNOWN" or bool(re.search(r"\d.*\d.{6}", text))


def _is_property(item: Node) -> bool:
    names = {name.lower() for name in item} if isinstance(item, Fields) else set()
    return bool(names & _VALUE_FIELDS and names & _NAMING_FIELDS)


def _is_row(item: Node) -> bool:
    return isinstance(item, list) and len(item) > 1 and all(isinstance(c, str) for c in item)


def as_bytes(items: list[Node]) -> str:
    """Return the key that a list of 16 bytes spells."""
    texts = [item for item in items if isinstance(item, str)]
    if len(items) == len(texts) == KEY_DIGITS // 2:
        with suppress(ValueError):
            return bytes(int(text, 0) for text in texts).hex()
    return ""


def _on_row(record: Record, place: int) -> Record:
    """Where the format has no lines, a meter's row is its place in the file."""
    return [cell._replace(row=cell.row or place) for cell in record]
