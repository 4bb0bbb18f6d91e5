"""Sensus."""

from ..vendor import Model

_KEYS = (bytes.fromhex("E6C88800DEB868C0D6A84880CE982840"),)

MODELS = (
    Model(None, "SEN/*/*", factory_keys=_KEYS),
    Model("iPERL", "SEN/68/06,07", factory_keys=_KEYS),
    Model("640", "SEN/7C/06,07", factory_keys=_KEYS),
)
