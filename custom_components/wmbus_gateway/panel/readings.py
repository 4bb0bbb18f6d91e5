"""The one value that a list shows of a meter or of a telegram."""

import math
from typing import Any

from ..helpers.glance import at_a_glance
from ..meters.memory.counting import in_unit
from ..meters.meter import Meter
from ..wmbus import Field, Telegram


def of_meter(meter: Meter) -> dict[str, Any] | None:
    """Return what its display shows."""
    registers = meter.memory.registers
    if series := meter.totals.series():
        total = registers.totals[series.label.key]
        dial = series.point.dial if series.point and not total.is_replaced else None
        return _shown(dial, in_unit(total.field, series.unit))
    register = registers.plain.get(registers.main or "")
    return _shown(register.value, register.field) if register else None


def of_telegram(telegram: Telegram) -> dict[str, Any]:
    """Say what kind of meter it is from, and what it shows or why it shows nothing."""
    reading, status = at_a_glance(telegram)
    return {
        "medium": telegram.medium,
        "printed": telegram.printed_number,
        "reading": _shown(reading.value, reading.field) if reading else None,
        "state": status,
    }


def _shown(value: object, field: Field) -> dict[str, Any] | None:
    if not isinstance(value, int | float) or math.isnan(value):
        return None
    return {"value": value, "unit": field.unit, "decimals": field.decimals}
