"""What records mean on each kind of meter, and which of them its owner wants first."""

from collections.abc import Sequence
from dataclasses import replace

from .meaning import Form, Meaning
from .names import Direction, Medium, Qualifier, Quantity
from .rules import PHASE_CODES, Rule, private_codes, when

_WATER = (
    Medium.WATER,
    Medium.COLD_WATER,
    Medium.WARM_WATER,
    Medium.HOT_WATER,
    Medium.WASTE_WATER,
)
_THERMAL = (Medium.HEAT, Medium.COOLING, Medium.HEAT_AND_COOLING)
_UNSPECIFIC = (Medium.UNKNOWN, Medium.ADAPTER)
_MAY_MEASURE_VOLTAGE = (Medium.ELECTRICITY, Medium.BREAKER, Medium.SENSOR, *_UNSPECIFIC)

_VOLUME = ("volume", "volume_import")
_GAS = (*_VOLUME, "volume_unconverted", "volume_base_conditions")
_ENERGY = ("energy", "energy_import")
# The keys of the main reading; those after the first serve only where it is not sent.
_MAIN: dict[Medium, Sequence[str]] = {
    **dict.fromkeys((*_WATER, Medium.OIL, Medium.COMPRESSED_AIR), _VOLUME),
    Medium.GAS: _GAS,
    **dict.fromkeys((Medium.ELECTRICITY, Medium.HEAT, Medium.HEAT_AND_COOLING), _ENERGY),
    Medium.COOLING: ("energy", "energy_cooling", "energy_import"),
    Medium.STEAM: (*_ENERGY, "mass"),
    Medium.HEAT_COST_ALLOCATOR: ("allocation",),
    Medium.PULSE_COUNTER: ("pulses",),
    Medium.ROOM_SENSOR: ("external_temperature",),
    Medium.PRESSURE: ("pressure",),
}
_MAIN_BY_RECORDS = {
    Quantity.ALLOCATION: ("allocation",),
    Quantity.ENERGY: _ENERGY,
    Quantity.VOLUME: _GAS,
}
_NUMBERS = (Form.SIGNED, Form.UNSIGNED)
# In °C, with room for a frozen pipe and for water under pressure.
_LIQUID = (-40, 150)


def rules_for(medium: Medium) -> list[Rule]:
    """Return the rules that hold for every maker's meters of a medium."""
    rules = []
    if medium not in _MAY_MEASURE_VOLTAGE:
        rules.append(when(quantity=Quantity.VOLTAGE).then(quantity=Quantity.BATTERY_VOLTAGE))
    if medium is Medium.ELECTRICITY:
        rules.append(private_codes(PHASE_CODES))
    if medium in _WATER:
        rules.append(when(quantity=Quantity.FLOW_TEMPERATURE, unit="°C").then(limits=_LIQUID))
    if medium in _THERMAL:
        backward = when(quantity=Quantity.ENERGY, direction=Direction.EXPORT, qualifier=None)
        rules.append(backward.then(direction=None, qualifier=Qualifier.COOLING))
    return rules


def main_key(
    medium: Medium, meanings: Sequence[Meaning], *, whole: bool, lost: Sequence[Meaning] = ()
) -> str | None:
    """Return the key of the main reading.

    Nothing stands in for one that is `lost` to an error, or that may have been cut off.
    """
    keys = _MAIN.get(medium, ())
    if medium in _UNSPECIFIC:
        quantities = {meaning.quantity for meaning in (*meanings, *lost)}
        keys = next((keys for kind, keys in _MAIN_BY_RECORDS.items() if kind in quantities), ())
    sent = {meaning.key for meaning in meanings if meaning.form in _NUMBERS}
    meant = sent | {meaning.key for meaning in lost}
    main = next((key for key in (keys if whole else keys[:1]) if key in meant), None)
    return main if main in sent else None


def is_main(medium: Medium, meaning: Meaning) -> bool:
    """Whether such a meter would send this as its total."""
    return main_key(medium, [meaning], whole=True) is not None


def tariffs(medium: Medium, meanings: Sequence[Meaning]) -> list[Meaning]:
    """Return the registers that add up to the total of an electricity meter that sends none."""
    if medium is not Medium.ELECTRICITY:
        return []
    for key in _ENERGY:
        parts = [part for part in meanings if part.tariff and replace(part, tariff=0).key == key]
        complete = {part.tariff for part in parts} == set(range(1, len(parts) + 1))
        if complete and len({(part.unit, part.form in _NUMBERS) for part in parts}) == 1:
            return parts if parts[0].form in _NUMBERS else []
    return []
