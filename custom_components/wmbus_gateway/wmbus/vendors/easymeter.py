"""EasyMeter."""

from ..names import Medium
from ..vendor import Model

MODELS = (Model("ESYS-WM20", "ESY/30/37 ESY,ETY/11/02", Medium.ELECTRICITY),)
