"""Integra Metering."""

from ..alarms import Flags
from ..names import Alarm, Direction, Quantity
from ..rules import when
from ..vendor import Model

_FLAGS = Flags(
    {
        0: Alarm.TAMPER,
        2: Alarm.BURST,
        3: Alarm.LEAK,
        7: Alarm.NO_FLOW,
        8: Alarm.LOW_BATTERY,
        9: Alarm.REVERSE_FLOW,
        10: Alarm.HIGH_FLOW,
    }
)
_REVERSE = when(quantity=Quantity.VOLUME, tariff=1).then(tariff=0, direction=Direction.EXPORT)

MODELS = (
    Model("aquastream", "IMT/01/07", flags=_FLAGS, rules=(_REVERSE,)),
    Model("Topas ES KR", "AMT/F1/06,07"),
)
