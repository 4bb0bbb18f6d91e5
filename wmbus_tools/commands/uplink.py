"""Print the telegrams that Range Extenders have uploaded.

Each line is one event of ChirpStack 3, ChirpStack 4 or The Things Stack, in
JSON. What is lost or refused is told on standard error. On a terminal each
telegram is a table; otherwise it is one JSON object.

example:
  wmbus-gateway uplink events.jsonl --keys delivery.csv
"""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import lru_cache
from typing import Final

from custom_components.wmbus_gateway.lorawan.clock import is_possible
from custom_components.wmbus_gateway.lorawan.records import Record
from custom_components.wmbus_gateway.lorawan.servers import MAX_EVENT_SIZE, EventError, parse_event
from custom_components.wmbus_gateway.lorawan.uplinks import UplinkReader
from custom_components.wmbus_gateway.wmbus import Decoder

from ..errors import note
from ..key_options import add_key_options, load_keys
from ..lines import read_lines
from ..output import print_telegram

# More than a full store holds, since a device may start a broken upload again.
_REMEMBERED_RECORDS: Final = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", nargs="?", default="-", help="the events (default: standard input)"
    )
    add_key_options(parser)


def run(args: argparse.Namespace) -> None:
    decoder = Decoder(load_keys(args))

    @lru_cache(_REMEMBERED_RECORDS)
    def print_once(eui: str, record: Record) -> None:
        is_timed = is_possible(record.stamp, datetime.now(UTC))
        if not is_timed:
            note(f"{eui}: its clock is wrong, and stamped a telegram {record.stamp:%Y-%m-%d %H:%M}")
        time = record.stamp if is_timed else None
        print_telegram(decoder.decode(record.frame), record.rssi, time, received=True)

    for eui, record in _records(read_lines(args.file, MAX_EVENT_SIZE + 2)):
        print_once(eui, record)


def _records(lines: Iterable[str]) -> Iterator[tuple[str, Record]]:
    readers = defaultdict[str, UplinkReader](UplinkReader)
    for number, line in enumerate(lines, 1):
        if not line or line.startswith("#"):
            continue
        try:
            # `mosquitto_sub -v` puts the topic first.
            uplink = parse_event(line[max(line.find("{"), 0) :])
        except EventError as error:
            note(f"line {number}: {error}")
            continue
        if uplink and (content := readers[uplink.route.eui].read(uplink)):
            if content.problem:
                note(f"line {number}: {content.problem}")
            yield from ((uplink.route.eui, record) for record in content.records)
    for eui, reader in readers.items():
        if reader.unfinished:
            note(f"{eui}: its last upload is unfinished")
        yield from ((eui, record) for record in reader.release())
