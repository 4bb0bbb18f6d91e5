"""Find the total that an action is meant for."""

from typing import Any, Final, NamedTuple

import voluptuous as vol
from homeassistant.core import ServiceCall
from homeassistant.helpers import config_validation as cv

from ..const import CONF_MANUFACTURER, CONF_METER_ID
from ..coordinator import HUB
from ..helpers.errors import invalid
from ..journal.series import Series
from ..keyfiles import InvalidValue, parse_id
from ..meters.meter import Meter
from ..meters.totals.corrections import Corrections

CONF_TOTAL: Final = "total"

METER_FIELDS: Final[dict[Any, Any]] = {
    vol.Optional(CONF_MANUFACTURER): vol.All(cv.string, vol.Upper),
    vol.Optional(CONF_TOTAL): cv.string,
}
METER_SCHEMA: Final = vol.Schema({vol.Required(CONF_METER_ID): cv.string, **METER_FIELDS})


class Target(NamedTuple):
    """A meter's total, and the physical meter that was named, if it is an earlier one."""

    meter: Meter
    series: Series
    corrections: Corrections
    earlier: int | None


def meter_id(call: ServiceCall) -> str:
    """Return the id that the call names."""
    try:
        return parse_id(call.data[CONF_METER_ID])
    except InvalidValue as error:
        raise invalid(str(error.cause)) from None


def is_named(call: ServiceCall, name: str) -> bool:
    """Whether the call names a physical meter, which a journal spells as maker and id."""
    maker, _, own_id = name.partition("-")
    return own_id == meter_id(call) and call.data.get(CONF_MANUFACTURER, maker) == maker


def named_meters(call: ServiceCall) -> list[Meter]:
    """List the meters that have the id, or else had it before a replacement."""
    meters, wanted = call.hass.data[HUB].meters, meter_id(call)
    found = [
        meter
        for meter in meters
        if wanted in (meter.settings.air_id, meter.settings.meter_id)
        and call.data.get(CONF_MANUFACTURER)
        in (None, meter.settings.address and meter.settings.address.manufacturer)
    ] or [
        meter
        for meter in meters
        if (series := meter.totals.series())
        and any(is_named(call, name) for name in series.label.meters)
    ]
    if not found:
        raise invalid("no_such_meter", meter_id=wanted)
    return found


def target(call: ServiceCall) -> Target:
    """Return the one total that the call names."""
    meter, *others = named_meters(call)
    if others:
        raise invalid("several_meters", meter_id=meter_id(call))
    if (series := meter.totals.series(call.data.get(CONF_TOTAL))) is None:
        raise invalid("no_total", meter_id=meter_id(call))
    named = [n for n, name in enumerate(series.label.meters) if is_named(call, name)]
    earlier = named[-1] if named and series.meter not in named else None
    return Target(meter, series, Corrections(call.hass.data[HUB].journal, series), earlier)
