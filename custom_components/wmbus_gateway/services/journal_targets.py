"""Find the total that an action is meant for, and read the times and values that it is given."""

import datetime as dt
import math
from typing import Any, Final, NamedTuple

import voluptuous as vol
from homeassistant.core import ServiceCall
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util

from ..const import CONF_MANUFACTURER, CONF_METER_ID
from ..coordinator import HUB
from ..helpers.errors import invalid
from ..journal.series import Series
from ..keyfiles import InvalidValue, parse_id
from ..meters.meter import Meter
from ..meters.totals.corrections import Corrections
from ..meters.totals.totals import LARGEST_VALUE

CONF_TOTAL: Final = "total"
YEARS: Final = range(1990, 2200)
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


def number(value: Any) -> float:
    """Read a value of a dial, also with a decimal comma."""
    try:
        result = float(value.replace(",", ".") if isinstance(value, str) else value)
    except TypeError, ValueError:
        result = math.nan
    if isinstance(value, bool) or not abs(result) < LARGEST_VALUE:
        raise vol.Invalid("expected a number")
    return result


def day(value: Any) -> dt.date:
    """Read a date."""
    date: dt.date = value.date() if isinstance(value, dt.datetime) else cv.date(value)
    if date.year not in YEARS:
        raise vol.Invalid(f"expected a year from {YEARS.start} to {YEARS.stop - 1}")
    return date


def moment(value: Any, *, end_of_day: bool = True) -> float:
    """Read a time, which is local unless it has a zone. A bare date stands for its end or start."""
    if isinstance(value, str) and (date := dt_util.parse_date(value.strip())):
        value = date
    if not isinstance(value, dt.date):
        value = cv.datetime(value)
    date = day(value)
    if isinstance(value, dt.datetime):
        return dt_util.as_utc(value).timestamp()
    start = midnight(date)
    now = dt_util.utcnow().timestamp()
    return max(start, min(midnight(date + dt.timedelta(1)), now)) if end_of_day else start


def midnight(date: dt.date) -> float:
    """Return when a day begins."""
    return dt_util.start_of_local_day(date).timestamp()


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
