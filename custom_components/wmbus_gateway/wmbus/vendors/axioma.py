"""Axioma, also sold as Honeywell's Q400."""

from ..meaning import Meaning
from ..names import Direction, Quantity
from ..rules import when
from ..vendor import Model

_DRY = when(quantity=Quantity.FLOW_TEMPERATURE, exponent=-2).then(placeholders=(-10000,))
# The E3 has no plain energy record: its heat is the forward energy.
_HEAT = when(quantity=Quantity.ENERGY, direction=Direction.IMPORT).then(direction=None)

MODELS = (
    Model(
        "Qalcosonic W1, Q400",
        "AXI/01,10,20/06,07,16",
        records={"01FD74": Meaning(Quantity.BATTERY, "%")},
        rules=(_DRY,),
    ),
    Model("Qalcosonic E3", "AXI/0B,0C/0D", rules=(_HEAT,)),
)
