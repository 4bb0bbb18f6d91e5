"""Keep the journal's file open, and judge and write its series in batches, off the event loop."""

import asyncio
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import batched, chain, islice
from pathlib import Path
from typing import Final

from homeassistant.const import EVENT_HOMEASSISTANT_FINAL_WRITE
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.helpers.storage import STORAGE_DIR
from homeassistant.util import dt as dt_util

from ...const import DOMAIN, LOGGER
from ...journal.database import DamagedError, Database, JournalError, NewerVersionError
from ...journal.records import Books, Head, Label
from ...journal.series import Series
from ...journal.update import Update

FILE_NAME: Final = f"{DOMAIN}.journal.db"
ROUTINE_INTERVAL: Final = timedelta(minutes=15)
# Writing goes on after this, should the end of a backup never be told.
LONGEST_BACKUP: Final = timedelta(hours=4)
BATCH: Final = 50

DAMAGED: Final = "journal_damaged"
NEWER: Final = "journal_newer"
UNWRITABLE: Final = "journal_unwritable"


class Journal:
    """Whatever is wrong with the file, the series go on in memory."""

    _database: Database

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._path = Path(hass.config.path(STORAGE_DIR, FILE_NAME))
        self._series: dict[int, Series] = {}
        self._by_owner: dict[str, list[Series]] = {}
        self._urgent: dict[Series, None] = {}
        self._lock = asyncio.Lock()
        self._worker: asyncio.Task[None] | None = None
        self._listeners: list[CALLBACK_TYPE] = []
        self._paused_until: datetime | None = None
        self._problem: str | None = None

    def __iter__(self) -> Iterator[Series]:
        return chain.from_iterable(self._by_owner.values())

    async def async_open(self) -> None:
        """Read where each series stands, unless that has been done."""
        async with self._lock:
            if self._listeners:
                return
            self._series, self._by_owner = {}, {}
            for number, state in (await self._async_connect()).items():
                self._add(Series(number, *state, self.write_soon))
            self._listeners = [
                async_track_time_interval(
                    self._hass, self.async_write, ROUTINE_INTERVAL, cancel_on_shutdown=True
                ),
                self._hass.bus.async_listen(EVENT_HOMEASSISTANT_FINAL_WRITE, self.async_close),
            ]

    async def async_close(self, _event: Event | None = None) -> None:
        """Write all, and let go of the file."""
        self._paused_until = None
        await self.async_write()
        async with self._lock:
            if self._listeners:
                while self._listeners:
                    self._listeners.pop()()
                self._report(None)
                await self._hass.async_add_executor_job(self._database.close)

    async def async_remove(self) -> None:
        """Delete the file, with any that were set aside."""
        await self.async_close()
        await self._hass.async_add_executor_job(self._remove_files)
        ir.async_delete_issue(self._hass, DOMAIN, DAMAGED)

    async def async_pause(self) -> None:
        """Write all, and then leave the file alone, so that a copy of it is whole."""
        await self.async_write()
        async with self._lock:
            self._paused_until = dt_util.utcnow() + LONGEST_BACKUP

    async def async_resume(self) -> None:
        """Write what has gathered during the pause."""
        self._paused_until = None
        await self.async_write()

    async def async_write(self, _now: datetime | None = None) -> None:
        """Write every series that has changed."""
        for batch in batched(
            [s for s in self._series.values() if not s.is_written], BATCH, strict=False
        ):
            await self._async_update(batch)

    async def async_settle(self) -> None:
        """Wait until all that has been added or decided is judged."""
        if self._worker:
            await asyncio.shield(self._worker)

    async def async_judged(self, series: Series) -> None:
        """Wait until all that has been added to one series, or decided, is judged."""
        async with self._lock:
            if not series.needs_judging:
                return
        await self._async_update([series])

    async def async_read[T](
        self, series: Iterable[Series], read: Callable[[Update, Database], T]
    ) -> list[T]:
        """Run a function on each series with all that is known of it. May raise `JournalError`."""
        results: list[T] = []
        for batch in batched(series, BATCH, strict=False):
            async with self._lock:
                if not self._listeners:
                    raise JournalError("it is closed")
                views = [each.view(_now()) for each in batch]
                try:
                    results += await self._hass.async_add_executor_job(self._read, views, read)
                except DamagedError as error:
                    await self._async_begin_again(error)
                    raise
        return results

    def find(self, key: str, owner: str, meter: str) -> Iterator[Series]:
        """Yield the series of one total that are a subentry's, then those that were a meter's."""
        yield from (series for series in self._by_owner.get(owner, ()) if series.label.key == key)
        for series in self:
            if series.label.key == key and series.label.meters[-1] == meter:
                yield series

    @callback
    def give(self, series: Series, owner: str) -> None:
        """Let another subentry have a series."""
        self._by_owner[series.label.owner].remove(series)
        series.label = series.label._replace(owner=owner)
        self._add(series)

    def with_statistic(self, number: int) -> list[Series]:
        """List the series that have kept one of the recorder's statistics."""
        return [series for series in self if series.books.statistic == number]

    @callback
    def create(self, label: Label) -> Series:
        """Begin a series."""
        number = next(reversed(self._series), 0) + 1
        return self._add(Series(number, label, Head(), Books(), self.write_soon))

    @callback
    def erase(self, series: Series) -> None:
        """Forget a series' past. One that no meter uses goes altogether."""
        if not series.on_judged:
            series.kind = None
            self._by_owner[series.label.owner].remove(series)
        series.begin_again(_now(), keeps_history=False)

    def _add(self, series: Series) -> Series:
        self._series[series.number] = series
        self._by_owner.setdefault(series.label.owner, []).append(series)
        return series

    @callback
    def write_soon(self, series: Series) -> None:
        """Judge and write a series within moments."""
        self._urgent[series] = None
        if self._worker is None or self._worker.done():
            self._worker = self._hass.async_create_task(
                self._work(), f"{DOMAIN} journal", eager_start=False
            )

    async def _work(self) -> None:
        while batch := list(islice(self._urgent, BATCH)):
            for series in batch:
                del self._urgent[series]
            await self._async_update(batch)

    async def _async_update(self, batch: Iterable[Series]) -> None:
        # A stop cancels the routine write, but not its thread, which must keep the lock.
        task = self._hass.async_create_task(self._update(batch), f"{DOMAIN} journal update")
        await asyncio.shield(task)

    async def _update(self, batch: Iterable[Series]) -> None:
        async with self._lock:
            if not self._listeners:
                return
            updates = {s: s.begin_update(_now()) for s in batch if self._series.get(s.number) is s}
            writes = self._paused_until is None or dt_util.utcnow() > self._paused_until
            error = None
            try:
                await self._hass.async_add_executor_job(self._run, list(updates.values()), writes)
            except JournalError as failure:
                error = failure
            for series, update in updates.items():
                series.end_update(update, _now(), is_written=writes and not error)
                if writes and not error and update.state is None:
                    del self._series[series.number]
            if isinstance(error, DamagedError):
                await self._async_begin_again(error)
            elif writes and self._problem != NEWER and (error or self._database.path):
                self._report(UNWRITABLE if error else None, error)

    def _run(self, updates: list[Update], writes: bool) -> None:
        for update in updates:
            try:
                update.run(self._database)
            except JournalError:
                raise
            except Exception:
                # A mistake of ours about one total must not hold up the others.
                LOGGER.exception(
                    "The %s of %s cannot be judged", update.label.key, update.label.meters[-1]
                )
        if writes:
            self._database.write((u.series, u.changes, u.state) for u in updates)

    def _read[T](self, views: list[Update], read: Callable[[Update, Database], T]) -> list[T]:
        return [read(view, self._database) for view in views]

    async def _async_connect(self) -> dict[int, tuple[Label, Head, Books]]:
        run = self._hass.async_add_executor_job
        try:
            try:
                return await run(self._connect, self._path)
            except DamagedError as error:
                await self._async_set_aside(error)
                return await run(self._connect, self._path)
        except JournalError as error:
            self._report(NEWER if isinstance(error, NewerVersionError) else UNWRITABLE, error)
            return await run(self._connect, None)

    def _connect(self, path: Path | None) -> dict[int, tuple[Label, Head, Books]]:
        self._database = Database(path)
        try:
            return self._database.series()
        except JournalError:
            self._database.close()
            raise

    async def _async_begin_again(self, error: DamagedError) -> None:
        await self._hass.async_add_executor_job(self._database.close)
        await self._async_set_aside(error)
        await self._async_connect()
        for series in list(self):
            if series.on_judged:
                series.begin_again(_now(), keeps_history=True)
            else:
                self.erase(series)

    async def _async_set_aside(self, error: DamagedError) -> None:
        name = f"{FILE_NAME}.damaged-{dt_util.now():%Y%m%d-%H%M%S}"
        LOGGER.warning("%s is damaged (%s); it is set aside as %s", self._path, error, name)
        await self._hass.async_add_executor_job(self._rename_files, name)
        self._create_issue(DAMAGED, name=name)

    def _rename_files(self, name: str) -> None:
        for suffix in ("", "-journal"):
            with suppress(OSError):
                self._path.with_name(FILE_NAME + suffix).rename(self._path.with_name(name + suffix))

    def _remove_files(self) -> None:
        for path in self._path.parent.glob(f"{FILE_NAME}*"):
            path.unlink()

    def _report(self, problem: str | None, error: JournalError | None = None) -> None:
        if problem == self._problem:
            return
        if self._problem:
            ir.async_delete_issue(self._hass, DOMAIN, self._problem)
        self._problem = problem
        if problem:
            LOGGER.warning(
                "%s cannot be written (%s); readings go on without it", self._path, error
            )
            self._create_issue(problem, cause=str(error))

    def _create_issue(self, problem: str, **placeholders: str) -> None:
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            problem,
            data={"problem": problem},
            is_fixable=problem == DAMAGED,
            is_persistent=problem == DAMAGED,
            severity=ir.IssueSeverity.WARNING,
            translation_key=problem,
            translation_placeholders=placeholders,
        )


def _now() -> float:
    return dt_util.utcnow().timestamp()
