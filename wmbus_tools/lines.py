"""Read a file that a command names, however it was saved."""

import codecs
import io
import sys
from collections.abc import Iterator
from pathlib import Path

from custom_components.wmbus_gateway.keyfiles import KeyFileError
from custom_components.wmbus_gateway.keyfiles.text import decode_text

from .errors import CommandError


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
    """Yield each line as it arrives, but no more of it than `limit`. `-` is standard input."""
    # Standard input is opened anew to peek at its encoding.
    piped = name == "-"
    with open(sys.stdin.fileno() if piped else name, "rb", closefd=not piped) as file:
        is_wide = file.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        text = io.TextIOWrapper(file, "utf-16" if is_wide else "utf-8", errors="replace")
        while line := text.readline(limit):
            rest = line
            while rest and not rest.endswith("\n"):
                rest = text.readline(limit)
            yield line.replace("\ufeff", "").strip()
