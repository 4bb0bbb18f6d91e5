"""Saia-Burgess."""

from ..rules import private_codes, reactive
from ..vendor import Model

_ALL_PHASES = private_codes({0x00: {}})

MODELS = (Model("ALE3", "SBC/*/02", corrections=reactive(subunit=1), names=(_ALL_PHASES,)),)
