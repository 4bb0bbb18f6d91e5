"""A telegram while it is being read. Layers and vendors write their findings into it."""

import datetime as dt
import zlib
from collections.abc import Iterable, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import Any

from .errors import DecodeError, MalformedError, NoKeyError, WrongKeyError
from .measure import Measure
from .model import NUMBERS, Field, Protection, Reading, Status, Telegram, Value, new_reading
from .names import Alarm
from .stored import Entry, Run, is_contradicted

_IS_PRIMARY = attrgetter("primary")
# A model joins the same few sets of alarms in every telegram.
union = lru_cache(maxsize=256)(frozenset[Alarm].union)


class Draft[ModelT = Any]:
    """The telegram so far, and what the caller said about it. It only carries the meter's model."""

    __slots__ = (
        "decrypted",
        "factory_keys",
        "identity",
        "key",
        "lenient",
        "model",
        "readings",
        "sender",
        "telegram",
        "truncated",
    )

    def __init__(self, model: ModelT, lenient: bool, decrypted: bool) -> None:
        self.model = model
        self.lenient = lenient
        self.decrypted = decrypted
        self.key: bytes | None = None
        self.factory_keys: Sequence[bytes] = ()
        self.truncated = False
        # The link layer's address.
        self.sender = b""
        # What no repeater changes, as far as it has been opened: address, status byte and data.
        self.identity: tuple[bytes, int | None, bytes] = (b"", None, b"")
        self.readings: dict[str, Reading] = {}
        self.telegram = Telegram(Status.OK)

    def add(
        self,
        meaning: Measure,
        value: Value | None,
        *,
        primary: bool = False,
        date: dt.date | None = None,
    ) -> None:
        """Add a reading, unless it has no value or is there already. Integers are scaled."""
        if type(value) is int:
            value = None if value in meaning.placeholders else meaning.value_of(value)
        if meaning.possible and isinstance(value, NUMBERS):
            value = meaning.if_possible(value)
        field, readings = meaning.field, self.readings
        if value is not None and field.key not in readings:
            primary = primary and not self.has_primary()
            readings[field.key] = reading = new_reading((field, value, primary, date))
            if field.history_of:
                self.drop_if_contradicted(reading)

    def add_scaled(self, field: Field, value: Value, *, primary: bool) -> None:
        """Add a reading that is in its unit already."""
        self.readings[field.key] = Reading(field, value, primary and not self.has_primary())

    def add_series(self, entries: Iterable[Entry]) -> None:
        """Add many stored values, which are scaled already, each with its field and date."""
        for field, value, date in entries:
            if field.key not in self.readings:
                self.readings[field.key] = reading = new_reading((field, value, False, date))
                self.drop_if_contradicted(reading)

    def add_run(self, run: Run) -> None:
        """Add a register's stored values, all at once if none is in doubt."""
        if run.fits(self.readings, self.telegram.medium):
            self.readings |= run.readings
        else:
            self.add_series((field, value, date) for field, value, _, date in run.readings.values())

    def drop_if_contradicted(self, stored: Reading) -> None:
        """Take out a stored value that its register cannot have shown."""
        if is_contradicted(stored, self.readings, self.telegram.medium):
            del self.readings[stored.field.key]

    def has_primary(self) -> bool:
        """Whether the main reading has been added."""
        return any(map(_IS_PRIMARY, self.readings.values()))

    def add_sum(self, total: Measure, keys: Sequence[str], *, primary: bool = False) -> None:
        """Add the sum of some readings, if they are all there."""
        numbers = [value for value in map(self.value, keys) if isinstance(value, NUMBERS)]
        if len(numbers) == len(keys):
            self.add(total, round(sum(numbers) / total.resolution), primary=primary)

    def value(self, key: str) -> Value | None:
        """Return the value of a reading that has been added."""
        return reading.value if (reading := self.readings.get(key)) else None

    def withdraw(self, keys: Iterable[str]) -> None:
        """Name keys that release 1.0 filled wrongly. Those that get a reading are taken out."""
        self.telegram.withdrawn_keys = self.telegram.withdrawn_keys.union(keys)

    def report(self, reported: frozenset[Alarm], *raised: Alarm) -> None:
        """Say which alarms the telegram has a say on, and which of them are raised."""
        self.telegram.reported_alarms = union(self.telegram.reported_alarms, reported)
        if raised:
            self.telegram.alarms |= set(raised)

    def alarm(self, alarm: Alarm, raised: object) -> None:
        """Raise or clear one alarm."""
        if alarm not in self.telegram.reported_alarms:
            self.telegram.reported_alarms |= {alarm}
        if raised:
            self.telegram.alarms |= {alarm}

    def code(self, label: str, word: int) -> None:
        """Keep bits of unknown meaning visible."""
        self.telegram.alarm_codes += (f"{label}:0x{word:02X}",)

    def warn(self, problem: str) -> None:
        """Note something that the reader of a log should know."""
        known = self.telegram.problem
        self.telegram.problem = f"{known}; {problem}" if known else problem

    def tolerate(self, problem: str) -> None:
        """Refuse a flaw from the air, but let it pass in a log, which may have been edited."""
        if not self.lenient:
            raise MalformedError(problem)
        self.warn(problem)

    def give_up(self, error: DecodeError) -> None:
        """Keep only what stands without the rest: the header's alarms, and a clear tail."""
        telegram = self.telegram
        telegram.status, telegram.problem = error.status, str(error)
        kept = self.readings.items() if error.status is Status.NO_KEY else ()
        self.readings = {key: reading._replace(primary=False) for key, reading in kept}
        if error.status is Status.MALFORMED:
            telegram.alarms = telegram.reported_alarms = frozenset()
            telegram.alarm_codes = ()

    def finish(self) -> Telegram:
        """Return the telegram, with all that has been found."""
        telegram, readings = self.telegram, self.readings
        if not (readings or telegram.problem):
            telegram.problem = "it holds no value"
        if telegram.withdrawn_keys:
            telegram.withdrawn_keys = telegram.withdrawn_keys.difference(readings)
        telegram.readings = tuple(readings.values())
        address, status, data = self.identity
        identity = b"%b%c%c%b" % (address, telegram.access_number or 0, status or 0, data)
        telegram.fingerprint = zlib.crc32(identity, telegram.counter or 0)
        return telegram

    def keys(self, factory_keys: Sequence[bytes] = ()) -> list[tuple[bytes, Protection]]:
        """Return the keys to try. The owner's replaces those from the factory."""
        if self.key is not None:
            return [(self.key, Protection.OWNER_KEY)]
        return [(key, Protection.FACTORY_KEY) for key in factory_keys]

    def locked(self) -> NoKeyError | WrongKeyError:
        """Return the error for data that no key has opened."""
        self.telegram.protection = Protection.LOCKED
        if self.key is None:
            return NoKeyError("the telegram is encrypted")
        return WrongKeyError("the key does not fit")

    def accept_plaintext(self) -> None:
        """Take data that its header calls encrypted but that is not, if that can be believed."""
        if self.decrypted:
            self.telegram.protection = Protection.RECEIVER
        elif self.lenient:
            self.telegram.protection = Protection.LOGGED
            if self.key is not None:
                self.warn("already decrypted, so the key was not used")
        elif self.key is None:
            raise self.locked()
        else:
            self.telegram.protection = Protection.LOCKED
            raise MalformedError("plain data under a header that says encrypted")
