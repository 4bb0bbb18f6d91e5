"""Siemens' controllers. Its meters are in qundis.py."""

from ..names import Medium
from ..vendor import Model

# Its device type is now the standard's for a breaker.
MODELS = (Model("RVD235", "LSZ/29/20", Medium.UNKNOWN),)
