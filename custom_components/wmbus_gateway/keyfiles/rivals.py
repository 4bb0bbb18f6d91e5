"""Reasons not to trust the likeliest candidate. Each list has the likeliest first."""

from collections.abc import Callable, Sequence

from . import headings
from .candidates import DATE, Candidate, standing
from .errors import InvalidValue
from .headings import Rank


def has_rival(candidates: Sequence[Candidate], read: Callable[[Candidate], object]) -> bool:
    """Tell whether the likeliest has a label against it, or an equal with another value."""
    best, *others = candidates
    for rival in others:
        if standing(rival) == standing(best) and rival.cell.text != best.cell.text:
            try:
                if read(rival) != read(best):
                    return True
            except InvalidValue:
                return True
    return not best.is_live


def stands_in(filled: Sequence[Candidate], everything: Sequence[Candidate]) -> bool:
    """Tell whether the likeliest wins only because a cell is blank.

    A meter without a radio module or a successor leaves such a cell blank for good reason.
    """
    best = filled[0]

    def is_optional(blank: Candidate) -> bool:
        is_module = headings.names_id(blank.heading) and blank.rank is Rank.RADIO
        return best.rank >= Rank.NAMED and (is_module or headings.is_new(blank.heading))

    places = {candidate.place for candidate in filled}
    blanks = (candidate for candidate in everything if candidate.place not in places)
    return any(standing(blank) >= standing(best) and not is_optional(blank) for blank in blanks)


def is_outrun(ids: Sequence[Candidate], key: Candidate) -> bool:
    """Tell whether the likeliest id is on another line, though the key's own line has one."""
    best, *others = ids
    beside = (meter for meter in others if meter.cell.row == key.cell.row != best.cell.row)
    return any(meter.rank is Rank.UNKNOWN and meter.cell.text != best.cell.text for meter in beside)


def is_stray(meter: Candidate, key: Candidate) -> bool:
    """Tell whether the id looks like a date, and neither a label nor its place speaks for it."""
    is_apart = not meter.cell.column.number and meter.cell.row != key.cell.row
    is_date = meter.rank is Rank.FAINT and DATE.fullmatch(meter.cell.text)
    return bool(is_apart and is_date and meter.heading)


def is_out_of_turn(keys: Sequence[Candidate], meter: Candidate) -> bool:
    """Tell whether, outside a table, another key stands nearer to the id or on its other side."""
    best, *others = keys
    return not best.cell.column.number and any(
        (rival.place < best.place) == (meter.place < best.place)
        for rival in others
        if rival.rank not in (Rank.OTHER, Rank.WEAK) and rival.cell.text != best.cell.text
    )
