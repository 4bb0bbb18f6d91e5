"""Fill in the cells that a list has not written again: ditto marks, and a flat's further rows."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from . import headings
from .header import Header
from .headings import Detail
from .model import Row

_DITTO = re.compile(
    r"-? ?[\"\u201d\u201e\u3003] ?-?|''|dit+o|dto\.?|do\.|s\. ?o\.|j\. ?w\.|wie oben|som ovenfor"
    r"|(?:same )?as above|same",
    re.IGNORECASE,
)
# A meter in such a room is the house's, wherever it stands in the list.
_SHARED_ROOM = re.compile(
    r"cellar|basement|boiler|plant|common|shared|\bmain\b|stair|laundry|garage|garden|outside"
    r"|keller|heizraum|heizung|technik|anschluss|allgemein|haupt|treppe|wasch|garten|au.{1,2}en"
    r"|piwnic|kot.own|w.ze.|klatk|pralni|gara.|k.{1,2}lder|fyrrum|teknik|f.{1,2}lles|hoved|vaskeri",
    re.IGNORECASE,
)


def without_dittos(rows: Sequence[Row]) -> Iterator[Row]:
    above = Row(0, [])
    for number, cells in rows:
        cells = [above.cell(c) if _DITTO.fullmatch(cell) else cell for c, cell in enumerate(cells)]
        yield (above := Row(number, cells))


def with_flats_repeated(header: Header, rows: list[Row]) -> list[Row]:
    """Where a list names each flat only once, give it and its floor to the rooms below."""
    details = [found and found[0] for found in map(headings.detail, header)]
    if details.count(Detail.FLAT) != 1 or Detail.ROOM not in details:
        return rows
    flat, room = details.index(Detail.FLAT), details.index(Detail.ROOM)
    places = [
        place for place, detail in enumerate(details) if detail in (Detail.FLAT, Detail.FLOOR)
    ]
    if any(above.cell(flat) == row.cell(flat) != "" for above, row in pairwise(rows)):
        return rows
    filled, flats = rows[:1], set()
    for row in rows[1:]:
        above = filled[-1]
        is_own_room = row.cell(room) and not _SHARED_ROOM.search(row.cell(room))
        if (
            is_own_room
            and above.cell(flat)
            and not row.cell(flat)
            and row.number == above.number + 1
        ):
            cells = [row.cell(place) for place in range(max(len(row.cells), len(header)))]
            for place in places:
                cells[place] = cells[place] or above.cell(place)
            row = Row(row.number, cells)
            flats.add(above.cell(flat))
        filled.append(row)
    # Below one flat alone, the blanks may as well be the house's meters.
    return filled if len(flats) > 1 else rows
