"""Aventies, and the allocators of Innotas and Rossweiner that are built alike."""

from ..alarms import Flags
from ..names import Alarm
from ..vendor import Model

_FLAGS = Flags(
    {
        0: Alarm.SENSOR_FAULT,
        1: Alarm.TAMPER,
        2: Alarm.LOW_BATTERY,
        3: Alarm.DEVICE_FAULT,
        4: Alarm.COMMUNICATION_FAULT,
        5: Alarm.RESET,
    }
)

MODELS = (
    Model(None, "AAA/25/07 AAA/55/08", flags=_FLAGS),
    Model("Euris II", "INE,RAM/55/08", flags=_FLAGS),
)
