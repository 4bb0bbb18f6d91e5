"""Sontex."""

from ..names import Quantity
from ..rules import when
from ..vendor import Model

_RADIATOR = when(quantity=Quantity.FLOW_TEMPERATURE).then(quantity=Quantity.RADIATOR_TEMPERATURE)

MODELS = (
    Model("868", "SON/16/08", rules=(_RADIATOR,)),
    Model("Supercom 587", "SON/3C/06,07"),
    Model("Supercal", "SON/1B/04"),
)
