"""Print the keys in a key file: a table on a terminal, otherwise one JSON object a line.

It reads CSV, text, letters, .xlsx, Kamstrup KEM and KEM2, other programs'
configurations, and ZIP files of these. A row that cannot be read, or that can
be read in two ways, is named on standard error; the others are still printed,
and the exit code is 1.

examples:
  wmbus-gateway keys order.kem --password 1234567
  wmbus-gateway keys delivery.csv --id-column "Serial no."
  wmbus-gateway keys delivery.csv --telegrams received.txt
"""

import argparse
import json
import sys
from collections import defaultdict, deque
from collections.abc import Sequence
from itertools import islice, product
from pathlib import Path

from custom_components.wmbus_gateway.keyfiles import (
    MAX_TRIES,
    KeyEntry,
    KeyFile,
    loose_keys,
    pairs_to_try,
    prove,
)
from custom_components.wmbus_gateway.radios import MAX_LINE, read_line
from custom_components.wmbus_gateway.wmbus import Decoder, Protection, Status

from ..errors import note
from ..key_options import add_file_options, choose_columns, read_keys, report
from ..lines import read_lines

DETAILS = ("flat", "room", "floor", "kind", "factor")
TELEGRAMS_PER_METER = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the key file, or - for standard input")
    add_file_options(parser)
    parser.add_argument(
        "--telegrams",
        metavar="FILE",
        help="telegrams, one a line; one that a key decrypts settles whose key it is",
    )


def run(args: argparse.Namespace) -> int:
    with sys.stdin.buffer if args.file == "-" else Path(args.file).open("rb") as file:
        found = choose_columns(read_keys(file, args.file, args.password), args.file, args)
    if args.telegrams:
        found = _proved(found, args.telegrams)
    rows = [_facts(entry, entry.key) for entry in found.entries if entry.key]
    if rows and sys.stdout.isatty():
        _print_table(rows)
    else:
        sys.stdout.writelines(f"{json.dumps(facts)}\n" for facts in rows)
    for entry in found.entries:
        if not entry.key:
            note(f"{args.file}: meter {entry.id} has no key")
    report(found, args.file)
    return 1 if found.problems else 0


def _proved(found: KeyFile, name: str) -> KeyFile:
    decoder, pairs = Decoder(), pairs_to_try(found)
    frames: defaultdict[str, deque[bytes]] = defaultdict(lambda: deque(maxlen=TELEGRAMS_PER_METER))
    for line in read_lines(name, MAX_LINE):
        for frame in (message.frame for message in read_line(line) if not message.damage):
            telegram = decoder.decode(frame)
            if telegram.status is Status.NO_KEY and telegram.address:
                frames[telegram.address.id].append(frame)

    def opens(frame: bytes, key: bytes) -> bool:
        telegram = decoder.decode(frame, key=key)
        return (
            telegram.protection is Protection.OWNER_KEY and telegram.status is not Status.WRONG_KEY
        )

    def reads(frame: bytes, key: bytes) -> bool:
        # Among so many tries, the cipher's two check bytes alone would sometimes fit by chance.
        return opens(frame, key) and bool(decoder.decode(frame, key=key).readings)

    proven = {(i, key) for i, key in pairs if any(opens(frame, key) for frame in frames.get(i, ()))}
    loose = loose_keys(found, proven)
    tries = islice(product(loose, frames), MAX_TRIES)
    proven |= {(i, key) for key, i in tries if reads(frames[i][-1], key)}
    if (pairs or loose) and not proven:
        note(f"{name}: the keys in question decrypt none of these telegrams")
    return prove(found, proven)


def _facts(entry: KeyEntry, key: bytes) -> dict[str, object]:
    details = {name: value for name in DETAILS if (value := getattr(entry, name))}
    return {"id": entry.id, "key": key.hex().upper(), "name": entry.name} | details


def _print_table(rows: Sequence[dict[str, object]]) -> None:
    # A terminal wraps a long line whole, so no key is cut or shortened.
    names = [name for name in ("id", "key", "name", *DETAILS) if any(r.get(name) for r in rows)]
    lines = [names, *([str(facts.get(name) or "-") for name in names] for facts in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for cells in lines:
        print("  ".join(map(str.ljust, cells, widths, strict=True)).rstrip())
