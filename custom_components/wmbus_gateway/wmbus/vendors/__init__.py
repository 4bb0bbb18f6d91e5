"""One file for each maker. A file is found by being here.

It has `MODELS`. If the maker's frames need telling apart before their headers are read, it also
has `RECOGNISERS`: for each maker code, a function from a frame to a `Claim` or None.
"""

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import product

from ..vendor import Claim, Model

STANDARD = Model(None)

_MODULES = [
    importlib.import_module(f"{__name__}.{module.name}")
    for module in pkgutil.iter_modules(__path__)
]
MODELS: list[Model] = [model for module in _MODULES for model in module.MODELS]
RECOGNISERS: dict[str, Callable[[bytes], Claim | None]] = {
    maker: recognise
    for module in _MODULES
    for maker, recognise in getattr(module, "RECOGNISERS", {}).items()
}


def addresses_of(model: Model) -> Iterator[tuple[str, ...]]:
    """Yield each maker, version and device type that a model's patterns name."""
    for pattern in model.addresses.split():
        yield from product(*(part.split(",") for part in pattern.split("/")))


_BY_ADDRESS = {address: model for model in MODELS for address in addresses_of(model)}


@lru_cache(maxsize=1024)
def model_of(maker: str, version: int, device_type: int) -> Model:
    """Return the model that matches most closely."""
    patterns = product((maker,), (f"{version:02X}", "*"), (f"{device_type:02X}", "*"))
    return next(filter(None, map(_BY_ADDRESS.get, patterns)), STANDARD)
