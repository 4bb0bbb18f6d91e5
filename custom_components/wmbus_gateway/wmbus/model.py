"""What the decoder says about a telegram."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum, auto
from types import MethodType
from typing import NamedTuple

from .address import Address
from .names import Alarm, Direction, Function, Medium, Quantity

type Value = int | float | bool | str | dt.date | dt.datetime | dt.time
NUMBERS = (int, float)


class Status(StrEnum):
    """How far a telegram could be read."""

    OK = auto()
    NO_KEY = auto()
    WRONG_KEY = auto()
    UNKNOWN_FORMAT = auto()
    INCOMPLETE = auto()
    UNSUPPORTED = auto()
    MALFORMED = auto()


class Protection(StrEnum):
    """What stood between the air and the readings."""

    CLEAR = auto()
    FACTORY_KEY = auto()
    OWNER_KEY = auto()
    RECEIVER = auto()  # decrypted by the stick, with the owner's key
    LOGGED = auto()  # plaintext under a header that says encrypted
    LOCKED = auto()  # still encrypted


@dataclass(frozen=True, slots=True)
class Field:
    """What a value means. Telegrams of one layout share their fields."""

    # Unique within a telegram, and the same whatever the unit, scale or coding of the record.
    key: str
    quantity: Quantity
    unit: str | None = None
    decimals: int = 0
    storage: int = 0
    tariff: int = 0
    subunit: int = 0
    function: Function = Function.PRESENT
    direction: Direction | None = None
    phase: str | None = None
    # Whatever else sets it apart from the plain quantity, as it stands in the key.
    qualifier: str | None = None
    # For a stored value of a register: the key that the register's present value has.
    history_of: str | None = None
    # The value, in `unit`, at which the register wraps to zero, where its coding tells.
    capacity: float | None = None
    # One step of the value, in `unit`.
    resolution: float = 1
    # Counts from 1 among the records of one telegram that would otherwise share a key.
    repeat: int = 1
    # For an entry of a compact profile: how many steps it lies after (or before) its base.
    step: int = 0
    # The unit or scale has never been compared with such a meter's dial.
    scale_inferred: bool = False


class Reading(NamedTuple):
    """One value. A stored one has the meter's local date, where the telegram tells it."""

    field: Field
    value: Value
    primary: bool = False
    date: dt.date | dt.datetime | None = None


# Makes a reading from a tuple of all four parts, in less than half the time of `Reading(...)`.
new_reading: Callable[[tuple[Field, Value, bool, dt.date | None]], Reading] = MethodType(
    tuple.__new__, Reading
)


class Hop(NamedTuple):
    """A repeater that carried a telegram, and how well it heard it."""

    repeater: str
    rssi: int


@dataclass(slots=True)
class Telegram:
    """A decoded telegram. Only status `ok` carries a primary reading."""

    status: Status
    address: Address | None = None
    medium: Medium = Medium.UNKNOWN
    readings: tuple[Reading, ...] = ()
    # The alarms that are raised, out of those that this telegram has a say on.
    alarms: frozenset[Alarm] = frozenset()
    reported_alarms: frozenset[Alarm] = frozenset()
    # Set bits of unknown meaning, such as "status:0x40".
    alarm_codes: tuple[str, ...] = ()
    protection: Protection = Protection.CLEAR
    # The 8 bytes, as sent and in link order, under which a stick looks up the key.
    key_address: bytes | None = None
    # The link layer's id, which is a radio module's where it differs from the meter's.
    radio_id: str | None = None
    access_number: int | None = None
    # A message counter that the encryption covers and that only grows (modes 7 and 10, ELL).
    counter: int | None = None
    # The ELL's counter is a coarse clock, so several telegrams may share one value.
    counter_repeats: bool = False
    # Equal for all copies of one transmission, whoever repeated or decrypted them.
    fingerprint: int = 0
    repeated: bool = False
    hops: tuple[Hop, ...] = ()
    # A compact frame that came before any full frame of its format.
    awaits_format: bool = False
    model: str | None = None
    printed_number: str | None = None
    # Why the status is not `ok`, why there is no reading, or what a lenient decoder let pass.
    problem: str | None = None
    # What follows the transport header, once it is readable.
    plaintext: bytes | None = field(default=None, repr=False)
    # Keys under which release 1.0 showed a wrong reading for such a telegram, and it has none.
    withdrawn_keys: frozenset[str] = frozenset()

    @property
    def primary(self) -> Reading | None:
        """The reading that the meter's owner wants first."""
        return next((reading for reading in self.readings if reading.primary), None)
