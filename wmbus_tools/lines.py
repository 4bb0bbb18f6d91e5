"""Read the lines of a file that a command names."""

import codecs
import io
import sys
from collections.abc import Iterator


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
