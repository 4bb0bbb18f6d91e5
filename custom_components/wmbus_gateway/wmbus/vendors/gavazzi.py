"""Carlo Gavazzi, also under Kamstrup's code."""

from ..alarms import Flags
from ..names import Alarm, Quantity
from ..rules import when
from ..vendor import Model

_NAMES = (
    when(key="info_number").then(quantity=Quantity.POWER_FACTOR, qualifier=None),
    when(quantity=Quantity.VOLTAGE, subunit=4).then(subunit=0, phase="l_l"),
    *(when(quantity=Quantity.CURRENT, subunit=n).then(subunit=0, phase=f"l{n}") for n in (1, 2, 3)),
)

MODELS = (
    Model(None, "GAV/DE/02", names=_NAMES),
    Model("EM24", "KAM/33/02 GAV/00/02", flags=Flags({range(6): Alarm.OVERLOAD, 6: Alarm.GENERAL})),
)
