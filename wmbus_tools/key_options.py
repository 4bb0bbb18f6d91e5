"""The options by which a command is given meters' keys."""

import argparse
from pathlib import Path
from typing import BinaryIO

from custom_components.wmbus_gateway.keyfiles import (
    MAX_FILE_SIZE,
    FileCause,
    InvalidValue,
    KeyFile,
    KeyFileError,
    parse_id,
    parse_key,
    read_key_file,
)

from .errors import CommandError, note


def add_key_options(parser: argparse.ArgumentParser) -> None:
    """Add --key, --keys and --password."""
    parser.add_argument(
        "--key",
        metavar="ID=HEX",
        type=_id_and_key,
        action="append",
        default=[],
        help="a meter's key; may be repeated, and overrides --keys",
    )
    parser.add_argument(
        "--keys",
        metavar="FILE",
        type=Path,
        action="append",
        default=[],
        help="a key file, of any kind that `keys` reads; may be repeated",
    )
    parser.add_argument("--password", metavar="P", help="the password of a KEM or ZIP file")


def load_keys(args: argparse.Namespace) -> dict[str, bytes]:
    """Return the keys by meter id. Rows that cannot be read are named on standard error."""
    keys: dict[str, bytes] = {}
    for path in args.keys:
        keys |= _keys_in(path, args.password)
    return keys | dict(args.key)


def read_keys(file: BinaryIO, name: Path | str, password: str | None) -> KeyFile:
    """Read a key file, or fail with an error that names it."""
    try:
        return read_key_file(file.read(MAX_FILE_SIZE + 1), password)
    except KeyFileError as error:
        hint = ": give it with --password" if error.cause is FileCause.PASSWORD_NEEDED else ""
        raise CommandError(f"{name}: {error}{hint}") from None


def _id_and_key(text: str) -> tuple[str, bytes]:
    # Any other error would make argparse print the key.
    meter_id, equals, key = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError("give the meter's id, an equals sign, and the key")
    try:
        return parse_id(meter_id), parse_key(key)
    except InvalidValue as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _keys_in(path: Path, password: str | None) -> dict[str, bytes]:
    with path.open("rb") as file:
        found = read_keys(file, path, password)
    for problem in found.problems:
        note(f"{path}: {problem}")
    keys: dict[str, bytes] = {}
    for entry in found.entries:
        if entry.key and entry.id:
            keys[entry.id] = entry.key
            for other in entry.other_ids:
                keys.setdefault(other, entry.key)
        elif entry.key:
            note(f"{path}: row {entry.row}: the key names no meter")
    return keys
