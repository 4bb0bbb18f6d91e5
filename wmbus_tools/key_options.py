"""The options by which a command is given meters' keys."""

import argparse
from pathlib import Path
from typing import BinaryIO

from custom_components.wmbus_gateway.keyfiles import (
    DOUBTS,
    MAX_FILE_SIZE,
    FileCause,
    InvalidValue,
    KeyFile,
    KeyFileError,
    Question,
    UnknownColumnError,
    by_cause,
    choose,
    parse_id,
    parse_key,
    questions,
    ranges,
    read_key_file,
)

from .errors import CommandError, note


def add_key_options(parser: argparse.ArgumentParser) -> None:
    """Add --key, --keys and the options of a key file."""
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
    add_file_options(parser)


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how a key file is read."""
    parser.add_argument("--password", metavar="P", help="the password of a KEM or ZIP file")
    for name in ("id", "key"):
        parser.add_argument(
            f"--{name}-column",
            metavar="C",
            help=f"the key file's column with the {name}s, by its heading or its number",
        )


def load_keys(args: argparse.Namespace) -> dict[str, bytes]:
    """Return the keys by meter id. Rows that cannot be read are named on standard error."""
    keys: dict[str, bytes] = {}
    for path in args.keys:
        keys |= _keys_in(path, args)
    return keys | dict(args.key)


def read_keys(file: BinaryIO, name: Path | str, password: str | None) -> KeyFile:
    """Read a key file, or fail with an error that names it."""
    try:
        return read_key_file(file.read(MAX_FILE_SIZE + 1), password)
    except KeyFileError as error:
        hint = ": give it with --password" if error.cause is FileCause.PASSWORD_NEEDED else ""
        raise CommandError(f"{name}: {error}{hint}") from None


def choose_columns(found: KeyFile, name: Path | str, args: argparse.Namespace) -> KeyFile:
    """Apply --id-column and --key-column."""
    try:
        return choose(found, args.id_column, args.key_column)
    except UnknownColumnError:
        report(found, name)
        raise CommandError(f"{name}: no row has an id and a key in the columns named") from None


def report(found: KeyFile, name: Path | str) -> None:
    """Name what is in doubt, what cannot be read and what was passed over."""
    for question in questions(found):
        note(f"{name}: {_ask(question)}")
    problems = [problem for problem in found.problems if problem.cause not in DOUBTS]
    for problem in problems:
        note(f"{name}: {problem}")
    for passed_over, rows in by_cause(found.notes):
        note(f"{name}: {passed_over.describe(_rows(rows))}")


def _id_and_key(text: str) -> tuple[str, bytes]:
    # Any other error would make argparse print the key.
    meter_id, equals, key = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError("give the meter's id, an equals sign, and the key")
    try:
        return parse_id(meter_id), parse_key(key)
    except InvalidValue as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _keys_in(path: Path, args: argparse.Namespace) -> dict[str, bytes]:
    with path.open("rb") as file:
        found = choose_columns(read_keys(file, path, args.password), path, args)
    report(found, path)
    keys: dict[str, bytes] = {}
    for entry in found.entries:
        if entry.key and entry.id:
            keys[entry.id] = entry.key
        elif entry.key:
            note(f"{path}: row {entry.row}: the key names no meter")
    # A key opens only its own meter's telegrams, so it may stand under each id that it may have.
    in_doubt = [row for question in questions(found) for row in question.rows if not row.keys[1:]]
    for entry in (*found.entries, *in_doubt):
        for meter_id in (entry.id, *entry.other_ids):
            if entry.key and meter_id:
                keys.setdefault(meter_id, entry.key)
    return keys


def _rows(numbers: str) -> str:
    return numbers and f"{'row' if numbers.isdecimal() else 'rows'} {numbers}"


def _ask(question: Question) -> str:
    ids = " or ".join(f"{column} ({meter_id})" for column, meter_id in question.ids.items())
    keys = " or ".join(map(str, question.keys))
    doubts = [f"the id may be in column {ids}"] if question.asks_id else []
    doubts += [f"the key may be in column {keys}"] if question.asks_key else []
    flags = ["--id-column"] * question.asks_id + ["--key-column"] * question.asks_key
    place = " of ".join(filter(None, (_rows(ranges(r.row for r in question.rows)), question.part)))
    return f"{place}: ambiguous: {', and '.join(doubts)}; say which with {' and '.join(flags)}"
