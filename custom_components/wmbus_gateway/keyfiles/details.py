"""A meter's name, flat, room, floor, kind and factor."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from . import headings
from .errors import ValueCause
from .headings import Detail
from .model import Cell, KeyEntry, Note
from .shapes import is_value
from .values import clean_name

_FACTOR = re.compile(r"[0-9]{0,4}[.,]?[0-9]{1,17}(?:[Ee][+-][0-9]{1,2})?")
_NOTHING = re.compile(r"[-\u2013/? ]*|[Nn]/[Aa]|#N/A|#[A-Z/0]+[!?]")
_MAX_FACTOR = 10_000  # more is a date that a spreadsheet has made of it
_MAKER_CODE = re.compile(r"[A-Z]{3}|(?!ga[sz]|bad|hot|hus|dom|top)[a-z]{3}")
_NUMBER_WORD = re.compile(r"\W+(?:no|nr|number|nummer)\W*$|s?(?:nummer|nr\W*)$", re.IGNORECASE)


def describe(
    meters: Sequence[KeyEntry], cells: Sequence[Cell]
) -> Iterator[tuple[KeyEntry, list[Note]]]:
    """Give the meters of one record the details that its other cells hold."""
    labelled: defaultdict[Detail, list[tuple[int, Cell]]] = defaultdict(list)
    for cell in cells:
        if found := headings.detail(cell.column.heading):
            labelled[found[0]].append((found[1], cell))
    for place, meter in enumerate(meters):
        own = {
            detail: _own(found, meter.row, place, len(meters)) for detail, found in labelled.items()
        }
        meter = _with_place(meter, {detail: found[0] for detail, found in own.items() if found})
        if not meter.name and not meters[1:]:
            meter = replace(meter, name=_stray_name(cells), name_is_guess=True)
        yield _with_factor(meter, own.get(Detail.FACTOR, []))


def named_apart(entries: Sequence[KeyEntry]) -> list[KeyEntry]:
    """Tell meters of one name apart: by their place and kind, and failing that by their id."""

    def lengthened(
        meters: Sequence[KeyEntry], more: Callable[[KeyEntry], Sequence[str | None]]
    ) -> list[KeyEntry]:
        uses = Counter(meter.name for meter in meters)
        return [
            replace(meter, name=_join(meter.name, *more(meter)))
            if meter.name and uses[meter.name] > 1
            else meter
            for meter in meters
        ]

    placed = lengthened(entries, lambda meter: (meter.flat, meter.room, meter.kind))
    return lengthened(placed, lambda meter: (meter.id,))


def _own(found: list[tuple[int, Cell]], row: int, place: int, meters: int) -> list[Cell]:
    """Return the filled cells under the surest heading, of those that are this meter's."""
    if meters > 1 and len(found) == meters:
        found = [found[place]]
    elif meters > 1 and (found[1:] or found[0][1].row != row):
        return []
    filled = [(doubt, cell) for doubt, cell in found if not _NOTHING.fullmatch(cell.text)]
    surest = min((doubt for doubt, _ in filled), default=0)
    return [cell for doubt, cell in filled if doubt == surest]


def _with_place(meter: KeyEntry, cells: dict[Detail, Cell]) -> KeyEntry:
    texts = {detail: clean_name(cell.text) for detail, cell in cells.items()}
    flat, room, floor = (_place(cells.get(d)) for d in (Detail.FLAT, Detail.ROOM, Detail.FLOOR))
    kind, name = texts.get(Detail.KIND) or meter.kind, texts.get(Detail.NAME)
    parts = list(filter(None, (flat, room, kind)))
    made_up = _join(*parts) if parts[1:] else texts.get(Detail.FLAT) or texts.get(Detail.ROOM)
    # "Location" says where in the flat; only a name stands alone.
    if name and flat and headings.detail(cells[Detail.NAME].column.heading) != (Detail.NAME, 0):
        name = _join(flat, room, name, kind)
    return replace(meter, name=name or made_up, flat=flat, room=room, floor=floor, kind=kind)


def _place(cell: Cell | None) -> str | None:
    """A bare number needs its heading: "Flat 3"."""
    if cell is None or not (text := clean_name(cell.text)):
        return None
    if re.fullmatch(r"-?[0-9./]+[A-Za-z]?", text):
        word = _NUMBER_WORD.sub("", cell.column.heading)
        return clean_name(f"{word[:1].upper()}{word[1:]} {text}")
    return text


def _stray_name(cells: Sequence[Cell]) -> str | None:
    """Where no heading says what is what, the first words are the name."""
    if any(cell.column.heading for cell in cells):
        return None
    words = (
        cell.text
        for cell in cells
        if any(map(str.isalpha, cell.text))
        and not (_MAKER_CODE.fullmatch(cell.text) or is_value(cell.text))
        and not (headings.names_id(cell.text) or headings.names_key(cell.text))
    )
    return clean_name(next(words, ""))


def _with_factor(meter: KeyEntry, cells: Sequence[Cell]) -> tuple[KeyEntry, list[Note]]:
    if not cells:
        return meter, []
    text = cells[0].text
    if len({cell.text for cell in cells}) == 1 and _FACTOR.fullmatch(text):
        factor = float(text.replace(",", "."))
        if 0 < factor < _MAX_FACTOR:
            return replace(meter, factor=factor), []
    return meter, [Note(meter.row, ValueCause.FACTOR_UNCLEAR)]


def _join(*parts: str | None) -> str:
    name = ""
    for part in filter(None, parts):
        if f" {part} " not in f" {name} ":
            name = f"{name} {part}".strip()
    return name
