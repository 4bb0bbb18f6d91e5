"""The journal's SQLite file. Every call blocks, and one caller at a time may use it."""

import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Final

from ..metering.entries import Act, Decision, Entry, Origin
from .records import (
    Books,
    Head,
    Label,
    Snapshot,
    dump_series,
    dump_snapshot,
    load_series,
    load_snapshot,
)

VERSION: Final = 1
BEGINNING: Final = -1e12
# A larger file is not checked at the start. Damage then shows when its page is read.
_CHECKED_SIZE: Final = 32 * 2**20
_DAMAGE_CODES: Final = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_ORIGINS: Final = tuple(Origin)
_SCHEMA: Final = f"""
BEGIN;
CREATE TABLE series (id INTEGER PRIMARY KEY, state TEXT NOT NULL);
CREATE TABLE codings (id INTEGER PRIMARY KEY, resolution, capacity, UNIQUE (resolution, capacity));
CREATE TABLE entries (
    series INTEGER, milliseconds INTEGER, origin INTEGER, meter INTEGER, value REAL,
    shift REAL, coding INTEGER, cycle REAL,
    PRIMARY KEY (series, milliseconds, origin, meter, value, shift)
) WITHOUT ROWID;
CREATE TABLE decisions (
    series INTEGER, number INTEGER, act TEXT, since REAL, until REAL, value REAL, factor REAL,
    meter INTEGER, text TEXT, PRIMARY KEY (series, number)
) WITHOUT ROWID;
CREATE TABLE snapshots (series INTEGER PRIMARY KEY, timeline BLOB NOT NULL, rest TEXT NOT NULL);
PRAGMA user_version = {VERSION};
COMMIT;
"""
_ONE_ENTRY: Final = "(series, milliseconds, origin, meter, value, shift) = (?, ?, ?, ?, ?, ?)"


class JournalError(Exception):
    """The file cannot be used just now, as on a full disk."""


class DamagedError(JournalError):
    """The file is no journal any more."""


class NewerVersionError(JournalError):
    """A later release has written the file."""


@dataclass(slots=True)
class Changes:
    """What has not been written of one series."""

    # Whatever the file holds of it is void.
    erased: bool = False
    entries: set[Entry] = field(default_factory=set)
    dropped: set[Entry] = field(default_factory=set)
    decisions: list[Decision] = field(default_factory=list)
    snapshot: Snapshot | None = None


class Database:
    """One file, or for no path a journal that lasts until it is closed.

    It uses SQLite's rollback journal, so between two transactions the file alone is whole.
    """

    def __init__(self, path: Path | None) -> None:
        self.path = path
        with _translated():
            if path and not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.touch(mode=0o600)
            self._connection = sqlite3.connect(path or ":memory:", check_same_thread=False)
        try:
            self._prepare(checked=bool(path and path.stat().st_size <= _CHECKED_SIZE))
        except JournalError:
            self.close()
            raise

    def close(self) -> None:
        self._connection.close()

    def series(self) -> dict[int, tuple[Label, Head, Books]]:
        """Read where every series stands."""
        with _translated():
            rows = self._connection.execute("SELECT id, state FROM series")
            return {number: load_series(state) for number, state in rows}

    def entries(self, series: int, after: float = BEGINNING) -> list[Entry]:
        """Read a series' entries, oldest first."""
        with _translated():
            rows = self._connection.execute(
                "SELECT milliseconds / 1000.0, value, origin, meter, resolution, capacity, shift,"
                " cycle FROM entries JOIN codings ON coding = id"
                " WHERE series = ? AND milliseconds > ? ORDER BY milliseconds",
                (series, round(after * 1000)),
            )
            return [
                Entry(time, value, _ORIGINS[origin], *rest) for time, value, origin, *rest in rows
            ]

    def has(self, series: int, entry: Entry) -> bool:
        with _translated():
            query = f"SELECT 1 FROM entries WHERE {_ONE_ENTRY}"
            return bool(self._connection.execute(query, _key(series, entry)).fetchall())

    def decisions(self, series: int) -> list[Decision]:
        with _translated():
            rows = self._connection.execute("SELECT * FROM decisions WHERE series = ?", (series,))
            return [Decision(number, Act(act), *rest) for _, number, act, *rest in rows]

    def snapshot(self, series: int) -> Snapshot | None:
        with _translated():
            query = "SELECT timeline, rest FROM snapshots WHERE series = ?"
            rows = self._connection.execute(query, (series,)).fetchall()
            return load_snapshot(*rows[0]) if rows else None

    def write(self, batch: Iterable[tuple[int, Changes, tuple[Label, Head, Books] | None]]) -> None:
        """Write all or nothing. A series without a state is deleted."""
        with _translated(), self._connection as connection:
            for series, changes, state in batch:
                if changes.erased:
                    self._erase(series)
                if state:
                    connection.execute(
                        "REPLACE INTO series VALUES (?, ?)", (series, dump_series(*state))
                    )
                    self._write(series, changes)

    def _prepare(self, *, checked: bool) -> None:
        with _translated():
            [(version,)] = self._connection.execute("PRAGMA user_version")
            if version > VERSION:
                raise NewerVersionError(f"version {version}")
            if checked and self._connection.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
                raise DamagedError("it fails SQLite's check")
            if version < 1:
                self._connection.executescript(_SCHEMA)

    def _erase(self, series: int) -> None:
        # What the owner erases is not to linger in free pages.
        self._connection.execute("PRAGMA secure_delete = ON")
        for table in ("entries", "decisions", "snapshots"):
            self._connection.execute(f"DELETE FROM {table} WHERE series = ?", (series,))
        self._connection.execute("DELETE FROM series WHERE id = ?", (series,))
        self._connection.execute("PRAGMA secure_delete = OFF")

    def _write(self, series: int, changes: Changes) -> None:
        execute, execute_many = self._connection.execute, self._connection.executemany
        codings = {(entry.resolution, entry.capacity) for entry in changes.entries}
        execute_many("INSERT OR IGNORE INTO codings VALUES (NULL, ?, ?)", codings)
        execute_many(
            "INSERT OR IGNORE INTO entries SELECT ?, ?, ?, ?, ?, ?, id, ? FROM codings"
            " WHERE resolution = ? AND capacity = ?",
            (
                (*_key(series, entry), entry.cycle, entry.resolution, entry.capacity)
                for entry in sorted(changes.entries - changes.dropped)
            ),
        )
        execute_many(
            f"DELETE FROM entries WHERE {_ONE_ENTRY}",
            (_key(series, entry) for entry in changes.dropped),
        )
        execute_many(
            "REPLACE INTO decisions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            ((series, *decision) for decision in changes.decisions),
        )
        if changes.snapshot:
            execute(
                "REPLACE INTO snapshots VALUES (?, ?, ?)",
                (series, *dump_snapshot(changes.snapshot)),
            )


def _key(series: int, entry: Entry) -> tuple[float, ...]:
    return (
        series,
        round(entry.time * 1000),
        int(entry.origin),
        entry.meter,
        entry.value,
        entry.offset,
    )


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT)
        is_damage = code & 0xFF in _DAMAGE_CODES or code == sqlite3.SQLITE_READONLY_DBMOVED
        raise (DamagedError if is_damage else JournalError)(str(error)) from error
    except OSError as error:
        raise JournalError(str(error)) from error
    except (LookupError, TypeError, ValueError, AttributeError, zlib.error) as error:
        raise DamagedError(f"a record is unreadable ({type(error).__name__})") from error
