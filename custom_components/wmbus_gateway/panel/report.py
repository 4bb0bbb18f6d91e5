"""The report: every meter's rows for a period, grouped and summed by area and floor."""

import datetime as dt
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Final

import voluptuous as vol
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import area_registry as ar
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import floor_registry as fr
from homeassistant.util import dt as dt_util

from ..const import CONF_METER_ID, DOMAIN
from ..coordinator import HUB
from ..journal.series import Series
from ..metering.numbers import exact
from ..metering.timeline import Span
from ..meters.meter import Meter
from ..services.consumption import async_read_timelines
from ..services.fields import day, days
from ..wmbus import Medium
from .commands import Message, register
from .report_rows import NO_METERS, Remark, Row, empty_row, read_rows, total_key

PERIOD_FIELDS: Final = {vol.Required("start"): day, vol.Required("end"): day}
# Water comes first, and a meter whose kind is not known last.
_RANKS: Final = {medium: rank for rank, medium in enumerate(Medium)} | {Medium.UNKNOWN: len(Medium)}


@dataclass(frozen=True, slots=True)
class Sum:
    """The use of one medium in one unit."""

    medium: Medium
    unit: str | None
    decimals: int
    use: float | None
    rated: float | None
    estimated: bool
    # Whether a row without a value belongs to it, or may do.
    incomplete: bool


@dataclass(frozen=True, slots=True)
class Area:
    """The meters without an area form one without a name, which is in no sum."""

    name: str | None
    rows: list[Row]
    sums: list[Sum]


@dataclass(frozen=True, slots=True)
class Floor:
    """The areas without a floor form one without a name, and without sums."""

    name: str | None
    areas: list[Area]
    sums: list[Sum]


@dataclass(frozen=True, slots=True)
class Report:
    """Both days are included. The sums are those of all areas."""

    start: dt.date
    end: dt.date
    floors: list[Floor]
    sums: list[Sum]


@callback
def async_setup(hass: HomeAssistant) -> None:
    """Register the command."""
    register(hass, "report", _async_answer, PERIOD_FIELDS)


async def _async_answer(hass: HomeAssistant, msg: Message) -> Report:
    return await async_report(hass, msg["start"], msg["end"])


async def async_report(hass: HomeAssistant, start: dt.date, end: dt.date) -> Report:
    """Read all meters."""
    listed = list(_meters(hass))
    filled = await async_rows(hass, {s: row for _, row, s in listed if s}, days(start, end))
    by_area: dict[str | None, list[Row]] = defaultdict(list)
    for area_id, row, series in sorted(listed, key=lambda each: _order(each[1])):
        by_area[area_id] += filled[series] if series else [row]
    floors = list(_floors(hass, by_area))
    summed = [row for f in floors for area in f.areas if area.name for row in area.rows]
    return Report(start, end, floors, _sums(summed))


async def async_rows(
    hass: HomeAssistant, empty: dict[Series, Row], span: Span
) -> dict[Series, list[Row]]:
    """Fill in the row of each total."""
    rows, now = {s.number: row for s, row in empty.items()}, dt_util.utcnow().timestamp()
    return await async_read_timelines(
        hass.data[HUB].journal,
        list(empty),
        lambda view, database: read_rows(rows[view.series], span, now, view, database),
    )


def _meters(hass: HomeAssistant) -> Iterator[tuple[str | None, Row, Series | None]]:
    """Yield each meter's area, row and total. Those of a receiver that is off stay empty."""
    loaded = {meter.subentry_id: meter for meter in hass.data[HUB].meters}
    media = _media_of_kinds(loaded.values())
    for entry in hass.config_entries.async_entries(DOMAIN):
        devices = {
            device.config_subentry_id: device
            for device in dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
        }
        for subentry_id, subentry in entry.subentries.items():
            device = devices.get(subentry_id)
            area_id = device.area_id if device else None
            name = (device and device.name_by_user) or subentry.title
            if (meter := loaded.get(subentry_id)) is None:
                number = subentry.data[CONF_METER_ID]
                yield area_id, Row(subentry_id, name, number, Medium.UNKNOWN), None
            elif (series := meter.totals.series(total_key(meter))) or (
                meter.memory.medium not in NO_METERS
            ):
                row = empty_row(meter, name, series)
                if row.medium is Medium.UNKNOWN and series is None:
                    row = replace(row, medium=media.get(_kind(meter), Medium.UNKNOWN))
                yield area_id, row, series


def _media_of_kinds(meters: Iterable[Meter]) -> dict[str | None, Medium]:
    """Learn what each kind stands for, so that a silent meter puts only its own sums in doubt."""
    media: dict[str | None, set[Medium]] = defaultdict(set)
    for meter in meters:
        if (kind := _kind(meter)) and meter.memory.medium is not Medium.UNKNOWN:
            media[kind].add(meter.memory.medium)
    return {kind: found.pop() for kind, found in media.items() if len(found) == 1}


def _kind(meter: Meter) -> str | None:
    """Return the key list's word for a meter. Failing that, those with a factor are alike."""
    settings = meter.settings
    return settings.kind or ("with a factor" if settings.factor else None)


def _floors(hass: HomeAssistant, by_area: dict[str | None, list[Row]]) -> Iterator[Floor]:
    by_floor: dict[str | None, list[Area]] = defaultdict(list)
    for area in sorted(ar.async_get(hass).async_list_areas(), key=lambda a: _natural(a.name)):
        if rows := by_area.pop(area.id, None):
            by_floor[area.floor_id].append(Area(area.name, rows, _sums(rows)))
    # Floors without a level stay in Home Assistant's order. By name, the attic would come first.
    for floor in sorted(
        fr.async_get(hass).async_list_floors(),
        key=lambda floor: math.inf if floor.level is None else floor.level,
    ):
        if areas := by_floor.pop(floor.floor_id, None):
            yield Floor(floor.name, areas, _sums([row for area in areas for row in area.rows]))
    others = [area for areas in by_floor.values() for area in areas]
    if unplaced := [row for rows in by_area.values() for row in rows]:
        others.append(Area(None, unplaced, []))
    if others:
        yield Floor(None, others, [])


def _sums(rows: list[Row]) -> list[Sum]:
    alike: dict[tuple[Medium, str], list[Row]] = defaultdict(list)
    for row in sorted(rows, key=_order):
        if row.unit:
            alike[row.medium, row.unit].append(row)
    # A meter that has never been read may be of any unit, and one never heard of any medium.
    unread = {row.medium for row in rows if row.use is None and not row.unit}
    return [
        _sum(parts, may_lack=bool(unread & {medium, Medium.UNKNOWN}))
        for (medium, _), parts in alike.items()
    ]


def _sum(rows: list[Row], *, may_lack: bool) -> Sum:
    uses = [row.use for row in rows if row.use is not None]
    rated = [row.use * (row.factor or 1) for row in rows if row.use is not None]
    return Sum(
        rows[0].medium,
        rows[0].unit,
        decimals=max(row.decimals for row in rows),
        use=exact(sum(uses)) if uses else None,
        rated=exact(sum(rated)) if rated and any(row.factor for row in rows) else None,
        estimated=any(Remark.ESTIMATED in row.remarks for row in rows),
        incomplete=may_lack or len(uses) < len(rows),
    )


def _order(row: Row) -> tuple[int, str]:
    return _RANKS[row.medium], _natural(row.name)


def _natural(name: str) -> str:
    """Order names as people do, with "Flat 2" before "Flat 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())
