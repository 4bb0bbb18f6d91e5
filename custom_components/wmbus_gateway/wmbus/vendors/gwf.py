"""GWF."""

from ..alarms import Flags
from ..draft import Draft
from ..meaning import BATTERY_HALF_YEARS, Meaning
from ..names import Alarm, Medium, Quantity
from ..vendor import Model

_KNOWN_LAYOUT = 0x01
_FLAGS = Flags({1: Alarm.LEAK, 3: Alarm.BURST, 5: Alarm.LOW_BATTERY, 6: Alarm.REVERSE_FLOW})
_POWER_SAVING = Meaning(Quantity.INFO, qualifier="power_saving")


def _water(draft: Draft, tail: bytes) -> None:
    if len(tail) >= 3 and tail[0] == _KNOWN_LAYOUT:
        _FLAGS.report(draft, tail[1])
        draft.add(_POWER_SAVING, tail[2] & 1)
        draft.add(BATTERY_HALF_YEARS, tail[2] >> 3)


MODELS = (Model(None, "GWF/01/0E GWF/3C/07", Medium.WATER, tail=_water),)
