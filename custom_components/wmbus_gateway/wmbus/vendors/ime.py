"""IME. Its totals lie under tariffs, subunits and private VIFs."""

from dataclasses import replace

from ..meaning import Meaning
from ..names import Direction, Qualifier, Quantity
from ..rules import placed, reactive, when
from ..vendor import Model

_ENERGIES = {Quantity.ENERGY, Quantity.REACTIVE_ENERGY}
_POWERS = {Quantity.POWER, Quantity.REACTIVE_POWER}
_NEMO = (
    when(quantity=_ENERGIES, tariff=2, subunit={1, 2}).then(tariff=1, qualifier=Qualifier.PARTIAL),
    when(quantity=_POWERS, tariff=2, subunit={1, 2}).then(tariff=1, direction=Direction.EXPORT),
    when(quantity=_ENERGIES | _POWERS, tariff=1, subunit={1, 2}).then(tariff=0),
    *reactive(subunit=2),
    when(quantity=_ENERGIES | _POWERS, subunit=1).then(subunit=0),
)

# Version 66: a code, then a VIFE like a unit. That of energy changes with the transformer ratio.
_ENERGY_SCALE = b"\x04"
_EXPORT = b"\x3c"
_CODES = {
    0x00: Meaning(Quantity.ENERGY, "kWh", -2),
    0x01: Meaning(Quantity.REACTIVE_ENERGY, "kvarh", -2),
    0x04: Meaning(Quantity.POWER, "kW", -3),
    0x05: Meaning(Quantity.REACTIVE_POWER, "kvar", -3),
    0x06: Meaning(Quantity.APPARENT_POWER, "kVA", -3),
    0x07: Meaning(Quantity.VOLTAGE, "V", -1),
    0x08: Meaning(Quantity.VOLTAGE, "V", -1, qualifier="between_phases"),
    0x09: Meaning(Quantity.CURRENT, "A", -3),
    0x0A: Meaning(Quantity.FREQUENCY, "Hz", -1),
    0x0B: Meaning(Quantity.POWER_FACTOR, None, -3),
    0x0F: Meaning(Quantity.OPERATING_TIME, "min"),
}
# By unit: the standard's codes for its powers of ten, and the one that the table above assumes.
_USUAL_SCALES: dict[str | None, tuple[range, int]] = {
    **dict.fromkeys(("kW", "kvar", "kVA"), (range(0x28, 0x30), 0x2B)),
    "V": (range(0x40, 0x50), 0x48),
    "A": (range(0x50, 0x60), 0x59),
}
_TARIFFS = (
    when(tariff={5, 7}).then(tariff=0),
    when(tariff=6).then(tariff=0, qualifier=Qualifier.PARTIAL),
    *(when(tariff=7 + n).then(tariff=0, phase=f"l{n}") for n in (1, 2, 3)),
)


def _private(meaning: Meaning) -> Meaning:
    codes = meaning.private
    if meaning.quantity is not Quantity.VENDOR_VALUE or not (own := _CODES.get(codes[0])):
        return meaning
    if own.quantity in _ENERGIES and codes[1:] not in (
        _ENERGY_SCALE + b"\x3b",
        _ENERGY_SCALE + _EXPORT,
    ):
        return meaning
    scale = codes[1] if len(codes) > 1 else 0
    if (usual := _USUAL_SCALES.get(own.unit)) and scale in usual[0] and scale != usual[1]:
        own = replace(own, exponent=own.exponent + scale - usual[1], scale_inferred=True)
    return placed(
        replace(own, direction=Direction.EXPORT if codes[2:] == _EXPORT else None), meaning
    )


MODELS = (
    Model(
        "Nemo", "IME/1D/02", records={"FF5A": Meaning(Quantity.FREQUENCY, "Hz", -1)}, rules=_NEMO
    ),
    Model(None, "IME/66/02", rules=(_private, *_TARIFFS), adds_tariffs=False),
)
