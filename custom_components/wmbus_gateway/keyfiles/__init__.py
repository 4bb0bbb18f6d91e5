"""Meter ids and keys, from what people type and from the files in which they receive them."""

from .doubts import (
    DOUBTS,
    Question,
    UnknownColumnError,
    choose,
    loose_keys,
    pairs_to_try,
    prove,
    questions,
)
from .errors import LIMIT_VALUES, FileCause, InvalidValue, KeyFileError, Limit, ValueCause
from .limits import MAX_FILE_SIZE, MAX_ROWS, MAX_TRIES, MAX_UNPACKED_SIZE
from .model import Column, KeyEntry, KeyFile, RowProblem
from .reader import read_key_file
from .result import by_cause, ranges
from .values import id_candidates, key_candidates, parse_id, parse_key

__all__ = [
    "DOUBTS",
    "LIMIT_VALUES",
    "MAX_FILE_SIZE",
    "MAX_ROWS",
    "MAX_TRIES",
    "MAX_UNPACKED_SIZE",
    "Column",
    "FileCause",
    "InvalidValue",
    "KeyEntry",
    "KeyFile",
    "KeyFileError",
    "Limit",
    "Question",
    "RowProblem",
    "UnknownColumnError",
    "ValueCause",
    "by_cause",
    "choose",
    "id_candidates",
    "key_candidates",
    "loose_keys",
    "pairs_to_try",
    "parse_id",
    "parse_key",
    "prove",
    "questions",
    "ranges",
    "read_key_file",
]
