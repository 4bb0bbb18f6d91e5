"""A telegram while it is being read. Layers and vendors write their findings into it."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from operator import attrgetter
from typing import Any

from .errors import DecodeError, MalformedError, NoKeyError, WrongKeyError
from .measure import Measure
from .model import NUMBERS, Field, Protection, Reading, Status, Telegram, Value, new_reading
from .names import Alarm, Quantity, can_fall

_IS_PRIMARY = attrgetter("primary")
# A model joins the same few sets of alarms in every telegram.
union = lru_cache(maxsize=256)(frozenset[Alarm].union)
_UNBOUNDED = -math.inf, math.inf
# How far a volume may have run back, in its unit, on a meter that does not tell.
_BACK_FLOW = 1
# Shares of a register's capacity. So near its end, a meter has more likely run back through zero.
_BELOW_ZERO, _MOST_USE = 0.001, 0.25
# No meter lives to count so far.
_NEVER_FULL = 10**9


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

    def add_series(self, entries: Iterable[tuple[Field, Any, dt.date | None]]) -> None:
        """Add many stored values, which are scaled already, each with its field and date."""
        keep, register = self.readings.setdefault, None
        lowest, highest = _UNBOUNDED
        for field, value, date in entries:
            if field.history_of != register:
                register, (lowest, highest) = field.history_of, self._bounds(field)
            if not register or lowest <= value <= highest or self._has_rolled_over(field, value):
                keep(field.key, new_reading((field, value, False, date)))

    def _bounds(self, stored: Field) -> tuple[float, float]:
        """Return what a register can have shown, given what it shows now."""
        present = self.readings.get(stored.history_of or "")
        if not present or present.field.unit != stored.unit:
            return _UNBOUNDED
        if can_fall(self.telegram.medium, stored.quantity):
            return _UNBOUNDED
        if not isinstance(now := present.value, NUMBERS) or now < 0:
            return _UNBOUNDED
        slack = stored.resolution + present.field.resolution
        if stored.quantity is Quantity.VOLUME:
            back_flow = self.value("volume_export")
            slack += back_flow if isinstance(back_flow, NUMBERS) else _BACK_FLOW
        return 0, now + slack

    def drop_if_contradicted(self, stored: Reading) -> None:
        """Take out a stored value that its register cannot have shown."""
        field, value = stored.field, stored.value
        lowest, highest = self._bounds(field)
        if isinstance(value, NUMBERS) and not (
            lowest <= value <= highest or self._has_rolled_over(field, value)
        ):
            del self.readings[field.key]

    def _has_rolled_over(self, stored: Field, value: float) -> bool:
        """Whether the register has since passed its end, and begun again at zero."""
        present = self.readings[stored.history_of or ""]
        capacity = present.field.capacity or 0
        can_fill = 0 < capacity / present.field.resolution < _NEVER_FULL
        if not can_fill or not isinstance(present.value, NUMBERS):
            return False
        to_go = capacity - value
        return to_go >= capacity * _BELOW_ZERO and to_go + present.value <= capacity * _MOST_USE

    def has_primary(self) -> bool:
        """Whether the main reading has been added."""
        return any(map(_IS_PRIMARY, self.readings.values()))

    def add_sum(self, total: Measure, keys: Sequence[str], *, primary: bool = False) -> None:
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
