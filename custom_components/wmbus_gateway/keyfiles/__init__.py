"""Meter ids and keys, from what people type and from the files in which they receive them."""

from .errors import FileCause, InvalidValue, KeyFileError, ValueCause
from .limits import MAX_FILE_SIZE, MAX_ROWS, MAX_UNPACKED_SIZE
from .model import KeyEntry, KeyFile, RowProblem
from .reader import read_key_file
from .values import id_candidates, key_candidates, parse_id, parse_key

__all__ = [
    "MAX_FILE_SIZE",
    "MAX_ROWS",
    "MAX_UNPACKED_SIZE",
    "FileCause",
    "InvalidValue",
    "KeyEntry",
    "KeyFile",
    "KeyFileError",
    "RowProblem",
    "ValueCause",
    "id_candidates",
    "key_candidates",
    "parse_id",
    "parse_key",
    "read_key_file",
]
