"""Convert between the units that one reading can come in."""

from homeassistant.util import unit_conversion as units

from ..metering.numbers import exact

_CONVERTERS = {
    unit: converter
    for converter in (
        units.DurationConverter,
        units.EnergyConverter,
        units.MassConverter,
        units.PowerConverter,
        units.ReactiveEnergyConverter,
        units.TemperatureConverter,
        units.VolumeConverter,
        units.VolumeFlowRateConverter,
    )
    for unit in converter.VALID_UNITS
}


def convert(value: float, unit: str | None, wanted: str | None) -> float | None:
    """Return the value in the wanted unit, or None where that measures something else."""
    if unit == wanted:
        return value
    converter = _CONVERTERS.get(unit)
    # Kelvin only ever stands for a difference, which converts unlike a temperature.
    if converter is None or wanted not in converter.VALID_UNITS or "K" in (unit, wanted):
        return None
    return exact(converter.convert(value, unit, wanted))


def ratio(unit: str | None, wanted: str | None) -> float | None:
    """Return what a total must be multiplied by, unrounded, to be in the wanted unit."""
    if unit == wanted:
        return 1
    converter = _CONVERTERS.get(unit)
    if converter is None or wanted not in converter.VALID_UNITS:
        return None
    return converter.get_unit_ratio(wanted, unit)
