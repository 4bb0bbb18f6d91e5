"""Itron."""

from ..meaning import Form, Meaning
from ..names import Quantity
from ..vendor import Model

MODELS = (
    Model(
        None,
        "ITW/00,03,33/07 ITW/00/04,16",
        records={"0E79": Meaning(Quantity.SERIAL_NUMBER, form=Form.LABEL)},
    ),
)
