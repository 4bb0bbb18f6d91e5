"""Ei Electronics. Its smoke detector does not flag smoke: it counts alarms, and dates the last."""

from dataclasses import replace

from ..alarms import Flags, StatusByte
from ..draft import Draft
from ..meaning import Form, Meaning, count, date, info
from ..names import Alarm, Qualifier, Quantity
from ..values import unsigned
from ..vendor import Model

_STATE = Flags(
    {
        (*range(5), *range(8, 12), 15, 16, *range(20, 23)): None,
        5: Alarm.DEVICE_FAULT,
        6: Alarm.REMOVED,
        7: Alarm.END_OF_LIFE,
        12: Alarm.LOW_BATTERY,
        (13, 14): Alarm.SENSOR_FAULT,
        (17, 19, 24, 25): Alarm.OBSTRUCTED,
        18: Alarm.COMMUNICATION_FAULT,
    },
    "state",
)
_DUST = Meaning(Quantity.DUST)
_NEEDS_CLEANING = 28
_BATTERY = Meaning(Quantity.BATTERY_VOLTAGE, "V", -2)
_OBSTACLE = Meaning(Quantity.OBSTACLE_DISTANCE, "cm")
# The far end of each class of distance. Classes 0 and 1 are "not surveyed" and "no obstacle".
_DISTANCES = (None, None, 60, 53, 48, 40, 33, 25)
_NEAR_END_OF_LIFE, _SURVEYED = 1 << 15, 1 << 16


def _state(draft: Draft, raw: bytes) -> None:
    word = unsigned(raw)
    _STATE.report(draft, word)
    draft.add(_DUST, word & 0x1F)
    draft.add(_BATTERY, 225 + 5 * (word >> 8 & 0x0F))
    draft.add(_OBSTACLE, _DISTANCES[word >> 20 & 7])
    draft.alarm(Alarm.MAINTENANCE, word & 0x1F >= _NEEDS_CLEANING or not word & _SURVEYED)
    draft.alarm(Alarm.MAINTENANCE, word & _NEAR_END_OF_LIFE)


_RECORDS = {
    "8250FD61": count(Qualifier.SMOKE),
    "82506C": date(Qualifier.SMOKE),
    "8260FD61": count(Qualifier.REMOVAL),
    "82606C": date(Qualifier.REMOVAL),
    "8360FD31": Meaning(Quantity.DURATION, "min", qualifier=Qualifier.REMOVAL),
    "8270FD61": count(Qualifier.TEST),
    "82706C": date(Qualifier.TEST),
    "82206C": date(Qualifier.INSTALLATION),
    "426C": date("sounder_check"),
    "8440FF2C": replace(info("state", Form.FLAGS), reader=_state),
}

MODELS = (
    Model(
        "Ei6500",
        "EIE/0C/1A",
        status=StatusByte({6: Alarm.CLOCK_FAULT}),
        # These are commands that it has refused, not faults.
        flags=Flags({range(9, 16): None}),
        records=_RECORDS,
    ),
)
