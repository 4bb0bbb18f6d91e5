"""Elster. These radio modules do not say that they sit on water meters."""

from ..alarms import Flags
from ..names import Medium
from ..vendor import Model

# Two of the flags are always set.
MODELS = (Model("Merlin 868", "ELR/11,12/37", Medium.WATER, flags=Flags({(7, 15): None})),)
