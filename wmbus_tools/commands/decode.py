"""Decode telegrams, one line of hex each.

Lines may come from a log: with or without link CRCs, wired frames, or already
decrypted. Blank lines and # comments are skipped. On a terminal each telegram
is a table; otherwise it is one JSON object, whatever the line holds.

examples:
  wmbus-gateway decode telegrams.txt --keys delivery.csv
  echo 1444AE4C7856341268077A01000000041339300000 | wmbus-gateway decode
"""

import argparse
import re

from custom_components.wmbus_gateway.wmbus import Decoder, Status, Telegram

from ..key_options import add_key_options, load_keys
from ..lines import read_lines
from ..output import print_telegram

MAX_LINE = 8192

# As wmbusmeters and rtl-wmbus log a telegram, and otherwise up to a comment.
_TELEGRAM = re.compile(r".*telegram=\|([^+]*)|[cst][12];.*;0x(\w+)$|([^#]*)", re.IGNORECASE)
_DECORATION = re.compile(r"0x|[\s|#_:,;.\"'-]", re.IGNORECASE)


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
    for line in read_lines(args.file, MAX_LINE):
        if line and not line.startswith("#"):
            print_telegram(_decode(decoder, line))


def _decode(decoder: Decoder, line: str) -> Telegram:
    match = _TELEGRAM.match(line)
    digits = _DECORATION.sub("", "".join(match.groups("")) if match else line)
    try:
        frame = bytes.fromhex(digits)
    except ValueError:
        return Telegram(Status.MALFORMED, problem="not pairs of hex digits")
    return decoder.decode(frame)
