"""Gransystems. The subunit is the phase."""

from ..alarms import Flags
from ..names import Alarm
from ..rules import when
from ..vendor import Model

_FLAGS = Flags(
    {
        (0, 3, 4, 8, 9, 11, 12, 14, 15): Alarm.DEVICE_FAULT,
        1: Alarm.CLOCK_FAULT,
        5: Alarm.LOW_BATTERY,
        6: Alarm.TAMPER,
        7: Alarm.PAST_TAMPER,
        # The upper word tells the number of phases.
        range(16, 32): None,
    }
)
_PHASES = [when(subunit=n).then(subunit=0, phase=f"l{n}") for n in (1, 2, 3)]

MODELS = (Model("CC101, CC301", "GSS/01/02", flags=_FLAGS, rules=_PHASES),)
