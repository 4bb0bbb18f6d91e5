"""Show what a device has said: as a table on a terminal, otherwise as JSON."""

import json
import sys
from collections.abc import Mapping, Sequence
from datetime import datetime
from enum import Enum, Flag

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from custom_components.wmbus_gateway.wmbus import Address, manufacturer_name

from .arguments import spelt

type Facts = Mapping[str, object]


def show(facts: Facts) -> None:
    """Print named values."""
    if not sys.stdout.isatty():
        _print_json(facts)
        return
    table = Table("", "", box=None, show_header=False, pad_edge=False)
    table.columns[0].style = "dim"
    for name, value in facts.items():
        table.add_row(_label(name), _cell(value))
    Console().print(table)


def show_rows(rows: Sequence[Facts]) -> None:
    """Print rows that have the same names."""
    if rows and sys.stdout.isatty():
        Console().print(tabulate(rows))
    else:
        for row in rows:
            _print_json(row)


def tabulate(rows: Sequence[Facts]) -> Table:
    """Return the table of rows that have the same names."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    # The address holds the id, and a terminal is narrow.
    names = [name for name in rows[0] if name != "id"] if rows else []
    for name in names:
        table.add_column(
            _label(name),
            justify="right" if isinstance(rows[0][name], int) else "left",
            no_wrap=name != "maker",
        )
    for row in rows:
        table.add_row(*(_cell(row[name]) for name in names))
    return table


def address_text(raw: bytes) -> str:
    """Return an address as MAKER.ID.VERSION.TYPE, the last two in hex."""
    address = Address.from_bytes(raw)
    return f"{address.manufacturer}.{address.id}.{address.version:02X}.{address.device_type:02X}"


def describe(raw: bytes) -> Facts:
    """Return what an address tells."""
    address = Address.from_bytes(raw)
    return {
        "id": address.id,
        "address": address_text(raw),
        "maker": manufacturer_name(address.manufacturer),
        "medium": address.medium.value,
    }


def _print_json(facts: Facts) -> None:
    print(json.dumps({name: _plain(value) for name, value in facts.items()}))


def _plain(value: object) -> object:
    match value:
        case Flag():
            return [spelt(member) for member in value]
        case Enum():
            return spelt(value)
        case datetime():
            return value.astimezone().isoformat(timespec="seconds")
    return value


def _label(name: str) -> str:
    return name.replace("_", " ")


def _cell(value: object) -> Text:
    match _plain(value):
        case None | []:
            return Text("-")
        case list(items):
            return Text(", ".join(items))
        case bool(state):
            return Text("yes" if state else "no")
        case plain:
            return Text(str(plain))
