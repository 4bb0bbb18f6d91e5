"""Itron, once Actaris."""

from ..meaning import Form, Meaning
from ..names import Direction, Quantity
from ..rules import when
from ..vendor import Model

_CYBLE = (
    when(key="volume_ff7f").then(private=b"", direction=Direction.EXPORT),
    when(key="info_text_bat_time").means(Meaning(Quantity.BATTERY_LIFE, "d")),
)

MODELS = (
    Model("Cyble", "ACW/14/*", names=_CYBLE),
    Model(
        None,
        "ITW/00,03,33/07 ITW/00/04,16",
        records={"0E79": Meaning(Quantity.SERIAL_NUMBER, form=Form.LABEL)},
    ),
)
