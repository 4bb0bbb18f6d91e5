"""All that is known of a meter and outlasts a restart."""

from dataclasses import dataclass, field
from datetime import datetime

from ..wmbus import Alarm, Medium
from .gate import Gate
from .registers import Registers
from .rhythm import Rhythm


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

    def meter_replaced(self, replacements: int) -> None:
        """Keep the totals, and forget the rest of the old meter."""
        self.registers.meter_replaced()
        self.gate, self.rhythm = Gate(), Rhythm()
        self.alarms, self.alarm_codes = dict.fromkeys(self.alarms), ()
        self.key_address = self.locked_frame = self.rssi = None
        self.replacements = replacements
