"""All that is known of a meter and outlasts a restart."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum, auto

from ...wmbus import Alarm, Medium
from .gate import Gate
from .registers import Registers
from .rhythm import Rhythm

# These tell of something that is over, or that is no fault.
HARMLESS_ALARMS = {Alarm.TEST, *(alarm for alarm in Alarm if alarm.startswith("past_"))}


class Problem(StrEnum):
    """What keeps a meter from being read. The values name the repairs."""

    KEY_MISSING = auto()
    KEY_WRONG = auto()
    UNKNOWN_FORMAT = auto()
    COUNTER_RESET = auto()


@dataclass(slots=True)
class Memory:
    """A meter's state. It holds no key: that is in the config subentry."""

    registers: Registers = field(default_factory=Registers)
    gate: Gate = field(default_factory=Gate)
    rhythm: Rhythm = field(default_factory=Rhythm)
    # None for an alarm of a replaced meter, until the new one has a say on it.
    alarms: dict[Alarm, bool | None] = field(default_factory=dict)
    alarm_codes: tuple[str, ...] = ()
    medium: Medium = Medium.UNKNOWN
    last_seen: datetime | None = None
    rssi: int | None = None
    # The address under which a stick looks up the key, which may be the radio module's.
    key_address: bytes | None = None
    # The newest frame that came encrypted, on which to try a new key.
    locked_frame: bytes | None = None
    replacements: int = 0
    # The keys that release 1.0 has stored, and that no telegram has had a say on since.
    unchecked_keys: set[str] = field(default_factory=set)
    problem: Problem | None = None

    @property
    def was_read(self) -> bool:
        """Whether a telegram of the present meter has ever been understood."""
        return self.gate.fingerprint is not None

    @property
    def has_fault(self) -> bool:
        """Whether an alarm is raised that tells of a present fault."""
        alarms = self.alarms
        return True in alarms.values() and any(alarms[a] for a in alarms.keys() - HARMLESS_ALARMS)

    def meter_replaced(self, replacements: int) -> None:
        """Keep the totals, and forget the rest of the old meter."""
        self.registers.meter_replaced()
        self.gate, self.rhythm = Gate(), Rhythm()
        self.alarms, self.alarm_codes = dict.fromkeys(self.alarms), ()
        self.key_address = self.locked_frame = self.rssi = self.last_seen = self.problem = None
        self.replacements = replacements
