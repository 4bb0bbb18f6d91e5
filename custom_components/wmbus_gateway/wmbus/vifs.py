"""The tables of value information fields (EN 13757-3, 6.4).

A quantity has one unit wherever the conversion is exact: Wh and MWh both come out as kWh.
"""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from .meaning import ALLOCATION, CLOCK, ERROR_FLAGS, Form, Meaning, count, date, info
from .names import Function, Qualifier
from .names import Quantity as Q  # noqa: N817

type Table = dict[int, Meaning]

TIME_UNITS = ("s", "min", "h", "d")
_LONG_TIME_UNITS = ("h", "d", "months", "years")
_PER_HOUR = Fraction(1, 3600)


def _decades(first: int, last: int, lowest: Meaning) -> Table:
    """Each code is worth ten times the one before."""
    return {
        code: replace(lowest, exponent=lowest.exponent + code - first)
        for code in range(first, last + 1)
    }


def _times(
    first: int, quantity: Q, qualifier: str | None = None, units: Iterable[str] = TIME_UNITS
) -> Table:
    return {
        code: Meaning(quantity, unit, form=Form.UNSIGNED, qualifier=qualifier)
        for code, unit in enumerate(units, first)
    }


def _infos(first: int, names: str, form: Form = Form.UNSIGNED) -> Table:
    return {code: info(name, form) for code, name in enumerate(names.split(), first)}


def _temperatures(unit: str, difference_unit: str) -> Table:
    return {
        **_decades(0x58, 0x5B, Meaning(Q.FLOW_TEMPERATURE, unit, -3)),
        **_decades(0x5C, 0x5F, Meaning(Q.RETURN_TEMPERATURE, unit, -3)),
        **_decades(0x60, 0x63, Meaning(Q.TEMPERATURE_DIFFERENCE, difference_unit, -3)),
        **_decades(0x64, 0x67, Meaning(Q.EXTERNAL_TEMPERATURE, unit, -3)),
    }


PRIMARY: Table = {
    **_decades(0x00, 0x07, Meaning(Q.ENERGY, "kWh", -6)),
    **_decades(0x08, 0x0F, Meaning(Q.ENERGY, "MJ", -6)),
    **_decades(0x10, 0x17, Meaning(Q.VOLUME, "m³", -6)),
    **_decades(0x18, 0x1F, Meaning(Q.MASS, "kg", -3)),
    **_times(0x20, Q.ON_TIME),
    **_times(0x24, Q.OPERATING_TIME),
    **_decades(0x28, 0x2F, Meaning(Q.POWER, "kW", -6)),
    **_decades(0x30, 0x37, Meaning(Q.POWER, "kW", -3, _PER_HOUR)),
    **_decades(0x38, 0x3F, Meaning(Q.FLOW, "m³/h", -6)),
    **_decades(0x40, 0x47, Meaning(Q.FLOW, "m³/h", -6, 6)),
    **_decades(0x48, 0x4F, Meaning(Q.FLOW, "m³/h", -7, 36)),
    **_decades(0x50, 0x57, Meaning(Q.MASS_FLOW, "kg/h", -3)),
    **_temperatures("°C", "K"),
    **_decades(0x68, 0x6B, Meaning(Q.PRESSURE, "bar", -3)),
    0x6C: date(),
    0x6D: CLOCK,
    0x6E: ALLOCATION,
    **_times(0x70, Q.DURATION, "averaging"),
    **_times(0x74, Q.READING_AGE),
    0x78: Meaning(Q.SERIAL_NUMBER, form=Form.LABEL),
    0x79: info("enhanced_id", Form.LABEL),
    0x7A: info("bus_address"),
}

_AFTER_FB: Table = {
    **_decades(0x00, 0x01, Meaning(Q.ENERGY, "kWh", 2)),
    **_decades(0x02, 0x03, Meaning(Q.REACTIVE_ENERGY, "kvarh")),
    **_decades(0x04, 0x05, Meaning(Q.APPARENT_ENERGY, "kVAh")),
    **_decades(0x08, 0x09, Meaning(Q.ENERGY, "MJ", 2)),
    **_decades(0x0C, 0x0F, Meaning(Q.ENERGY, "Mcal", -1)),
    **_decades(0x10, 0x11, Meaning(Q.VOLUME, "m³", 2)),
    **_decades(0x14, 0x17, Meaning(Q.REACTIVE_POWER, "kvar", -3)),
    **_decades(0x18, 0x19, Meaning(Q.MASS, "kg", 5)),
    **_decades(0x1A, 0x1B, Meaning(Q.HUMIDITY, "%", -1)),
    0x20: Meaning(Q.VOLUME, "ft³"),
    0x21: Meaning(Q.VOLUME, "ft³", -1),
    **_decades(0x22, 0x23, Meaning(Q.VOLUME, "gal", -1)),
    0x24: Meaning(Q.FLOW, "gal/min", -3),
    0x25: Meaning(Q.FLOW, "gal/min"),
    0x26: Meaning(Q.FLOW, "gal/h"),
    **_decades(0x28, 0x29, Meaning(Q.POWER, "kW", 2)),
    0x2A: Meaning(Q.PHASE_ANGLE, "°", -1, qualifier="between_voltages"),
    0x2B: Meaning(Q.PHASE_ANGLE, "°", -1),
    **_decades(0x2C, 0x2F, Meaning(Q.FREQUENCY, "Hz", -3)),
    **_decades(0x30, 0x31, Meaning(Q.POWER, "kW", 5, _PER_HOUR)),
    **_decades(0x34, 0x37, Meaning(Q.APPARENT_POWER, "kVA", -3)),
    **_temperatures("°F", "°F"),
    **_decades(0x70, 0x73, Meaning(Q.FLOW_TEMPERATURE, "°F", -3, qualifier="cold_warm_limit")),
    **_decades(0x74, 0x77, Meaning(Q.FLOW_TEMPERATURE, "°C", -3, qualifier="cold_warm_limit")),
    **_decades(
        0x78, 0x7F, Meaning(Q.POWER, "kW", -6, function=Function.MAXIMUM, qualifier="cumulated")
    ),
}

# Access codes, passwords and keys (12 to 16, and 19) are left out, so that they reach no log.
_AFTER_FD: Table = {
    **_decades(0x00, 0x03, Meaning(Q.CREDIT, None, -3)),
    **_decades(0x04, 0x07, Meaning(Q.DEBIT, None, -3)),
    **_infos(0x08, "message_number device_type"),
    **_infos(0x0A, "manufacturer parameter_set model", Form.LABEL),
    0x0D: Meaning(Q.HARDWARE_VERSION, form=Form.LABEL),
    0x0E: Meaning(Q.SOFTWARE_VERSION, form=Form.LABEL, qualifier="firmware"),
    0x0F: Meaning(Q.SOFTWARE_VERSION, form=Form.LABEL),
    **_infos(0x10, "location customer", Form.LABEL),
    0x17: ERROR_FLAGS,
    0x18: info("error_mask", Form.FLAGS),
    **_infos(0x1A, "digital_output digital_input", Form.FLAGS),
    **_infos(0x1C, "baud_rate response_delay retries remote_control"),
    **_infos(0x20, "first_storage last_storage storage_block_size tariff_descriptor"),
    **_times(0x24, Q.DURATION, "storage_interval", (*TIME_UNITS, "months", "years")),
    **_infos(0x2A, "operator_data second_of_minute"),
    **_times(0x2C, Q.DURATION, "since_readout"),
    0x30: date("tariff_start"),
    **_times(0x31, Q.DURATION, "of_tariff", TIME_UNITS[1:]),
    **_times(0x34, Q.DURATION, "tariff_period", (*TIME_UNITS, "months", "years")),
    0x3A: info("number", Form.SIGNED),
    **_times(0x3C, Q.TRANSMIT_INTERVAL),
    **_decades(0x40, 0x4F, Meaning(Q.VOLTAGE, "V", -9)),
    **_decades(0x50, 0x5F, Meaning(Q.CURRENT, "A", -12)),
    0x60: count("resets"),
    0x61: count("cumulations"),
    **_infos(0x62, "control_signal weekday week day_change parameter_activation supplier"),
    **_times(0x68, Q.DURATION, "since_cumulation", _LONG_TIME_UNITS),
    **_times(0x6C, Q.OPERATING_TIME, "battery", _LONG_TIME_UNITS),
    0x70: date("battery_change"),
    0x71: Meaning(Q.SIGNAL_STRENGTH, "dBm"),
    **_infos(0x72, "summer_time listening_window", Form.FLAGS),
    0x74: Meaning(Q.BATTERY_LIFE, "d", form=Form.UNSIGNED),
    0x75: count("stops"),
}

_AFTER_FD_FD: Table = {
    0x02: Meaning(
        Q.BATTERY_LIFE, "d", form=Form.UNSIGNED, convert=lambda months: months * 365 // 12
    ),
}

# By the bytes that lead to them; longer ones first.
EXTENSION_TABLES: dict[bytes, Table] = {
    b"\xfd\xfd": _AFTER_FD_FD,
    b"\xfd": _AFTER_FD,
    b"\xfb": _AFTER_FB,
}

PLAIN_TEXTS = {
    "co2": Meaning(Q.CO2, "ppm"),
    "rh": Meaning(Q.HUMIDITY, "%"),
}

# The combinable VIFEs that only add a word to the key.
QUALIFIERS = {
    0x12: Qualifier.AVERAGE,
    0x3A: Qualifier.UNCONVERTED,
    0x3E: Qualifier.BASE_CONDITIONS,
    0x40: Qualifier.LOWER_LIMIT,
    0x48: Qualifier.UPPER_LIMIT,
    0x68: "below_limit",
    0x69: Qualifier.LEAK,
    0x6C: "above_limit",
    0x6D: "overflow",
    0x7E: Qualifier.FUTURE,
}
