"""Decode the telegram in each line of a file.

A line may be plain hex, or stand as it does in the log of another program:
with or without link CRCs, a wired frame, or already decrypted. Blank lines and
# comments are skipped. On a terminal each telegram is a table; otherwise each
line gives one JSON object, whatever it holds.

examples:
  wmbus-gateway decode telegrams.txt --keys delivery.csv
  echo 1444AE4C7856341268077A01000000041339300000 | wmbus-gateway decode
"""

import argparse
from typing import Any

from custom_components.wmbus_gateway.radios import MAX_LINE, Kind, Message, TooLongError, read_line
from custom_components.wmbus_gateway.wmbus import Decoder, Status, Telegram, as_dict

from ..errors import CommandError
from ..key_options import add_key_options, load_keys
from ..lines import read_lines
from ..output import print_facts


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        default="-",
        help="the telegrams (default: standard input)",
    )
    add_key_options(parser)


def run(args: argparse.Namespace) -> None:
    decoder = Decoder(load_keys(args), lenient=True)
    is_empty = True
    for line in read_lines(args.file, MAX_LINE + 1):
        if line and not line.startswith("#"):
            is_empty = False
            print_facts(_answer(decoder, line))
    if is_empty:
        source = "standard input" if args.file == "-" else args.file
        raise CommandError(f"{source} is empty, or has only blank lines and comments")


def _answer(decoder: Decoder, line: str) -> dict[str, Any]:
    try:
        telegrams = [_decode(decoder, message) for message in read_line(line)]
    except TooLongError as error:
        return _refusal(str(error))
    if not telegrams:
        return _refusal("no telegram was found in the line")
    first, *others = telegrams
    if others:
        count = f"the line holds {len(telegrams)} telegrams, and this is the first"
        first |= {"problem": "; ".join(filter(None, (first.get("problem"), count)))}
        first |= {"others": others}
    return first


def _decode(decoder: Decoder, message: Message) -> dict[str, Any]:
    facts = _refusal(message.damage) if message.damage else as_dict(decoder.decode(message.frame))
    if message.kind is not Kind.OTHER:
        facts["source"] = message.kind.value
    if level := message.level:
        value = int(level.value) if level.value.is_integer() else level.value
        facts["rssi" if level.is_dbm else "level"] = value
    if message.time:
        facts["time"] = message.time.isoformat(timespec="seconds")
    return facts


def _refusal(problem: str) -> dict[str, Any]:
    return as_dict(Telegram(Status.MALFORMED, problem=problem))
