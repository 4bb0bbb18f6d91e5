"""Sum up the findings: each meter once and with a name of its own, each key accounted for."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from itertools import groupby

from .audit import keys_of, other_keys
from .details import named_apart
from .errors import ValueCause
from .headings import Rank, key_rank
from .model import Finding, KeyEntry, KeyFile, Note, RowProblem


def collect(findings: Sequence[Finding], proven: Container[tuple[str, bytes]] = ()) -> KeyFile:
    """Keep one of the rows that agree. Of those that do not, keep only one that is proven."""
    keyed = {found.id for found in findings if isinstance(found, KeyEntry) and found.key}
    findings = [_unless_surplus(found, keyed) for found in findings]
    keys: defaultdict[str, set[bytes]] = defaultdict(set)
    for found in findings:
        if isinstance(found, KeyEntry) and found.id and found.key:
            keys[found.id].add(found.key)
    placed = {key for own in keys.values() for key in own}

    entries: dict[str | bytes | None, KeyEntry] = {}
    problems = []
    for found in findings:
        if isinstance(found, RowProblem):
            problems += [] if isinstance(found, Note) else [found]
        elif found.id is None:
            entries.setdefault(found.key, found)
        elif found.key and len(keys[found.id]) > 1 and (found.id, found.key) not in proven:
            problems.append(RowProblem(found.row, ValueCause.KEYS_CONFLICT, found.part, found))
        elif found.key or not keys[found.id]:
            entries.setdefault(found.id, found)

    # A secret is seen in one file of an archive, and used in another.
    used = placed.union(*(keys_of(found) for found in findings if not isinstance(found, Note)))
    notes = [
        *(note for entry in entries.values() for note in other_keys(entry)),
        *(found for found in findings if isinstance(found, Note) and not keys_of(found) & used),
    ]
    if not entries and not problems:
        return KeyFile((), tuple(notes))
    return KeyFile(tuple(named_apart(list(entries.values()))), tuple(problems), tuple(notes))


def _unless_surplus(found: Finding, keyed: Container[str | None]) -> Finding:
    """A key that is for something else is no doubt, once another row has given the meter one."""
    if isinstance(found, RowProblem) and found.cause is ValueCause.KEY_AMBIGUOUS and found.entry:
        labels = [column.heading for column, _ in found.entry.keys]
        is_other = all(key_rank(label) is Rank.OTHER for label in labels)
        if is_other and found.entry.id and found.entry.id in keyed:
            return Note(found.row, ValueCause.OTHER_KEY, found.part, found.entry, labels[0])
    return found


def by_cause(problems: Iterable[RowProblem]) -> Iterator[tuple[RowProblem, str]]:
    """Yield one problem of each kind, with all its rows: "2-5, 9"."""
    alike: defaultdict[object, list[RowProblem]] = defaultdict(list)
    for problem in problems:
        alike[problem.part, problem.cause, problem.heading].append(problem)
    for same in alike.values():
        yield same[0], ranges(problem.row for problem in same)


def ranges(rows: Iterable[int]) -> str:
    """Spell row numbers briefly, and leave none out."""
    numbered = enumerate(sorted(set(rows) - {0}))
    runs = ([row for _, row in run] for _, run in groupby(numbered, lambda p: p[1] - p[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
