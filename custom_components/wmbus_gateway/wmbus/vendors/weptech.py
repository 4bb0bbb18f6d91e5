"""Weptech."""

from ..names import Quantity
from ..rules import when
from ..vendor import Model


def _level(steps: int) -> int:
    return 2 * steps - 130 if steps > 0 else steps


_STEPS = when(quantity=Quantity.SIGNAL_STRENGTH).then(
    convert=_level, limits=(-127, 65), scale_inferred=True
)

MODELS = (Model(None, "WEP/*/1B", rules=(_STEPS,)),)
