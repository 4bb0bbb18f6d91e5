"""Print decoded telegrams: as tables on a terminal, otherwise as one JSON object a line."""

import json
import sys
from datetime import datetime
from typing import Any

from custom_components.wmbus_gateway.wmbus import Telegram, as_dict


def print_telegram(
    telegram: Telegram,
    rssi: int | None = None,
    time: datetime | None = None,
    *,
    received: bool = False,
) -> None:
    """Print a telegram at once. One that was received has `rssi` and `time`, even if unknown."""
    facts = as_dict(telegram)
    if time or received:
        facts |= {"rssi": rssi, "time": time and time.astimezone().isoformat(timespec="seconds")}
    print_facts(facts)


def print_facts(facts: dict[str, Any]) -> None:
    """Print a telegram's object at once. On a terminal, each of its `others` gets a table too."""
    if sys.stdout.isatty():
        for each in (facts, *facts.get("others", ())):
            _print_table(each)
    else:
        print(json.dumps(facts), flush=True)


def _print_table(facts: dict[str, Any]) -> None:
    # Imported here, as it takes longer than decoding a thousand telegrams into a pipe.
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    title = [facts.get(name) for name in ("id", "manufacturer_name", "model")]
    if facts["id"]:
        title.append(facts["medium"].replace("_", " "))
    table = Table("", "", "", box=None, show_header=False, pad_edge=False)
    for reading in facts["readings"]:
        value = reading["value"]
        number = f"{value:.15g}" if isinstance(value, float) else value
        remarks = reading.get("date"), "scale inferred" if "scale_inferred" in reading else None
        remark = ", ".join(filter(None, remarks))
        cells = reading["key"], f"{number} {reading['unit'] or ''}", remark
        table.add_row(*map(Text, cells), style="bold" if reading["primary"] else None)
    for name, text in _notes(facts).items():
        if text:
            table.add_row(Text(name), Text(text), style="red" if name == "alarms" else "dim")

    console = Console()
    status = facts["status"].replace("_", " "), "green" if facts["status"] == "ok" else "yellow"
    console.print(Text.assemble(*((f"{part}  ", "bold") for part in title if part), status))
    if table.rows:
        console.print(table)
    console.print()


def _notes(facts: dict[str, Any]) -> dict[str, str | None]:
    hops = (f"{hop['repeater']} ({hop['rssi']} dBm)" for hop in facts.get("hops", ()))
    return {
        "alarms": ", ".join(facts["alarms"] + facts.get("alarm_codes", [])),
        "printed number": facts.get("printed_number"),
        "repeaters": ", ".join(hops),
        "signal": None if facts.get("rssi") is None else f"{facts['rssi']} dBm",
        "level": None if facts.get("level") is None else f"{facts['level']} (not dBm)",
        "time": facts.get("time"),
        "note": facts.get("problem"),
    }
