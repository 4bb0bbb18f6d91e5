"""Join two lists of one file, where one has the keys and the other tells of their meters."""

from collections.abc import Mapping, Sequence
from itertools import product

from . import headings
from .header import is_header
from .headings import Rank
from .limits import MAX_COLUMNS
from .model import Row
from .shapes import is_id, is_key, is_value
from .tree import Fields, Node, gather

# Values by their heading.
type Columns = Mapping[str, Sequence[str]]

# A file with more lists than this has one for each house or meter.
MAX_LISTS = 12
# What links two lists is among their first columns.
_LINK_COLUMNS = 12


def joined_sheets(sheets: Mapping[str, list[Row]]) -> Mapping[str, list[Row]]:
    """Give the rows that have keys the columns which another sheet has for them."""
    if not 1 < len(sheets) <= MAX_LISTS:
        return sheets
    starts = {title: start for title, rows in sheets.items() if (start := _first_row(rows))}
    tables = {title: _table(sheets[title][start - 1 :]) for title, start in starts.items()}
    joined = dict(sheets)
    for title, (other, partners) in _links(tables).items():
        own, start = tables[title], starts[title]
        added = [heading for heading in tables[other] if _adds_to(own, heading)]
        more = [
            ["" if partner is None else tables[other][heading][partner] for heading in added]
            for partner in partners
        ]
        rows = sheets[title][start - 1 :]
        width = max(len(row.cells) for row in rows)
        joined[title] = sheets[title][: start - 1] + [
            Row(row.number, [*map(row.cell, range(width)), *cells]) if any(cells) else row
            for row, cells in zip(rows, [added, *more], strict=True)
        ]
    return joined


def joined_lists(fields: Fields) -> Fields:
    """Give the objects that have keys the fields which another list has for them."""
    lists = {name: items for name, value in fields.items() if (items := _objects(value))}
    if not 1 < len(lists) <= MAX_LISTS:
        return fields
    tables = {name: _fields_as_table(items) for name, items in lists.items()}
    joined = Fields(fields)
    joined.row = fields.row
    for name, (other, partners) in _links(tables).items():
        wholes: list[Node] = []
        for item, partner in zip(lists[name], partners, strict=True):
            more = () if partner is None else lists[other][partner].items()
            # The text of <Key>…</Key> has no name but that of its list.
            own = ((field or name, value) for field, value in item.items())
            whole = gather([*own, *(pair for pair in more if _adds_to(tables[name], pair[0]))])
            whole.row = item.row
            wholes.append(whole)
        joined[name] = wholes
    return joined


def _links(tables: Mapping[str, Columns]) -> dict[str, tuple[str, Sequence[int | None]]]:
    """Return for each list of keys the one list that fits it, and each row's place in that."""
    keyed = [name for name, table in tables.items() if _has_keys(table)]
    links = {}
    for name in keyed:
        others = (other for other in tables if other not in keyed)
        found = [(o, rows) for o in others if (rows := _partners(tables[name], tables[o]))]
        if len(found) == 1:
            links[name] = found[0]
    return links


def _partners(keyed: Columns, other: Columns) -> Sequence[int | None]:
    """Match rows by their ids, or else by a column that both lists share. All such must agree."""
    by_ids = _has_ids(keyed)
    if not by_ids and not _has_ids(other):
        return ()
    matches = set()
    for (name, places), (other_name, other_places) in product(_unique(keyed), _unique(other)):
        if by_ids:
            shared = places.keys() & other_places.keys()
            fits = headings.names_id(name) and any(map(is_id, shared))
        else:
            fits = _is_one_name(name, other_name) and places.keys() == other_places.keys()
        if fits:
            matches.add(tuple(map(other_places.get, keyed[name])))
    return matches.pop() if len(matches) == 1 else ()


def _unique(table: Columns) -> list[tuple[str, dict[str, int]]]:
    """Return the columns that tell the rows apart, with the place of each value."""
    columns = []
    for name, values in list(table.items())[:_LINK_COLUMNS]:
        places = {value: place for place, value in enumerate(values) if value}
        if places and len(places) == sum(map(bool, values)):
            columns.append((name, places))
    return columns


def _is_one_name(first: str, second: str) -> bool:
    shorter, longer = sorted(map(headings.fold, (first, second)), key=len)
    return bool(shorter) and f" {longer}".endswith(f" {shorter}")


def _adds_to(keyed: Columns, heading: str) -> bool:
    """To a list that has its ids, only a radio module's number and the details add anything."""
    if heading in keyed or headings.names_key(heading):
        return False
    is_radio = headings.id_rank(heading) is Rank.RADIO and not headings.is_new(heading)
    return is_radio or bool(headings.detail(heading)) or not _has_ids(keyed)


def _has_keys(table: Columns) -> bool:
    return any(any(map(is_key, values)) for values in table.values())


def _has_ids(table: Columns) -> bool:
    live = (values for name, values in table.items() if headings.id_rank(name) > Rank.OTHER)
    return any(any(map(is_id, values)) for values in live)


def _first_row(rows: Sequence[Row]) -> int:
    """Return where the values begin, on a sheet that has one table under one row of headings."""
    start = next((n for n, row in enumerate(rows) if any(map(is_value, row.cells))), 0)
    names = list(filter(None, rows[start - 1].cells)) if start else []
    is_one_table = 1 < len(names) == len(set(names))
    return start if is_one_table and not any(is_header(row.cells) for row in rows[start:]) else 0


def _table(rows: Sequence[Row]) -> Columns:
    header, *body = rows
    return {name: [row.cell(c) for row in body] for c, name in enumerate(header.cells) if name}


def _objects(node: Node) -> list[Fields]:
    """Return the objects of a list, which in XML has an element around it."""
    if isinstance(node, Fields) and len(node) == 1:
        (node,) = node.values()
    items = node if isinstance(node, list) else []
    objects = [item for item in items if isinstance(item, Fields)]
    return objects if len(objects) == len(items) else []


def _fields_as_table(items: Sequence[Fields]) -> Columns:
    return {name: [item.text(name) for item in items] for name in list(items[0])[:MAX_COLUMNS]}
