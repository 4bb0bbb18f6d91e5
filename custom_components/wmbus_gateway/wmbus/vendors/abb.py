"""ABB. Subunits select the kind of energy, and a status code ends each private header."""

from dataclasses import replace

from ..alarms import Flags
from ..meaning import ERROR_FLAGS, Form, Meaning, count, info
from ..names import Direction, Qualifier, Quantity
from ..rules import PHASE_CODES, Changes, apparent, placed, private_codes, reactive, when
from ..vendor import Model

_NO_ERROR, _NO_DATA, _DATA_ERROR = 0x00, 0x15, 0x18


def _flags(name: str) -> Meaning:
    return replace(ERROR_FLAGS, qualifier=name, reader=Flags({}, name))


_PRIVATE_VIFS = {
    0x13: Meaning(Quantity.ACTIVE_TARIFF),
    0x17: info("quadrant"),
    0x18: count("power_failures"),
    **{0x20 + n: info(f"transformer_ratio_{n + 1}") for n in range(4)},
    0x24: info("co2_factor"),
    0x25: info("currency_factor"),
    0x26: _flags("errors"),
    0x27: _flags("warnings"),
    0x28: info("information", Form.FLAGS),
    0x29: _flags("alarms"),
    0x2A: info("type", Form.LABEL),
    0x52: Meaning(Quantity.PHASE_ANGLE, "°", -1),
    0x59: Meaning(Quantity.FREQUENCY, "Hz", -2),
    0x60: Meaning(Quantity.POWER_FACTOR, None, -3),
}
_PRIVATE_VIFES: dict[int, Changes] = {
    **PHASE_CODES,
    0x05: {"phase": "l1_l2"},
    0x06: {"phase": "l2_l3"},
    0x07: {"phase": "l3_l1"},
    0x72: {"qualifier": Qualifier.PARTIAL},
}


def _private(meaning: Meaning) -> Meaning | None:
    codes = meaning.private
    if len(codes) > 1 and codes[-1] in (_NO_DATA, _DATA_ERROR):
        return None
    if len(codes) > 1 and codes[-1] == _NO_ERROR:
        codes = codes[:-1]
    if meaning.quantity is Quantity.VENDOR_VALUE and (own := _PRIVATE_VIFS.get(codes[0])):
        return placed(replace(own, private=codes[1:]), meaning)
    return replace(meaning, private=codes)


_ENERGIES = {Quantity.ENERGY, Quantity.REACTIVE_ENERGY, Quantity.APPARENT_ENERGY}
_POWERS = {Quantity.POWER, Quantity.REACTIVE_POWER, Quantity.APPARENT_POWER}
_RULES = (
    _private,
    private_codes(_PRIVATE_VIFES),
    when(quantity=_ENERGIES | _POWERS, subunit={1, 3, 5}).then(direction=Direction.EXPORT),
    when(quantity=_ENERGIES | _POWERS, subunit={6, 7, 8}, qualifier=None).then(
        qualifier=Qualifier.NET
    ),
    *reactive(subunit={2, 3, 7}),
    *apparent(subunit={4, 5, 8}),
    when(quantity=_ENERGIES | _POWERS, subunit={1, 6}).then(subunit=0),
)

MODELS = (Model("B23, B24", "ABB/20/02", rules=_RULES, adds_tariffs=False),)
