"""Settle what a file leaves open: by a telegram that decrypts, or by the user's word."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Set
from dataclasses import dataclass, field, replace

from .entries import entry_or_doubt, with_id
from .errors import ValueCause
from .model import Column, Finding, KeyEntry, KeyFile, RowProblem
from .result import collect

type Pair = tuple[str, bytes]
type Layout = tuple[str | None, frozenset[Column], frozenset[Column]]

DOUBTS = (ValueCause.ID_AMBIGUOUS, ValueCause.KEY_AMBIGUOUS)


class UnknownColumnError(ValueError):
    """No row has an id, or a key, in the column that the user named."""


@dataclass(frozen=True, slots=True)
class Question:
    """Rows with the same columns, of which the user has to pick the id's and the key's."""

    rows: tuple[KeyEntry, ...] = field(repr=False)
    asks_id: bool
    asks_key: bool

    @property
    def ids(self) -> dict[Column, str]:
        """The columns that may hold the id, likeliest first, with the first row's values."""
        return dict(self.rows[0].ids)

    @property
    def keys(self) -> list[Column]:
        """The columns that may hold the key, likeliest first."""
        return [column for column, _ in self.rows[0].keys]

    @property
    def part(self) -> str | None:
        """The sheet or the archive's member."""
        return self.rows[0].part


def questions(key_file: KeyFile) -> list[Question]:
    """Return what is still open."""
    alike: defaultdict[Layout, list[KeyEntry]] = defaultdict(list)
    for problem in key_file.problems:
        if problem.cause in DOUBTS and (entry := _entry(problem)):
            alike[_layout(entry)].append(entry)
    return [
        Question(tuple(rows), any(r.id_is_open for r in rows), any(r.key_is_open for r in rows))
        for rows in alike.values()
    ]


def pairs_to_try(key_file: KeyFile) -> list[Pair]:
    """Return each id and key that a telegram could prove to belong together after all."""
    sure = (entry for entry in key_file.entries if len(_pairs(entry)) > 1)
    unsure = filter(None, map(_entry, key_file.problems))
    return list(dict.fromkeys(pair for entry in (*unsure, *sure) for pair in _pairs(entry)))


def loose_keys(key_file: KeyFile, proven: Set[Pair]) -> list[bytes]:
    """Return the keys that have no sure meter, and may be any meter's."""
    placed = {key for _, key in proven} | {entry.key for entry in key_file.entries if entry.id}
    entries = (*key_file.entries, *(problem.entry for problem in key_file.problems))
    return list(dict.fromkeys(e.key for e in entries if e and e.key and e.key not in placed))


def prove(key_file: KeyFile, proven: Set[Pair]) -> KeyFile:
    """Let the pairs that decrypted a telegram decide their rows, and the rows with like columns."""
    findings = list(_findings(key_file))
    columns: dict[Layout, set[tuple[Column, Column]]] = {}
    for entry in filter(None, map(_entry, findings)):
        shown = {
            (id_column, key_column)
            for id_column, meter_id in entry.ids
            for key_column, key in entry.keys
            if (meter_id, key) in proven
        }
        if shown:
            columns[_layout(entry)] = columns.get(_layout(entry), shown) & shown

    owners = {key: meter_id for meter_id, key in sorted(proven)}
    uses = Counter(entry.key for entry in map(_entry, findings) if entry)

    def decided(found: Finding) -> Finding:
        if not (entry := _entry(found)):
            return found
        if pair := next((pair for pair in _pairs(entry) if pair in proven), None):
            return _paired(entry, *pair)
        # A key that has no sure id goes to whichever meter it opens.
        is_own = uses[entry.key] == 1 and found is not entry
        if entry.key in owners and (is_own or not entry.id):
            return _paired(entry, owners[entry.key], entry.key)
        agreed = columns.get(_layout(entry), set())
        # One column with two values is a number that can be read in two ways, row by row.
        if len(agreed) != 1 or len(dict(entry.ids)) < len(entry.ids) or not _is_choosable(found):
            return found
        ((id_column, key_column),) = agreed
        return _paired(entry, dict(entry.ids)[id_column], dict(entry.keys)[key_column])

    return collect(list(map(decided, findings)), proven)


def choose(
    key_file: KeyFile,
    id_column: str | None = None,
    key_column: str | None = None,
    question: Question | None = None,
) -> KeyFile:
    """Take ids and keys from the columns with that number or heading.

    This answers one question, or all that it fits. If it fits none, it overrules the headings.
    """
    if not id_column and not key_column:
        return key_file
    findings = list(_findings(key_file))
    asked = [question] if question else questions(key_file)
    layouts = {_layout(each.rows[0]) for each in asked}
    answers = {
        place: answer
        for place, found in enumerate(findings)
        if _is_choosable(found) and (answer := _chosen(found, id_column, key_column))
    }
    in_doubt = {
        place: answer
        for place, answer in answers.items()
        if isinstance(found := findings[place], RowProblem)
        and (entry := _entry(found))
        and _layout(entry) in layouts
    }
    if not (chosen := in_doubt if question else in_doubt or answers):
        raise UnknownColumnError
    return collect([chosen.get(place, found) for place, found in enumerate(findings)])


def _chosen(found: Finding, id_column: str | None, key_column: str | None) -> Finding | None:
    entry = _entry(found)
    assert entry
    ids = [option for option in entry.ids if not id_column or option[0].is_called(id_column)]
    keys = [option for option in entry.keys if not key_column or option[0].is_called(key_column)]
    if (id_column and len(dict(ids)) != 1) or (key_column and len(keys) != 1):
        return None
    entry = replace(
        with_id(entry, ids[0][1] if id_column else entry.id),
        key=keys[0][1] if key_column else entry.key,
        id_is_open=entry.id_is_open and not id_column,
        key_is_open=entry.key_is_open and not key_column,
    )
    return entry_or_doubt(entry)


def _findings(key_file: KeyFile) -> Iterator[Finding]:
    """Undo `collect`, so that it can weigh the rows anew."""
    findings: list[Finding] = [*key_file.entries]
    for problem in key_file.problems:
        is_conflict = problem.cause is ValueCause.KEYS_CONFLICT
        findings.append((_entry(problem) if is_conflict else None) or problem)
    parts = list(dict.fromkeys(found.part for found in findings))
    order = {part: place for place, part in enumerate(parts)}
    yield from sorted(findings, key=lambda found: (order[found.part], found.row))
    yield from (
        note for note in key_file.notes if note.entry or note.cause is not ValueCause.OTHER_KEY
    )


def _entry(found: Finding) -> KeyEntry | None:
    if isinstance(found, KeyEntry):
        return found
    if found.entry and found.cause is not ValueCause.STRAY_KEY:
        return replace(found.entry, row=found.row, part=found.part)
    return None


def _is_choosable(found: Finding) -> bool:
    return isinstance(found, KeyEntry) or (found.cause in DOUBTS and found.entry is not None)


def _layout(entry: KeyEntry) -> Layout:
    return entry.part, frozenset(dict(entry.ids)), frozenset(dict(entry.keys))


def _pairs(entry: KeyEntry) -> list[Pair]:
    ids = dict.fromkeys((entry.id, *(meter_id for _, meter_id in entry.ids)))
    keys = dict.fromkeys((entry.key, *(key for _, key in entry.keys)))
    return [(meter_id, key) for meter_id in ids for key in keys if meter_id and key]


def _paired(entry: KeyEntry, meter_id: str | None, key: bytes | None) -> KeyEntry:
    return with_id(replace(entry, key=key, id_is_open=False, key_is_open=False), meter_id)
