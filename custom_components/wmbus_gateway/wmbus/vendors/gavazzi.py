"""Carlo Gavazzi, also under Kamstrup's code."""

from ..alarms import Flags
from ..names import Alarm
from ..vendor import Model

MODELS = (
    Model("EM24", "KAM/33/02 GAV/00/02", flags=Flags({range(6): Alarm.OVERLOAD, 6: Alarm.GENERAL})),
)
