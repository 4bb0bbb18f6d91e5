"""eBZ."""

from ..draft import Draft
from ..meaning import Meaning
from ..names import Quantity
from ..vendor import Model

_POWER = Meaning(Quantity.POWER, "kW", -5)


def _add_phases(draft: Draft) -> None:
    """Some meters send the power of each phase, but not their sum."""
    draft.add_sum(_POWER, ("power_l1", "power_l2", "power_l3"))


MODELS = (Model("wMB-E01", "EBZ/01/02", finish=_add_phases),)
