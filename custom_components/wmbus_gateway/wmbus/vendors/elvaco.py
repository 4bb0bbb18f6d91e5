"""Elvaco."""

from ..meaning import Form, info
from ..names import Medium
from ..rules import RUNNING_MEANS
from ..vendor import Model

MODELS = (
    Model(
        "CMa12w",
        "ELV/20/1B",
        records={"02FD1B": info("battery_status", Form.FLAGS)},
        rules=RUNNING_MEANS,
    ),
    Model("CMa10", "ELV/01,15,16,32/00", Medium.ROOM_SENSOR, names=RUNNING_MEANS),
    Model("Sense", "ELV/50,51,52,53,54,55,56,57,58,59,5A,5B,5C,5D,5E/1B"),
)
