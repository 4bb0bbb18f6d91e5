"""Tell which ids go with which keys, where a row or a paragraph has several meters."""

from collections.abc import Sequence
from itertools import batched, groupby
from typing import NamedTuple

from . import headings
from .candidates import Candidate
from .headings import Rank
from .limits import MAX_COLUMNS

type Candidates = Sequence[Candidate]

_SHORTEST_PREFIX = 3


class Group(NamedTuple):
    """The candidates for one meter."""

    ids: Candidates
    keys: Candidates
    # The key stands between two meters, or may belong to one that it does not stand beside.
    is_open: bool = False
    # What the labels call this meter, among those of its row.
    kind: str = ""


def split(all_ids: Candidates, all_keys: Candidates) -> list[Group]:
    """Return a group for each meter. The first arrangement that explains every key counts."""
    ids = [meter for meter in all_ids if meter.is_live]
    keys = [key for key in all_keys if key.is_live]
    if any(key.cell.column.number for key in keys):
        keys = [key for key in keys if key.rank >= Rank.NAMED] or keys
    if not ids and keys[1:] and not any(key.cell.column.number for key in keys):
        return [Group([], [key]) for key in keys]
    if not ids[1:] or not keys:
        return [Group(all_ids, all_keys)]
    best = max(meter.rank for meter in ids)
    likeliest = [meter for meter in ids if meter.rank >= min(best, Rank.NAMED)]
    return (
        _sharing(likeliest, keys)
        or _by_stem(likeliest, keys)
        or _in_order(likeliest, keys)
        or _by_repeated_label(likeliest, keys)
        or _taking_turns(ids, keys)
        or _taking_turns(likeliest, keys)
        or _between(ids, keys)
        or [Group(all_ids, all_keys)]
    )


def _sharing(ids: Candidates, keys: Candidates) -> list[Group]:
    """One key for a list of meters, or for all that follow it."""
    if keys[1:] or not ids[1:] or headings.is_plural(keys[0].heading):
        return []
    one_a_line = len({meter.cell.row for meter in ids}) == len(ids)
    if _is_list(ids) or (one_a_line and headings.is_for_all(keys[0].heading)):
        return [Group([meter], keys) for meter in ids]
    return []


def _by_stem(ids: Candidates, keys: Candidates) -> list[Group]:
    """ "Cold meter" goes with "Cold key", wherever they stand."""
    if not keys[1:] or len(ids) + len(keys) > MAX_COLUMNS:
        return []
    groups = []
    for key in keys:
        shared = [_shared_words(key.heading, meter.heading) for meter in ids]
        if not (most := max(shared, key=len)):
            return []
        own = [meter for meter, words in zip(ids, shared, strict=True) if len(words) == len(most)]
        kind = "" if most[0].isdecimal() else " ".join(most).capitalize()
        groups.append(Group(own, [key], kind=kind))
    places = [meter.place for group in groups for meter in group.ids]
    return groups if len(places) == len(set(places)) else []


def _shared_words(first: str, second: str) -> list[str]:
    return [
        max(one, other, key=len)
        for one in headings.stem(first)
        for other in headings.stem(second)
        if one == other
        or (
            min(len(one), len(other)) >= _SHORTEST_PREFIX
            and (one.startswith(other) or other.startswith(one))
        )
    ]


def _by_repeated_label(ids: Candidates, keys: Candidates) -> list[Group]:
    """Each meter's block starts with the same label, though some may lack a key."""
    values, key_places = _merged(ids, keys), {key.place for key in keys}
    if not (label := values[0].heading) or _is_list(ids):
        return []
    blocks: list[tuple[list[Candidate], list[Candidate]]] = []
    for value in values:
        if value.heading == label:
            blocks.append(([], []))
        blocks[-1][value.place in key_places].append(value)
    is_regular = all(
        own_ids and len({value.heading for value in own}) == len(own)
        for own_ids, own_keys in blocks
        for own in (own_ids, own_keys)
    )
    # A block without a key is no meter of its own within a row, or beside a block with two.
    in_one_row = values[0].cell.row == values[-1].cell.row
    counts = {len(own_keys) for _, own_keys in blocks}
    if not blocks[1:] or not is_regular or (0 in counts and (in_one_row or max(counts) > 1)):
        return []
    return [Group(*block) for block in blocks]


def _in_order(ids: Candidates, keys: Candidates) -> list[Group]:
    """A list of meters, and a list of as many keys."""
    if len(ids) == len(keys) > 1 and _is_list(ids) and len(_runs(ids, keys)) == 2:
        return [Group([meter], [key]) for meter, key in zip(ids, keys, strict=True)]
    return []


def _taking_turns(ids: Candidates, keys: Candidates) -> list[Group]:
    runs = _runs(ids, keys)
    if len(runs) % 2 or len(runs) == 2:
        return []
    key_first = runs[0][0] in keys
    return [Group(*(pair[::-1] if key_first else pair)) for pair in batched(runs, 2, strict=True)]


def _between(ids: Candidates, keys: Candidates) -> list[Group]:
    """With an id or a key too many, each key may belong to the id before it or the one after."""
    runs = [[], *_runs(ids, keys), []]
    first = 1 if runs[1][0] in keys else 2
    groups = [
        Group([*runs[place - 1], *runs[place + 1]], runs[place], is_open=True)
        for place in range(first, len(runs) - 1, 2)
    ]
    return groups if groups[1:] and len(runs) > 5 else []


def _is_list(ids: Candidates) -> bool:
    return ids[0].rank >= Rank.NAMED and len({meter.cell[:2] for meter in ids}) == 1


def _merged(ids: Candidates, keys: Candidates) -> list[Candidate]:
    return sorted([*ids, *keys], key=lambda value: value.place)


def _runs(ids: Candidates, keys: Candidates) -> list[list[Candidate]]:
    key_places = {key.place for key in keys}
    return [list(run) for _, run in groupby(_merged(ids, keys), lambda v: v.place in key_places)]
