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

from custom_components.wmbus_gateway.keyfiles import (
    MAX_FILE_SIZE,
    FileCause,
    KeyFileError,
    read_key_file,
)

from ..errors import CommandError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the key file, or - for standard input")
    parser.add_argument("--password", metavar="P", help="the password of a KEM or ZIP file")


def run(args: argparse.Namespace) -> int:
    with sys.stdin.buffer if args.file == "-" else Path(args.file).open("rb") as file:
        content = file.read(MAX_FILE_SIZE + 1)
    try:
        found = read_key_file(content, args.password)
    except KeyFileError as error:
        hint = ": give it with --password" if error.cause is FileCause.PASSWORD_NEEDED else ""
        raise CommandError(f"{error}{hint}") from None

    for entry in found.entries:
        if entry.key:
            print(json.dumps({"id": entry.id, "key": entry.key.hex().upper(), "name": entry.name}))
        else:
            _note(f"meter {entry.id} has no key")
    for problem in found.problems:
        _note(str(problem))
    return 1 if found.problems else 0


def _note(text: str) -> None:
    print(f"wmbus-gateway keys: {text}", file=sys.stderr)
