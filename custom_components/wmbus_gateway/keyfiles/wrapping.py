"""Put a key back together that a mail program or a page's margin has cut."""

import re

from .shapes import is_id
from .values import KEY_DIGITS

_HEX = "[0-9A-Fa-f]"
_GAP = r"(?:[ :-]|, ?)"
_GROUPS = (
    *(rf"(?:0x)?{_HEX}{{{size}}}(?:{_GAP}(?:0x)?{_HEX}{{{size}}})+" for size in (2, 4, 8)),
    rf"(?:0x)?{_HEX}+",
)
_PIECE = f"({'|'.join(_GROUPS)})"
_TAIL = re.compile(rf"(?<!\w){_PIECE}[\s=:,\\-]*$")
_HEAD = re.compile(rf"[\s;,|]*{_PIECE}(?![\w])[ :,-]*")
_LONGEST_TAIL = 200
_MAX_PIECES = 4


def unwrapped(lines: list[str]) -> list[str]:
    """Move the rest of each cut key up to its first line. All lines keep their numbers."""
    lines = list(lines)
    filled = [number for number, line in enumerate(lines) if line.strip()]
    for place, start in enumerate(filled[:-1]):
        below = filled[place + 1 : place + _MAX_PIECES]
        if not _HEAD.match(lines[below[0]]):
            continue
        line = lines[start].rstrip()
        tail = _TAIL.search(line, max(0, len(line) - _LONGEST_TAIL))
        if tail and (rest := _rest(tail[1], [lines[number] for number in below])):
            digits, remainders = rest
            lines[start] = f"{line[: tail.start()]}{digits}\n"
            for number, remainder in zip(below, remainders, strict=False):
                lines[number] = remainder
    return lines


def _rest(tail: str, below: list[str]) -> tuple[str, list[str]] | None:
    """Return the whole key and what is left of the lines below, if they complete it exactly."""
    pieces, remainders = [tail], []
    for line in below:
        if not (head := _HEAD.match(line)):
            return None
        pieces.append(head[1])
        remainder = line[head.end() :]
        remainders.append(remainder if remainder.strip(" ;,|\t\n") else " \n")
        digits = re.sub(r"0x|\W", "", " ".join(pieces))
        if len(digits) == KEY_DIGITS:
            # An id above or below a key that was cut short is no part of it.
            has_id = any(piece.isdecimal() and is_id(piece) and piece[7:] for piece in pieces)
            is_row = re.match(rf"[\s;,|]*{_HEX}{{8}}", remainder)
            return None if has_id or is_row else (digits, remainders)
        if remainder.strip():
            return None
    return None
