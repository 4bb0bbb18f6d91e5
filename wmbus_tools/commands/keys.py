"""Print the keys in a key file, one JSON object a line.

It reads CSV, text, .xlsx, Kamstrup KEM and KEM2, wmbusmeters and ESPHome
configurations, and ZIP files of these. A row that cannot be read is named on
standard error; the others are still printed, and the exit code is 1.

example:
  wmbus-gateway keys order.kem --password 1234567
"""

import argparse
import json
import sys
from pathlib import Path

from ..errors import note
from ..key_options import read_keys


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the key file, or - for standard input")
    parser.add_argument("--password", metavar="P", help="the password of a KEM or ZIP file")


def run(args: argparse.Namespace) -> int:
    with sys.stdin.buffer if args.file == "-" else Path(args.file).open("rb") as file:
        found = read_keys(file, args.file, args.password)
    for entry in found.entries:
        if entry.key:
            print(json.dumps({"id": entry.id, "key": entry.key.hex().upper(), "name": entry.name}))
        else:
            note(f"{args.file}: meter {entry.id} has no key")
    for problem in found.problems:
        note(f"{args.file}: {problem}")
    return 1 if found.problems else 0
