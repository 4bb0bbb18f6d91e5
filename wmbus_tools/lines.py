"""Read a file that a command names, however it was saved."""

import io
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from custom_components.wmbus_gateway.keyfiles import KeyFileError
from custom_components.wmbus_gateway.keyfiles.text import decode_text

from .errors import CommandError

MAX_SKIPPED = 100_000_000

# By the byte order mark, or by the zeros among the first characters.
_ENCODINGS = (
    ("utf-32", rb"\xff\xfe\0\0|\0\0\xfe\xff"),
    ("utf-16", rb"\xff\xfe|\xfe\xff"),
    ("utf-16-le", rb"([^\0]\0){4}"),
    ("utf-16-be", rb"(\0[^\0]){4}"),
)
# What old editors and crashed loggers leave at the end of a file.
_PADDING = "\0\x1a"


def read_text(path: Path, limit: int, kind: str = "text file") -> str:
    """Return the whole of a file that has at most `limit` bytes."""
    with path.open("rb") as file:
        content = file.read(limit + 1)
    if len(content) > limit:
        size = f"{limit >> 20} MB" if limit >> 20 else f"{limit >> 10} KiB"
        raise CommandError(f"{path} is larger than {size}")
    try:
        return decode_text(content)
    except KeyFileError:
        raise CommandError(f"{path} is no {kind}") from None


def read_lines(name: str, limit: int) -> Iterator[str]:
    """Yield each line as it arrives, stripped. `-` is standard input.

    Of a longer line come exactly `limit` characters, and the rest is skipped.
    """
    # Standard input is opened anew to peek at its encoding.
    piped = name == "-"
    with open(sys.stdin.fileno() if piped else name, "rb", closefd=not piped) as file:
        text = io.TextIOWrapper(file, _encoding(file.peek()), errors="replace")
        for number, line in enumerate(iter(lambda: text.readline(limit), ""), 1):
            if len(line) < limit or line.endswith("\n"):
                yield line.replace("\ufeff", "").strip().strip(_PADDING)
                continue
            yield line
            skipped = len(line)
            while (rest := text.readline(limit)) and not rest.endswith("\n"):
                skipped += len(rest)
                if skipped > MAX_SKIPPED:
                    raise CommandError(f"line {number} has no end in {MAX_SKIPPED:,} characters")


def _encoding(start: bytes) -> str:
    return next((name for name, pattern in _ENCODINGS if re.match(pattern, start)), "utf-8-sig")
