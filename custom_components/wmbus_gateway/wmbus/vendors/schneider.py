"""Schneider Electric."""

from ..meaning import Meaning
from ..names import Direction, Qualifier, Quantity
from ..rules import PHASE_CODES, Changes, apparent, private_codes, reactive
from ..vendor import Model

_CODES: dict[int, Changes] = {
    **PHASE_CODES,
    0x00: {"qualifier": Qualifier.AVERAGE},
    0x04: {"phase": "l_n"},
    0x05: {"phase": "l1_l2"},
    0x06: {"phase": "l2_l3"},
    0x07: {"phase": "l3_l1"},
    0x08: {"phase": "l_l"},
    0x09: {"direction": Direction.EXPORT},
    0x0D: {"qualifier": Qualifier.PARTIAL},
}

MODELS = (
    Model(
        "iEM3000",
        "SEC/13,15,18/02",
        records={"FF0A": Meaning(Quantity.POWER_FACTOR), "FF0B": Meaning(Quantity.FREQUENCY, "Hz")},
        rules=(private_codes(_CODES), *reactive(subunit=1), *apparent(subunit=2)),
        adds_tariffs=False,
    ),
)
