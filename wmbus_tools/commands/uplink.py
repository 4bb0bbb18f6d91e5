"""Print the telegrams that Range Extenders have uploaded.

FILE holds events of ChirpStack 3, ChirpStack 4 or The Things Stack in JSON:
one a line, or as they are exported, in either order. On a terminal each
telegram is a table; otherwise it is one JSON object. Statuses, answers and
all that is lost or refused are told on standard error.

example:
  wmbus-gateway uplink events.jsonl --keys delivery.csv
"""

import argparse
import json
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import lru_cache
from itertools import batched
from pathlib import Path
from typing import Any, Final

from custom_components.wmbus_gateway.lorawan.clock import TOLERANCE, is_possible
from custom_components.wmbus_gateway.lorawan.events import EventError, ReportKind, Uplink
from custom_components.wmbus_gateway.lorawan.readable import describe_answer, describe_status
from custom_components.wmbus_gateway.lorawan.records import Record
from custom_components.wmbus_gateway.lorawan.uplinks import Content, UplinkReader
from custom_components.wmbus_gateway.wmbus import Decoder

from ..errors import CommandError, note
from ..event_files import MAX_DOCUMENT_SIZE, find_events
from ..event_order import MAX_BATCH, Numbered, bursts, in_order
from ..key_options import add_key_options, load_keys
from ..lines import read_lines
from ..output import print_telegram

MAX_DEVICES: Final = 10_000
# More than a full store holds, since a device may start a broken upload again.
_REMEMBERED_RECORDS: Final = 100_000
_NOTES_OF_A_KIND: Final = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", nargs="?", default="-", help="the events (default: standard input)"
    )
    parser.add_argument(
        "--all", action="store_true", help="also print statuses and answers, as JSON objects"
    )
    add_key_options(parser)


def run(args: argparse.Namespace) -> None:
    printer = _Printer(Decoder(load_keys(args)), with_messages=args.all)
    uplinks = printer.uplinks_in(read_lines(args.file, MAX_DOCUMENT_SIZE))
    is_whole = args.file != "-" and Path(args.file).is_file()
    try:
        for batch in batched(uplinks, MAX_BATCH, strict=False) if is_whole else bursts(uplinks):
            for number, uplink in in_order(batch):
                printer.take(number, uplink)
    finally:
        printer.finish()
    source = "standard input" if args.file == "-" else args.file
    if not printer.readers:
        raise CommandError(f"{source} holds no uplink of ChirpStack or The Things Stack in JSON")
    if not printer.has_read:
        raise CommandError(f"no uplink in {source} holds a whole message of a Range Extender")


class _Printer:
    """Joins the uplinks of each device, and tells what they hold."""

    def __init__(self, decoder: Decoder, *, with_messages: bool) -> None:
        self.readers: dict[str, UplinkReader] = {}
        self.has_read = False
        self._decoder = decoder
        self._with_messages = with_messages
        self._problems: Counter[str] = Counter()
        self._print_once = lru_cache(_REMEMBERED_RECORDS)(self._print)

    def uplinks_in(self, lines: Iterator[str]) -> Iterator[Numbered]:
        for number, found in find_events(lines):
            if isinstance(found, EventError):
                self._complain(number, str(found))
            elif not isinstance(found, Uplink):
                if found.kind is not ReportKind.JOINED:
                    self._complain(number, f"the server reports {found.code or found.kind}")
            else:
                if found.route.name not in self.readers:
                    if len(self.readers) == MAX_DEVICES:
                        raise CommandError(f"line {number}: more than {MAX_DEVICES:,} devices")
                    self.readers[found.route.name] = UplinkReader()
                yield number, found

    def take(self, number: int, uplink: Uplink) -> None:
        device = uplink.route.name
        if not (content := self.readers[device].read(uplink)):
            return
        if content.problem:
            self._complain(number, content.problem)
        for record in content.records:
            self._print_once(device, record)
        for kind, facts in _messages(content):
            self.has_read = True
            if self._with_messages:
                print(json.dumps({"device": device, "message": kind} | facts), flush=True)
            else:
                told = kind.replace("_", " ") + (f" {json.dumps(facts)}" if facts else "")
                note(f"{device}: {told}")
        if content.status and uplink.time and abs(uplink.time - content.status.time) > TOLERANCE:
            note(
                f"{device}: its clock showed {content.status.time:%Y-%m-%d %H:%M} at "
                f"{uplink.time:%Y-%m-%d %H:%M} UTC, so its telegrams' times may be as wrong"
            )

    def finish(self) -> None:
        for device, reader in list(self.readers.items()):
            if reader.unfinished:
                note(f"{device}: its last upload is unfinished")
            for record in reader.release():
                self._print_once(device, record)
        for problem, count in list(self._problems.items()):
            if count > _NOTES_OF_A_KIND:
                note(f"{count - _NOTES_OF_A_KIND:,} more times: {problem}")

    def _complain(self, number: int, problem: str) -> None:
        self._problems[problem] += 1
        if self._problems[problem] <= _NOTES_OF_A_KIND:
            note(f"line {number}: {problem}")

    def _print(self, device: str, record: Record) -> None:
        self.has_read = True
        is_timed = is_possible(record.stamp, datetime.now(UTC))
        if not is_timed:
            stamp = f"{record.stamp:%Y-%m-%d %H:%M}"
            note(f"{device}: its clock is wrong, and stamped a telegram {stamp}")
        time = record.stamp if is_timed else None
        print_telegram(self._decoder.decode(record.frame), record.rssi, time, received=True)


def _messages(content: Content) -> Iterator[tuple[str, dict[str, Any]]]:
    if content.status:
        yield "status", describe_status(content.status)
    elif content.answer:
        yield "answer", describe_answer(content.answer)
    elif content.asks_for_time:
        yield "time_request", {}
