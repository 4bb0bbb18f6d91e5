"""Why a value, a row or a file cannot be read. No message quotes its input, which may be a key."""

from enum import StrEnum, auto

from .limits import (
    MAX_ARCHIVE_DEPTH,
    MAX_COLUMNS,
    MAX_DEPTH,
    MAX_FILE_SIZE,
    MAX_ITEMS,
    MAX_LINE_LENGTH,
    MAX_ROWS,
    MAX_UNPACKED_SIZE,
    MEGABYTE,
)


class ValueCause(StrEnum):
    """What is wrong with an id, a key or the row that holds them."""

    ID_MISSING = auto()
    ID_INVALID = auto()
    ID_ROUNDED = auto()
    KEY_MISSING = auto()
    KEY_NOT_HEX = auto()
    KEY_TOO_SHORT = auto()
    KEY_TOO_LONG = auto()
    KEY_IS_NUMBER = auto()
    # These arise only in files.
    ID_AMBIGUOUS = auto()
    KEY_AMBIGUOUS = auto()
    KEYS_CONFLICT = auto()
    WIRED_PORT_KEY = auto()
    UNRESOLVED_REFERENCE = auto()
    OTHER_KEY = auto()
    STRAY_KEY = auto()
    FACTOR_UNCLEAR = auto()
    PART_NOT_READ = auto()


class FileCause(StrEnum):
    """Why a whole file is refused."""

    TOO_LARGE = auto()
    UNPACKED_TOO_LARGE = auto()
    TOO_MANY_ROWS = auto()
    TOO_COMPLEX = auto()
    PASSWORD_NEEDED = auto()
    WRONG_PASSWORD = auto()
    DAMAGED = auto()
    UNSUPPORTED_SPREADSHEET = auto()
    UNKNOWN_FORMAT = auto()
    NO_KEYS = auto()
    WRAPPED_KEYS = auto()


class Limit(StrEnum):
    """The limit that a file which is too complex has passed."""

    LINE_LENGTH = auto()
    COLUMNS = auto()
    DEPTH = auto()
    ITEMS = auto()
    ENTITIES = auto()
    ARCHIVE_DEPTH = auto()
    ARCHIVE_MEMBERS = auto()


LIMIT_VALUES = {
    Limit.LINE_LENGTH: MAX_LINE_LENGTH,
    Limit.COLUMNS: MAX_COLUMNS,
    Limit.DEPTH: MAX_DEPTH,
    Limit.ITEMS: MAX_ITEMS,
    Limit.ENTITIES: 0,
    Limit.ARCHIVE_DEPTH: MAX_ARCHIVE_DEPTH,
    Limit.ARCHIVE_MEMBERS: MAX_ROWS,
}
MESSAGES: dict[ValueCause | FileCause, str] = {
    ValueCause.ID_MISSING: "the meter id is missing",
    ValueCause.ID_INVALID: "the meter id is not a number of up to 8 digits",
    ValueCause.ID_ROUNDED: "a spreadsheet has rounded the meter id; format its column as text",
    ValueCause.KEY_MISSING: "the key is missing",
    ValueCause.KEY_NOT_HEX: "the key has characters other than 0-9 and A-F",
    ValueCause.KEY_TOO_SHORT: "the key is too short: it needs 32 hex digits",
    ValueCause.KEY_TOO_LONG: "the key is too long: it needs 32 hex digits",
    ValueCause.KEY_IS_NUMBER: (
        "a spreadsheet has turned the key into a number and lost digits; "
        "take it from the original file"
    ),
    ValueCause.ID_AMBIGUOUS: "nothing says for certain which number is the meter's id",
    ValueCause.KEY_AMBIGUOUS: "nothing says for certain which key is the meter's",
    ValueCause.KEYS_CONFLICT: "another row gives the same meter a different key",
    ValueCause.WIRED_PORT_KEY: "this key is for the meter's wired DLMS port, not for its radio",
    ValueCause.UNRESOLVED_REFERENCE: (
        "the value is a !secret or a substitution that this file does not define"
    ),
    ValueCause.OTHER_KEY: "this key was passed over, since the meter's radio key stands elsewhere",
    ValueCause.STRAY_KEY: (
        "what looks like a key was passed over: it is in a comment, "
        "has another purpose, or belongs to no meter"
    ),
    ValueCause.FACTOR_UNCLEAR: "the factor was left out, since it is not one number above 0",
    ValueCause.PART_NOT_READ: "this file was not read; if it holds keys, try it alone to see why",
    FileCause.TOO_LARGE: f"the file is larger than {MAX_FILE_SIZE // MEGABYTE} MB",
    FileCause.UNPACKED_TOO_LARGE: (
        f"the file is larger than {MAX_UNPACKED_SIZE // MEGABYTE} MB when unpacked"
    ),
    FileCause.TOO_MANY_ROWS: f"the file has more than {MAX_ROWS:,} rows; split it",
    FileCause.TOO_COMPLEX: "the file is too complex",
    FileCause.PASSWORD_NEEDED: "the file is encrypted and needs its password",
    FileCause.WRONG_PASSWORD: "the password is wrong (Kamstrup's is often the customer number)",
    FileCause.DAMAGED: "the file is damaged or incomplete",
    FileCause.UNSUPPORTED_SPREADSHEET: (
        "this kind of spreadsheet cannot be read; save it as .xlsx or CSV, without a password"
    ),
    FileCause.UNKNOWN_FORMAT: "the file is not text, CSV, .xlsx, KEM or a configuration",
    FileCause.NO_KEYS: "no keys were found in the file",
    FileCause.WRAPPED_KEYS: (
        "the keys are encrypted with a transport key; ask the supplier for a plain list"
    ),
}
_LIMIT_MESSAGES = {
    Limit.LINE_LENGTH: f"a line is longer than {MAX_LINE_LENGTH:,} characters",
    Limit.COLUMNS: f"a line has more than {MAX_COLUMNS} columns",
    Limit.DEPTH: f"the file is nested more than {MAX_DEPTH} levels deep",
    Limit.ITEMS: f"the file has more than {MAX_ITEMS:,} words, tags or values",
    Limit.ENTITIES: "the file defines XML entities, which are not read",
    Limit.ARCHIVE_DEPTH: f"ZIP files are nested more than {MAX_ARCHIVE_DEPTH} deep",
    Limit.ARCHIVE_MEMBERS: f"the ZIP file holds more than {MAX_ROWS:,} files",
}


class InvalidValue(ValueError):  # noqa: N818
    """A text that is no id, or no key."""

    def __init__(self, cause: ValueCause) -> None:
        super().__init__(MESSAGES[cause])
        self.cause = cause


class KeyFileError(Exception):
    """A file from which nothing can be read."""

    def __init__(self, cause: FileCause | Limit, line: int | None = None) -> None:
        message = _LIMIT_MESSAGES[cause] if isinstance(cause, Limit) else MESSAGES[cause]
        super().__init__(f"{message} (line {line})" if line else message)
        self.cause = FileCause.TOO_COMPLEX if isinstance(cause, Limit) else cause
        self.limit = cause if isinstance(cause, Limit) else None
        self.line = line
