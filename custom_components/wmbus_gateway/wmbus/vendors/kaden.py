"""Kaden and Ecomess."""

from ..alarms import Flags, StatusByte
from ..names import Alarm
from ..vendor import Model

MODELS = (
    Model(
        None,
        "KDN,VIP/01/07 ECM/05/07",
        status=StatusByte({(5, 6): Alarm.LEAK}, abnormal=Alarm.LEAK),
    ),
    Model(None, "VIP/1E/08", flags=Flags({3: Alarm.TAMPER})),
)
