"""The texts and choices of the dialog that imports a key file."""

from collections.abc import Callable, Iterable, Iterator, Sized
from itertools import groupby

import voluptuous as vol
from homeassistant.helpers import selector

from ..helpers.markdown import as_text
from ..helpers.words import Words
from ..keyfiles import Column, KeyFile, Question, RowProblem, by_cause, ranges
from ..meters.key_import import CONF_ID_COLUMN, CONF_KEY_COLUMN
from ..meters.key_matching import Finding, Match

# Further meters of one kind are listed by their ids alone.
MAX_LINES = 100


def import_summary(words: Words, key_file: KeyFile, matches: list[Match]) -> dict[str, str]:
    """Fill the import dialog. What needs attention comes first, and nothing is left out."""
    unheard = (Finding.NOT_HEARD, Finding.NO_METER_FOR_KEY)
    kinds = groupby(sorted(matches, key=_urgency), _urgency)
    return {
        "found": str(len(matches)),
        "heard": str(sum(match.finding not in unheard for match in matches)),
        "unreadable": str(len(key_file.problems)),
        "problems": _causes(words, key_file.problems),
        "notes": _causes(words, key_file.notes),
        "meters": "\n".join(line for _, alike in kinds for line in _lines(words, list(alike))),
    }


def question_rows(words: Words, question: Question) -> str:
    """Say which rows a question is about."""
    return _place(words, ranges(entry.row for entry in question.rows), question.part)


def columns_schema(words: Words, question: Question, heard: Callable[[str], Sized]) -> vol.Schema:
    """Offer the columns, each id's with its first value. Keys are not shown."""

    def option(column: Column, *facts: str) -> selector.SelectOptionDict:
        title = f"{words('detail', 'column')} {column.number}"
        label = " · ".join(filter(None, (title, column.heading, *facts)))
        return selector.SelectOptionDict(value=str(column.number), label=label)

    def state(column: Column) -> str:
        is_heard = any(heard(dict(entry.ids)[column]) for entry in question.rows)
        return words("finding", Finding.HEARD) if is_heard else ""

    fields = {}
    if question.asks_id:
        ids = sorted(question.ids.items(), key=lambda item: item[0].number)
        fields[CONF_ID_COLUMN] = [option(column, value, state(column)) for column, value in ids]
    if question.asks_key:
        fields[CONF_KEY_COLUMN] = list(map(option, sorted(question.keys, key=lambda c: c.number)))
    return vol.Schema(
        {
            vol.Optional(name): selector.SelectSelector(
                selector.SelectSelectorConfig(
                    options=options, mode=selector.SelectSelectorMode.LIST
                )
            )
            for name, options in fields.items()
        }
    )


def _urgency(match: Match) -> tuple[int, str, bool, bool]:
    """A meter that has been added and never heard needs as much attention as a new one."""
    is_silent = match.finding in (Finding.NEW_KEY, Finding.UNCHANGED) and not match.is_heard
    order = list(Finding).index(Finding.NOT_HEARD if is_silent else match.finding)
    return order, match.finding, is_silent, not match.has_new_details


def _lines(words: Words, alike: list[Match]) -> Iterator[str]:
    _, _, is_silent, _ = _urgency(first := alike[0])
    states = [words("finding", first.finding)]
    if is_silent:
        states.append(words("finding", Finding.NOT_HEARD))
    if first.has_new_details:
        states.append(words("detail", "new_details"))
    for match in alike[:MAX_LINES]:
        entry = match.entry
        name = as_text(entry.name or "")
        factor = (
            [f"{words('detail', 'factor')} {words.number(entry.factor)}"] if entry.factor else []
        )
        yield f"- **{_meter(words, match)}** " + " · ".join([name, *factor, *states])
    if rest := alike[MAX_LINES:]:
        yield f"- {', '.join(_meter(words, match) for match in rest)} · {' · '.join(states)}"


def _meter(words: Words, match: Match) -> str:
    return match.meter_id or _place(words, str(match.entry.row), match.entry.part)


def _causes(words: Words, problems: Iterable[RowProblem]) -> str:
    return "\n".join(
        f"- {_place(words, rows, problem.part, problem.heading)}: {words('cause', problem.cause)}"
        for problem, rows in by_cause(problems)
    )


def _place(words: Words, rows: str, *within: str | None) -> str:
    where = as_text(", ".join(filter(None, within)))
    if not rows:
        return f"({where})"
    row = f"{words('detail', 'row' if rows.isdecimal() else 'rows')} {rows}"
    return f"{row} ({where})" if where else row
