"""A telegram while it is being read. Layers and vendors write their findings into it."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from .errors import DecodeError, MalformedError, NoKeyError, WrongKeyError
from .meaning import Meaning
from .model import NUMBERS, Field, Protection, Reading, Status, Telegram, Value, new_reading
from .names import Alarm

if TYPE_CHECKING:
    from .vendor import Model


class Draft:
    """The telegram so far, and what the caller said about it."""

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

    def __init__(self, model: Model, lenient: bool, decrypted: bool) -> None:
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
        meaning: Meaning,
        value: Value | None,
        *,
        primary: bool = False,
        date: dt.date | None = None,
    ) -> None:
        """Add a reading, unless it has no value or is there already. Integers are scaled."""
        if type(value) is int:
            value = None if value in meaning.placeholders else meaning.value_of(value)
        if (possible := meaning.possible) and isinstance(value, NUMBERS):
            value = value if possible[0] <= value <= possible[1] else None
        field, readings = meaning.field, self.readings
        if value is not None and field.key not in readings:
            primary = primary and not self.has_primary()
            readings[field.key] = new_reading((field, value, primary, date))

    def add_scaled(self, field: Field, value: Value, *, primary: bool) -> None:
        """Add a reading that is in its unit already."""
        self.readings[field.key] = Reading(field, value, primary and not self.has_primary())

    def add_series(self, entries: Iterable[tuple[Field, Value, dt.date | None]]) -> None:
        """Add many stored values, which are scaled already, each with its field and date."""
        keep = self.readings.setdefault
        for field, value, date in entries:
            keep(field.key, new_reading((field, value, False, date)))

    def has_primary(self) -> bool:
        """Whether the main reading has been added."""
        return any(reading.primary for reading in self.readings.values())

    def add_sum(self, total: Meaning, keys: Sequence[str], *, primary: bool = False) -> None:
        """Add the sum of some readings, if they are all there."""
        numbers = [value for value in map(self.value, keys) if isinstance(value, int | float)]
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
        self.telegram.reported_alarms |= reported
        if raised:
            self.telegram.alarms |= set(raised)

    def alarm(self, alarm: Alarm, raised: object) -> None:
        """Raise or clear one alarm."""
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
