"""EMU."""

from ..meaning import Meaning
from ..names import Quantity
from ..rules import private_vifs
from ..vendor import Model

_NAMES = {
    **{f"617F0{n}": Meaning(Quantity.POWER_FACTOR, None, -2, phase=f"l{n}") for n in (1, 2, 3)},
    "52": Meaning(Quantity.FREQUENCY, "Hz", -1),
}

MODELS = (Model("Professional", "EMU/10/02", names=private_vifs(_NAMES)),)
