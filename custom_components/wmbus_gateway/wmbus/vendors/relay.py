"""Relay."""

from ..names import Medium
from ..vendor import Model

MODELS = (Model(None, "REL/41/00", Medium.HEAT_COST_ALLOCATOR),)
